"""The levers that take something out: closing, protecting or splitting groups, and
immunizing people. Each is for one measure, and follows λ.
"""

from abc import ABC, abstractmethod

import numpy as np

from hyperspread._support.arrays import Bools, Floats, offsets_from
from hyperspread.hypergraph import Hypergraph, group_of_memberships
from hyperspread.interventions.measures.halves import leavers_of
from hyperspread.interventions.measures.lever import Guide, Room, best_buys, worst_buys
from hyperspread.proposals.changes import Changes
from hyperspread.spectrum.expansion import ExpansionMatrix


class Removal(ABC):
    """`state` marks what is taken out."""

    can_stall = False

    def __init__(self, h: Hypergraph, rates: Floats, costs: Floats, allowed: Bools) -> None:
        self.num_nodes, self.num_memberships = h.num_nodes, len(h.members)
        self.whole = ExpansionMatrix(h.offsets, h.members, rates, h.num_nodes)
        self.costs, self.allowed = costs, allowed
        self.state = np.zeros(len(costs), dtype=np.bool_)

    @abstractmethod
    def multiply(self, x: Floats) -> Floats: ...

    @abstractmethod
    def changes(self) -> tuple[Changes, ...]: ...

    @abstractmethod
    def effects(self, x: Floats) -> Floats:
        """By how much each item's presence raises λ, if x is the eigenvector."""

    def count(self) -> int:
        return int(np.count_nonzero(self.state))

    def cost(self) -> float:
        return float(self.costs[self.state].sum())

    def tighten(
        self, guide: Guide, drop: float, room: Room, noise: float, random: np.random.Generator
    ) -> bool:
        gains = np.where(self.allowed & ~self.state, self.effects(guide.vectors[:, 0]), 0.0)
        chosen = best_buys(gains, self.costs, drop, room, noise, random)
        self.state[chosen] = True
        return len(chosen) > 0

    def loosen(
        self, guide: Guide, rise: float, most: int, noise: float, random: np.random.Generator
    ) -> bool:
        out = np.flatnonzero(self.state)
        harms = np.sum([self.effects(x)[out] for x in guide.vectors.T], axis=0)
        chosen = worst_buys(harms, self.costs[out], rise, most, noise, random)
        self.state[out[chosen]] = False
        return len(chosen) > 0

    def polish(self, u: Floats, value: float, random: np.random.Generator) -> bool:
        return False

    def force(self, target: float, random: np.random.Generator) -> None:
        self.state[:] = self.allowed


class Closing(Removal):
    """Takes a share of a group's rate away: all of it, or with an `effect` only that much."""

    def __init__(
        self,
        h: Hypergraph,
        rates: Floats,
        costs: Floats,
        allowed: Bools,
        effect: float | None = None,
    ) -> None:
        super().__init__(h, rates, costs, allowed)
        self._effect, self.taken = effect, 1.0 if effect is None else effect
        self._rates, self._closed = rates.copy(), self.state.copy()
        self._open = ExpansionMatrix(h.offsets, h.members, self._rates, h.num_nodes)

    def multiply(self, x: Floats) -> Floats:
        if not np.array_equal(self._closed, self.state):
            self._closed[:] = self.state
            np.multiply(self.whole.rates, 1 - self.taken * self.state, out=self._rates)
        return self._open(x)

    def effects(self, x: Floats) -> Floats:
        return self.taken * self.whole.rates * self.whole.group_terms(x)

    def changes(self) -> tuple[Changes, ...]:
        by = "close" if self._effect is None else "protect"
        return (Changes.of(by, self.state, self.costs, effect=self._effect),)


class Splitting(Closing):
    """Closes a group, and opens its halves. `second` marks the seats of each second half."""

    def __init__(
        self, h: Hypergraph, rates: Floats, costs: Floats, allowed: Bools, second: Bools
    ) -> None:
        super().__init__(h, rates, costs, allowed)
        self._h, self._second, self._half_rates = h, second, np.zeros(2 * h.num_edges)
        halves = 2 * group_of_memberships(h).astype(np.int64) + second
        offsets = offsets_from(np.bincount(halves, minlength=2 * h.num_edges))
        members = h.members[np.argsort(halves, kind="stable")]
        self._halves = ExpansionMatrix(offsets, members, self._half_rates, h.num_nodes)

    def multiply(self, x: Floats) -> Floats:
        self._half_rates[:] = np.repeat(self.whole.rates * self.state, 2)
        return super().multiply(x) + self._halves(x)

    def effects(self, x: Floats) -> Floats:
        kept: Floats = self._halves.group_terms(x).reshape(-1, 2).sum(axis=1)
        return np.maximum(super().effects(x) - self.whole.rates * kept, 0)

    def changes(self) -> tuple[Changes, ...]:
        leavers = leavers_of(self._h, self._second, self.state)
        return (Changes.of("split", self.state, self.costs, leavers=leavers),)


class Immunizing(Removal):
    def changes(self) -> tuple[Changes, ...]:
        return (Changes.of("immunize", self.state, self.costs),)

    def multiply(self, x: Floats) -> Floats:
        return np.where(self.state, 0.0, self.whole(np.where(self.state, 0.0, x)))

    def effects(self, x: Floats) -> Floats:
        """(Wx)ᵢ²/λ, which is λxᵢ² for a node that is present."""
        present = np.where(self.state, 0.0, x)
        pressure = self.whole(present)
        weight, quotient = float(np.sum(present**2)), float(np.sum(present * pressure))
        return pressure**2 * (weight / quotient if quotient > 0 else 1.0)
