"""From a lever, its constraints and a target to changes, with a bound on what any plan costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from hyperspread._support.arrays import Floats
from hyperspread._support.progress import progress
from hyperspread.constraints import Constraints
from hyperspread.hypergraph import Hypergraph
from hyperspread.interventions.bounds.duality import Bound
from hyperspread.interventions.bounds.regrouping import regrouping_bound
from hyperspread.interventions.bounds.removal import (
    closing_bound,
    immunizing_bound,
    splitting_floor,
)
from hyperspread.interventions.goals.eigenvalue import EigenvalueGoal
from hyperspread.interventions.measures.halves import even_halves
from hyperspread.interventions.measures.lever import Budget, Guide
from hyperspread.interventions.measures.regrouping import Regrouping
from hyperspread.interventions.measures.removal import Closing, Immunizing, Splitting
from hyperspread.interventions.measures.sections import seating_within
from hyperspread.interventions.search import Search
from hyperspread.proposals.changes import Changes
from hyperspread.proposals.measure import changeable
from hyperspread.rewiring.towards_floor import pools_in_play
from hyperspread.spectrum.floor import floor_of
from hyperspread.spectrum.lanczos import track, unit

_SLOWEST_PACE, _QUICK_PACE = 0.03, 0.25
_LARGE = 1e7  # Memberships. The pace grows in step with them, from the one to the other.
_NEAR_BOUND = 1.04  # A plan that costs more than this times its bound gets a second start.
_STEPS_TO_FOLLOW = 20
_LEFT_TO_EIGENVECTOR = 0.02  # Of the way, when following a bound's vector.


@dataclass(frozen=True)
class Solution:
    """The best changes found, whether or not they reach the target."""

    changes: Changes
    reached: bool = False
    lower_bound: float | None = None
    path: list[tuple[Changes, float]] = field(default_factory=list)


class Problem:
    """Bringing down the λ of some group rates with one lever. `effect` is that of protecting."""

    def __init__(
        self,
        h: Hypergraph,
        rates: Floats,
        by: str,
        limits: Constraints,
        costs: Floats,
        seed: int,
        effect: float | None = None,
    ) -> None:
        self._h, self._rates, self._by, self._costs = h, rates, by, costs
        self._limits, self._effect, self._random = limits, effect, np.random.default_rng(seed)
        if by == "regroup":
            self._seating = seating_within(h, limits)
            self.can_change = len(self._seating.movable) > 0
            return
        self._allowed = changeable(h, by, limits)
        self._allowed &= h.degrees > 0 if by == "immunize" else rates > 0
        self.can_change = bool(self._allowed.any())

    @cached_property
    def floor(self) -> float:
        """A value that no number of allowed changes brings λ under."""
        if self._by == "regroup":
            return floor_of(self._h, self._rates, pools_in_play(self._h, self._seating))[0]
        if self._by == "split":
            return splitting_floor(self._h, self._rates, self._allowed)
        lever = self._removal(self._costs)
        lever.state[:] = self._allowed
        return track(lever.multiply, np.ones(self._h.num_nodes))[0]

    def solve(self, target: float, budget: float = math.inf, *, thorough: bool = True) -> Solution:
        """Without `thorough` there is no local search, bound or path. Call it once."""
        with progress("Planning") as advance:
            if self._by == "regroup":
                lever = Regrouping(self._h, self._rates, self._seating, self._random)
                return self._search(lever, target, budget, thorough, advance)
            found = self._search(self._removal(self._costs), target, budget, thorough, advance)
            if found.reached or budget == math.inf or np.ptp(self._costs) == 0:
                return found
            # The budget counts changes, and cheap ones may have used it up.
            even = self._removal(np.ones(len(self._costs)))
            return self._search(even, target, budget, thorough, advance)

    def _removal(self, costs: Floats) -> Closing | Immunizing:
        h, given = self._h, (self._h, self._rates, costs, self._allowed)
        if self._by == "immunize":
            return Immunizing(*given)
        if self._by != "split":
            return Closing(*given, self._effect)
        whole = Closing(*given)
        vector = track(whole.multiply, np.ones(h.num_nodes))[1]
        return Splitting(*given, even_halves(h, vector, self._limits.fixed_seats(h)))

    def _search(
        self,
        lever: Regrouping | Closing | Immunizing,
        target: float,
        budget: float,
        thorough: bool,
        advance: Callable[[float], None],
    ) -> Solution:
        goal, allowance = EigenvalueGoal(lever, target, advance), Budget(changes=budget)
        search = Search(goal, allowance, self._random)
        pace = np.clip(lever.num_memberships / _LARGE, _SLOWEST_PACE, _QUICK_PACE)
        search.start(float(pace) if thorough else _QUICK_PACE)
        bound = None
        if thorough and self.floor <= target:
            bound, direction = self._bound(goal, target)
            if lever.cost() > _NEAR_BOUND * bound and direction.any():
                search.start_from(partial(self._follow, goal, unit(direction), allowance))
        if thorough:
            search.improve(bound or 0.0)
        reached = search.confirm()
        (changes,), path = lever.changes(), []
        for saved in search.unwind(points=16) if thorough else []:
            search.restore(saved)
            path.append((lever.changes()[0], goal.value))
        if self._by != "regroup":  # The search may have gone by other costs.
            changes = changes._replace(costs=self._costs[changes.items])
        return Solution(changes, reached, bound, path)

    def _follow(self, goal: EigenvalueGoal, x: Floats, budget: Budget) -> None:
        """Be greedy for the vector that proved the bound.

        It weighs all parts of the hypergraph as the best fractional plan does.
        """
        goal.adopt(x)
        excess = whole = goal.excess_at(x)
        for _ in range(10 * _STEPS_TO_FOLLOW):
            drop, room = min(whole / _STEPS_TO_FOLLOW, excess / 2), budget.room(goal.lever, 1.0)
            if not excess > _LEFT_TO_EIGENVECTOR * whole > 0:
                return
            if not goal.lever.tighten(Guide(x[:, None]), drop, room, 0.0, self._random):
                return
            excess = goal.excess_at(x)

    def _bound(self, goal: EigenvalueGoal, target: float) -> Bound:
        """Assumes that the hypergraph as it is misses the target, so that some change is needed."""
        guide, count = goal.recall().vectors, goal.lever.count()
        if self._by == "regroup":
            bound = regrouping_bound(self._h, self._rates, self._seating, target, guide, count)
            return bound._replace(value=max(math.ceil(bound.value), 2))
        lever = self._removal(self._costs)
        if isinstance(lever, Closing):
            bound = closing_bound(lever, target, guide)
        else:
            bound = immunizing_bound(self._h, lever, target, guide)
        costs = self._costs[self._allowed]
        value = math.ceil(bound.value) if (costs % 1 == 0).all() else bound.value
        return bound._replace(value=max(value, float(costs.min())))
