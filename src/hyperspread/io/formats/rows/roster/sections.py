"""Which columns name a section, where one label may stand under several courses."""

import re

import numpy as np

from hyperspread.io.formats.rows.roster.layout import Key, Roster
from hyperspread.io.tables import headers
from hyperspread.io.tables.coded import Coded
from hyperspread.io.tables.headers import candidates, group_candidates

_BARE_LABEL = re.compile(r"(?:(?:group|section|sec) ?)?[a-z]?[0-9]{0,3}", re.IGNORECASE)


def with_subject(roster: Roster, part: int) -> Key:
    """Section 1 of course 101 is one group in biology, and another in history."""
    key, course = _part_of_course(roster, part), roster.course(part)
    subjects = group_candidates(roster.in_use, ("subject", "subj", "department", "dept"))
    if course is None or key.either or not subjects or course in subjects:
        return key
    if not all(_BARE_LABEL.fullmatch(str(label)) for label in roster.columns[part].values):
        return key  # A section with an id of its own may be listed under two subjects.
    if not all(str(number)[:1].isdigit() for number in roster.columns[course].values):
        return key
    if roster.columns[subjects[0]].is_constant_for(
        Coded.join([roster.columns[place] for place in key.places], " / ")
    ):
        return key
    places = (subjects[0], course, part)
    roster.reading.guess(
        f"{roster.names(places)} together name a group. If one meets for several subjects, "
        f"give {roster.flags('--group-column', key.places)}."
    )
    return Key(places)


def _part_of_course(roster: Roster, part: int) -> Key:
    """The section meets. Section 1 of two courses is two groups."""
    course = roster.course(part)
    if course is None:
        return Key((part,))
    parts, courses = roster.columns[part], roster.columns[course]
    if courses.is_constant_for(parts):
        if not (courses.filled & ~parts.filled).any():
            return Key((part,))
        roster.reading.guess(
            f"Where {roster.names([part])} is blank, the group is the {roster.names([course])}. "
            f"To leave those rows out, give {roster.flags('--group-column', [part])}."
        )
        return Key((part, course), either=True)
    bare = all(_BARE_LABEL.fullmatch(str(label)) for label in parts.values)
    is_section = part in candidates(roster.header, headers.SECTION_WORDS)
    if is_section and (bare or _share_in_several(parts, courses) > 0.5):
        roster.reading.guess(
            f"Each {roster.names([part])} of each {roster.names([course])} is a group. If one "
            f"meets for several, give {roster.flags('--group-column', [part])}."
        )
        return Key((course, part))
    if is_section or bare:
        raise roster.reading.error(
            f"one {roster.names([part])} stands beside several {roster.names([course])}. If "
            f"those meet apart, give {roster.flags('--group-column', [course, part])}. If "
            f"they meet together, give {roster.flags('--group-column', [part])}."
        )
    return Key((part,))


def _share_in_several(parts: Coded, courses: Coded) -> float:
    """The share of rows whose section stands beside more than one course."""
    rows = parts.filled & courses.filled
    pairs = np.unique(
        parts.codes[rows].astype(np.int64) * len(courses.values) + courses.codes[rows]
    )
    courses_of_part = np.bincount(pairs // len(courses.values))
    return float(np.mean(courses_of_part[parts.codes[rows]] > 1))
