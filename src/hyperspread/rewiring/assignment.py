"""A hypergraph being rewired by double-edge swaps, which keep every degree and group size.

A membership is a place in a group, and a swap exchanges the occupants of two.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.arrays import Bools, Floats, Index, Ints, offsets_from, readonly, unsigned
from hyperspread._support.jit import inline, kernel
from hyperspread.core.hypergraph import Hypergraph, group_of_memberships

# Kernels return to Python after about this many steps, for progress and Ctrl-C.
BURST = 2**20
_AHEAD = 32
_CACHED_MEMBERSHIPS = 50_000


class Assignment(NamedTuple):
    offsets: Ints
    members: Ints  # The one array that changes.
    groups: Ints  # By membership.
    pools: Ints  # By group.
    movable: Ints  # The memberships that swaps may touch, pool by pool.
    pool_starts: Ints
    common_size: int  # 0 if sizes differ. This and the next spare look-ups in the usual case.
    one_pool: bool  # Whether any membership may swap with any other.
    ahead: Ints  # Room for proposals drawn in advance.
    welcome: Ints  # Sorted: node × the number of groups + a group open to it. Empty if all are.


def assign_everyone(
    h: Hypergraph, pools: Ints, fixed: Bools | None = None, welcome: Ints | None = None
) -> Assignment:
    """The hypergraph's own assignment, with all memberships that a swap could change movable."""
    groups = group_of_memberships(h)
    free = np.ones(len(groups), dtype=np.bool_) if fixed is None else ~fixed
    open_groups = np.zeros(h.num_edges, dtype=np.bool_)
    open_groups[groups[free]] = True
    num_pools = pools.max(initial=0) + 1
    has_partner = np.bincount(pools[open_groups], minlength=num_pools)[pools] >= 2
    # Among groups of one, swaps would change nothing but labels.
    matters = np.bincount(pools[open_groups & (h.sizes >= 2)], minlength=num_pools)[pools] >= 1
    free &= np.repeat(has_partner & matters, h.sizes)
    movable = np.arange(len(groups), dtype=np.int32)[free]
    membership_pools = pools[groups[free]]
    if (membership_pools[1:] < membership_pools[:-1]).any():
        movable = movable[np.argsort(membership_pools, kind="stable")]
    starts = offsets_from(np.bincount(membership_pools, minlength=num_pools))
    size = int(h.sizes.max(initial=0))
    return Assignment(
        offsets=h.offsets,
        members=h.members.astype(np.uint32),
        groups=unsigned(groups),
        pools=unsigned(pools),
        movable=unsigned(movable),
        pool_starts=unsigned(starts),
        common_size=size if (h.sizes == size).all() else 0,
        one_pool=bool(np.diff(starts).max() == len(h.members)),
        ahead=np.empty(2 * _AHEAD, dtype=np.uint32),
        welcome=np.empty(0, np.int64) if welcome is None else welcome,
    )


def burst_length(assignment: Assignment) -> int:
    """How many proposals make a burst, given that each may look through two groups."""
    sizes = np.diff(assignment.offsets)
    return max(256, int(BURST / (1 + (sizes @ sizes) / max(len(assignment.members), 1) / 16)))


def group_sums(assignment: Assignment, x: Floats) -> Floats:
    """The sum of x over each group's members."""
    sums = np.zeros(len(assignment.pools))
    _sum_groups(assignment, readonly(x), sums)
    return sums


@kernel
def _sum_groups(assignment: Assignment, x: Floats, sums: Floats) -> None:
    """Add each occupant's x to the sum of its group."""
    for membership in range(len(assignment.members)):
        sums[assignment.groups[membership]] += x[assignment.members[membership]]


@inline
def pool_span(assignment: Assignment, pool: int) -> tuple[int, int]:
    """Where a pool's memberships start and end in `movable`."""
    starts = assignment.pool_starts
    return int(np.int64(starts[pool])), int(np.int64(starts[pool + 1]))


@inline
def group_of(assignment: Assignment, membership: Index) -> int:
    if assignment.common_size:
        return int(np.uint32(np.uint32(membership) // np.uint32(assignment.common_size)))
    group: int = assignment.groups[membership]
    return group


@inline
def propose(
    assignment: Assignment, random: rng.Stream, step: int, rates: Floats, sums: Floats
) -> tuple[int, int]:
    """A movable membership, and one of the same pool, both uniformly. Steps must count up from 0.

    They are drawn many at a time, so that their cache misses overlap, also in any `sums`.
    """
    ahead = assignment.ahead
    turn = step & (_AHEAD - 1)
    if turn == 0:
        _draw_ahead(assignment, random)
        if len(assignment.members) > _CACHED_MEMBERSHIPS:
            for membership in ahead:
                intrinsics.prefetch(assignment.members, membership)
                if len(sums):
                    intrinsics.prefetch(rates, group_of(assignment, membership))
                    intrinsics.prefetch(sums, group_of(assignment, membership))
    return ahead[turn], ahead[turn + _AHEAD]


@inline
def _draw_ahead(assignment: Assignment, random: rng.Stream) -> None:
    ahead = assignment.ahead
    movable = assignment.movable
    if assignment.one_pool:
        for n in range(2 * _AHEAD):
            ahead[n] = rng.below(random, len(assignment.members))
        return
    for n in range(_AHEAD):
        ahead[n] = movable[np.uint64(rng.below(random, len(movable)))]
    for n in range(_AHEAD):
        start, end = pool_span(assignment, assignment.pools[group_of(assignment, ahead[n])])
        ahead[_AHEAD + n] = start + rng.below(random, end - start)
    for n in range(_AHEAD, 2 * _AHEAD):
        ahead[n] = movable[ahead[n]]


@inline
def holds(assignment: Assignment, members: Ints, group: int, node: int) -> bool:
    """Whether `members` has the node in that group."""
    start = group * assignment.common_size
    size = assignment.common_size
    if not size:
        start = assignment.offsets[group]
        size = assignment.offsets[group + 1] - assignment.offsets[group]
    found = False
    for membership in range(size):
        found |= members[start + membership] == node
    return found


@inline
def _is_welcome(assignment: Assignment, group: int, node: int) -> bool:
    """By binary search."""
    key = np.int64(node) * len(assignment.pools) + np.int64(group)
    low, high = 0, len(assignment.welcome)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if assignment.welcome[middle] <= key else (low, middle)
    return bool(assignment.welcome[low] == key)


@inline
def can_swap(assignment: Assignment, first: Index, second: Index) -> bool:
    """Whether the swap puts no node in a group twice, or where it may not be."""
    members = assignment.members
    if len(assignment.welcome) and not (
        _is_welcome(assignment, group_of(assignment, first), members[second])
        and _is_welcome(assignment, group_of(assignment, second), members[first])
    ):
        return False
    return not (
        holds(assignment, members, group_of(assignment, first), members[second])
        | holds(assignment, members, group_of(assignment, second), members[first])
    )


@inline
def exposure(
    assignment: Assignment, rates: Floats, x: Floats, sums: Floats, membership: Index
) -> float:
    """The group's rate times the sum of x over its other members."""
    group = group_of(assignment, membership)
    value: float = rates[group] * (sums[group] - x[assignment.members[membership]])
    return value


@inline
def swap_gain(
    assignment: Assignment, rates: Floats, x: Floats, sums: Floats, first: int, second: int
) -> float:
    """How much the swap lowers xᵀWx."""
    difference: float = x[assignment.members[first]] - x[assignment.members[second]]
    here = exposure(assignment, rates, x, sums, first)
    there = exposure(assignment, rates, x, sums, second)
    return 2 * difference * (here - there)


@inline
def swap(assignment: Assignment, x: Floats, sums: Floats, first: int, second: int) -> None:
    a, b = assignment.members[first], assignment.members[second]
    assignment.members[first], assignment.members[second] = b, a
    sums[group_of(assignment, first)] += x[b] - x[a]
    sums[group_of(assignment, second)] += x[a] - x[b]
