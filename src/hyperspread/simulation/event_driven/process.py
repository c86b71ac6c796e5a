"""Any model as the flat, read-only tables that its kernels work from.

Most groups go by PUSH, which is thinning: each case makes attempts as if it were the only one, and
the rule then rejects some. That costs by the transmission and not by the contact. A group in which
most attempts would fail goes by COUNTS instead, and has an exponential clock of its own.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support import checks, rng
from hyperspread._support.arrays import Bools, Floats, Ints, offsets_from
from hyperspread._support.jit import inline
from hyperspread.errors import InputError
from hyperspread.model.disease import Duration
from hyperspread.model.first_cases import Start
from hyperspread.model.transmission import FOR_EVER, Model
from hyperspread.simulation.event_driven.control import Control, control_of, most_events
from hyperspread.simulation.event_driven.reach import Reach, at_any_time, in_meetings
from hyperspread.simulation.event_driven.rolls import Large, large_groups
from hyperspread.simulation.groups import (
    AUTOMATIC,
    COUNTS,
    PULL,
    PUSH,
    SCATTER,
    Groups,
    Rates,
    check_pace,
    link_groups,
    tabulate,
)
from hyperspread.timetable.elapsed import Calendars, calendars_of

# In reads of one member's status: an attempt, and keeping a group's clock through one illness.
_ATTEMPT_COST = 16
_CLOCK_COST = 256
_ON_A_ROLL = 0.1  # The share of a large group's members that are cases, in a large outbreak.

# A case's attempts are drawn for a stretch at a time; without a timetable, so many at most.
_ILLNESSES_A_STRETCH = 3
MOST_AT_ONCE = 16
SENT_TOGETHER = 48  # Attempts of any cases. With more, they would no longer stay in the cache.


class Gamma(NamedTuple):
    mean: float
    shape: float  # 0 if the period is fixed.


class Course(NamedTuple):
    latent: Gamma
    infectious: Gamma
    immunity: Gamma


class Clocked(NamedTuple):
    """The groups with a clock, numbered from 0."""

    groups: Ints
    numbers: Ints  # By group.
    at_risk: Ints  # How many members can be infected before any case.
    calendars: Calendars


class Process(NamedTuple):
    groups: Groups
    large: Large
    course: Course
    any_harmless: bool  # Whether someone's infectivity is 0.
    infectivity: Floats  # Empty if all are alike.
    susceptibility: Floats  # Likewise; and scaled to at most 1, with the rest put into the rates.
    outside: float
    at_risk: int
    linear: bool  # Whether f(n) is in proportion to n, so that no attempt needs thinning.
    lasting: bool  # Whether immunity does.
    staged: bool  # Whether a clock must follow every change of status.
    reach: Reach
    longest_stretch: float
    most_waiting: int  # Room for so many events is enough, short of a miracle.
    most_noted: int  # Likewise.
    clocked: Clocked
    certain: bool  # Whether an attempt can fail only because an earlier one has succeeded.
    control: Control | None


def prepare(model: Model, start: Start, t_max: float, method: int) -> Process:
    if method in (PULL, SCATTER):
        raise InputError('That method is for plain SIS and SIR. Use "auto", "push" or "counts".')
    if model.is_responsive and method == COUNTS:
        raise InputError('That method cannot follow symptoms or responses. Use "auto" or "push".')
    h = model.h
    people = model.people
    rates = tabulate(model)
    susceptibility = np.empty(0) if people.susceptibility is None else people.susceptibility
    infectivity = np.empty(0) if people.infectivity is None else people.infectivity
    scale = float(susceptibility.max(initial=0)) if len(susceptibility) else 1.0
    rates = rates._replace(of_groups=rates.of_groups * scale)
    if len(highest_factors := model.highest_factors()):
        rates = rates._replace(of_groups=rates.of_groups * highest_factors)
    attempts = rates.of_attempts(PUSH, h.sizes)
    linear = _is_linear(rates, h.sizes)
    most_attempts = attempts * (infectivity.max() if len(infectivity) else 1.0)
    outside = scale * model.disease.outside
    if model.draws is not None:
        outside *= float(model.draws.outside.max())
    fastest = h.num_nodes * (model.gamma + outside)
    check_pace(fastest + float(most_attempts.max(initial=0)), model, t_max)

    clocked = (attempts > 0) & (method == COUNTS)
    lasting = model.immunity == FOR_EVER
    large = large_groups(h, rates.of_groups > 0, lasting=lasting)
    if method == AUTOMATIC and not model.is_responsive:  # A clock knows of nobody who is away.
        members_read = np.where(h.sizes > large.smaller, _ON_A_ROLL * h.sizes, h.sizes)
        cost = _ATTEMPT_COST if linear else _ATTEMPT_COST + members_read
        clocked = most_attempts * _time_together(model, t_max) * cost > _CLOCK_COST
    attempts[clocked] = 0
    groups = link_groups(h, rates, clocked)
    at_risk = susceptibility > 0 if len(susceptibility) else np.ones(h.num_nodes, dtype=np.bool_)
    at_risk[start.immune] = False
    illness = min(model.infectious.mean, t_max)
    if model.timetable is None:
        reach = at_any_time(groups, attempts)
    else:
        reach = in_meetings(h, rates, attempts, model.timetable, illness)
    control = None
    in_a_stretch = _attempts_a_stretch(reach, infectivity, _ILLNESSES_A_STRETCH * illness)
    room = _most_waiting(in_a_stretch)
    if model.is_responsive:
        control = control_of(model, t_max, outside, as_gamma(model.symptom_delay))
        outside = 0.0  # It has a clock of its own there.
        room += most_events(model)
    checks.fits_in_memory(32 * room, "The waiting attempts", "Lower the rate, or the delays.")
    return Process(
        groups=groups,
        large=large,
        course=Course(as_gamma(model.latent), as_gamma(model.infectious), as_gamma(model.immunity)),
        any_harmless=not infectivity.all(),
        infectivity=infectivity,
        susceptibility=susceptibility / (scale or 1),
        outside=outside,
        at_risk=int(at_risk.sum()),
        linear=linear,
        lasting=lasting,
        staged=groups.any_counted or (outside > 0 and not lasting),
        reach=reach,
        longest_stretch=_ILLNESSES_A_STRETCH * illness,
        most_waiting=int(room),
        most_noted=SENT_TOGETHER + int(2 * in_a_stretch.max()) + 2**7,
        clocked=_clocks(model, clocked, at_risk),
        certain=linear and lasting and not model.is_responsive,
        control=control,
    )


def under_policy(process: Process, model: Model, t_max: float) -> Process:
    """The same groups, disease and people under other responses. Most tables stay as they are."""
    assert process.control is not None
    like = process.control
    control = control_of(model, t_max, like.outside, like.symptom_delay, like)
    in_a_stretch = _attempts_a_stretch(process.reach, process.infectivity, process.longest_stretch)
    room = _most_waiting(in_a_stretch)
    return process._replace(control=control, most_waiting=int(room + most_events(model)))


def as_gamma(period: Duration) -> Gamma:
    fixed = period.sd <= 1e-100 * period.mean  # Or the shape would overflow.
    return Gamma(period.mean, 0.0 if fixed else (period.mean / period.sd) ** 2)


@inline
def draw_period(period: Gamma, random: rng.Stream) -> float:
    if not period.shape:
        return period.mean
    return rng.gamma(random, period.shape) * (period.mean / period.shape)


def _is_linear(rates: Rates, sizes: Ints) -> bool:
    in_use = np.unique(sizes[rates.of_groups > 0])
    spans = zip(rates.rule_starts[in_use] + 1, rates.rule_starts[in_use] + in_use, strict=True)
    return all((rates.rule[PUSH, start:end] == 1).all() for start, end in spans)


def _time_together(model: Model, t_max: float) -> Floats | float:
    """How long a case may expect to be in each group while infectious."""
    illness = min(model.infectious.mean, t_max)
    timetable = model.timetable
    if timetable is None:
        return illness
    a_cycle = np.bincount(timetable.groups, timetable.ends - timetable.starts, model.h.num_edges)
    # However seldom a group meets, one who catches it there may be infectious for that meeting.
    return np.maximum(a_cycle * illness / timetable.cycle, np.minimum(a_cycle, illness))


def _attempts_a_stretch(reach: Reach, infectivity: Floats, longest_stretch: float) -> Floats:
    """By node, the most that it can be expected to make."""
    totals = reach.aliases.totals.reshape(-1, reach.blocks).max(axis=1)
    if len(infectivity):
        totals = totals * infectivity
    if reach.block:
        return np.asarray(totals * (longest_stretch / reach.block + 2))
    return np.asarray(np.minimum(totals * longest_stretch, MOST_AT_ONCE))


def _most_waiting(in_a_stretch: Floats) -> float:
    """Each node has two events of its own waiting, and the attempts of at most one stretch."""
    return 4 * len(in_a_stretch) + 1.5 * float(in_a_stretch.sum()) + 2**12


def _clocks(model: Model, clocked: Bools, at_risk: Bools) -> Clocked:
    h = model.h
    groups = np.flatnonzero(clocked)
    counts = offsets_from(at_risk[h.members[np.repeat(clocked, h.sizes)]])
    return Clocked(
        groups=groups,
        numbers=offsets_from(clocked),
        at_risk=np.diff(counts[offsets_from(h.sizes[groups])]),
        calendars=calendars_of(model.timetable, groups),
    )
