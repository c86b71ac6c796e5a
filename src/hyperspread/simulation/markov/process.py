"""A Markov model as the flat, read-only tables that its kernels work from.

All methods simulate the same chain, so a run changes between them as it goes.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints, offsets_from, unsigned
from hyperspread._support.intrinsics import LANES
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.model.first_cases import INFECTED, REMOVED, SUSCEPTIBLE, Start
from hyperspread.model.people import People
from hyperspread.model.transmission import FOR_EVER, INSTANT, Model
from hyperspread.simulation.groups import (
    PULL,
    PUSH,
    SCATTER,
    Groups,
    Rates,
    aliases_for,
    check_pace,
    link_groups,
    tabulate,
    weigh,
)

BUCKETS = LANES
NO_CLOCK = BUCKETS
ALWAYS_READ = 3  # Members whom an attempt under SCATTER brings along.
_QUICK_TO_COUNT = 8  # So many members share a cache line or two.
_CACHED_LINKS, _PENALTY_POWER = 1e5, 0.3  # As timed, from 10⁴ to 2·10⁷ links.


class Clocks(NamedTuple):
    """When nodes make attempts. The first index of each table is the method.

    This is composition and rejection (Slepoy, Thompson & Plimpton 2008): nodes of similar rate
    share a bucket and try at its ceiling, and the excess is rejected. Bucket 0 is for infected
    nodes that make none.
    """

    gamma: float
    attempt_rates: Floats
    buckets: Ints  # By method, status and node.
    ceilings: Floats
    bucket_starts: Ints
    aliases: Ints


class Scattering(NamedTuple):
    """Where attempts fall under SCATTER: on each member, at the group's rate under PULL.

    That leaves out the last member of a small group.
    """

    rate: float
    mean_wait: float
    aliases: Ints
    enough: Ints  # By size: the number of cases from which the rule gives no more.
    large_sizes: Ints  # Those whose members must be gone through,
    large_rates: Floats  # and the rate of attempts at each.


class Process(NamedTuple):
    groups: Groups
    clocks: Clocks
    scattering: Scattering
    largest_small: int  # Larger groups keep a count of their infected under every method.
    after_recovery: int
    only_once: Bools  # By node: a first case who cannot catch it again. Empty if there is none.
    method: int
    counts_cost: float  # Of one event under COUNTS, in attempts.
    cache_penalty: float  # On the methods but SCATTER, whose cache misses come one by one.
    resting_pull: float  # The rate of attempts under PULL before any case.


def can_simulate(model: Model, start: Start) -> bool:
    return (
        model.infectious.sd == model.infectious.mean
        and model.latent == INSTANT
        and model.immunity in (INSTANT, FOR_EVER)
        and not (model.disease.outside or start.latest)
        and model.timetable is None
        and not model.is_responsive
        and _all_alike(model.people, start)
    )


def _all_alike(people: People, start: Start) -> bool:
    """Whether all who could catch it have the same rates."""
    if people.infectivity is not None:
        return False
    if people.susceptibility is None:
        return True
    factors = people.susceptibility[start.candidates]  # Those of the immune do not matter.
    if start.cases == len(start.candidates):  # Then 0 only says what follows recovery.
        factors = factors[factors > 0]
    return bool((factors == 1).all())


def _only_once(people: People, start: Start) -> Bools:
    if people.susceptibility is None or people.susceptibility[start.candidates].all():
        return np.empty(0, dtype=np.bool_)
    never_again: Bools = people.susceptibility == 0
    return never_again


def prepare(model: Model, start: Start, t_max: float, method: int) -> Process:
    h = model.h
    rates = tabulate(model)
    gamma = model.gamma
    largest_small = _largest_small(h, rates.of_groups)
    groups = link_groups(h, rates, h.sizes > largest_small)
    push, pull = (aliases_for(groups, rates.of_attempts(each, h.sizes)) for each in (PUSH, PULL))
    check_pace(gamma * h.num_nodes + float(pull.totals.sum()), model, t_max)
    attempt_rates = np.stack([push.totals, pull.totals, np.zeros(h.num_nodes)])
    buckets, ceilings, starts = _bucket(attempt_rates, gamma)
    aliases = _stacked(push.table, pull.table)
    scattering = _scattering(h, rates)
    return Process(
        groups=groups,
        clocks=Clocks(gamma, attempt_rates, buckets, ceilings, starts, aliases),
        scattering=scattering,
        largest_small=largest_small,
        after_recovery=SUSCEPTIBLE if model.immunity == INSTANT else REMOVED,
        only_once=_only_once(model.people, start),
        method=PUSH if method == SCATTER and not scattering.rate else method,
        counts_cost=2 + len(groups.links) / h.num_nodes * math.log2(h.num_edges + 2) / 8,
        cache_penalty=max(len(groups.links) / _CACHED_LINKS, 1) ** _PENALTY_POWER,
        resting_pull=float(pull.totals[start.candidates].sum()),
    )


def _scattering(h: Hypergraph, rates: Rates) -> Scattering:
    of_groups = rates.of_attempts(PULL, h.sizes)
    of_groups *= h.sizes - (h.sizes <= ALWAYS_READ)
    by_size = np.bincount(h.sizes, of_groups).astype(np.float64)
    sizes = np.flatnonzero(by_size)
    enough = np.zeros(len(by_size), dtype=np.int64)
    for size in sizes.tolist():
        chances = rates.rule[PULL, rates.rule_starts[size] :][:size]
        enough[size] = np.flatnonzero(np.diff(chances))[-1] + 1
    ends = unsigned(np.array([0, h.num_edges]))
    large = sizes[sizes > ALWAYS_READ]
    drawn = weigh(ends, unsigned(np.arange(h.num_edges, dtype=np.int32)), of_groups)
    rate = float(drawn.totals[0])
    return Scattering(rate, 1 / (rate or 1), drawn.table, enough, large, by_size[large])


def _stacked(push: Ints, pull: Ints) -> Ints:
    """The two methods' alias tables. Where only one has any, the other takes each link itself."""
    links = np.arange(max(len(push), len(pull)), dtype=np.uint32)
    own = np.stack([links, links], axis=1)
    return np.stack([table if len(table) else own for table in (push, pull)])


def _largest_small(h: Hypergraph, rates: Floats) -> int:
    """The size above which keeping counts at each event is cheaper than counting when asked."""
    if h.sizes.max(initial=0) <= _QUICK_TO_COUNT or not rates.any():
        return _QUICK_TO_COUNT
    groups = np.bincount(h.sizes, rates > 0)
    sizes = np.arange(len(groups))
    asked = np.bincount(h.sizes, rates) * sizes * (sizes - 1)
    counting = np.cumsum(asked * np.maximum(sizes - _QUICK_TO_COUNT, 0)) / asked.sum()
    memberships = np.cumsum(groups * sizes)
    keeping = 3 * (memberships[-1] - memberships) / h.num_nodes
    any_large = sizes[groups > 0][-1] > _QUICK_TO_COUNT
    return int(np.argmin(counting + keeping)) if any_large else _QUICK_TO_COUNT


def _bucket(attempt_rates: Floats, gamma: float) -> tuple[Ints, Floats, Ints]:
    num_nodes = attempt_rates.shape[1]
    buckets = np.full((3, 3, num_nodes), NO_CLOCK, dtype=np.uint8)
    buckets[:, INFECTED] = 0
    ceilings = np.zeros((3, BUCKETS))
    starts = np.zeros((3, BUCKETS), dtype=np.int64)
    for method, status in ((PUSH, INFECTED), (PULL, SUSCEPTIBLE)):
        nodes = np.flatnonzero(attempt_rates[method] > 0)
        if not len(nodes):
            continue
        rates = attempt_rates[method, nodes]
        # Rates far under that of recovery cost little in a bucket that is too fast for them.
        offset = min(gamma, rates.max()) / (2 if method == PUSH else 64)
        edges = np.geomspace(rates.min() + offset, rates.max() + offset, BUCKETS)[1:-1]
        numbers = 1 + np.searchsorted(edges, rates + offset)
        buckets[method, status, nodes] = numbers
        np.maximum.at(ceilings[method], numbers, rates)
        sizes = np.bincount(numbers, minlength=BUCKETS)
        starts[method, 1:] = num_nodes + offsets_from(sizes)[1:-1]
        # In whole multiples of this unit, sums of ceilings are exact and never drift.
        unit = math.ulp(4 * float(ceilings[method] @ sizes))
        ceilings[method] = np.ceil(ceilings[method] / unit) * unit
    return buckets, ceilings, starts
