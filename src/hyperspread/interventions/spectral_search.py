"""The search as `extinguish` runs it: for λ, and with a second start from the bound's vector."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Floats
from hyperspread.interventions.goals.eigenvalue import EigenvalueGoal
from hyperspread.interventions.measures.lever import Budget, Guide, SpectralLever
from hyperspread.interventions.search import Search
from hyperspread.spectrum.lanczos import unit

NEAR_BOUND = 1.02  # A plan within this factor of its bound is not worth a second start.

# Slow steps give better plans, but each costs an eigenvector.
_SLOWEST_PACE, _QUICK_PACE = 0.03, 0.25
_LARGE = 1e7  # Memberships. The pace grows in step with them, from the one to the other.
_GRAIN = 2e-4  # Of the way. In a large input, the last few swaps take as many steps as the rest.
_PRODUCTS_A_STEP = 40  # About what an eigenvector takes after one change.
_WORK_SINGLY = 1.2e9  # A plan is also made one change at a time if that takes less: a few seconds.
_STEPS_TO_FOLLOW = 20  # Equal steps along the bound's vector; they need no eigenvector.
_MOST_STEPS_TO_FOLLOW = 10 * _STEPS_TO_FOLLOW  # Steps can fall short of their promise.
_LEFT_TO_EIGENVECTOR = 0.02  # Of the way: the last changes depend on what the others left.


class Found(NamedTuple):
    """A lever's state, and a cost that no plan which meets the target is under."""

    state: NDArray[Any]
    reached: bool
    bound: float = 0.0


class SpectralSearch(Search):
    goal: EigenvalueGoal

    def __init__(
        self,
        lever: SpectralLever,
        target: float,
        random: np.random.Generator,
        advance: Callable[[float], None],
    ) -> None:
        super().__init__(EigenvalueGoal(lever, target, advance), Budget(), random)
        self.pace = float(np.clip(lever.num_memberships / _LARGE, _SLOWEST_PACE, _QUICK_PACE))
        if lever.can_stall and self.pace == _QUICK_PACE:
            self.grain = _GRAIN * max(self.goal.distance, 0.0)

    def begin(self, *, thorough: bool) -> None:
        """Find a first plan, from the changes that the lever has."""
        if self.lever.count():
            self.goal.refresh()
        self.start(self.pace if thorough else _QUICK_PACE)

    def refine(self, bound: float, direction: Floats, effort: float = 1.0) -> None:
        """Look for a cheaper one. `effort` is this search's share of the work for that."""
        singly = self.lever.count() * _PRODUCTS_A_STEP * self.goal.work_a_product
        if self.lever.cost() > NEAR_BOUND * bound and direction.any():
            self.start_from(partial(self._follow, unit(direction)), self.pace)
        if (
            self.lever.cost() > bound
            and singly < effort * _WORK_SINGLY
            and not self.lever.can_stall
        ):
            self.start_from(partial(self._take_singly, effort * _WORK_SINGLY), self.pace)
        self.improve(bound, effort)

    def _take_singly(self, work: float) -> None:
        """Plain greedy. Where many spots are about as hot, longer steps overshoot in some."""
        goal, room = self.goal, Budget(first_step=1).room(self.lever)
        limit = goal.work + work
        goal.forget()
        while goal.work < limit:
            if goal.reached or not self.lever.tighten(
                goal.aim(), goal.distance, room, 0, self.random
            ):
                return
            goal.refresh()

    def _follow(self, x: Floats) -> None:
        """Be greedy for the vector that proved the bound.

        It weighs all parts of the hypergraph as the best fractional plan does.
        """
        goal = self.goal
        goal.adopt(x)
        excess = whole = goal.excess_at(x)
        for _ in range(_MOST_STEPS_TO_FOLLOW):
            if not excess > _LEFT_TO_EIGENVECTOR * whole > 0:
                return
            drop, room = min(whole / _STEPS_TO_FOLLOW, excess / 2), self.budget.room(self.lever)
            if not self.lever.tighten(
                Guide(x[:, None], target=goal.target), drop, room, 0.0, self.random
            ):
                return
            excess = goal.excess_at(x)
