"""A list of who fell ill when, as people keep it.

Notes and guesses name rows and never people, since they go into files that are passed around.
"""

import math
import os
import re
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

EXAMPLE = "example:college-cases"

_WHEN = "(?:date|day|time|t)"
# By role: what its heading may say, besides a word for "when".
_TIMES = {
    "onset": (
        r"(?:[a-z]+ )?onset(?: of [a-z]+)?|(?:first )?symptoms?(?: (?:start(?:ed)?|began))?"
        r"|(?:fell|became|first) (?:ill|sick)|(?:ill|sick|absent) (?:from|since)"
        r"|first(?: day)?(?: of)? (?:absent|absence|illness|symptoms)"
    ),
    "infected": "infected|infection",
    "infectious": "infectious(?: from)?",
    "recovered": "recovered|recovery|removed|removal",
}
ROLES = ("person", *_TIMES, "case")
_OTHER_PEOPLE = "(?:case|patient|resident)(?: (?:id|no|number|name))?"
_GRACE = 14  # Days. A case may fall ill so long before or after the calendar.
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
    days, times, step = days_of(table, columns, model, reading)
    cases = CaseList(people, table.lines, times, 0.0, math.inf, step, days, reading)
    _check_order(cases)
    if not cases.is_exact or "onset" in times:
        role = ("infected", "infectious", "recovered") if cases.is_exact else ("onset",)
        kept = {name: values for name, values in times.items() if name in role}
        cases = cases._replace(times=kept if cases.is_exact else {"onset": np.floor(kept["onset"])})
    _check_calendar(cases, model, since)
    _check_immunity(cases, model)
    return _within(_each_once(cases), since, until)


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
    return {role: place for role, place in columns.items() if role in ("onset", "recovered")}


def _holds_times(table: Table, place: int) -> bool:
    """Not so a column of symptoms that says "fever", or of recovery that says "yes"."""
    values = table.columns[place].values
    return not values or any(re.search(r"\d", str(value)) for value in values)


def _only_dates(table: Table, taken: dict[str, int], reading: Reading) -> int:
    found = headers.matching(table.header, _WHEN) or [
        place
        for place, column in enumerate(table.columns)
        if place not in taken.values()
        and not re.search("birth|born|dob", headers.plain(table.header[place]))
        and any(dates.has_date(spelling.plain(value)) for value in column.values[:5])
    ]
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
    # A column that merely counts the cases would match any numbered roster.
    counts_rows = [texts == [str(n + 1) for n in range(len(texts))] for texts in spelled]
    is_count = [
        counts and bool(headers.matching([table.header[places[0]]], f"id|{_OTHER_PEOPLE}"))
        for counts, places in zip(counts_rows, choices, strict=True)
    ]
    best = max(range(len(choices)), key=lambda k: (not is_count[k], (found[k] >= 0).sum()))
    if len(choices) > 1:
        names = listed([repr(table.header[place]) for place in choices[best]])
        reading.note(f"The cases were found in the roster by {names}.")
    _require_found(found[best], spelled[best], table.lines, h, reading)
    return found[best]


def _spellings(table: Table, places: list[int]) -> list[str]:
    columns = [table.columns[place].expand().tolist() for place in places]
    return [" ".join(filter(None, map(_text_of, row))) for row in zip(*columns, strict=True)]


def _text_of(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return spelling.as_typed(int(value) if is_whole else value).strip()  # type: ignore[call-overload]


class _Lookup:
    """Ids as they are spelled; then ids and names whatever their case and order of words."""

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
        words = text.casefold().replace(",", " ").split()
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
        if not timetable.calendar.repeats or (timetable.zero and timetable.calendar.weeks > 1):
            refuse(
                times >= timetable.period + _GRACE, f"after the calendar ends, on {last}. {cure}"
            )
            outside |= times >= timetable.period
        if outside.any():
            cases.reading.warn(
                f"{cases.rows(outside)}: the time is just outside the calendar, which is from "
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
        refuse(times > _LONGEST_LIST, "over ten years from day 0. Give dates, or --since.")
        refuse(times < -_LONGEST_GAP, "long before day 0. Count the days from the list's start.")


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
