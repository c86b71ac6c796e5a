"""What the search needs of a kind of change."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Floats
from hyperspread.proposals.changes import Changes

_STEP_OF_COST = 0.05
_SPOILED = 8  # A change may promise this many times the drop wanted, before more is worthless.


class Guide(NamedTuple):
    """By how much a goal's value falls with each change, to first order."""

    vectors: Floats  # Columns x: the value follows the sum of xᵀWx over them.
    groups: Floats | None = None  # Where that is known better: the fall without each group,
    nodes: Floats | None = None  # and without each node.


class Room(NamedTuple):
    """What one step may add."""

    changes: float
    cost: float
    usual_cost: float  # Only a step of one change may cost more.


class Budget(NamedTuple):
    changes: float = math.inf
    cost: float = math.inf

    def room(self, lever: "Lever", share: float) -> Room:
        """For a step that uses about this share of the changes allowed."""
        changes = min(self.changes - lever.count(), max(2, share * self.changes))
        cost = self.cost * (1 + 1e-12) - lever.cost() if self.cost < math.inf else math.inf
        return Room(changes, cost, min(cost, _STEP_OF_COST * self.cost))


class Lever(Protocol):
    """A hypergraph with some changes made."""

    state: NDArray[Any]  # A copy of it, written back, restores the changes.
    can_stall: bool  # Whether changes can go on for ever without helping.

    def count(self) -> int:
        """The number of changes."""

    def cost(self) -> float:
        """What they cost together."""

    def changes(self) -> tuple[Changes, ...]:
        """The changes, by measure."""

    def tighten(
        self, guide: Guide, drop: float, room: Room, noise: float, random: np.random.Generator
    ) -> bool:
        """Make the best changes until they promise that drop. False if none helps."""

    def loosen(
        self, guide: Guide, rise: float, most: int, noise: float, random: np.random.Generator
    ) -> bool:
        """Undo the changes that matter least, up to that rise. False if none fits."""


class SpectralLever(Lever, Protocol):
    """One whose λ can be followed."""

    num_nodes: int
    num_memberships: int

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
    gains = gains if room.cost == math.inf else np.where(costs <= room.cost, gains, 0.0)
    if room.changes < 1 or not gains.max(initial=0) > 0:
        return np.empty(0, dtype=np.intp)
    # Whatever is gained past the target is worth nothing, so a cheap last change may do.
    worth = gains if np.ptp(costs) == 0 else np.minimum(gains, _SPOILED * drop)
    merits = jitter(worth / _prices(costs), noise, random)
    expected = int(min(_SPOILED * drop / gains[np.argmax(merits)] + 1, room.changes, len(gains)))
    order = largest(merits, expected)
    affordable = max(np.searchsorted(np.cumsum(costs[order]), room.usual_cost, side="right"), 1)
    return order[: min(np.searchsorted(np.cumsum(gains[order]), drop) + 1, affordable)]


def worst_buys(
    harms: Floats, costs: Floats, rise: float, most: int, noise: float, random: np.random.Generator
) -> NDArray[np.intp]:
    """The items whose loss does least harm for their cost, up to that rise."""
    order = np.argsort(jitter(harms / _prices(costs), noise, random), kind="stable")[:most]
    return order[np.cumsum(harms[order]) <= rise]


def _prices(costs: Floats) -> Floats:
    """Free items are ranked by their gain too."""
    prices: Floats = np.maximum(costs, 1e-9 * (costs.max(initial=0) or 1))
    return prices


def jitter(values: Floats, noise: float, random: np.random.Generator) -> Floats:
    return values * np.exp(noise * random.standard_normal(len(values))) if noise else values


def largest(values: Floats, count: int) -> NDArray[np.intp]:
    """The places of the largest positive values, from the top down."""
    cut = np.partition(values, -count)[-count] if count < len(values) else 0.0
    places = np.flatnonzero((values >= cut) & (values > 0))
    return places[np.argsort(-values[places], kind="stable")[:count]]
