"""A list of who fell ill when, as people keep it.

Notes and guesses name rows and never people, since they go into files that are passed around.
"""

import math
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.text import counted, listed, some
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import display_names
from hyperspread.errors import InputError
from hyperspread.inference.days import Days, days_of
from hyperspread.io.context import Reading
from hyperspread.io.single_table import Wanted, read_table
from hyperspread.io.tables import headers
from hyperspread.io.tables.table import Table
from hyperspread.model.transmission import Model
from hyperspread.timetable import dates, spelling
from hyperspread.timetable.finding import Time
from hyperspread.timetable.meetings import Timetable

EXAMPLE = "example:college-cases"

_WHEN = "(?:date|day|time|t)"
# By role: what its heading may say, besides a word for "when".
_TIMES = {
    "onset": (
        r"(?:[a-z]+ )?onset(?: of [a-z]+)?|(?:first )?symptoms?(?: (?:start(?:ed)?|began))?"
        r"|(?:fell|became|first) (?:ill|sick)|(?:ill|sick|absent) (?:from|since)|off sick"
        r"|first(?: day)?(?: of)? (?:absent|absence|illness|symptoms)"
    ),
    "infected": "infected|infection",
    "infectious": "infectious(?: from)?",
    "recovered": "recovered|recovery|removed|removal",
}
ROLES = ("person", *_TIMES, "case")
_OTHER_PEOPLE = "(?:case|patient|resident)(?: (?:id|no|number|name))?"
_GRACE = 14  # Days. A case may fall ill so long before or after the calendar.
_NO_CASE = re.compile(r"negative|not? (?:a )?case|ruled out|discarded")
_LONG_QUIET = 42  # Days without a case, which may be a slip or a list that began late.
_LONGEST_ILLNESS = 270
_LONGEST_GAP = 270  # Days between two cases. A longer one is taken for a slip in the year.
_LONGEST_LIST = 3660


class CaseList(NamedTuple):
    """Each person once, with times in days.

    Attributes:
        times: By role, either `onset`, or `infected` and `recovered` and perhaps `infectious`.
            Onsets are whole days. A case that has not recovered has NaN.
        since: With `until`, the time in which every case that was seen is on the list.
        step: To what the times were rounded.
    """

    people: Ints
    lines: Ints
    times: dict[str, Floats]
    since: float
    until: float
    step: float
    days: Days
    reading: Reading

    @property
    def is_exact(self) -> bool:
        return "infected" in self.times

    @property
    def listed_at(self) -> Floats:
        return self.times["infected" if self.is_exact else "onset"]

    def take(self, rows: Any) -> "CaseList":
        times = {role: values[rows] for role, values in self.times.items()}
        return self._replace(people=self.people[rows], lines=self.lines[rows], times=times)

    def rows(self, chosen: Any) -> str:
        """For a message: 'line 7', or 'lines 7, 9 and 12'."""
        return _rows(self.lines[chosen], self.reading)


def stated_columns(given: Mapping[str, str] | Sequence[str] | str | None) -> dict[str, str]:
    """From --case-column: each role's heading."""
    if isinstance(given, Mapping):
        given = [f"{role}={heading}" for role, heading in given.items()]
    stated = {}
    for text in [given] if isinstance(given, str) else given or ():
        role, _, heading = str(text).partition("=")
        if role not in ROLES or not heading:
            raise InputError(
                f"--case-column {text!r} must be ROLE=HEADING, with one of {', '.join(ROLES)}."
            )
        stated[role] = heading
    return stated


def read_cases(
    given: Any, model: Model, stated: dict[str, str], since: Time | None, until: Time | None
) -> CaseList:
    """From a file, a data frame or the example."""
    if not (isinstance(given, str | os.PathLike) or hasattr(given, "columns")):
        raise InputError(f"cases must be a path or a data frame, not a {type(given).__name__}.")
    reading = Reading("the cases" if hasattr(given, "columns") else os.fspath(given))
    if reading.name.startswith("example:"):
        if given != EXAMPLE:
            raise reading.error(f"there is no such example. Try {EXAMPLE}.")
        reading.note("These cases are made up, by simulation: no real person is among them.")
        given = files("hyperspread.io.named") / "college-cases.csv"
    needs = (
        "headings for a person and either onset, or infected and recovered; and a row under them "
        "for each case. Name other headings as in --case-column onset=HEADING"
    )
    wanted = Wanted("list of cases", lambda row: _is_header(row, stated), needs)
    table = read_table(given, reading, wanted)
    table.refuse_repeated_headings(reading)
    if not len(table.lines):
        raise reading.error("it lists no case.")
    columns = _time_columns(table, stated, reading)
    people = _people(table, model.h, stated, reading)
    days, times, step = days_of(table, columns, model, reading, since)
    cases = CaseList(people, table.lines, times, 0.0, math.inf, step, days, reading)
    cases = _without_those_ruled_out(cases, table)
    _check_order(cases)
    if not cases.is_exact or "onset" in times:
        role = ("infected", "infectious", "recovered") if cases.is_exact else ("onset",)
        kept = {name: values for name, values in cases.times.items() if name in role}
        cases = cases._replace(times=kept if cases.is_exact else {"onset": np.floor(kept["onset"])})
    _check_calendar(cases, model, since)
    _check_immunity(cases, model)
    cases = _within(_each_once(cases), since, until)
    _warn_of_quiet(cases)
    return cases


def _rows(lines: Ints, reading: Reading) -> str:
    numbers = [str(line) for line in sorted(lines.tolist())]
    if len(numbers) > 6:
        numbers[5:] = [f"{len(numbers) - 5:,} more"]
    return f"{reading.line_word}{'s' if len(lines) > 1 else ''} {listed(numbers)}"


# Which column is which.


def _with_role(header: Sequence[str], role: str) -> list[int]:
    pattern = f"(?:{_WHEN} (?:of )?)?(?:{_TIMES[role]}) ?(?:{_WHEN}|on|at|days)?"
    return headers.matching(header, pattern)


def _person_columns(header: Sequence[str]) -> list[list[int]]:
    """The best first. A first and a last name count as one."""
    words = (*headers.NODE_WORDS, *headers.STAFF_WORDS)
    places = [
        *headers.person_candidates(header),
        *headers.matching(header, f"(?:{'|'.join(words)})(?: ?(?:id|no|number|name))?"),
        *headers.matching(header, f"id|name|full name|e ?mail|{_OTHER_PEOPLE}"),
    ]
    parts = headers.name_parts(header)
    return [[place] for place in dict.fromkeys(places)] + ([parts] if parts else [])


def _is_header(row: list[str], stated: dict[str, str]) -> bool:
    if stated:
        return any(headers.chosen(row, name) is not None for name in stated.values())
    has_times = any(_with_role(row, role) for role in _TIMES)
    return sum(map(bool, row)) > 1 and bool(_person_columns(row) or has_times)


def _time_columns(table: Table, stated: dict[str, str], reading: Reading) -> dict[str, int]:
    header = table.header
    named = {
        role: headers.require_column(header, stated[role], "--case-column", reading)
        for role in _TIMES
        if role in stated
    }
    columns = dict(named)
    for role in _TIMES:
        found = [place for place in _with_role(header, role) if _holds_times(table, place)]
        found = [place for place in found if place not in named.values()]
        if role not in named and len(found) > 1:
            raise reading.error(
                f"each of {some(header[place] for place in found)} could be the {role}. "
                f"Choose one, as in --case-column '{role}={header[found[0]]}'."
            )
        if role not in named and found:
            columns[role] = found[0]
    if {"infected", "recovered"} <= columns.keys() and "onset" not in named:
        return columns
    if "onset" not in columns and "infected" not in columns:
        columns["onset"] = _only_dates(table, columns, reading)
    if "onset" not in columns:
        raise reading.error(
            "it says when people were infected, but not when they recovered. Add that column; or "
            f"if these are days of first symptoms, give --case-column "
            f"'onset={header[columns['infected']]}'."
        )
    dated = _dated_columns(table, columns)
    if dated and "onset" not in named and not _has_dates(table, columns["onset"]):
        raise reading.error(
            f"the onset could be the numbers in {header[columns['onset']]!r}, or the dates in "
            f"{header[dated[0]]!r}. Choose, as in --case-column 'onset={header[dated[0]]}'."
        )
    return {role: place for role, place in columns.items() if role in ("onset", "recovered")}


def _holds_times(table: Table, place: int) -> bool:
    """Not so a column of symptoms that says "fever", or of recovery that says "yes" or 1."""
    texts = set(map(_text_of, table.columns[place].values))
    return not texts or any(re.search(r"\d", text) for text in texts - {"0", "1"})


def _has_dates(table: Table, place: int) -> bool:
    return any(dates.has_date(spelling.plain(value)) for value in table.columns[place].values[:5])


def _dated_columns(table: Table, taken: dict[str, int]) -> list[int]:
    """Those that are left, and could be the onset."""
    return [
        place
        for place, heading in enumerate(table.header)
        if place not in taken.values()
        and not re.search("birth|born|dob|return|back", headers.plain(heading))
        and _has_dates(table, place)
    ]


def _only_dates(table: Table, taken: dict[str, int], reading: Reading) -> int:
    found = _dated_columns(table, taken) or headers.matching(table.header, _WHEN)
    if len(found) != 1:
        raise reading.error(
            f"none of {some(table.header, 12)} is known as the day of onset. Name it, as in "
            "--case-column onset=HEADING."
        )
    reading.guess(
        f"The column {table.header[found[0]]!r} was taken as the day of first symptoms. For "
        "another, give --case-column onset=HEADING."
    )
    return found[0]


# Who is meant.


def _people(table: Table, h: Hypergraph, stated: dict[str, str], reading: Reading) -> Ints:
    """By the column in which most are found, among the ids or else the names."""
    choices = _person_columns(table.header)
    if "person" in stated:
        choices = [
            [headers.require_column(table.header, stated["person"], "--case-column", reading)]
        ]
    if not choices:
        raise reading.error(
            f"none of {some(table.header, 12)} is known as the person. Name it, as in "
            "--case-column person=HEADING."
        )
    lookup = _Lookup(h)
    spelled = [_spellings(table, places) for places in choices]
    found = [np.array([lookup.place_of(text) for text in texts]) for texts in spelled]
    headings = [listed([repr(table.header[place]) for place in places]) for places in choices]
    # A case's serial number would match any numbered roster, and so would its teacher.
    are_sure = [
        "person" in stated or not _may_be_another(table.header[places[0]], texts)
        for places, texts in zip(choices, spelled, strict=True)
    ]
    shares = [np.mean(places >= 0) for places in found]
    best = max(range(len(choices)), key=lambda k: (are_sure[k] and shares[k] >= 0.5, shares[k]))
    if not are_sure[best] and headers.matching([table.header[choices[best][0]]], _OTHER_PEOPLE):
        raise reading.error(
            f"{headings[best]} may only number the cases. Name the column with the roster's ids or "
            "names, as in --case-column person=HEADING."
        )
    for other in np.flatnonzero(are_sure).tolist():
        differ = (found[other] != found[best]) & (found[other] >= 0) & (found[best] >= 0)
        reading.refuse_lines(
            table.lines[differ],
            f"{headings[best]} and {headings[other]} are two people. Correct one of them, or "
            "choose with --case-column person=HEADING.",
        )
    if len(choices) > 1:
        reading.note(f"The cases were found in the roster by {headings[best]}.")
    _require_found(found[best], spelled[best], table.lines, h, reading)
    return found[best]


def _may_be_another(heading: str, texts: list[str]) -> bool:
    """Whether the column may hold serial numbers, or the staff who looked after the cases."""
    if re.search("|".join(headers.STAFF_WORDS), headers.plain(heading)):
        return True
    are_small = all(
        text.isdecimal() and len(text) < 9 and int(text) <= 2 * len(texts) for text in texts
    )
    return are_small and bool(headers.matching([heading], f"id|{_OTHER_PEOPLE}"))


def _spellings(table: Table, places: list[int]) -> list[str]:
    columns = [table.columns[place].expand().tolist() for place in places]
    return [" ".join(filter(None, map(_text_of, row))) for row in zip(*columns, strict=True)]


def _text_of(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return spelling.as_typed(int(value) if is_whole else value).strip()  # type: ignore[call-overload]


class _Lookup:
    """Ids as they are spelled; then ids and names whatever their case, accents and order of words."""

    UNKNOWN = -1
    SEVERAL = -2

    def __init__(self, h: Hypergraph) -> None:
        self._exact = {str(node): place for place, node in enumerate(h.nodes)}
        names = display_names(h.node_attrs, np.arange(h.num_nodes))
        self._texts = (list(map(str, h.nodes)), names)
        self._loose: dict[str, int] = {}

    def place_of(self, text: str) -> int:
        if text in self._exact:
            return self._exact[text]
        if not self._loose:
            for texts in self._texts:
                for place, each in enumerate(texts):
                    key = self._loosely(each or "")
                    is_own = self._loose.get(key, place) == place
                    self._loose[key] = place if is_own else self.SEVERAL
        key = self._loosely(text)
        return self._loose.get(key, self.UNKNOWN) if key else self.UNKNOWN

    @staticmethod
    def _loosely(text: str) -> str:
        if number := re.fullmatch(r"0*(\d+)(?:\.0)?", text):  # As a spreadsheet changes it.
            return number[1]
        letters = unicodedata.normalize("NFKD", text.casefold().replace(",", " "))
        words = "".join(each for each in letters if not unicodedata.combining(each)).split()
        return " ".join(words if re.search(r"\d", text) else sorted(words))


def _require_found(
    places: Ints, texts: list[str], lines: Ints, h: Hypergraph, reading: Reading
) -> None:
    missing = np.flatnonzero(places < 0)
    if not len(missing):
        return
    first = missing[0]
    if not texts[first]:
        fault = "it names no person. Fill that in, or remove the row."
    elif places[first] == _Lookup.SEVERAL:
        fault = f"several people are called {some([texts[first]])}. Give the id instead."
    else:
        fault = (
            f"{some([texts[first]])} is not in the roster, whose ids are like {some(h.nodes, 2)}. "
            "Correct the spelling, or remove the row."
        )
    if len(missing) > 1:
        fault += f" See also {_rows(lines[missing[1:]], reading)}."
    raise reading.error(fault, lines[first])


# Whether the times can be right.


def _without_those_ruled_out(cases: CaseList, table: Table) -> CaseList:
    is_out = np.zeros(len(table.lines), dtype=np.bool_)
    for column in table.columns:
        says_no = [bool(_NO_CASE.fullmatch(str(each).strip().casefold())) for each in column.values]
        is_out |= np.array([*says_no, False])[column.codes]
    if is_out.all():
        raise cases.reading.error("every row says that it is no case. List the cases.")
    if is_out.any():
        cases.reading.warn(f"{cases.rows(is_out)}: left out, since the row says it is no case.")
    return cases.take(~is_out)


def _check_order(cases: CaseList) -> None:
    times = cases.times
    for role in ("infected", "infectious") if cases.is_exact else ("onset",):
        if role in times:
            blank = cases.lines[np.isnan(times[role])]
            cases.reading.refuse_lines(blank, f"{role} is blank. Fill it in, or remove the row.")
    pairs = [("infected", "recovered"), ("infected", "infectious"), ("infectious", "recovered")]
    for first, second in pairs if cases.is_exact else [("onset", "recovered")]:
        if first in times and second in times:
            message = f"{second} comes before {first}. Correct one of the two."
            cases.reading.refuse_lines(cases.lines[times[second] < times[first]], message)
            message = f"{second} is over {_LONGEST_ILLNESS} days after {first}. Check the year."
            is_late = times[second] > times[first] + _LONGEST_ILLNESS
            cases.reading.refuse_lines(cases.lines[is_late], message)


def _check_calendar(cases: CaseList, model: Model, since: Time | None) -> None:
    times = cases.listed_at
    timetable = model.timetable

    def refuse(rows: Any, fault: str) -> None:
        for row in np.flatnonzero(rows)[:1].tolist():
            message = f"{cases.days.spelled(times[row])} is {fault}"
            raise cases.reading.error(message, cases.lines[row])

    if timetable is not None:
        first = cases.days.spelled(0)
        last = cases.days.spelled(timetable.period - 1)
        cure = "Correct it, or check --first-day and --date-order."
        refuse(times < -_GRACE, f"before the calendar, which begins on {first}. {cure}")
        outside = times < 0
        if _has_an_end(timetable):
            outside |= times >= timetable.period
            if timetable.calendar.repeats:  # Otherwise some groups, such as homes, do go on.
                is_late = times >= timetable.period + _GRACE
                refuse(is_late, f"after the calendar ends, on {last}. {cure}")
        if outside.any():
            cases.reading.warn(
                f"{cases.rows(outside)}: the time is outside the calendar, which is from "
                f"{first} to {last}. It was kept."
            )
    ordered = np.sort(times)
    for gap in np.flatnonzero(np.diff(ordered) > _LONGEST_GAP)[:1].tolist():
        is_early = gap + 1 < len(times) / 2
        refuse(
            times <= ordered[gap] if is_early else times > ordered[gap],
            f"over {_LONGEST_GAP} days from most other cases. Correct it, or fit each outbreak "
            "by itself.",
        )
    if since is None:
        refuse(
            times > _LONGEST_LIST,
            "over ten years from day 0. Format it as a date, or give --since.",
        )
        refuse(times < -_LONGEST_GAP, "long before day 0. Count the days from the list's start.")


def _has_an_end(timetable: Timetable) -> bool:
    """Not so one week that repeats, or meetings that all go on for ever."""
    if timetable.calendar.repeats:
        return timetable.zero is not None and timetable.calendar.weeks > 1
    return bool((timetable.held >> timetable.once == 0).any())


def _warn_of_quiet(cases: CaseList) -> None:
    ordered = np.sort(np.append(cases.listed_at[cases.listed_at >= cases.since], cases.since))
    for gap in np.flatnonzero(np.diff(ordered) > _LONG_QUIET)[:1].tolist():
        first, last = map(cases.days.spelled, ordered[gap : gap + 2])
        cases.reading.warn(
            f"it has no case between {first} and {last}, and the fit takes it that there was none. "
            "If the list was not kept then, give --since or --until. Or correct those days."
        )


def _check_immunity(cases: CaseList, model: Model) -> None:
    people = model.people
    safe = np.zeros(model.h.num_nodes, dtype=np.bool_) if people.immune is None else people.immune
    if people.susceptibility is not None:
        safe = safe | (people.susceptibility == 0)
    cases.reading.refuse_lines(
        cases.lines[safe[cases.people]],
        "this person is marked as immune, yet is a case. Correct the list or the mark.",
    )


def _each_once(cases: CaseList) -> CaseList:
    order = np.argsort(cases.listed_at, kind="stable")
    is_first = np.zeros(len(order), dtype=np.bool_)
    is_first[order[np.unique(cases.people[order], return_index=True)[1]]] = True
    if not is_first.all():
        cases.reading.warn(
            f"{cases.rows(~is_first)}: the person is listed more than once. Only their earliest "
            "time was kept."
        )
    return cases.take(is_first)


def _within(cases: CaseList, since: Time | None, until: Time | None) -> CaseList:
    """With its `since` and `until`, and without what came later."""
    begins = 0.0 if since is None else cases.days.number("--since", since)
    if until is None:
        last = float(np.nanmax(np.concatenate(list(cases.times.values()))))
        ends = last if cases.is_exact else last + 1
    else:
        ends = cases.days.number("--until", until)
        ends += 1 if ends.is_integer() else 0  # The whole of that day.
    if not cases.is_exact:
        begins = math.floor(begins)
        ends = math.ceil(ends)
    if not 0 <= begins < ends <= begins + _LONGEST_LIST:
        raise InputError(
            f"The list would run from {cases.days.spelled(begins)} to {cases.days.spelled(ends)}. "
            "It must begin on day 0 or later, and last up to ten years. Check --since and --until."
        )
    later = cases.listed_at >= ends if until is not None else np.zeros(len(cases.people), bool)
    if later.all():
        raise cases.reading.error("it has no case by --until. Give a later day.")
    if later.any():
        cases.reading.note(f"Left out {counted(int(later.sum()), 'case')} after --until.")
    return cases.take(~later)._replace(since=float(begins), until=float(ends))
