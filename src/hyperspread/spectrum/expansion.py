"""The expansion matrix W = Bᵀ diag(w) B − diag(Bᵀw), applied without being formed."""

import copy

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Floats, Ints, readonly, unsigned
from hyperspread._support.jit import inline, kernel

_CACHED_NODES = 30_000
_AHEAD = 48


class ExpansionMatrix:
    """W for the given groups and rates. It follows later changes to `members` and `rates`."""

    def __init__(self, offsets: Ints, members: Ints, rates: Floats, num_nodes: int) -> None:
        self.offsets, self.members = readonly(offsets), unsigned(members)
        self.rates, self.num_nodes = readonly(rates), num_nodes
        sizes = np.diff(offsets)
        self.largest_size = int(sizes.max(initial=0))
        self._common_size = self.largest_size if (sizes == self.largest_size).all() else 0

    def with_rates(self, rates: Floats) -> "ExpansionMatrix":
        """The same groups, at other rates."""
        other = copy.copy(self)
        other.rates = readonly(rates)
        return other

    def __call__(self, x: Floats) -> Floats:
        """W x, in one pass over the memberships."""
        y = np.zeros(self.num_nodes)
        _multiply(self.offsets, self.members, self._common_size, self.rates, readonly(x), y)
        return y

    def group_terms(self, x: Floats) -> Floats:
        """Each group's share of xᵀWx for a rate of 1: twice the sum of xᵢxⱼ over its pairs."""
        terms = np.empty(len(self.rates))
        _pair_sums(self.offsets, self.members, readonly(np.ascontiguousarray(x)), terms)
        return terms


@inline
def _add_group(members: Ints, start: int, size: int, rate: float, x: Floats, y: Floats) -> None:
    total, look_ahead = 0.0, len(x) > _CACHED_NODES and start + size + _AHEAD < len(members)
    for seat in range(size):
        total += x[members[np.uint64(start + seat)]]
        if look_ahead:
            coming = members[np.uint64(start + seat + _AHEAD)]
            intrinsics.prefetch(x, coming)
            intrinsics.prefetch(y, coming)
    for seat in range(size):
        node = members[np.uint64(start + seat)]
        y[node] += rate * (total - x[node])


@kernel
def _multiply(
    offsets: Ints, members: Ints, common_size: int, rates: Floats, x: Floats, y: Floats
) -> None:
    # A constant size lets the compiler unroll the two usual cases.
    if common_size == 2:
        for group in range(len(rates)):
            _add_group(members, 2 * group, 2, rates[group], x, y)
    elif common_size == 3:
        for group in range(len(rates)):
            _add_group(members, 3 * group, 3, rates[group], x, y)
    else:
        for group in range(len(rates)):
            start = offsets[group]
            _add_group(members, start, offsets[group + 1] - start, rates[group], x, y)


@kernel
def _pair_sums(offsets: Ints, members: Ints, x: Floats, terms: Floats) -> None:
    for group in range(len(terms)):
        earlier = pairs = 0.0
        for seat in range(offsets[group], offsets[group + 1]):
            pairs += earlier * x[members[seat]]
            earlier += x[members[seat]]
        terms[group] = 2 * pairs
