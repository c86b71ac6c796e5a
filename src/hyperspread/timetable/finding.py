"""Which timetable a hypergraph has, if any; and keeping its calendar when the groups change."""

import warnings
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from hyperspread._support.text import counted, some
from hyperspread.core.hypergraph import Hypergraph, Source, evolve
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.timetable import dates, spelling, stamps, weekly
from hyperspread.timetable.calendar import Calendar, no_dates, stored_calendar, with_calendar
from hyperspread.timetable.columns import (
    PLACING,
    Sampler,
    TimeColumns,
    column_flags,
    columns_of,
    has_weekly_times,
    time_columns,
)
from hyperspread.timetable.meetings import HOURS_A_DAY, Timetable
from hyperspread.timetable.unused import refuse_unused

# Days since time 0, or a date with or without a time of day.
Time = float | str | date


def find_timetable(h: Hypergraph, wanted: bool, time_unit: str | None) -> Timetable | None:
    """The timetable, if the user asked for it. Nothing about time is passed over in silence."""
    if not isinstance(wanted, bool | np.bool_):
        raise InputError(f"timetable must be True or False, not {wanted!r}.")
    columns = columns_of(h) if wanted else None
    if time_unit is not None and (columns is None or columns.places_meetings):
        raise InputError("--time-unit is for time stamps under --timetable. Leave it out.")
    if columns is None:
        return None
    calendar = stored_calendar(h)
    if calendar.merged:
        raise InputError(
            "Groups with different times were merged, and kept only those of the first. "
            "For --timetable, leave --merge out."
        )
    if columns.stamp is not None:
        refuse_unused(h, columns, stamps.used_columns(columns), dated=True)
        timetable = stamps.recorded_timetable(h, columns, calendar, time_unit)
        guesses = stamps.doubts(h, columns, timetable, time_unit)
    else:
        timetable = _checked_weekly(h, columns, calendar)
        guesses = list(weekly.doubts(h, columns, timetable))
        for guess in guesses:
            warnings.warn(guess, HyperspreadWarning, stacklevel=3)
    notes = (" ".join([_in_one_line(timetable, h), *timetable.notes]),)
    return replace(timetable, notes=notes, guesses=tuple(guesses))


def timetable_in(h: Hypergraph, calendar: Calendar, time_unit: str | None = None) -> Timetable:
    """The meetings of these groups in that calendar, with no further check. There may be none."""
    columns = columns_of(h)
    if columns.stamp is not None:
        return stamps.recorded_timetable(h, columns, calendar, time_unit)
    return weekly.weekly_timetable(h, columns, calendar)


def weekly_times(h: Hypergraph) -> Timetable | None:
    """The weekly timetable if there is one, for work that did not ask for it."""
    return timetable_in(h, stored_calendar(h)) if has_weekly_times(h) else None


def _checked_weekly(h: Hypergraph, columns: TimeColumns, calendar: Calendar) -> Timetable:
    _require_times_of_groups(h, columns)
    sample = Sampler.of(h.edge_attrs)
    weekly.refuse_mixed_zones(columns, sample)
    texts = (text for name in columns.names for text in sample(name))
    refuse_unused(h, columns, columns.names, dated=any(map(dates.has_date, texts)))
    timetable = weekly.weekly_timetable(h, columns, calendar)
    if not len(timetable.groups):
        raise InputError(
            f"No group has a meeting time. Fill in {some(columns.names)}, or check --first-day "
            "and --holidays."
        )
    return timetable


def _require_times_of_groups(h: Hypergraph, columns: TimeColumns) -> None:
    """Stop if the groups have no times, or their members have times of their own."""
    personal = [
        name
        for attributes in (h.membership_attrs, h.node_attrs)
        for name in time_columns(attributes, Sampler.of(attributes)).with_role(*PLACING)
        if name not in h.edge_attrs
    ]
    if personal and not has_weekly_times(h):
        raise InputError(
            f"Members of one group differ in {some(personal)}, so it has no one timetable. To make "
            f"each meeting a group, repeat --group-column: for the group's own column, and for "
            f"{some([*columns.with_role(*PLACING), *personal])}. People whose hours only overlap "
            "are then in different groups; to let them meet, list each stretch in a row."
        )
    if columns.places_meetings:
        return
    if suggested := column_flags(h.edge_attrs, Sampler.of(h.edge_attrs)):
        raise InputError(f"--timetable finds no heading that it knows. Try {suggested}.")
    known = f"Here they have {some(h.edge_attrs)}." if h.edge_attrs else "Here they have none."
    raise InputError(
        f"--timetable needs columns for each group's days, start and end, or its time. {known} "
        "Name them with --column ROLE=HEADING, --join a table that has them, or give all groups "
        'times with an option like --meets "Mon-Fri 9:00-15:00".'
    )


def _in_one_line(timetable: Timetable, h: Hypergraph) -> str:
    """The calendar."""
    calendar = timetable.calendar
    zero = timetable.zero
    summary = timetable.summary(h.sizes)
    contents = (
        f"{counted(summary['meetings'], 'meeting')} and "
        f"{summary['person_hours']:,.{0 if summary['person_hours'] >= 100 else 2}f} person-hours"
    )
    if not timetable.is_weekly:
        when = "" if zero is None else f", {zero:%Y-%m-%d %H:%M} UTC"
        length = counted(summary["days"], "day")
        return (
            f"Time 0 is the first time stamp{when}, and the recording repeats after {length}, "
            f"with {contents}."
        )
    start = "Monday 00:00 of week 1" if zero is None else f"00:00 on Monday {zero:%Y-%m-%d}"
    length = counted(calendar.weeks, "week")
    if calendar.holidays:
        days = sum(
            calendar.day_number(b) - calendar.day_number(a) + 1 for a, b in calendar.holidays
        )
        contents += f", less than usual by {counted(days, 'day')} of holidays"
    if calendar.repeats:
        again = "every week" if calendar.weeks == 1 else f"after {length}"
        return f"Time 0 is {start}, and the timetable repeats {again}, with {contents}."
    if not timetable.one_pass & 1:
        return f"Time 0 is {start}. The first week is cut short. Two later weeks have {contents}."
    return (
        f"Time 0 is {start}. After {length}, with {contents}, only the meetings that have no end "
        "go on."
    )


def in_days(name: str, value: Time, timetable: Timetable | None, *, also: str = "") -> float:
    """A time as a number, which is yet to be checked. A date alone stands for its 00:00.

    `also` is a word that the argument takes too, for the message.
    """
    if not isinstance(value, str | date):
        return value
    moment = value if isinstance(value, date) else _parse_moment(value, timetable)
    if moment is None:
        word = f", {also!r}" if also else ""
        raise InputError(
            f"{name} must be a time like 30.5{word} or a date like 2026-10-08, not {value!r}."
        )
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if timetable is None:
        raise InputError(f"{name} is a date, which needs --timetable. Give that, or a number.")
    if timetable.zero is None and timetable.is_weekly:
        raise no_dates(f"{name} {value}")
    if timetable.zero is None:
        raise InputError(f"{name} is a date, but the time stamps have none. Give a number of days.")
    # A weekly timetable goes by the clock on the wall.
    zone = UTC if timetable.is_weekly else moment.tzinfo or UTC
    days = (moment.replace(tzinfo=zone) - timetable.zero) / timedelta(1)
    # A recording begins within its first day.
    return max(days, 0.0) if moment.date() == timetable.zero.date() else days


def _parse_moment(text: str, timetable: Timetable | None) -> datetime | None:
    order = None if timetable is None else timetable.calendar.date_order
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    try:
        (day,), clock = dates.take_dates(spelling.plain(text), order)
        return datetime.combine(day, time()) + timedelta(seconds=spelling.parse_clock(clock or "0"))
    except ValueError:
        return None


def keeping_calendar(before: Hypergraph, after: Hypergraph) -> Hypergraph:
    """The changed hypergraph, which stores the calendar if its own groups would give another."""
    is_restated = stored_calendar(after) != stored_calendar(before)
    if is_restated or after.edge_attrs is before.edge_attrs:
        return after
    if (whole := _calendar_of(before)) is None:
        return after
    kept = with_calendar(after, whole)
    own = _calendar_of(after)
    return after if own == whole or (own is not None and own == _calendar_of(kept)) else kept


def _calendar_of(h: Hypergraph) -> Calendar | None:
    """None if there are no times, or faulty ones, which matter only under a timetable."""
    columns = columns_of(h)
    stored = stored_calendar(h)
    try:
        if columns.stamp is not None:
            return stamps.with_recording(h, columns, stored)
        if columns.places_meetings:
            return weekly.weekly_timetable(h, columns, stored).calendar
    except InputError:
        pass
    return None


def unused_timetable(h: Hypergraph) -> tuple[str, ...]:
    """A note for work that leaves the groups' meeting times aside, if they have any."""
    if not has_weekly_times(h) and stamps.stamp_column(h) is None:
        return ()
    return (
        "The groups have meeting times, which play no part here: each counts as always meeting. "
        "To use them, give --timetable to simulate, sweep or analyze.",
    )


def at_average_rates(h: Hypergraph, timetable: Timetable) -> Hypergraph:
    """With each weight multiplied by the group's hours of meeting on an average day."""
    hours = HOURS_A_DAY * timetable.share_of_time(h.num_edges)
    source = h.source or Source("hypergraph", "object")
    guesses = (*source.guesses, *timetable.guesses)
    return evolve(h, weights=h.weights * hours, source=replace(source, guesses=guesses))
