"""Draws of where an outbreak stands, which agree with its list. This project's own method.

Listed cases get courses around their onsets. The others are then infected day by day, at the rate
that all cases so far give them, and are kept only if they would not be on the list by now. One
who will be much exposed later, and yet is never listed, is the likelier to have had it unseen. So
each day's chance is conditioned on staying off the list (Doob's h-transform), by the exposures of
the draw before.

Alone, that could run away from what was seen, and it knows nothing of isolation. So the rate is
scaled by the recent ratio of the listed cases to those that it would have listed. That ratio has
an error of its own in each draw. It is an approximation, which benchmarks/calibration.py tests.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, gammainccinv

from hyperspread._support import checks, rng
from hyperspread._support.arrays import Floats, Ints, offsets_from
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.structure import incidence
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.onsets import Daily, drawn_periods, onset_days
from hyperspread.inference.parameters import Parameters
from hyperspread.model.disease import Duration, generation_time
from hyperspread.model.present import (
    INFECTIOUS,
    RECOVERS,
    SYMPTOMS,
    Present,
    States,
    digest_of_people,
)
from hyperspread.model.transmission import Model
from hyperspread.simulation.event_driven.process import Gamma, as_gamma, draw_period

_TRUST = 4.0  # The model's own rate counts as much as so many listed cases.
_MOST_COURSES = 200
_WARM_UP = 3  # Draws.
_LEAST_CHANCE = 0.02
_GENERATIONS = 4  # If all cases are seen, only so many before the end matter.


class _Outbreak(NamedTuple):
    """It is drawn from `first_day` to `end`.

    Attributes:
        listed_until: When the list ends. For first cases, that is after `end`.
        on_list: By day of infection: the chance to be on the list by then.
        is_held: Whether the rate is held to the list. First cases are too few to tell.
    """

    first_day: int
    end: int
    listed_until: float
    is_held: bool
    listed: Ints
    onsets: Floats
    link_offsets: Ints
    links: Ints
    latent: Gamma
    infectious: Gamma
    symptom_delay: Gamma
    symptoms: float
    on_list: Floats
    generation: float


class _Draw(NamedTuple):
    """One draw's cases, the listed ones first; and the kernel's working arrays."""

    cases: Ints
    courses: Floats
    infected_at: Floats  # By person. It is infinite for those who are not among the cases.
    listed_on: Floats  # By day of infection.
    rates: Floats  # By group, as is the next.
    load: Floats
    hazards: Floats  # By person.
    unlisted: NDArray[np.float32]  # By day and person: the chance to stay off the list after it.


def present_from_onsets(
    cases: CaseList,
    time: float,
    model: Model,
    parameters: Parameters,
    daily: Daily,
    rows: Floats,
    seed: int,
) -> Present:
    """At a time by the list's `until`, with one draw for each row of parameters."""
    h = model.h
    outbreak = _outbreak(cases, time, model, daily)
    days = outbreak.end - outbreak.first_day
    what = f"A table of {h.num_nodes:,} people by {days:,} days"
    checks.fits_in_memory(4.0 * h.num_nodes * days, what, "Use --since or --until.")
    draw = _Draw(
        cases=np.empty(h.num_nodes, dtype=np.int32),
        courses=np.empty((h.num_nodes, 3)),
        infected_at=np.full(h.num_nodes, np.inf),
        listed_on=np.zeros(len(daily.counted)),
        rates=np.empty(h.num_edges),
        load=np.zeros(h.num_edges),
        hazards=np.empty(h.num_nodes),
        unlisted=np.ones((days, h.num_nodes), dtype=np.float32),
    )
    random = rng.stream(seed)
    drawn = []
    with progress("Drawing who is ill now", len(rows)) as advance:
        for done, row in enumerate(np.vstack([rows[:_WARM_UP], rows])):
            count = _draw_cases(daily, outbreak, row, len(parameters.kinds), draw, random)
            drawn.append((draw.cases[:count].copy(), draw.courses[:count].copy()))
            advance(done)
    return _present(time, model, drawn[-len(rows) :])


def present_from_times(cases: CaseList, model: Model, draws: int, seed: int) -> Present:
    """Every case is known. Only the rest of each illness, and its symptoms, are drawn."""
    random = np.random.default_rng(seed)
    starts = cases.times["infectious"]
    ends = np.where(cases.times["recovered"] <= cases.until, cases.times["recovered"], np.nan)
    is_ill = np.isnan(ends)
    drawn = []
    for _ in range(draws):
        courses = np.column_stack([starts, ends, starts])
        so_far = np.maximum(cases.until - starts[is_ill], 0)
        courses[is_ill, RECOVERS] = starts[is_ill] + _longer_than(model.infectious, so_far, random)
        courses[:, SYMPTOMS] += drawn_periods(model.symptom_delay, len(starts), random)
        courses[random.random(len(starts)) >= (model.disease.symptoms or 0), SYMPTOMS] = np.inf
        drawn.append((cases.people, courses))
    return _present(cases.until, model, drawn)


def _longer_than(period: Duration, so_far: Floats, random: np.random.Generator) -> Floats:
    mean, shape = as_gamma(period)
    if not shape:
        return np.maximum(mean, so_far)
    left = gammaincc(shape, so_far * shape / mean) * (1 - random.random(len(so_far)))
    return np.where(left > 1e-300, gammainccinv(shape, left) * mean / shape, so_far)


def _present(time: float, model: Model, drawn: list[tuple[Ints, Floats]]) -> Present:
    """One whose symptoms are still to come is a case, even if no longer infectious."""
    past = []
    cases = []
    kept = []
    for people, courses in drawn:
        symptoms = courses[:, SYMPTOMS]
        is_ill = (courses[:, RECOVERS] > time) | ((time <= symptoms) & (symptoms < np.inf))
        past.append(people[~is_ill])
        cases.append(people[is_ill])
        kept.append(courses[is_ill])
    courses = np.concatenate(kept)
    courses[:, RECOVERS] = np.maximum(courses[:, RECOVERS], time)
    always = np.bincount(np.concatenate(past), minlength=model.h.num_nodes) == len(drawn)
    past = [people[~always[people]] for people in past]
    states = States(
        past_offsets=offsets_from(np.array([len(each) for each in past])),
        past=np.concatenate(past),
        case_offsets=offsets_from(np.array([len(each) for each in cases])),
        cases=np.concatenate(cases),
        courses=courses,
    )
    return Present(float(time), digest_of_people(model.h), np.flatnonzero(always), states)


def _outbreak(cases: CaseList, time: float, model: Model, daily: Daily) -> _Outbreak:
    end = int(time) - daily.origin
    symptoms = float(model.disease.symptoms or 0)
    generation = generation_time(model.latent, model.infectious)
    days_left = np.clip(
        int(cases.until) - daily.origin - 1 - np.arange(end), 0, len(daily.caught) - 1
    )
    first_day = int(onset_days(daily, cases.listed_at).min(initial=daily.since + daily.lead))
    first_day -= daily.lead
    if symptoms == 1:
        first_day = max(first_day, end - len(daily.caught) - math.ceil(_GENERATIONS * generation))
    by_person = incidence(model.h).tocsc()
    return _Outbreak(
        first_day=first_day,
        end=end,
        listed_until=cases.until,
        is_held=cases.until - daily.origin > daily.begin,
        listed=cases.people.astype(np.int32),
        onsets=np.array(cases.listed_at),
        link_offsets=by_person.indptr.astype(np.int64),
        links=by_person.indices.astype(np.int32),
        latent=as_gamma(model.latent),
        infectious=as_gamma(model.infectious),
        symptom_delay=as_gamma(model.symptom_delay),
        symptoms=symptoms,
        on_list=symptoms * np.cumsum(daily.caught[::-1])[days_left],
        generation=generation,
    )


@kernel
def _draw_cases(
    daily: Daily, outbreak: _Outbreak, row: Floats, kinds: int, draw: _Draw, random: rng.Stream
) -> int:
    """Fill in one draw at these parameters, and return its number of cases.

    It is a chain-binomial simulation by days, thinned to the unlisted, and held to the list by a
    discounted ratio. `infected_at`, `listed_on` and `load` are the same before and after.
    """
    for group, weight in enumerate(daily.weights):
        size_factor = math.exp(-row[len(row) - 1] * daily.log_others[group])
        draw.rates[group] = weight * row[daily.kinds[group]] * size_factor
    count = _place_listed(daily, outbreak, draw, random)
    error = rng.normal(random)
    seen = 0.0
    due = 0.0
    for day in range(outbreak.first_day, outbreak.end):
        now = float(daily.origin + day)
        outside = row[kinds + daily.weeks[day]] if day >= daily.since else 0.0
        expected = _find_hazards(daily, outbreak, draw, count, day, outside)
        # The last days tell little yet, so what was learnt before them fades less.
        kept = math.exp(-outbreak.on_list[day] / outbreak.symptoms / outbreak.generation)
        seen = kept * seen + draw.listed_on[day]
        due = kept * due + expected * outbreak.on_list[day]
        variance = 1 / (_TRUST + seen)  # That of a count's logarithm.
        noise = math.exp(error * math.sqrt(variance) - variance / 2)  # Log-normal, with mean 1.
        ratio = noise * (_TRUST + seen) / (_TRUST + due)
        ratio = ratio if outbreak.is_held else 1.0
        unlisted = draw.unlisted[day - outbreak.first_day]
        for person, hazard in enumerate(draw.hazards):
            chance = _chance_of(ratio * hazard)
            if chance and draw.infected_at[person] == np.inf:
                # Of the two ways never to be listed: to catch it today unseen, or to escape today.
                unseen = chance * (1 - outbreak.on_list[day])
                escapes = max((1 - chance) * unlisted[person], _LEAST_CHANCE)
                if rng.uniform(random) * (unseen + escapes) < unseen:
                    count += _infect_unseen(outbreak, draw, count, person, now, random)
            unlisted[person] = chance
    _look_back(outbreak, draw)
    for person in draw.cases[:count]:
        draw.infected_at[person] = np.inf
    for day in range(len(draw.listed_on)):
        draw.listed_on[day] = 0.0
    return count


@inline
def _chance_of(hazard: float) -> float:
    """1 − exp(−hazard), to about 2%."""
    return 1 - 1 / (1 + hazard * (1 + hazard * (0.5 + hazard / 5)))


@inline
def _infect_unseen(
    outbreak: _Outbreak, draw: _Draw, place: int, person: int, day: float, random: rng.Stream
) -> int:
    """With a course that keeps them off the list. Returns 1, or 0 if none was found."""
    for _ in range(_MOST_COURSES):
        if _infect(outbreak, draw, place, person, day, random):
            return 1
    return 0


@inline
def _look_back(outbreak: _Outbreak, draw: _Draw) -> None:
    """From the chances of infection that `unlisted` holds by now, to those of staying unlisted."""
    chances = draw.hazards
    for person in range(len(chances)):
        chances[person] = 1.0
    for day in range(outbreak.end - 1, outbreak.first_day - 1, -1):
        unlisted = draw.unlisted[day - outbreak.first_day]
        for person in range(len(chances)):
            infected = unlisted[person]
            unlisted[person] = chances[person]
            chances[person] += infected * (1 - outbreak.on_list[day] - chances[person])


@inline
def _place_listed(daily: Daily, outbreak: _Outbreak, draw: _Draw, random: rng.Stream) -> int:
    for place, person in enumerate(outbreak.listed):
        symptoms_at = outbreak.onsets[place] + rng.uniform(random)
        infectious_at = symptoms_at - draw_period(outbreak.symptom_delay, random)
        draw.cases[place] = person
        draw.courses[place, INFECTIOUS] = infectious_at
        draw.courses[place, RECOVERS] = infectious_at + draw_period(outbreak.infectious, random)
        draw.courses[place, SYMPTOMS] = symptoms_at
        draw.infected_at[person] = infectious_at - draw_period(outbreak.latent, random)
        if draw.infected_at[person] >= daily.origin:
            draw.listed_on[int(draw.infected_at[person] - daily.origin)] += 1
    return len(outbreak.listed)


@inline
def _find_hazards(
    daily: Daily, outbreak: _Outbreak, draw: _Draw, count: int, day: int, outside: float
) -> float:
    """Each person's for the day. Returns the infections to expect."""
    now = daily.origin + day
    for place in range(count):
        ill_for = min(draw.courses[place, RECOVERS], now + 1)
        ill_for -= max(draw.courses[place, INFECTIOUS], now)
        if ill_for > 0:
            person = draw.cases[place]
            first, end = outbreak.link_offsets[person], outbreak.link_offsets[person + 1]
            for group in outbreak.links[first:end]:
                draw.load[group] += daily.infectivity[person] * ill_for
    for person in range(len(draw.hazards)):
        draw.hazards[person] = outside
    for group, load in enumerate(draw.load):
        force = (
            load * draw.rates[group] * daily.meeting[group if len(daily.meeting) > 1 else 0, day]
        )
        draw.load[group] = 0.0
        if force:
            for person in daily.members[daily.offsets[group] : daily.offsets[group + 1]]:
                draw.hazards[person] += force
    expected = 0.0
    for person, susceptibility in enumerate(daily.susceptibility):
        draw.hazards[person] *= susceptibility
        if draw.infected_at[person] >= now:
            expected += _chance_of(draw.hazards[person])
    return expected


@inline
def _infect(
    outbreak: _Outbreak,
    draw: _Draw,
    place: int,
    person: int,
    now: float,
    random: rng.Stream,
) -> int:
    """Returns 0 if they would be on the list by now, and so cannot have been infected."""
    infected_at = now + rng.uniform(random)
    infectious_at = infected_at + draw_period(outbreak.latent, random)
    symptoms_at = np.inf
    if rng.uniform(random) < outbreak.symptoms:
        symptoms_at = infectious_at + draw_period(outbreak.symptom_delay, random)
    if symptoms_at < outbreak.listed_until:
        return 0
    draw.cases[place] = person
    draw.courses[place, INFECTIOUS] = infectious_at
    draw.courses[place, RECOVERS] = infectious_at + draw_period(outbreak.infectious, random)
    draw.courses[place, SYMPTOMS] = symptoms_at
    draw.infected_at[person] = infected_at
    return 1
