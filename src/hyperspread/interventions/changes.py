"""A plan's changes, and the one way in which they turn a hypergraph into its successor."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread.hypergraph import Hypergraph, evolve, keep_groups, keep_memberships
from hyperspread.rates import Beta, group_rates
from hyperspread.rewiring.moves import Moves, apply_moves

LEVERS = ("regroup", "close", "immunize")


class Changes(NamedTuple):
    """`items` are seats left, groups closed or nodes immunized, in ascending order."""

    by: str
    items: Ints
    destinations: Ints  # The group that each mover goes to; empty for the other levers.

    @classmethod
    def removing(cls, by: str, items: Ints | tuple[()] = ()) -> "Changes":
        return cls(by, np.unique(np.asarray(items, dtype=np.int64)), np.empty(0, dtype=np.int64))


def apply_changes(h: Hypergraph, changes: Changes, beta: Beta) -> tuple[Hypergraph, Beta]:
    """The changed hypergraph, and the β that gives its groups the rates that they had."""
    if not len(changes.items):
        return h, beta
    if changes.by == "regroup":
        return apply_moves(h, Moves(changes.items, changes.destinations)), beta
    if changes.by == "close":
        return keep_groups(h, ~np.isin(np.arange(h.num_edges), changes.items)), beta
    after = keep_memberships(h, ~np.isin(h.members, changes.items))
    return _with_old_rates(h, after, beta) if isinstance(beta, Mapping) else (after, beta)


def _with_old_rates(
    before: Hypergraph, after: Hypergraph, beta: Mapping[int, float]
) -> tuple[Hypergraph, Beta]:
    """Immune members still attend, so a group's rate must not follow its new size."""
    rates = group_rates(before, beta)
    by_size = np.array([beta.get(size, 0.0) for size in range(before.sizes.max() + 1)])
    shrunk = (after.sizes < before.sizes) & (after.sizes >= 2)
    if not by_size[after.sizes[shrunk]].all():
        return evolve(after, weights=rates), 1.0
    weights = before.weights.copy()
    weights[shrunk] = rates[shrunk] / by_size[after.sizes[shrunk]]
    return evolve(after, weights=weights), beta
