"""How long a group has met by some time, and when it will have met for so long.

Rates apply only while a group meets, so this is the clock that infections in it go by.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints, offsets_from
from hyperspread._support.jit import inline, kernel
from hyperspread.timetable.meetings import Timetable


class Calendars(NamedTuple):
    """By group: its meetings until all has come round once, and a last one of no length."""

    lead_in: float  # The days that happen once.
    period: float  # The days after those, which repeat. 0 without a timetable.
    offsets: Ints
    starts: Floats
    met_before: Floats  # The time spent in the group's earlier meetings.
    met_in_lead: Floats  # By group.


def calendars_of(timetable: Timetable | None, groups: Ints) -> Calendars:
    """For these groups, in ascending order. A group's place among them is its `owner`."""
    if timetable is None:
        nothing = np.empty(0)
        return Calendars(0.0, 0.0, np.zeros(1, dtype=np.int64), nothing, nothing, nothing)
    lead_in = timetable.cycle * timetable.once
    end = timetable.cycle * timetable.cycles
    held_by, starts, ends = timetable.of_groups(groups).occasions()
    owners = np.append(np.searchsorted(groups, held_by), np.arange(len(groups)))
    lengths = np.append(ends - starts, np.zeros(len(groups)))
    starts = np.append(starts, np.full(len(groups), end))
    order = np.lexsort((starts, owners))
    offsets = offsets_from(np.bincount(owners))
    before = np.append(0.0, np.cumsum(lengths[order]))[:-1]
    met_before = before - before[offsets[owners[order]]]
    in_lead = np.bincount(owners[starts < lead_in], minlength=len(groups))
    met_in_lead = met_before[offsets[:-1] + in_lead]
    return Calendars(lead_in, end - lead_in, offsets, starts[order], met_before, met_in_lead)


def weighted_time_met(timetable: Timetable, weights: Floats | Ints, times: Floats) -> Floats:
    """The sum over groups of each one's weight times how long it has met, by each of the times."""
    groups, starts, ends = timetable.occasions()
    lead_in = timetable.cycle * timetable.once
    end = timetable.cycle * timetable.cycles
    moments = np.concatenate([[0.0], starts, ends, [end]])
    order = np.argsort(moments, kind="stable")
    slopes = np.cumsum(
        np.concatenate([[0.0], weights[groups], -1.0 * weights[groups], [0.0]])[order]
    )
    totals = np.append(0.0, np.cumsum(slopes[:-1] * np.diff(moments[order])))
    periods = np.maximum(times - lead_in, 0) // (end - lead_in)
    a_period = totals[-1] - np.interp(lead_in, moments[order], totals)
    within = np.interp(times - periods * (end - lead_in), moments[order], totals)
    met: Floats = within + periods * a_period
    return met


@inline
def time_met(calendars: Calendars, owner: int, now: float) -> float:
    """How long the group has met from time 0 to now."""
    first, last = calendars.offsets[owner], calendars.offsets[owner + 1] - 1
    starts, met_before = calendars.starts, calendars.met_before
    if first == last:
        return 0.0
    periods = 0.0
    if now - calendars.lead_in >= calendars.period:  # Division is slow.
        periods = (now - calendars.lead_in) // calendars.period
    time = now - periods * calendars.period
    latest = _last_at_most(starts, first, last, time)
    met = min(met_before[latest] + max(time - starts[latest], 0.0), met_before[latest + 1])
    return float(met + periods * (met_before[last] - calendars.met_in_lead[owner]))


@kernel
def times_met(calendars: Calendars, owners: Ints, times: Floats, met: Floats) -> None:
    """Fill `met` with how long each of the groups has met by its time, found by bisection."""
    for place, owner in enumerate(owners):
        met[place] = time_met(calendars, owner, times[place])


@inline
def after_meeting_for(calendars: Calendars, owner: int, now: float, wait: float) -> float:
    """When the group will have met for `wait` more; infinity if it never will."""
    first, last = calendars.offsets[owner], calendars.offsets[owner + 1] - 1
    starts, met_before = calendars.starts, calendars.met_before
    in_lead = calendars.met_in_lead[owner]
    met = time_met(calendars, owner, now) + wait
    periods = 0.0
    if met >= met_before[last]:
        if met_before[last] == in_lead or wait == np.inf:
            return np.inf
        periods, rest = divmod(met - in_lead, met_before[last] - in_lead)
        met = in_lead + rest
    due = _last_at_most(met_before, first, last, met)
    return max(now, float(periods * calendars.period + starts[due] + met - met_before[due]))


@inline
def _last_at_most(values: Floats, first: int, end: int, value: float) -> int:
    """By bisection, the last place before `end`; or `first`, if none is."""
    while end - first > 1:
        middle = (first + end) // 2
        first, end = (middle, end) if values[middle] <= value else (first, middle)
    return first
