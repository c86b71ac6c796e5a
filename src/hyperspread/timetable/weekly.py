"""Weekly timetables: the meetings that groups list, placed in the weeks of one calendar.

A set of weeks is an integer with a bit for each, the lowest for week 1. So `a & b` is the weeks in
both, `a | b` those in either, `a << 1` the same a week later, and `a.bit_length()` the last week.

A group's cells give `Listing`s, each listing a `Series` for every weekday, and the series of all
groups together the calendar's length. The series are then cut into the pieces of a `Timetable`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from hyperspread._support.arrays import Ints
from hyperspread._support.text import counted, some
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.timetable import spelling
from hyperspread.timetable.calendar import Calendar
from hyperspread.timetable.columns import WEEKDAYS, Sampler, TimeColumns, flag
from hyperspread.timetable.listings import Dialect, Listing, ListingError, dialect_of, listings_of
from hyperspread.timetable.meetings import MOST_CYCLES, Timetable
from hyperspread.timetable.spelling import EVERY_WEEK, SECONDS_A_DAY

_SECONDS_A_WEEK = 7 * SECONDS_A_DAY
_ENDLESS_WEEKS = 2  # Meetings with no end repeat after so many, since some are in odd weeks.
_WEEK_1 = 1
_LONGEST_NIGHT = 16 * 3600


class Series(NamedTuple):
    """A meeting at one time of the week, in some weeks."""

    start: int  # In seconds since Monday 00:00.
    end: int
    weeks: int
    settled: int  # After so many weeks it is over, or else only repeats.
    is_endless: bool


class Listed(NamedTuple):
    """The meetings that some groups all have."""

    groups: list[int]
    listings: tuple[Listing, ...]


def distinct_cells(h: Hypergraph, columns: TimeColumns) -> dict[tuple[str, ...], list[int]]:
    """The groups that have each combination of cells."""
    values = [spelling.all_as_typed(h.edge_attrs[name].tolist()) for name in columns.names]
    groups_by_cells: dict[tuple[str, ...], list[int]] = {}
    for group, cells in enumerate(zip(*values, strict=True) if values else [()] * h.num_edges):
        groups_by_cells.setdefault(cells, []).append(group)
    return groups_by_cells


def settle_dialect(
    columns: TimeColumns, all_cells: Iterable[tuple[str, ...]], stored: Calendar
) -> Dialect:
    """What the stored calendar says, and otherwise what the cells show."""
    by_name = dict(zip(columns.names, map(set, zip(*all_cells, strict=True)), strict=False))
    shown = dialect_of(columns, lambda name: by_name.get(name, ()))
    return Dialect(
        date_order=stored.date_order or shown.date_order,
        lone_h=stored.lone_h or shown.lone_h,
        dated_clocks=shown.dated_clocks if stored.dated_clocks is None else stored.dated_clocks,
    )


def list_meetings(
    h: Hypergraph, columns: TimeColumns, stored: Calendar
) -> tuple[list[Listed], Calendar]:
    """What each group's cells say; and the calendar, with its dialect and its first day."""
    groups_by_cells = distinct_cells(h, columns)
    dialect = settle_dialect(columns, groups_by_cells, stored)
    listed = []
    for cells, groups in groups_by_cells.items():
        try:
            listed.append(Listed(groups, listings_of(columns, cells, dialect)))
        except ListingError as error:
            raise InputError(f"{_place(h, groups[0], error.place)}: {error}.") from None
    calendar = replace(stored, **dialect._asdict())
    dates = [day for each in listed for listing in each.listings for day in _earliest(listing)]
    if dates and calendar.first_day is None:
        earliest = min(dates)
        calendar = replace(calendar, first_day=earliest - timedelta(earliest.weekday()))
    return listed, calendar


def weekly_timetable(h: Hypergraph, columns: TimeColumns, stored: Calendar) -> Timetable:
    """Time 0 is Monday 00:00 of week 1. The result may have no meeting at all."""
    listed, calendar = list_meetings(h, columns, stored)
    all_series = []
    for groups, listings in listed:
        try:
            all_series.append(_series_of(listings, calendar))
        except ValueError as error:
            raise InputError(f"{_place(h, groups[0], 0)}: {error}.") from None
    distinct_series = {each for series in all_series for each in series}
    calendar = _with_length(calendar, distinct_series)
    cycles, once, one_pass = _cycles(calendar, distinct_series)
    rows: list[int] = []
    count = 0
    counted_weeks = _weeks_between(0, calendar.weeks) if calendar.repeats else one_pass
    for (groups, _), series in zip(listed, all_series, strict=True):
        pieces = _pieces(series, calendar.weeks, cycles, calendar.repeats)
        rows += [number for group in groups for piece in pieces for number in (group, *piece)]
        count += len(groups) * _count_meetings(series, counted_weeks)
    owners, starts, ends, weeks = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return Timetable(
        groups=owners,
        starts=starts / SECONDS_A_DAY,
        ends=ends / SECONDS_A_DAY,
        held=weeks,
        cycle=7.0,
        cycles=cycles,
        once=once,
        one_pass=one_pass,
        listed=count,
        calendar=calendar,
        zero=None if calendar.monday is None else datetime.combine(calendar.monday, time(), UTC),
    )


def _earliest(listing: Listing) -> Iterable[date]:
    return listing.dates or filter(None, [listing.first])


def _place(h: Hypergraph, group: int, meeting: int) -> str:
    source = h.source
    edge = h.edges[group]
    if source is None:
        return f"Group {edge!r}"
    rows = source.meeting_rows.get(edge, ())
    row = f", {rows[min(meeting, len(rows) - 1)]}" if rows else ""
    return f"{source.name}{row}, group {edge!r}"


@lru_cache(maxsize=2**14)
def _series_of(listings: tuple[Listing, ...], calendar: Calendar) -> tuple[Series, ...]:
    """A group's meetings, by time of the week."""
    all_series = []
    for listing in listings:
        place = _on_dates if listing.dates else _on_weekdays
        for series in place(listing, calendar):
            if series.settled > MOST_CYCLES:
                raise ValueError(
                    f"it meets over {MOST_CYCLES} weeks after {calendar.monday}. Keep one year: "
                    "choose its rows with --only, or give a later --first-day"
                )
            all_series.append(_within_window(series, calendar))
    return tuple(all_series)


def _on_dates(listing: Listing, calendar: Calendar) -> Iterator[Series]:
    """A date that is listed counts even on a holiday."""
    # A week's number beside a date may count from anywhere, so only odd and even are heeded.
    is_turn = listing.weeks in (*spelling.TURNS, "none")
    kept = spelling.parse_weeks(listing.weeks)[0] if is_turn else EVERY_WEEK
    if listing.last and listing.every and len(listing.dates) == 1 and not listing.first:
        # One date and a last date: it recurs on that weekday.
        first = listing.dates[0]
        weekly = listing._replace(weekdays=frozenset([first.weekday()]), first=first)
        yield from _on_weekdays(weekly, calendar)
        return
    for day in listing.dates:
        week, weekday = divmod(calendar.day_number(day), 7)
        if week >= 0:
            weeks = _weeks_between(week, week + 1) & kept
            yield _series(listing, weekday, weeks, settled=week + 1, is_endless=False)


def _on_weekdays(listing: Listing, calendar: Calendar) -> Iterator[Series]:
    listed, span = spelling.parse_weeks(listing.weeks)
    has_no_end = spelling.has_no_end(listing.weeks)
    first = 0 if listing.first is None else calendar.day_number(listing.first)
    last = None if listing.last is None else calendar.day_number(listing.last)
    end_week = None if last is None else max(last // 7 + 1, 0)
    if not has_no_end and listed & ~_weeks_between(first // 7, end_week):
        raise ValueError(
            f"its weeks {listing.weeks!r}, counted from {calendar.monday}, are not all between "
            f"its first and last date. Correct them, or give {flag('ignore', 'weeks')}"
        )
    if has_no_end and listing.every > 1 and last is None and listing.every != _ENDLESS_WEEKS:
        raise ValueError(f"it meets every {listing.every} weeks, with no end. Give its last date")

    # Weeks before time 0 are counted too, so that a fortnightly meeting keeps its turn.
    first_weeks = {day: math.ceil((first - day) / 7) for day in sorted(listing.weekdays)}
    opening = min(first_weeks.values())
    if not has_no_end:
        opening = max(opening, _first_week(listed))
    due = listed & _every_nth_week(opening, listing.every)

    is_endless = has_no_end and last is None and listing.every > 0
    if is_endless:
        settled = first // 7 + 1 if first > 0 else 0
    elif not has_no_end:
        settled = span
    elif end_week is not None:
        settled = end_week
    else:
        settled = opening + 1  # It is held once.

    is_home = len(listing.weekdays) == 7  # What meets every day has no holidays.
    for day, first_week in first_weeks.items():
        weeks = due & _weeks_between(first_week, None if last is None else (last - day) // 7 + 1)
        series = _series(listing, day, weeks, settled=settled, is_endless=is_endless)
        yield series if is_home else _without_holidays(series, calendar)


def _first_week(weeks: int) -> int:
    """Counting from 0. A number and its negative have only their lowest set bit in common."""
    return (weeks & -weeks).bit_length() - 1


def _has_week(weeks: int, week: int) -> bool:
    """Counting from 0."""
    return bool(weeks >> week & 1)


def _every_nth_week(opening: int, every: int) -> int:
    """The weeks that take their turn with week `opening`; that week alone if `every` is 0."""
    if every == 0:
        return _weeks_between(opening, opening + 1)
    return sum(1 << week for week in range(opening % every, MOST_CYCLES, every))


def _series(
    listing: Listing, weekday: int, weeks: int, *, settled: int, is_endless: bool
) -> Series:
    midnight = weekday * SECONDS_A_DAY
    return Series(midnight + listing.start, midnight + listing.end, weeks, settled, is_endless)


def _weeks_between(first: int, end: int | None) -> int:
    """From week `first`, counting from 0, to before `end`."""
    end = MOST_CYCLES if end is None else min(max(end, 0), MOST_CYCLES)
    return (1 << end) - (1 << min(max(first, 0), end))


def _weeks_during(series: Series, start: float, end: float | None) -> int:
    """The weeks in which the series would begin from one time and before another, in days."""

    def first_week_from(day: float) -> int:
        return math.ceil((day * SECONDS_A_DAY - series.start) / _SECONDS_A_WEEK)

    return _weeks_between(first_week_from(start), None if end is None else first_week_from(end))


def _without(series: Series, weeks: int) -> Series:
    """A meeting with no end settles only after the last week that it misses."""
    missed = series.weeks & weeks
    settled = max(series.settled, missed.bit_length()) if series.is_endless else series.settled
    return series._replace(weeks=series.weeks - missed, settled=settled)


def _without_holidays(series: Series, calendar: Calendar) -> Series:
    for first, last in calendar.holidays:
        days = calendar.day_number(first), calendar.day_number(last) + 1
        series = _without(series, _weeks_during(series, *days))
    return series


def _within_window(series: Series, calendar: Calendar) -> Series:
    opening = 0 if calendar.first_day is None else calendar.first_day.weekday()
    series = _without(series, _weeks_during(series, 0, max(opening, calendar.window_start or 0)))
    if calendar.window_end is None:
        return series
    weeks = series.weeks & _weeks_during(series, 0, calendar.window_end)
    return series._replace(weeks=weeks, settled=max(series.settled, weeks.bit_length(), 1))


def _with_length(calendar: Calendar, all_series: set[Series]) -> Calendar:
    """A timetable repeats whole, unless that would repeat what ends beside what does not."""
    endless = [series for series in all_series if series.is_endless]
    settled = max((series.settled for series in all_series), default=0)
    repeats = calendar.repeats and not (endless and settled)
    next_two_weeks = _weeks_between(settled, settled + 2)
    in_turns = any((series.weeks & next_two_weeks).bit_count() == 1 for series in endless)
    weeks = max(calendar.weeks, settled, _ENDLESS_WEEKS if in_turns else 1)
    if not repeats:  # The last night of the last week belongs to the pass.
        weeks = max([weeks, *map(_last_week, all_series)])
        if weeks + _ENDLESS_WEEKS > MOST_CYCLES:
            raise InputError(
                f"Beside meetings with no end, a timetable can have {MOST_CYCLES - _ENDLESS_WEEKS} "
                f"weeks, and this has {weeks}. Give every meeting its weeks or dates."
            )
    return replace(calendar, weeks=weeks, repeats=repeats)


def _last_week(series: Series) -> int:
    last = series.settled if series.is_endless else series.weeks.bit_length()
    return last + 1 if series.end > _SECONDS_A_WEEK else last


def _cycles(calendar: Calendar, all_series: set[Series]) -> tuple[int, int, int]:
    """A timetable's `cycles`, `once` and `one_pass`."""
    weeks = calendar.weeks
    one_pass = _weeks_between(0, weeks)
    if not calendar.repeats:
        has_gaps = calendar.holidays or calendar.window_start
        if not has_gaps and all(each.is_endless and each.settled <= 1 for each in all_series):
            # The first day is in midweek, and that short week must not stand for all the others.
            one_pass = _weeks_between(weeks, weeks + _ENDLESS_WEEKS)
        return weeks + _ENDLESS_WEEKS, weeks, one_pass
    if weeks < MOST_CYCLES and any(not s.is_endless and _last_week(s) > weeks for s in all_series):
        # The last night runs on into the next pass. Only the very first week is without it.
        return weeks + 1, 1, one_pass << 1
    return weeks, 0, one_pass


@lru_cache(maxsize=2**14)
def _pieces(
    all_series: tuple[Series, ...], weeks: int, cycles: int, repeats: bool
) -> list[tuple[int, int, int]]:
    """Start, end and weeks: cut at the end of the week, and with no two overlapping."""
    cut = []
    for series in all_series:
        held = series.weeks & _weeks_between(0, weeks if repeats else cycles)
        later = held << 1  # What runs on into Monday is held a week later.
        if repeats and cycles == weeks:
            if _has_week(held, weeks - 1):
                later |= _WEEK_1  # Before week 1 comes the last.
        elif repeats:
            if _has_week(held, 0):
                held |= 1 << weeks  # The extra cycle is week 1 of every later pass.
        elif series.is_endless and not series.settled and _has_week(held, 1):
            later |= _WEEK_1  # The week before week 1 was like week 2.
        cut.append((series.start, min(series.end, _SECONDS_A_WEEK), held))
        if series.end > _SECONDS_A_WEEK:
            cut.append((0, series.end - _SECONDS_A_WEEK, later & _weeks_between(0, cycles)))
    return _without_overlaps(cut)


def _without_overlaps(meetings: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """A group that is listed twice for one hour meets for one hour."""
    times = sorted({time for start, end, _ in meetings for time in (start, end)})
    weeks = dict.fromkeys(pairwise(times), 0)
    place = {time: number for number, time in enumerate(times)}
    for start, end, held in meetings:
        for span in pairwise(times[place[start] : place[end] + 1]):
            weeks[span] |= held
    return [(*span, held) for span, held in weeks.items() if held]


@lru_cache(maxsize=2**14)
def _count_meetings(all_series: tuple[Series, ...], weeks: int) -> int:
    by_time: dict[tuple[int, int], int] = {}
    for start, end, held, *_ in all_series:
        by_time[start, end] = by_time.get((start, end), 0) | held
    return sum((held & weeks).bit_count() for held in by_time.values())


def doubts(h: Hypergraph, columns: TimeColumns, timetable: Timetable) -> Iterator[str]:
    """What may well not be meant."""
    listed, calendar = list_meetings(h, columns, timetable.calendar)
    is_untimed = np.zeros(h.num_edges, dtype=np.bool_)
    for groups, listings in listed:
        is_untimed[groups] = not listings
    has_members = h.sizes >= 2
    if len(untimed := np.flatnonzero(is_untimed & has_members)):
        yield (
            f"No meeting time is given for {_some_groups(h, untimed)}, or they are online, so "
            'nothing spreads there. To give times, use an option like --meets "daily 18:00-8:00".'
        )
    all_listings = {listing for each in listed for listing in each.listings}
    if long_nights := list(filter(_is_long_night, all_listings)):
        start, end = min((each.start, each.end) for each in long_nights)
        yield (
            f"A meeting from {_clock(start)} to {_clock(end)} was taken to pass midnight, and to "
            f"last {(end - start) / 3600:g} hours."
        )
    if any(map(_is_whole_day_by_chance, all_listings)):
        yield (
            "A meeting from midnight to midnight was taken to last 24 hours. If that stands for "
            "no time at all, leave its days blank, or write TBA."
        )
    yield from _doubts_of_hyphens(columns, Sampler.of(h.edge_attrs))
    weeks = {spelling.parse_weeks(each.weeks)[0] for each in all_listings if not each.dates}
    if weeks and min(weeks) > 1 and all(each.bit_count() == 1 for each in weeks):
        week = min(weeks).bit_length()
        yield f"Weeks '{week}' was taken as week {week} alone. For {week} weeks, write 1-{week}."
    for first, last in calendar.holidays:
        if calendar.day_number(last) < 0 or calendar.day_number(first) >= timetable.period:
            yield f"The holiday on {first} is outside the timetable, and changes nothing."


def _is_long_night(listing: Listing) -> bool:
    length = listing.end - listing.start
    return listing.end > SECONDS_A_DAY and _LONGEST_NIGHT < length < SECONDS_A_DAY


def _is_whole_day_by_chance(listing: Listing) -> bool:
    """Homes meet round the clock on every day. On some days only, it is often a placeholder."""
    return (listing.start, listing.end) == (0, SECONDS_A_DAY) and len(listing.weekdays) < 7


def _doubts_of_hyphens(columns: TimeColumns, sample: Sampler) -> Iterator[str]:
    """A table that writes M-W-F may well mean two days by T-Th."""
    texts = [text for name in columns.with_role("days") for text in sample(name)]
    lists = [text for text in texts if re.fullmatch(r"\w+(?:-\w+){2,}", text)]
    pairs = [text for text in texts if re.fullmatch(r"\w+-\w+", text)]
    pairs = [text for text in pairs if spelling.names_days(text)]
    ranges = [text for text in pairs if len(spelling.parse_days(text)) > 2]
    if lists and ranges and spelling.names_days(lists[0]):
        yield (
            f"Days {ranges[0].title()!r} was taken as a range, with the days between, though "
            f"{lists[0].title()!r} is a list. For two days, write a space in place of the hyphen."
        )


def refuse_mixed_zones(columns: TimeColumns, sample: Sampler) -> None:
    """Clock times are taken as they stand, so they must be of one place."""
    texts = (
        t for name in columns.with_role("start", "end", "time", *WEEKDAYS) for t in sample(name)
    )
    zones = sorted({zone for text in texts for zone in spelling.zones_in(text)})
    if len(zones) > 1:
        raise InputError(f"The times are in several zones ({some(zones)}). Write them all in one.")


def _some_groups(h: Hypergraph, groups: Ints) -> str:
    return f"{counted(len(groups), 'group')} ({some(h.edges.take(groups[:4]), 3)})"


def _clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24}:{seconds // 60 % 60:02}"
