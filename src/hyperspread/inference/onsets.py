"""The usual likelihood of days of onset.

It spreads each listed case's infection over the days before its onset, and its infectiousness over
the days around. It knows nothing of unseen cases or of responses to known ones, so its estimates
are too low. But it is quick, and does the same to a simulated list as to the real one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread._support import checks
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.hazards import Hazards, Terms
from hyperspread.inference.parameters import (
    Parameters,
    factors_by_person,
    log_others,
    weights_of,
)
from hyperspread.model.disease import Duration
from hyperspread.model.policy import CLOSE, PROTECT
from hyperspread.model.transmission import Model
from hyperspread.timetable.elapsed import calendars_of, times_met

NOT_LISTED = -1
_ILLNESSES = 20_000  # That are drawn to spread a case over the days.
_KEPT = 0.998  # The share of them that must fit.
_HARDLY = 0.05
_ROUNDING = 1e-12
_LONGEST = 120  # Days, before or after an onset.


class Daily(NamedTuple):
    """The groups and the disease by whole days, numbered from `origin`.

    Attributes:
        since: From this day on, people are infected from outside.
        start: Simulated outbreaks take over on this day. Hardly any of their cases is a first one.
        begin: Those listed before this day are first cases.
        meeting: By group and day: for what part of it the group meets. One row may serve all.
        caught: By day, up to that of an onset: the chance that the infection fell on that day.
        infectious: By day, from `lead` days before an onset: the part of it spent infectious.
        counted: By day of infection: the chance of an onset from `begin` to the list's end.
    """

    origin: int
    since: int
    start: int
    begin: int
    offsets: Ints
    members: Ints
    weights: Floats
    kinds: Ints
    log_others: Floats
    meeting: NDArray[np.float32]
    weeks: Ints  # By day.
    susceptibility: Floats
    infectivity: Floats
    caught: Floats
    infectious: Floats
    lead: int
    counted: Floats


class Exposures(NamedTuple):
    """What the kernel fills in for one list. `onsets` is by person, or `NOT_LISTED`."""

    onsets: Ints
    people: Ints  # For each membership of a case, as are the next two.
    groups: Ints
    amounts: Floats
    by_source: Floats  # By group, and then by week.
    load: Floats  # By day, for the group at hand, as is the next.
    lost: Floats


def drawn_periods(period: Duration, count: int, random: np.random.Generator) -> Floats:
    if period.sd <= 1e-6 * period.mean:
        return np.full(count, period.mean)
    shape = (period.mean / period.sd) ** 2
    return random.gamma(shape, period.mean / shape, count)


def incubation_of(model: Model) -> int:
    """Within about so many days, one who is infected at the start of the first is listed."""
    return math.floor(model.latent.mean + model.symptom_delay.mean) + 1


def daily_tables(cases: CaseList, model: Model, parameters: Parameters) -> Daily:
    h = model.h
    caught, infectious, lead = _spread_over_days(model)
    earliest = max(min(cases.since, cases.listed_at.min()), cases.since - _LONGEST)
    origin = int(earliest) - max(len(caught), lead)
    days = np.arange(origin, int(cases.until))
    since = int(cases.since) - origin
    begin = min(since + incubation_of(model), len(days))
    is_counted = np.arange(len(days) + len(caught) - 1) >= begin
    is_counted[len(days) :] = False
    counted = np.convolve(is_counted, caught, "valid")
    susceptibility, infectivity = factors_by_person(model)
    return Daily(
        origin=origin,
        since=since,
        start=max(begin - int(np.argmax(np.cumsum(caught[::-1]) > _HARDLY)), since),
        begin=begin,
        offsets=h.offsets.astype(np.int64),
        members=h.members.astype(np.uint32),
        weights=weights_of(model),
        kinds=parameters.kind_of_groups(h),
        log_others=log_others(h),
        meeting=_meeting_by_day(model, days),
        weeks=parameters.week_of(days.astype(np.float64)),
        susceptibility=susceptibility,
        infectivity=infectivity,
        caught=caught,
        infectious=infectious,
        lead=lead,
        counted=counted,
    )


def _spread_over_days(model: Model) -> tuple[Floats, Floats, int]:
    random = np.random.default_rng(0)  # It serves as a fixed grid.
    moments = random.random(_ILLNESSES)  # Of the onset, within its day.
    starts = moments - drawn_periods(model.symptom_delay, _ILLNESSES, random)
    ends = starts + drawn_periods(model.infectious, _ILLNESSES, random)
    lags = -np.floor(starts - drawn_periods(model.latent, _ILLNESSES, random)).astype(np.int64)
    caught = (
        np.bincount(np.minimum(lags, min(int(np.quantile(lags, _KEPT)), _LONGEST))) / _ILLNESSES
    )
    lead = min(math.ceil(np.quantile(-starts, _KEPT)), _LONGEST)
    edges = np.arange(-lead, min(math.ceil(np.quantile(ends, _KEPT)), _LONGEST) + 1)
    infectious = np.diff([np.clip(edge, starts, ends).mean() for edge in edges])
    return caught[::-1].copy(), infectious, lead


def _meeting_by_day(model: Model, days: Ints) -> NDArray[np.float32]:
    """Less what is closed or protected at set times."""
    h = model.h
    timed = [
        each
        for each in model.policy.responses
        if each.terms.action in (CLOSE, PROTECT) and not each.terms.cases
    ]
    rows = h.num_edges if timed or model.timetable is not None else 1
    what = f"A table of {rows:,} groups by {len(days):,} days"
    checks.fits_in_memory(4.0 * rows * len(days), what, "Use --since, --until or --merge.")
    meeting = np.ones((rows, len(days)), dtype=np.float32)
    if model.timetable is not None:
        groups = np.arange(rows)
        calendars = calendars_of(model.timetable, groups)
        before = np.zeros(rows)
        for place, day in enumerate([days[0] - 1, *days.tolist()], start=-1):
            met = np.empty(rows)
            times_met(calendars, groups, np.full(rows, max(day + 1.0, 0)), met)
            meeting[:, place] = met - before  # The day before the first is overwritten last.
            before = met
    for terms, chosen, _, _ in timed:
        in_force = np.clip(days + 1, terms.start, terms.until) - np.clip(
            days, terms.start, terms.until
        )
        effect = 1.0 if terms.action == CLOSE else terms.effect
        meeting[chosen] *= 1 - terms.share * effect * in_force
    return meeting


def doses_of(daily: Daily, parameters: Parameters) -> Floats:
    """By rate, if it is 1: about how many a case infects in one group. From outside, 1."""
    doses = daily.weights * daily.meeting.mean(axis=1) * daily.infectious.sum()
    sizes = np.diff(daily.offsets)
    rates = len(parameters) - 1
    sums = np.bincount(daily.kinds, sizes * (sizes - 1) * doses, rates)
    return np.divide(sums, np.bincount(daily.kinds, sizes, rates), np.ones(rates), where=sums > 0)


def new_exposures(daily: Daily) -> Exposures:
    days = len(daily.counted)
    return Exposures(
        onsets=np.full(len(daily.infectivity), NOT_LISTED, dtype=np.int32),
        people=np.zeros(len(daily.members) + 1, dtype=np.uint32),
        groups=np.zeros(len(daily.members), dtype=np.uint32),
        amounts=np.zeros(len(daily.members)),
        by_source=np.zeros(len(daily.weights) + daily.weeks.max() + 1),
        load=np.zeros(days),
        lost=np.zeros(days),
    )


def onset_days(daily: Daily, times: Floats) -> Ints:
    """Numbered from the origin. Cases from long before the list began have had it all the same."""
    earliest = max(len(daily.caught), daily.lead)
    days: Ints = np.maximum(np.floor(times) - daily.origin, earliest).astype(np.int32)
    return days


def usual_hazards(cases: CaseList, model: Model, parameters: Parameters, daily: Daily) -> Hazards:
    h = model.h
    found = new_exposures(daily)
    found.onsets[cases.people] = onset_days(daily, cases.listed_at)
    count = expose(daily, found)
    is_counted = found.onsets >= daily.begin
    numbers = np.cumsum(is_counted) - 1
    entries = np.flatnonzero(is_counted[found.people[:count]])
    people = np.flatnonzero(is_counted)
    days = found.onsets[people, None] + np.arange(1 - len(daily.caught), 1)
    from_outside = daily.susceptibility[people, None] * daily.caught * (days >= daily.since)
    terms = Terms(
        cases=np.append(numbers[found.people[entries]], np.repeat(numbers[people], days.shape[1])),
        sources=np.append(found.groups[entries], h.num_edges + daily.weeks[days]),
        amounts=np.append(found.amounts[entries], from_outside),
    )
    return Hazards(parameters, h, terms, found.by_source)


@kernel
def expose(daily: Daily, found: Exposures) -> int:
    """Fill in each case's exposure in each of its groups, and each source's sum over all at risk.

    These are the terms of a likelihood by days, like that of Endo et al. 2021. A group's load of
    infectious members is summed by day, so no pair of people is visited. Returns how many
    memberships the cases have.
    """
    groups = len(daily.weights)
    count = 0
    for group in range(groups):
        first = count
        at_risk = 0.0
        for person in daily.members[daily.offsets[group] : daily.offsets[group + 1]]:
            at_risk += daily.susceptibility[person]
            found.people[count] = person
            count += found.onsets[person] != NOT_LISTED
        found.by_source[group] = 0.0
        if count > first:
            found.by_source[group] = _expose_group(daily, found, group, first, count, at_risk)
    _expose_to_outside(daily, found, found.by_source[groups:])
    return count


@inline
def _expose_group(
    daily: Daily, found: Exposures, group: int, first: int, end: int, at_risk: float
) -> float:
    """Its cases are the entries from `first` to `end`. Returns the sum over all at risk."""
    load = found.load
    for day in range(len(load)):
        load[day] = 0.0
        found.lost[day] = 0.0
    for person in found.people[first:end]:
        _add(load[found.onsets[person] - daily.lead :], daily.infectious, daily.infectivity[person])
        _add_loss(daily, found, person)

    meeting = daily.meeting[group if len(daily.meeting) > 1 else 0]
    total = 0.0
    for day in range(len(load)):
        load[day] *= meeting[day]
        total += daily.counted[day] * load[day] * max(at_risk - found.lost[day] / 2, 0.0)
        at_risk -= found.lost[day]

    for entry in range(first, end):
        person = found.people[entry]
        onset = found.onsets[person]
        before = load[onset + 1 - len(daily.caught) :]
        exposure = 0.0
        for day in range(len(daily.caught)):
            exposure += daily.caught[day] * before[day]
        later = 0.0  # The chance that they caught it after the day at hand.
        for lag in range(min(daily.lead + 1, len(daily.caught))):  # Nobody infects themselves.
            chance = daily.caught[len(daily.caught) - 1 - lag]
            own = daily.infectivity[person] * daily.infectious[daily.lead - lag]
            own *= meeting[onset - lag]
            exposure -= chance * own
            total -= (
                daily.counted[onset - lag]
                * own
                * (later + chance / 2)
                * daily.susceptibility[person]
            )
            later += chance
        factor = daily.weights[group] * daily.susceptibility[person]
        found.groups[entry] = group
        found.amounts[entry] = factor * exposure if exposure > _ROUNDING else 0.0
    return float(daily.weights[group] * total) if total > _ROUNDING else 0.0


@inline
def _expose_to_outside(daily: Daily, found: Exposures, by_week: Floats) -> None:
    for day in range(len(found.lost)):
        found.lost[day] = 0.0
    at_risk = 0.0
    for person, onset in enumerate(found.onsets):
        at_risk += daily.susceptibility[person]
        if onset != NOT_LISTED:
            _add_loss(daily, found, person)
    for week in range(len(by_week)):
        by_week[week] = 0.0
    for day, lost in enumerate(found.lost):
        if day >= daily.since:
            by_week[daily.weeks[day]] += daily.counted[day] * max(at_risk - lost / 2, 0.0)
        at_risk -= lost


@inline
def _add_loss(daily: Daily, found: Exposures, person: int) -> None:
    before = found.lost[found.onsets[person] + 1 - len(daily.caught) :]
    _add(before, daily.caught, daily.susceptibility[person])


@inline
def _add(sums: Floats, values: Floats, factor: float) -> None:
    for day in range(min(len(sums), len(values))):
        sums[day] += factor * values[day]
