"""The exposures of cases whose times of infection and recovery are known.

Each group's cases are taken in order of time, on the clock of its own meetings. A case can infect
from just after it becomes infectious up to the moment that it recovers.
"""

from dataclasses import replace

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread.core.hypergraph import group_of_memberships
from hyperspread.errors import InputError
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.hazards import Hazards, Terms
from hyperspread.inference.parameters import Parameters, factors_by_person, weights_of
from hyperspread.model.disease import Disease
from hyperspread.model.transmission import Model
from hyperspread.timetable.elapsed import calendars_of, times_met


def with_courses(cases: CaseList, model: Model) -> CaseList:
    """With the time at which each case became infectious, if the list does not give it."""
    if model.policy.responses:
        raise InputError(
            "Times of infection do not say who was away, or what was closed. Leave --apply out; "
            "or give days of onset, with which measures in force are simulated."
        )
    times = dict(cases.times)
    if model.timetable is not None and cases.step == 1:
        cases.reading.guess(
            "The times are whole days, so each infection was spread over its day's meetings. "
            "Nobody then infects on the day that they become infectious, which lowers β."
        )
        times = {role: values + 0.5 for role, values in times.items()}
        cases = cases._replace(until=max(cases.until, float(times["infected"].max()) + 0.5))
    latent = model.latent
    if "infectious" not in times:
        delays = np.full(len(cases.people), latent.mean)
        if latent.sd:
            illnesses = times["recovered"] - times["infected"]
            share = latent.mean / (latent.mean + model.infectious.mean)
            delays = np.where(np.isnan(illnesses), delays, share * illnesses)
            cases.reading.warn(
                "the list does not say when each case became infectious, so the latent period was "
                f"taken as {share:.0%} of each illness. The intervals leave that doubt out. Add a "
                "column called infectious; or give --latent 0 if that is what infected means."
            )
        times["infectious"] = times["infected"] + delays
        cases.reading.refuse_lines(
            cases.lines[times["recovered"] < times["infectious"]],
            "this case recovers within its latent period. Correct it, or lower --latent.",
        )
    times["recovered"] = np.where(times["recovered"] <= cases.until, times["recovered"], np.nan)
    return cases._replace(times=times)


def with_periods(disease: Disease, cases: CaseList) -> Disease:
    """Those that were not stated are taken from the list."""
    if disease.infectious is None and disease.gamma is None:
        disease = replace(disease, infectious=_infectious_period(cases))
    delays = cases.times["infectious"] - cases.times["infected"]
    if disease.latent is None and delays.any():
        sd = min(delays.std(), 10 * delays.mean())
        disease = replace(disease, latent=(float(delays.mean()), round(float(sd), 9)), model=None)
    return disease


def _infectious_period(cases: CaseList) -> tuple[float, float]:
    """The mean and SD of the listed illnesses. Those that go on count as at least that long."""
    starts = cases.times["infectious"]
    lengths = cases.times["recovered"] - starts
    so_far = (cases.until - starts)[np.isnan(lengths)]
    lengths = lengths[np.isfinite(lengths)]
    if not lengths.any():
        raise cases.reading.error("it shows no illness from start to end. Give --infectious.")
    mean = float(lengths.mean())
    sd = float(lengths.std())
    if not (so_far > 0).any() or sd < 1e-3 * mean:
        return mean, min(sd, 10 * mean)
    from scipy.stats import CensoredData, gamma  # Slow to import.

    lengths = np.maximum(lengths, cases.step / 2)
    data = CensoredData(lengths, right=so_far[so_far > 0])
    shape, _, scale = gamma.fit(data, (mean / sd) ** 2, floc=0, scale=sd**2 / mean)
    return float(shape * scale), float(shape * scale / max(shape, 0.01) ** 0.5)


def exact_hazards(cases: CaseList, model: Model, parameters: Parameters) -> Hazards:
    """Those infected by `since` are first cases, and add no term."""
    susceptibility, infectivity = factors_by_person(model)
    infected = cases.times["infected"]
    is_counted = infected > cases.since
    numbers = np.cumsum(is_counted) - 1
    of_case, groups, amounts, in_groups = _in_groups(cases, model, susceptibility, infectivity)
    kept = is_counted[of_case]
    terms = Terms(
        cases=np.append(numbers[of_case[kept]], numbers[is_counted]),
        sources=np.append(
            groups[kept], model.h.num_edges + parameters.week_of(infected[is_counted])
        ),
        amounts=np.append(amounts[kept], susceptibility[cases.people[is_counted]]),
    )
    from_outside = _days_at_risk(cases, parameters, susceptibility)
    return Hazards(parameters, model.h, terms, np.append(in_groups, from_outside))


def _in_groups(
    cases: CaseList, model: Model, susceptibility: Floats, infectivity: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """For each membership of a case: the case, the group and the exposure. And each group's sum."""
    h = model.h
    case_of = np.full(h.num_nodes, -1)
    case_of[cases.people] = np.arange(len(cases.people))
    of_memberships = group_of_memberships(h)
    at_risk_at_first = np.bincount(of_memberships, susceptibility[h.members], h.num_edges)
    is_of_case = case_of[h.members] >= 0
    people = h.members[is_of_case]
    of_case = case_of[people]
    count = len(people)

    # Three events for each. A stable sort keeps infections first among those at one time.
    ends = np.nan_to_num(cases.times["recovered"], nan=np.inf)
    by_case = (cases.times["infected"], cases.times["infectious"], ends)
    times = np.concatenate([each[of_case] for each in by_case])
    groups = np.tile(of_memberships[is_of_case], 3)
    order = np.lexsort((times, groups))
    no_change = np.zeros(count)
    gives = infectivity[people]
    infectious = np.cumsum(np.concatenate([no_change, gives, -gives])[order])
    infectious[infectious < 1e-9 * infectivity.max()] = 0  # What is left by rounding.
    changes = np.concatenate([susceptibility[people], no_change, no_change])[order]
    groups = groups[order]
    lost = np.cumsum(changes)
    firsts = np.searchsorted(groups, groups)
    at_risk = at_risk_at_first[groups] - (lost - lost[firsts] + changes[firsts])
    at_risk[at_risk < 1e-9 * susceptibility.max()] = 0

    times = np.clip(times[order], cases.since, cases.until)
    weights = weights_of(model)
    # A group's last event leaves nobody infectious, so the step to the next group counts nothing.
    spans = np.diff(_clock(model, groups, times), append=0.0)
    exposure = weights * np.bincount(groups, infectious * at_risk * spans, h.num_edges)

    own = np.flatnonzero(order < count)
    amounts = weights[groups[own]] * infectious[own] * changes[own]
    if model.timetable is not None:  # A rounded time may lie just outside its meeting.
        before = _clock(model, groups[own], np.maximum(times[own] - cases.step / 2, 0))
        after = _clock(model, groups[own], times[own] + cases.step / 2)
        amounts *= (after - before) / cases.step
    return of_case[order[own]], groups[own], amounts, exposure


def _clock(model: Model, groups: Ints, times: Floats) -> Floats:
    """How long each group has met by each time."""
    if model.timetable is None:
        return times
    met = np.empty(len(times))
    calendars = calendars_of(model.timetable, np.arange(model.h.num_edges))
    times_met(calendars, groups.astype(np.int64), np.ascontiguousarray(times), met)
    return met


def _days_at_risk(cases: CaseList, parameters: Parameters, susceptibility: Floats) -> Floats:
    """By week, summed over people."""
    edges = np.append(cases.since + 7.0 * np.arange(parameters.weeks), cases.until)
    of_cases = susceptibility[cases.people]
    so_far = [
        (susceptibility.sum() - of_cases.sum()) * edge
        + of_cases @ np.clip(cases.times["infected"], cases.since, edge)
        for edge in edges
    ]
    return np.diff(so_far)
