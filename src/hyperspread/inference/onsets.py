"""The usual likelihood of days of onset, and the summaries by which it is corrected.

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
from hyperspread.core.hypergraph import group_of_memberships
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.hazards import Hazards, Terms
from hyperspread.inference.parameters import (
    EXPONENT,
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
_LONGEST = 120  # Days, before or after an onset.


class Daily(NamedTuple):
    """The groups and the disease by whole days, numbered from `origin`.

    Attributes:
        since: From this day on, people can be infected.
        begin: Those listed before this day are first cases.
        meeting: By group and day: for what part of it the group meets. One row may serve all.
        caught: By days before an onset: the chance that the infection fell on that day.
        infectious: By day, from `lead` days before an onset: the part of it spent infectious.
        counted: By day of infection: the chance of an onset from `begin` to the list's end.
    """

    origin: int
    since: int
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
    of_cases: Floats  # By membership. Only those of cases are written.
    by_source: Floats  # By group, and then by week.
    load: Floats  # By day, for the group at hand, as is the next.
    lost: Floats


def drawn_periods(period: Duration, count: int, random: np.random.Generator) -> Floats:
    if period.sd <= 1e-6 * period.mean:
        return np.full(count, period.mean)
    shape = (period.mean / period.sd) ** 2
    return random.gamma(shape, period.mean / shape, count)


def incubation_of(model: Model) -> int:
    """About how many days after their infection cases are listed."""
    return math.ceil(model.latent.mean + model.symptom_delay.mean)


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
    counted = np.correlate(is_counted, caught, "valid") * (days >= cases.since)
    susceptibility, infectivity = factors_by_person(model)
    return Daily(
        origin=origin,
        since=since,
        begin=begin,
        offsets=h.offsets.astype(np.int64),
        members=h.members.astype(np.int32),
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
    return caught, infectious, lead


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


def new_exposures(daily: Daily) -> Exposures:
    days = len(daily.counted)
    return Exposures(
        onsets=np.full(len(daily.infectivity), NOT_LISTED, dtype=np.int32),
        of_cases=np.zeros(len(daily.members)),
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
    _expose(daily, found)
    is_counted = found.onsets >= daily.begin
    numbers = np.cumsum(is_counted) - 1
    memberships = np.flatnonzero(is_counted[h.members])
    people = np.flatnonzero(is_counted)
    days = found.onsets[people, None] - np.arange(len(daily.caught))
    from_outside = daily.susceptibility[people, None] * daily.caught * (days >= daily.since)
    terms = Terms(
        cases=np.append(numbers[h.members[memberships]], np.repeat(numbers[people], days.shape[1])),
        sources=np.append(group_of_memberships(h)[memberships], h.num_edges + daily.weeks[days]),
        amounts=np.append(found.of_cases[memberships], from_outside),
    )
    return Hazards(parameters, h, terms, found.by_source)


@kernel
def _expose(daily: Daily, found: Exposures) -> None:
    """Fill in each case's exposure in each of its groups, and each source's sum over all at risk.

    These are the terms of a likelihood by days, like that of Endo et al. 2021.
    A group's load of infectious members is summed by day, so no pair of people is visited.
    """
    groups = len(daily.weights)
    for group in range(groups):
        found.by_source[group] = _expose_group(daily, found, group) if daily.weights[group] else 0.0
    for day in range(len(found.lost)):
        found.lost[day] = 0.0
    at_risk = 0.0
    for person, onset in enumerate(found.onsets):
        at_risk += daily.susceptibility[person]
        if onset != NOT_LISTED:
            _add_loss(daily, found, person)
    for source in range(groups, len(found.by_source)):
        found.by_source[source] = 0.0
    for day, lost in enumerate(found.lost):
        found.by_source[groups + daily.weeks[day]] += daily.counted[day] * max(
            at_risk - lost / 2, 0
        )
        at_risk -= lost


@inline
def _add_loss(daily: Daily, found: Exposures, person: int) -> None:
    for lag, chance in enumerate(daily.caught):
        found.lost[found.onsets[person] - lag] += chance * daily.susceptibility[person]


@inline
def _expose_group(daily: Daily, found: Exposures, group: int) -> float:
    days = len(found.load)
    first, end = daily.offsets[group], daily.offsets[group + 1]
    at_risk = 0.0
    has_case = False
    for person in daily.members[first:end]:
        at_risk += daily.susceptibility[person]
        if found.onsets[person] == NOT_LISTED:
            continue
        for day in range(0 if has_case else days):
            found.load[day] = 0.0
            found.lost[day] = 0.0
        has_case = True
        start = found.onsets[person] - daily.lead
        for step in range(min(len(daily.infectious), days - start)):
            found.load[start + step] += daily.infectivity[person] * daily.infectious[step]
        _add_loss(daily, found, person)
    if not has_case:
        return 0.0

    meeting = daily.meeting[group if len(daily.meeting) > 1 else 0]
    total = 0.0
    for day in range(days):
        in_day = at_risk - found.lost[day] / 2
        total += meeting[day] * daily.counted[day] * found.load[day] * in_day
        at_risk -= found.lost[day]
    for membership in range(first, end):
        person = daily.members[membership]
        onset = found.onsets[person]
        if onset == NOT_LISTED:
            continue
        exposure = 0.0
        later = 0.0  # The chance that they caught it after the day at hand.
        for lag, chance in enumerate(daily.caught):
            day = onset - lag
            own = 0.0  # Nobody infects themselves.
            if lag <= daily.lead:
                own = daily.infectivity[person] * daily.infectious[daily.lead - lag]
            if day >= daily.since:
                exposure += chance * meeting[day] * max(found.load[day] - own - 1e-12, 0.0)
            still_open = daily.susceptibility[person] * (later + chance / 2)
            total -= meeting[day] * daily.counted[day] * own * still_open
            later += chance
        found.of_cases[membership] = daily.weights[group] * daily.susceptibility[person] * exposure
    return float(daily.weights[group] * total) if total > 1e-9 else 0.0


class Summarizer:
    """A list in as many numbers as there are parameters, and its length.

    At the `reference` rates, each case is shared out among the sources by their hazards. A rate's
    summary sets the cases that it got against those that it should have: its score, as in the
    efficient method of moments (Gallant & Tauchen 1996).
    """

    def __init__(
        self, daily: Daily, reference: Floats, parameters: Parameters, first_cases: CaseList
    ) -> None:
        self._daily = daily
        self._first_cases = first_cases.people
        self._first_days = onset_days(daily, first_cases.listed_at)
        weeks = np.arange(len(parameters))[parameters.outside]
        self._places = np.append(daily.kinds, weeks)
        logs = np.append(daily.log_others, np.zeros(len(weeks)))
        self._rates = reference[self._places] * np.exp(-reference[EXPONENT] * logs)
        self._count = len(parameters) - 1

    def of(self, offsets: Ints, people: Ints, times: Floats) -> Floats:
        """A row for each of several lists. Each has the first cases besides its own."""
        daily = self._daily
        found = new_exposures(daily)
        tallies = np.zeros((len(offsets) - 1, 4, self._count))
        days = onset_days(daily, times)
        hazards = np.zeros(len(found.onsets))
        for run, tally in enumerate(tallies):
            own = slice(offsets[run], offsets[run + 1])
            found.onsets[people[own]] = days[own]
            found.onsets[self._first_cases] = self._first_days
            _expose(daily, found)
            _share_out(daily, found, self._rates, self._places, hazards, tally)
            found.onsets[people[own]] = NOT_LISTED
        got, due, got_logs, due_logs = tallies.transpose(1, 0, 2)
        ratios = (got + 0.25) / (due + 0.25)
        count = got.sum(axis=1)
        by_size = (got_logs - due_logs * got / np.maximum(due, 1e-300)).sum(axis=1) / (count + 1)
        return np.column_stack([np.sqrt(ratios), by_size, np.sqrt(count)])


@kernel
def _share_out(
    daily: Daily, found: Exposures, rates: Floats, places: Ints, hazards: Floats, tally: Floats
) -> None:
    """By rate, sum the cases that it got and was due; then both again, times log(size − 1).

    This is the expectation step of the EM algorithm. `rates` and `places` are by source.
    """
    groups = len(daily.weights)
    for person, onset in enumerate(found.onsets):
        hazards[person] = 0.0
        for lag in range(min(len(daily.caught), onset - daily.since + 1)):
            hazards[person] += _from_outside(daily, rates, person, onset, lag)
    for is_second_pass in (False, True):
        for group in range(groups):
            for membership in range(daily.offsets[group], daily.offsets[group + 1]):
                person = daily.members[membership]
                if found.onsets[person] < daily.begin:
                    continue
                part = rates[group] * found.of_cases[membership]
                if not is_second_pass:
                    hazards[person] += part
                elif part:
                    tally[0, places[group]] += part / hazards[person]
                    tally[2, places[group]] += part / hazards[person] * daily.log_others[group]
    for person, onset in enumerate(found.onsets):
        if onset >= daily.begin and hazards[person]:
            for lag in range(min(len(daily.caught), onset - daily.since + 1)):
                part = _from_outside(daily, rates, person, onset, lag)
                tally[0, places[groups + daily.weeks[onset - lag]]] += part / hazards[person]
    for source, rate in enumerate(rates):
        tally[1, places[source]] += rate * found.by_source[source]
        if source < groups:
            tally[3, places[source]] += rate * found.by_source[source] * daily.log_others[source]


@inline
def _from_outside(daily: Daily, rates: Floats, person: int, onset: int, lag: int) -> float:
    rate = rates[len(daily.weights) + daily.weeks[onset - lag]]
    return float(rate * daily.caught[lag] * daily.susceptibility[person])
