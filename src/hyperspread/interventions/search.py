"""The search for the cheapest changes that reach a goal, for any lever and any goal.

Greedy steps take the changes that the goal points to. Needless ones are then undone, and local
search repeats the two on a part of the plan.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread.interventions.goals.goal import Goal
from hyperspread.interventions.measures.lever import Budget

# A pace is the share of the distance that one greedy step closes.
_PACE_TO_FINISH = 0.2  # After another start, which leaves little to do.
_PACE_TO_REPAIR = 0.4  # After undoing a few changes.
_FASTEST_PACE = 0.5
_LEAST_STEP = 0.15  # Of the first step, so that the target is not neared for ever.
_ACCURACY = 0.02  # Of the distance, for measuring after a step.
_LAGGING = 0.25  # A step that gains under this share of its promise doubles the next.
_MOST_BOOST, _BOOST_TO_WIDEN = 16, 2
_BREADTH, _LEAST_BREADTH, _BROAD_STEP = 0.1, 1e-3, 0.3  # Of the distance, the value, the breadth.
_HEADWAY = 0.002  # Of the distance; a step that gains less is idle.
_MOST_STEPS = 100_000

_PATIENCE = 25  # Rounds of local search without a gain.
_FEW, _SHARE_UNDONE = 3, 0.06  # A round undoes up to so many changes, and up to this share more.
_POLISHES_IN_A_ROW = 7
_GAIN, _DRIFT = (
    1e-5,
    1e-3,
)  # Relative: what counts as better, and what is near enough to go on from.
_MOST_CHECKS = 20


class Score(NamedTuple):
    """Lower is better, in this order."""

    over: float  # The value, or the target once that is reached.
    cost: float
    value: float


class Saved(NamedTuple):
    score: Score
    state: NDArray[Any]
    measured: Any


class Search:
    def __init__(self, goal: Goal, budget: Budget, random: np.random.Generator) -> None:
        self.goal, self.lever, self._budget, self._random = goal, goal.lever, budget, random
        self._untouched = self.lever.state.copy()
        self.trail: list[Saved] | None = None  # If a list, it gets the plan after each step.

    def start(self, pace: float) -> None:
        """Find a first plan."""
        self.advance(pace)
        if not self.goal.reached and self._budget == Budget():
            self.goal.force(self._random)
        self.goal.settle()
        self.prune()

    def advance(self, pace: float) -> None:
        """Take greedy steps alone."""
        self._tighten(pace, 0.0)

    def start_from(self, other_start: Callable[[], None]) -> None:
        """Make a second plan, which `other_start` begins on no changes, and keep the better."""
        first = self.save()
        self.lever.state[:] = self._untouched
        other_start()
        self.goal.refresh()
        self._tighten(_PACE_TO_FINISH, 0.0)
        self.prune()
        if first.score < self.save().score:
            self.restore(first)

    def improve(self, lower_bound: float = 0.0) -> None:
        """Undo a part and redo it, for as long as that helps, and end on the best plan."""
        goal, random = self.goal, self._random
        best, idle, limit = self.save(), 0, goal.work + goal.work_to_improve
        while idle < _PATIENCE and goal.work < limit:
            count = self.lever.count()
            if count == 0 or (goal.reached and self.lever.cost() <= lower_bound):
                break
            # Small plans need bold steps to leave a dead end, and large ones gentle steps.
            noise = random.random() / math.sqrt(count)
            most = int(random.integers(1, _FEW + 1) + count * _SHARE_UNDONE * random.random())
            if idle % (_POLISHES_IN_A_ROW + 1) < _POLISHES_IN_A_ROW and goal.polish(random):
                goal.refresh()
            else:
                self._loosen(math.inf, most, 2 * noise)
            self._tighten(_PACE_TO_REPAIR, noise)
            self.prune()
            tried = self.save()
            idle = 0 if _gains_on(tried.score, best.score) else idle + 1
            if tried.score < best.score:
                best = tried
            elif tried.score[:2] > (best.score.over, best.score.cost * (1 + _DRIFT)):
                self.restore(best)
        self.restore(best)

    def confirm(self) -> bool:
        """Have the goal check the plan, and add changes for as long as that fails."""
        for _ in range(_MOST_CHECKS):
            if not self.goal.reached:
                break
            if self.goal.confirm():
                return True
            self._tighten(_PACE_TO_REPAIR, 0.0)
        return False

    def unwind(self, points: int) -> list[Saved]:
        """Some plans on the way to this one, found by undoing its least useful changes first."""
        path, step = [self.save()], math.ceil(self.lever.count() / points)
        while self.lever.count() > step and len(path) < 2 * points:
            if not self._loosen(math.inf, step, 0.0):
                break
            path.append(self.save())
        self.restore(path[0])
        return path[:0:-1]

    def save(self) -> Saved:
        goal = self.goal
        score = Score(max(goal.value, goal.target), self.lever.cost(), goal.value)
        return Saved(score, self.lever.state.copy(), goal.save())

    def restore(self, saved: Saved) -> None:
        self.lever.state[:] = saved.state
        self.goal.restore(saved.measured)

    def _tighten(self, pace: float, noise: float) -> None:
        """Close a share of the distance at each step, until there or no longer getting nearer."""
        goal, lever = self.goal, self.lever
        lowest, idle, boost = goal.value, 0, 1.0
        least_drop = _LEAST_STEP * pace * goal.distance
        for _ in range(_MOST_STEPS):
            if goal.reached or idle >= goal.most_idle_steps:
                return
            before, distance, share = goal.value, goal.distance, min(pace * boost, _FASTEST_PACE)
            drop = min(max(share * distance, least_drop), _FASTEST_PACE * distance)
            drop, breadth = max(drop, goal.resolution), 0.0
            if boost > _BOOST_TO_WIDEN and idle % 2 == 0:
                # Many parts are about as strong as the strongest, so weaken them all at once.
                breadth = max(_BREADTH * distance, _LEAST_BREADTH * before)
                drop = max(drop, _BROAD_STEP * breadth)
            room = self._budget.room(lever, share)
            if not lever.tighten(goal.aim(breadth), drop, room, noise, self._random):
                if not breadth:
                    return
                boost = 1.0
                continue
            goal.refresh(_ACCURACY * distance)
            if self.trail is not None:
                self.trail.append(self.save())
            lagging = before - goal.value < _LAGGING * drop
            boost = min(2 * boost, _MOST_BOOST) if lagging else max(boost / 2, 1)
            moving = goal.value < lowest - _HEADWAY * distance
            idle = 0 if moving or not lever.can_stall else idle + 1
            lowest = min(lowest, goal.value)

    def _loosen(self, rise: float, most: int, noise: float) -> bool:
        changed = self.lever.loosen(self.goal.recall(), rise, most, noise, self._random)
        if changed:
            self.goal.refresh()
        return changed

    def prune(self) -> None:
        """Undo changes for as long as the goal stays reached."""
        goal, most, overshoots = self.goal, self.lever.count(), 0
        for _ in range(_MOST_STEPS):
            if not (goal.reached and most and overshoots < goal.most_overshoots):
                return
            before, count = self.save(), self.lever.count()
            if not self._loosen(goal.target - goal.value, most, 0.0):
                return
            if not goal.reached:
                most, overshoots = (count - self.lever.count() + 1) // 2, overshoots + 1
                goal.remember()  # The next try then spares this part.
                self.restore(before)


def _gains_on(tried: Score, best: Score) -> bool:
    nearer = tried.over < best.over - _GAIN * abs(best.over)
    return nearer or (tried.over <= best.over and tried.cost < best.cost)
