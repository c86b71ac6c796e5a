"""The expansion matrix W = Bᵀ diag(w) B − diag(Bᵀw), applied without being formed."""

import copy
from collections.abc import Iterable

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Floats, Ints, bursts, readonly, unsigned
from hyperspread._support.jit import inline, kernel

_CACHED_NODES = 30_000  # Up to here, asking for cells ahead of time only costs.
_AHEAD = 48  # In memberships.


class ExpansionMatrix:
    """W for the given groups and rates. It follows later changes to `members` and `rates`."""

    def __init__(self, offsets: Ints, members: Ints, rates: Floats, num_nodes: int) -> None:
        self.offsets = readonly(offsets)
        self.members = unsigned(members)
        self.rates = readonly(rates)
        self.num_nodes = num_nodes
        count = len(offsets) - 1
        sizes = (np.diff(offsets[first : last + 1]) for first, last in bursts(count))
        self.largest_size = max((int(some.max()) for some in sizes), default=0)
        self.common_size = self.largest_size if offsets[-1] == count * self.largest_size else 0

    def with_rates(self, rates: Floats) -> "ExpansionMatrix":
        """The same groups, at other rates."""
        other = copy.copy(self)
        other.rates = readonly(rates)
        return other

    def __call__(self, x: Floats) -> Floats:
        """W x, in one pass over the memberships."""
        return summed_product([self], x)

    def group_terms(self, x: Floats) -> Floats:
        """Each group's share of xᵀWx for a rate of 1: twice the sum of xᵢxⱼ over its pairs."""
        terms = np.empty(len(self.rates))
        x = readonly(np.ascontiguousarray(x))
        for first, last in bursts(len(terms)):
            _pair_sums(self.offsets[first:], self.members, x, terms[first:last])
        return terms


def summed_product(matrices: Iterable[ExpansionMatrix], x: Floats) -> Floats:
    """The sum of W x over some matrices on the same nodes."""
    # xᵢ and (Wx)ᵢ lie side by side, so that a membership misses the cache once and not twice.
    cells = np.zeros(2 * len(x))
    cells[::2] = x
    for w in matrices:
        for first, last in bursts(len(w.rates)):
            # A constant size lets the compiler unroll the two usual cases.
            if w.common_size == 2:
                _add_pairs(w.members[2 * first :], w.rates[first:last], cells)
            elif w.common_size == 3:
                _add_trios(w.members[3 * first :], w.rates[first:last], cells)
            else:
                _add_groups(w.offsets[first:], w.members, w.rates[first:last], cells)
    return cells[1::2].copy()


@inline
def _looks_ahead(members: Ints, end: int, cells: Floats) -> bool:
    """Whether to ask for cells ahead of time, in a group whose memberships end there."""
    return len(cells) > 2 * _CACHED_NODES and end + _AHEAD < len(members)


@inline
def _add_group(members: Ints, start: int, size: int, rate: float, cells: Floats) -> None:
    total = 0.0
    look_ahead = _looks_ahead(members, start + size, cells)
    for membership in range(size):
        total += cells[2 * members[start + membership]]
        if look_ahead:
            intrinsics.prefetch(cells, 2 * members[start + membership + _AHEAD])
    for membership in range(size):
        own = 2 * members[start + membership]
        cells[own + 1] += rate * (total - cells[own])


@inline
def _cell(members: Ints, membership: int) -> int:
    return 2 * int(members[membership])


@kernel
def _add_pairs(members: Ints, rates: Floats, cells: Floats) -> None:
    """As `_add_groups`, where all groups are pairs."""
    for group in range(len(rates)):
        _add_group(members, 2 * group, 2, rates[group], cells)


@kernel
def _add_trios(members: Ints, rates: Floats, cells: Floats) -> None:
    """As `_add_groups`, where all groups are triples.

    Written out, since in a loop each cell would be read again after each store.
    """
    xs = cells
    products = cells[1:]
    for group in range(len(rates)):
        start = 3 * group
        if _looks_ahead(members, start + 3, cells):
            for membership in range(3):
                intrinsics.prefetch(cells, _cell(members, start + membership + _AHEAD))
        i, j = _cell(members, start), _cell(members, start + 1)
        k = _cell(members, start + 2)
        rate = rates[group]
        x, y, z = xs[i], xs[j], xs[k]
        products[i] += rate * (y + z)
        products[j] += rate * (x + z)
        products[k] += rate * (x + y)


@kernel
def _add_groups(offsets: Ints, members: Ints, rates: Floats, cells: Floats) -> None:
    """A matrix-free product with W (Landry & Restrepo 2022, Eq. 1).

    Each member gains the group's rate times the sum of the others' x. The even `cells` hold x, and
    are never written; the odd ones gather W x.
    """
    for group in range(len(rates)):
        start = offsets[group]
        _add_group(members, start, offsets[group + 1] - start, rates[group], cells)


@kernel
def _pair_sums(offsets: Ints, members: Ints, x: Floats, terms: Floats) -> None:
    """For each group, twice the sum of xᵢxⱼ over its pairs.

    It goes by prefix sums: `earlier` is the sum of x over the members so far. Nothing is
    subtracted, so nothing cancels.
    """
    for group in range(len(terms)):
        earlier = pairs = 0.0
        for membership in range(offsets[group], offsets[group + 1]):
            if len(x) > _CACHED_NODES and membership + _AHEAD < len(members):
                intrinsics.prefetch(x, members[membership + _AHEAD])
            pairs += earlier * x[members[membership]]
            earlier += x[members[membership]]
        terms[group] = 2 * pairs
