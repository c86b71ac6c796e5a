"""A lower bound on the moves that any regrouping needs. docs/method.md derives it."""

from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.planning.spectral.bounds.duality import Bound, affordable_steps, ascend, stretched
from hyperspread.rewiring.assignment import Assignment
from hyperspread.spectrum.floor import pool_rates

_BASE = 0.9  # Of the lowest x, to start from: at all of it, that node could not go lower.
_LEAST_RATE = 1e-12  # Even a pool that transmits nothing needs a step size.
_PASSES = 3  # Over the memberships, in one evaluation.
_AHEAD = 24  # Memberships. What is asked for so early has reached the cache by its turn.
_NEGLIGIBLE = 30  # A choice this many softnesses above the best has no weight.


class _Groups(NamedTuple):
    offsets: Ints
    members: Ints  # In each group the movable ones come first, by falling x.
    movable: Ints  # How many those are.
    rates: Floats
    pools: Ints
    highest_rates: Floats  # By pool.


def regrouping_bound(
    h: Hypergraph, rates: Floats, assignment: Assignment, target: float, vectors: Floats, moves: int
) -> Bound:
    """Let each group choose alone how many members to lose, and put a price on what it takes in.

    The point holds x less a base that all who can move share, that base, and each pool's price s.
    """
    pools = assignment.pools.astype(np.int32)
    rates, highest = pool_rates(h, rates / target, pools)
    fixed = np.ones(len(h.members), dtype=np.bool_)
    fixed[assignment.movable] = False
    members = h.members[np.lexsort((fixed, assignment.groups))].astype(np.uint32)
    movable = np.bincount(assignment.groups[assignment.movable], minlength=h.num_edges)
    groups = _Groups(h.offsets, members, movable, rates, assignment.pools, highest)
    scratch = np.zeros((4, h.sizes.max() + 1))

    n = h.num_nodes
    can_move = np.bincount(h.members[~fixed], minlength=h.num_nodes) > 0

    def x_at(point: Floats) -> Floats:
        x: Floats = np.abs(point[:n]) + abs(point[n]) * can_move
        return x

    def dual(point: Floats, softness: float) -> tuple[Floats, float, Floats]:
        x = x_at(point)
        gradient = np.zeros(len(point))
        by_x = gradient[:n]
        by_price = gradient[n + 1 :]
        exact, smooth, by_least = _evaluate(
            groups, x, point[n + 1 :], abs(point[n]), x.max(), softness, scratch, by_x, by_price
        )
        by_x -= 2 * x
        gradient[n] = by_least + by_x[can_move].sum()
        gradient[: n + 1] *= np.where(point[: n + 1] < 0, -1, 1)
        norm = float(np.sum(x**2))
        return np.array([exact - norm]), smooth - norm, gradient

    x = np.sqrt(np.sum(vectors**2, axis=1) * max(moves, 1))
    least = _BASE * x[can_move].min()
    sums = np.bincount(assignment.groups, x[h.members], h.num_edges) * rates
    counts = np.maximum(np.bincount(pools, minlength=len(highest)), 1)
    prices = np.bincount(pools, sums, len(highest)) / counts
    start = np.concatenate([x - least * can_move, [least], prices])
    price_scales = np.sqrt(np.maximum(highest, _LEAST_RATE) / counts)
    scales = np.concatenate([np.ones(n), [n**-0.5], price_scales])
    steps = affordable_steps(_PASSES * len(h.members))
    value, point = ascend(dual, stretched(dual, start), steps, scales)
    return Bound(value, x_at(point))


@inline
def _gather(members: Ints, start: int, size: int, movable: int, x: Floats, entries: Floats) -> None:
    """Look up a group's x, and sort its movable members by insertion: their order barely moves."""
    for j in range(size):
        node = members[start + j]
        place = j
        entry = x[node]
        while place > 0 and j < movable and entries[place - 1] < entry:
            members[start + place] = members[start + place - 1]
            entries[place] = entries[place - 1]
            place -= 1
        members[start + place] = node
        entries[place] = entry


@inline
def _soften(values: Floats, count: int, lowest: float, softness: float) -> float:
    """Replace the values by their chances under a soft minimum, and return that minimum."""
    weight = 0.0
    for j in range(count):
        excess = (values[j] - lowest) * (1 / softness)
        if excess >= _NEGLIGIBLE:
            values[j] = 0.0
        else:
            values[j] = np.exp(-excess) if excess else 1.0
        weight += values[j]
    if weight == 1:
        return lowest
    for j in range(count):
        values[j] *= 1 / weight
    return float(lowest - softness * np.log(weight))


@kernel
def _evaluate(
    groups: _Groups,
    x: Floats,
    prices: Floats,
    least_x: float,
    largest_x: float,
    softness: float,
    scratch: Floats,
    by_x: Floats,
    by_price: Floats,
) -> tuple[float, float, float]:
    """Σₑ minⱼ of j + wS′² − 2s(S′ − S) − wΣxᵢ², with S′ the best sum that j moves can give.

    The Lagrangian dual function, which bounds the moves at any x and prices; see docs/method.md,
    whose derivation is this project's own. Returns it, its version with soft minima, and that
    version's derivative by `least_x`. Its other derivatives are added to `by_x` and `by_price`.
    """
    entries, values, new_sums, slopes = scratch[0], scratch[1], scratch[2], scratch[3]
    members = groups.members
    exact = smooth = by_least = 0.0
    for group in range(len(groups.rates)):
        start = groups.offsets[group]
        movable = groups.movable[group]
        size = groups.offsets[group + 1] - start
        for membership in range(start + _AHEAD, min(start + size + _AHEAD, len(members))):
            intrinsics.prefetch(x, members[membership])
            intrinsics.prefetch(by_x, members[membership])
        pool = groups.pools[group]
        rate = groups.rates[group]
        price = prices[pool]
        spare_rate = groups.highest_rates[pool] - rate
        _gather(members, start, size, movable, x, entries)
        total = squares = 0.0
        for j in range(size):
            total += entries[j]
            squares += entries[j] ** 2

        ideal = np.inf if price > 0 else 0.0
        if rate > 0:
            ideal = price / rate
        lowest = np.inf
        kept = total
        left_squares = 0.0
        for j in range(movable + 1):
            new_sum = min(max(ideal, kept + j * least_x), total + j * largest_x)
            new_sums[j] = new_sum
            slopes[j] = 2 * (rate * new_sum - price)
            values[j] = j + rate * (new_sum**2 - squares) - 2 * price * (new_sum - total)
            values[j] -= spare_rate * left_squares  # Those who leave may join a heavier group.
            lowest = min(lowest, values[j])
            kept -= entries[j]
            left_squares += entries[j] ** 2
        exact += lowest
        smooth += _soften(values, movable + 1, lowest, softness)

        common = 2 * price
        taken_in = 0.0
        for j in range(movable + 1):
            common += values[j] * slopes[j]
            taken_in += values[j] * (new_sums[j] - total)
        by_price[pool] -= 2 * taken_in
        gone = shed = 0.0  # The chance that this member leaves, and the slope that goes with it.
        for j in range(size, 0, -1):
            own = j - 1
            if j <= movable:
                chance = values[j]
                slope = max(slopes[j], 0.0)
                gone += chance
                shed += chance * slope
                by_least += j * chance * slope
            node = members[start + j - 1]
            by_x[node] += common - shed - 2 * (rate + spare_rate * gone) * entries[own]
    return exact, smooth, by_least
