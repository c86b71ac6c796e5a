"""A list of who fell ill when, as people keep it.

Notes and guesses name rows and never people, since they go into files that are passed around.
"""

import math
import os
import re
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.text import counted
from hyperspread.errors import InputError
from hyperspread.inference.case_columns import is_header, people_in, rows_named, time_columns
from hyperspread.inference.days import Days, days_of
from hyperspread.io.context import Reading
from hyperspread.io.single_table import Wanted, read_table
from hyperspread.io.tables.table import Table
from hyperspread.model.transmission import Model
from hyperspread.timetable.finding import Time
from hyperspread.timetable.meetings import Timetable

EXAMPLE = "example:college-cases"

_NO_CASE = re.compile(r"negative|not? (?:a )?case|ruled out|discarded")
_GRACE = 14  # Days. A case may fall ill so long before or after the calendar.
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
        return rows_named(self.lines[chosen], self.reading)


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
    wanted = Wanted("list of cases", lambda row: is_header(row, stated), needs)
    table = read_table(given, reading, wanted)
    table.refuse_repeated_headings(reading)
    if not len(table.lines):
        raise reading.error("it lists no case.")
    columns = time_columns(table, stated, reading)
    people = people_in(table, model.h, stated, reading)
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
