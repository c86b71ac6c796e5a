"""How long each person has been due at meetings by some time, found in a few steps.

An absence loses the difference between two such times. A table has each person's total at every
midnight, and their few meetings of that day give the rest.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Bools, Floats, Ints, offsets_from
from hyperspread._support.jit import inline
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.timetable.calendar import Calendar
from hyperspread.timetable.elapsed import weighted_time_met
from hyperspread.timetable.meetings import HOURS_A_DAY, Timetable

_MORNING = 7 / HOURS_A_DAY  # When people are tested.


class Attendance(NamedTuple):
    """Meetings are cut at midnight into pieces. All times are in days."""

    steady: Floats  # If groups meet all the time: by person, how many they are due at.
    by_midnight: Floats  # By day, until all has come round once, and by person.
    lead_in: int  # The days that happen once.
    cycle_of: Ints  # By day.
    day_in_cycle: Ints
    offsets: Ints  # By day in the cycle × people + person: where their `pieces` begin.
    pieces: Ints
    starts: Floats  # By piece, since midnight.
    lengths: Floats
    held: Ints


def first_morning_of(timetable: Timetable) -> tuple[float, int]:
    """The time and weekday of the first 07:00. Time 0 is a Monday, unless a recording is dated."""
    zero = timetable.zero
    if zero is None:
        return _MORNING, 0
    midnight = zero.replace(hour=0, minute=0, second=0, microsecond=0)
    time_of_day = (zero - midnight).total_seconds() / (3600 * HOURS_A_DAY)
    is_next_day = time_of_day > _MORNING
    return _MORNING + is_next_day - time_of_day, zero.weekday() + is_next_day


def person_hours_by(h: Hypergraph, timetable: Timetable | None, times: Floats) -> Floats:
    """Of all meetings, by each of the times."""
    return HOURS_A_DAY * weighted_time_met(timetable or always_meeting(h.num_edges), h.sizes, times)


def always_meeting(groups: int) -> Timetable:
    """What having no timetable means."""
    return Timetable(
        groups=np.arange(groups),
        starts=np.zeros(groups),
        ends=np.ones(groups),
        held=np.ones(groups, dtype=np.int64),
        cycle=1.0,
        cycles=1,
        once=0,
        one_pass=1,
        listed=groups,
        calendar=Calendar(),
        zero=None,
    )


def attendance_of(h: Hypergraph, timetable: Timetable, counted: Bools) -> Attendance:
    """At the meetings of the groups that are `counted`."""
    cycle = round(timetable.cycle)
    people = h.num_nodes
    days = cycle * timetable.cycles
    checks.fits_in_memory(24.0 * days * people, "Counting lost hours", "Use a shorter timetable.")

    meetings = np.flatnonzero(counted[timetable.groups])
    first_days = timetable.starts[meetings].astype(np.int64)
    which, later = _expanded(np.ceil(timetable.ends[meetings]).astype(np.int64) - first_days)
    meetings = meetings[which]
    piece_days = first_days[which] + later
    starts = np.clip(timetable.starts[meetings] - piece_days, 0, 1)
    lengths = np.clip(timetable.ends[meetings] - piece_days, 0, 1) - starts
    held = timetable.held[meetings]

    groups = timetable.groups[meetings]
    pieces, places = _expanded(h.sizes[groups])
    owners = piece_days[pieces] * people + h.members[h.offsets[groups[pieces]] + places]
    by_midnight = np.zeros((days + 1, people))
    for number in range(timetable.cycles):
        attended = np.bincount(owners, (lengths * (held >> number & 1))[pieces], cycle * people)
        by_midnight[1 + number * cycle :][:cycle] = attended.reshape(cycle, people)
    np.cumsum(by_midnight, axis=0, out=by_midnight)
    cycle_of, day_in_cycle = np.divmod(np.arange(days), cycle)
    is_steady = days == 1 and (lengths == 1).all()
    return Attendance(
        steady=by_midnight[1] if is_steady else np.empty(0),
        by_midnight=by_midnight,
        lead_in=cycle * timetable.once,
        cycle_of=cycle_of,
        day_in_cycle=day_in_cycle,
        offsets=offsets_from(np.bincount(owners, minlength=cycle * people)).astype(np.uint32),
        pieces=pieces[np.argsort(owners, kind="stable")].astype(np.uint32),
        starts=starts,
        lengths=lengths,
        held=held.astype(np.int64),
    )


def _expanded(counts: Ints) -> tuple[Ints, Ints]:
    """Each place so many times, and beside it 0, 1, 2 and so on."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(len(places)) - offsets_from(counts)[places]


@inline
def time_due(attendance: Attendance, person: int, since: float, until: float) -> float:
    """The summed length of the person's meetings between those times."""
    if len(attendance.steady):
        return float(attendance.steady[person] * (until - since))
    return _due_by(attendance, person, until) - _due_by(attendance, person, since)


@inline
def _due_by(attendance: Attendance, person: int, now: float) -> float:
    by_midnight = attendance.by_midnight
    days = len(attendance.cycle_of)
    day = int(now)
    time_of_day = now - day
    due = 0.0
    if day >= days:
        periods, rest = divmod(day - attendance.lead_in, days - attendance.lead_in)
        day = attendance.lead_in + rest
        due = periods * (by_midnight[days, person] - by_midnight[attendance.lead_in, person])
    cycle = attendance.cycle_of[day]
    owner = attendance.day_in_cycle[day] * by_midnight.shape[1] + person
    for place in range(attendance.offsets[owner], attendance.offsets[owner + 1]):
        piece = attendance.pieces[place]
        so_far = min(max(time_of_day - attendance.starts[piece], 0.0), attendance.lengths[piece])
        due += so_far * (attendance.held[piece] >> cycle & 1)
    return float(due + by_midnight[day, person])
