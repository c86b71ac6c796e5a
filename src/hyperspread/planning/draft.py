"""What the search needs of a kind of change."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Floats
from hyperspread.interventions.measure import Changes

_OVERSHOOT = 8  # A change may promise this many times the drop wanted, before more is worthless.
COST_ROUNDING = 1e-12  # Relative; a sum of costs that equals the budget must fit in it.
_NEARLY_FREE = 1e-9  # Of the highest cost: the price by which free items are ranked.
_SAMPLE = 2**16  # Values; so many are ranked in under a millisecond.
_SAMPLE_SLACK = 16  # Ranks, against the chance that the sample has more than its share of the top.


class Gradient(NamedTuple):
    """By how much a goal's value falls with each change, to first order."""

    vectors: Floats  # Columns x: the value follows the sum of xᵀWx over them.
    groups: Floats | None = None  # Where that is known better: the fall without each group,
    nodes: Floats | None = None  # and without each node.
    target: float = 0.0  # For λ: where Wx is under this times x, no change is needed.


class Room(NamedTuple):
    """What one step may add."""

    changes: float
    cost: float
    usual_cost: float  # Only a step of one change may cost more.


class Budget(NamedTuple):
    """What a plan may cost. A step may add `first_step` changes, or `growth` times those made."""

    cost: float = math.inf
    first_step: float = math.inf
    growth: float = 0.0
    step_of_cost: float = 0.05  # What one step may spend of it, so that it is spent in many.

    def room(self, draft: "Draft") -> Room:
        changes = max(self.first_step, self.growth * draft.count())
        cost = self.cost * (1 + COST_ROUNDING) - draft.cost() if self.cost < math.inf else math.inf
        return Room(changes, cost, min(cost, self.step_of_cost * self.cost))


class Draft(Protocol):
    """A hypergraph with some changes made."""

    state: NDArray[Any]  # A copy of it, written back, restores the changes.
    can_stall: bool  # Whether changes can go on for ever without helping.

    def count(self) -> int:
        """The number of changes."""

    def cost(self) -> float:
        """What they cost together."""

    def changes(self) -> tuple[Changes, ...]:
        """The changes, by measure."""

    def add_changes(
        self, gradient: Gradient, drop: float, room: Room, noise: float, random: np.random.Generator
    ) -> bool:
        """Make the best changes until they promise that drop. False if none helps."""

    def undo_changes(
        self, gradient: Gradient, rise: float, most: int, noise: float, random: np.random.Generator
    ) -> bool:
        """Undo the changes that matter least, up to that rise. False if none fits."""


class SpectralDraft(Draft, Protocol):
    """One whose λ can be followed."""

    num_nodes: int
    num_memberships: int
    work: float  # What undoing and polishing have taken so far, where that rivals the products.

    def multiply(self, x: Floats) -> Floats:
        """W x, with the changes."""

    def polish(self, u: Floats, value: float, random: np.random.Generator) -> bool:
        """Lower λ without more changes, if this kind of change allows it."""

    def force(self, target: float, random: np.random.Generator) -> None:
        """Go for the target with any number of changes."""


def best_buys(
    gains: Floats, costs: Floats, drop: float, room: Room, noise: float, random: np.random.Generator
) -> NDArray[np.intp]:
    """The items of most gain for their cost, until they give the drop or fill the room."""
    if room.cost < math.inf:
        gains = np.where(costs <= room.cost, gains, 0.0)
    if not gains.max(initial=0) > 0:
        return np.empty(0, dtype=np.intp)
    merits = merits_of(gains, costs, drop, noise, random)
    order = largest(merits, int(min(changes_expected(gains, merits, drop), room.changes)))
    affordable = max(np.searchsorted(np.cumsum(costs[order]), room.usual_cost, side="right"), 1)
    enough = np.searchsorted(np.cumsum(gains[order]), drop) + 1
    return order[: min(enough, affordable)]


def merits_of(
    gains: Floats, costs: Floats, drop: float, noise: float, random: np.random.Generator
) -> Floats:
    """Whatever is gained past the target is worth nothing, so a cheap last change may do."""
    worth = gains if np.ptp(costs) == 0 else np.minimum(gains, _OVERSHOOT * drop)
    return jitter(worth / _prices(costs), noise, random)


def changes_expected(gains: Floats, merits: Floats, drop: float) -> int:
    """Generously: how many of the best items it takes to give the drop."""
    return int(min(_OVERSHOOT * drop / gains[np.argmax(merits)] + 1, len(gains)))


def worst_buys(
    harms: Floats, costs: Floats, rise: float, most: int, noise: float, random: np.random.Generator
) -> NDArray[np.intp]:
    """The items whose loss does least harm for their cost, up to that rise."""
    order = np.argsort(jitter(harms / _prices(costs), noise, random), kind="stable")[:most]
    return order[np.cumsum(harms[order]) <= rise]


def _prices(costs: Floats) -> Floats:
    prices: Floats = np.maximum(costs, _NEARLY_FREE * (costs.max(initial=0) or 1))
    return prices


def jitter(values: Floats, noise: float, random: np.random.Generator) -> Floats:
    return values * np.exp(noise * random.standard_normal(len(values))) if noise else values


def largest(values: Floats, count: int) -> NDArray[np.intp]:
    """The places of the largest positive values, from the top down."""
    # A sample tells a cut with about twice as many above it, which spares ranking all the rest.
    stride = len(values) // _SAMPLE + 1
    places = _down_to(values, _nth(values[::stride], 2 * count // stride + _SAMPLE_SLACK))
    if len(places) < count:
        places = _down_to(values, 0.0)
    places = places[_down_to(values[places], _nth(values[places], count))]
    return places[np.argsort(-values[places], kind="stable")[:count]]


def _nth(values: Floats, rank: int) -> float:
    """The value of that rank from the top, or 0 if that takes in all."""
    return float(np.partition(values, -rank)[-rank]) if rank < len(values) else 0.0


def _down_to(values: Floats, cut: float) -> NDArray[np.intp]:
    return np.flatnonzero(values >= cut if cut > 0 else values > 0)
