"""The search for the cheapest changes that reach a goal, for any draft and any goal.

Greedy steps take the changes that the goal points to. Needless ones are then undone, and local
search repeats the two on a part of the plan.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread.planning.draft import Budget, Draft, Gradient

# A pace is the share of the distance that one greedy step closes.
_PACE_TO_FINISH = 0.2  # After another start, which leaves little to do.
_PACE_TO_REPAIR = 0.4  # After undoing a few changes, when speed buys more rounds.
_FASTEST_PACE = 0.5  # First-order gains mislead over a longer step.
_LEAST_STEP = 0.15  # Of the first step, so that the target is not neared for ever.
_ACCURACY = 0.02  # Of the distance: measuring more closely would not alter the next step.
_HEADWAY = 0.002  # Of the distance; a step that gains less is idle.
_MOST_STEPS = 100_000  # A backstop. Steps end at the goal, or when idle, long before.

# A step lags when another part takes over as the strongest. The next steps are then boosted, and
# if that does not help, aimed at all parts that are within a breadth of the top.
_LAGGING = 0.25  # Of what the step promised.
_MOST_BOOST = 16  # It takes the slowest pace to the fastest.
_BOOST_TO_WIDEN = 2  # So one lagging step is let pass.
_BREADTH = 0.1  # Of the distance: these parts will all need changes soon.
_LEAST_BREADTH = 1e-3  # Of the value; a narrower blend costs as much as the eigenvector.
_BROAD_STEP = 0.3  # Of the breadth, so that the parts outside it stay the weaker.

_FEW = 3  # A round undoes up to so many changes, for small plans,
_SHARE_UNDONE = 0.06  # and up to this share more, for large ones.
_BOLDER_UNDOING = 2  # Times the noise of redoing, or the same changes would come and go.
_POLISHES_IN_A_ROW = 7  # Polishing is cheap, but leaves the same memberships changed.
_GAIN = 1e-5  # Relative: what counts as nearer to a goal that is out of reach.
_DRIFT = 1e-3  # Relative: a plan so much dearer is gone on from, which lets it cross plateaus.
_CHEAP_REPAIR = 0.03  # Of a plan's cost.
_MOST_CHECKS = 20  # Each failed check halves the risk left for the next.


class Goal(ABC):
    """A `value` of the draft's present changes, to be brought to `target` or under.

    Effort is counted in `work` and not in seconds, so that a seed fixes the plan.
    """

    draft: Draft
    value: float
    target: float
    work: float
    work_to_improve: float  # What local search may use.
    resolution: float  # The least change of the value that can be told from noise.
    most_idle_steps: int  # In a row, for a draft that can stall.
    most_idle_rounds = 25  # Of local search: enough for three turns of polishing and undoing.
    most_overshoots: int  # How often undoing changes may lose the goal before it is left at that.

    @property
    def reached(self) -> bool:
        return self.value <= self.target

    @property
    def distance(self) -> float:
        """How much of the way to go is in view."""
        return self.value - self.target

    @abstractmethod
    def refresh(self, accuracy: float = 0.0) -> None:
        """Measure again: to about that accuracy while over the target, and closely under it."""

    @abstractmethod
    def aim(self, breadth: float = 0.0) -> Gradient:
        """Where changes help most now; with a breadth, also where they will after so much."""

    @abstractmethod
    def recall(self) -> Gradient:
        """Where they have helped lately, to judge which are needless."""

    @abstractmethod
    def confirm(self) -> bool:
        """Check that the goal is reached, in a way that the search cannot have misled."""

    @abstractmethod
    def save(self) -> Any:
        """All that was last measured, for `restore`."""

    @abstractmethod
    def restore(self, saved: Any) -> None: ...

    def remember(self) -> None:  # noqa: B027
        """Let `recall` stand for the present state too."""

    def settle(self) -> None:  # noqa: B027
        """A first plan is found."""

    def polish(self, random: np.random.Generator) -> bool:
        """Lower the value without more changes, if there is a way."""
        return False

    def force(self, random: np.random.Generator) -> None:  # noqa: B027
        """Go for the target with any number of changes, if there is a way."""


class Score(NamedTuple):
    """Lower is better, in this order."""

    over: float  # The value, or the target once that is reached.
    cost: float
    changes: int
    value: float


class Saved(NamedTuple):
    score: Score
    state: NDArray[Any]
    measured: Any


class Search:
    """Greedy construction, reverse deletion, and local search by ruin and recreate."""

    def __init__(self, goal: Goal, budget: Budget, random: np.random.Generator) -> None:
        self.goal = goal
        self.draft = goal.draft
        self.budget = budget
        self.random = random
        self._untouched = self.draft.state.copy()
        self._outdone: deque[Saved] = deque(maxlen=_FEW)  # The best plans before the present one.
        self.grain = 0.0  # A change of the value that is not worth a step.
        self.trail: list[Saved] | None = None  # If a list, it gets the plan after each step.

    def start(self, pace: float) -> None:
        """Find a first plan."""
        self.advance(pace)
        if not self.goal.reached and self.budget == Budget():
            self.goal.force(self.random)
        self.goal.settle()
        self.prune()

    def advance(self, pace: float, noise: float = 0.0) -> None:
        """Take greedy steps alone."""
        for _ in self.steps(pace, noise):
            if self.trail is not None:
                self.trail.append(self.save())

    def start_from(self, other_start: Callable[[], None], pace: float = _PACE_TO_FINISH) -> None:
        """Make a second plan, which `other_start` begins on no changes, and keep the better."""
        first = self.save()
        self.draft.state[:] = self._untouched
        other_start()
        self.goal.refresh()
        self.advance(pace)
        self.prune()
        if first.score < self.save().score:
            self.restore(first)

    def improve(self, lower_bound: float = 0.0, effort: float = 1.0) -> None:
        """Undo a part and redo it, for as long as that helps, and end on the best plan."""
        goal = self.goal
        random = self.random
        best = self.save()
        idle = 0
        limit = goal.work + effort * goal.work_to_improve
        while idle < goal.most_idle_rounds and goal.work < limit:
            count = self.draft.count()
            if count == 0 or (goal.reached and self.draft.cost() <= lower_bound):
                break
            # Small plans need bold steps to leave a dead end, and large ones gentle steps.
            noise = random.random() / math.sqrt(count)
            most = int(random.integers(1, _FEW + 1) + count * _SHARE_UNDONE * random.random())
            if idle % (_POLISHES_IN_A_ROW + 1) < _POLISHES_IN_A_ROW and goal.polish(random):
                goal.refresh()
            else:
                self.undo_changes(most, noise=_BOLDER_UNDOING * noise)
            self.advance(_PACE_TO_REPAIR, noise)
            self.prune()
            tried = self.save()
            idle = 0 if _gains_on(tried.score, best.score) else idle + 1
            if tried.score < best.score:
                self._outdone.append(best)
                best = tried
            elif (tried.score.over, tried.score.cost) > (
                best.score.over,
                best.score.cost * (1 + _DRIFT),
            ):
                self.restore(best)
        self.restore(best)

    def confirm(self) -> bool:
        """Have the goal check the plan, and add changes for as long as that fails.

        It may have won by luck. So a plan that it outdid comes first, if that is now the cheaper.
        """
        for _ in range(_MOST_CHECKS):
            if not self.goal.reached:
                break
            if self.goal.confirm():
                return True
            failed = self.draft.cost()
            repaired = self._repaired()
            dearer = [each for each in self._outdone if each.score.cost > failed]
            self.restore(min([repaired, *dearer], key=lambda saved: saved.score))
        return False

    def _repaired(self) -> Saved:
        """A plan fails by a hair. So cheap changes come first, even if a dear one gives more."""
        budget = self.budget
        failed = self.draft.cost()
        self.budget = budget._replace(cost=min(budget.cost, failed * (1 + _CHEAP_REPAIR)))
        self.advance(_PACE_TO_REPAIR)
        self.budget = budget
        if self.goal.reached:
            return self.save()
        self.advance(_PACE_TO_REPAIR)
        unpruned = self.save()
        self.prune()
        return self.save() if self.draft.cost() > failed else unpruned

    def unwind(self, points: int) -> list[Saved]:
        """Some plans on the way to this one, found by undoing its least useful changes first."""
        path = [self.save()]
        step = math.ceil(self.draft.count() / points)
        while self.draft.count() > step and len(path) < 2 * points:
            if not self.undo_changes(step):
                break
            path.append(self.save())
        self.restore(path[0])
        return path[:0:-1]

    def save(self) -> Saved:
        goal = self.goal
        over = max(goal.value, goal.target)
        score = Score(over, self.draft.cost(), self.draft.count(), goal.value)
        return Saved(score, self.draft.state.copy(), goal.save())

    def restore(self, saved: Saved) -> None:
        self.draft.state[:] = saved.state
        self.goal.restore(saved.measured)

    def steps(
        self, pace: float, noise: float = 0.0, *, measure_closely: bool = False
    ) -> Iterator[None]:
        """Close a share of the distance at each step, until there or no longer getting nearer."""
        goal = self.goal
        draft = self.draft
        lowest = goal.value
        idle = 0
        boost = 1.0
        least_drop = _LEAST_STEP * pace * goal.distance
        for _ in range(_MOST_STEPS):
            if goal.reached or idle >= goal.most_idle_steps:
                return
            before = goal.value
            distance = goal.distance
            share = min(pace * boost, _FASTEST_PACE)
            drop = min(max(share * distance, least_drop), _FASTEST_PACE * distance)
            drop = max(drop, goal.resolution, self.grain)
            breadth = 0.0
            if boost > _BOOST_TO_WIDEN and idle % 2 == 0:
                # Many parts are about as strong as the strongest, so weaken them all at once.
                breadth = max(_BREADTH * distance, _LEAST_BREADTH * before)
                drop = max(drop, _BROAD_STEP * breadth)
            room = self.budget.room(draft)
            count = draft.count()
            if not draft.add_changes(goal.aim(breadth), drop, room, noise, self.random):
                if not breadth:
                    return
                boost = 1.0
                continue
            goal.refresh(0.0 if measure_closely else _ACCURACY * distance)
            yield
            # A step that ran out of room promised less than the drop.
            cramped = draft.count() - count >= room.changes / 2 and goal.value < lowest
            lagging = before - goal.value < _LAGGING * drop and not cramped
            boost = min(2 * boost, _MOST_BOOST) if lagging else max(boost / 2, 1)
            moving = cramped or goal.value < lowest - _HEADWAY * distance
            idle = 0 if moving or not draft.can_stall else idle + 1
            lowest = min(lowest, goal.value)

    def undo_changes(self, most: int, rise: float = math.inf, noise: float = 0.0) -> bool:
        """Undo the least useful changes. False if there is none to undo."""
        changed = self.draft.undo_changes(self.goal.recall(), rise, most, noise, self.random)
        if changed:
            self.goal.refresh()
        return changed

    def prune(self) -> None:
        """Undo changes for as long as the goal stays reached."""
        goal = self.goal
        most = self.draft.count()
        overshoots = 0
        for _ in range(_MOST_STEPS):
            slack = goal.target - goal.value
            if not (slack >= self.grain and most and overshoots < goal.most_overshoots):
                return
            before = self.save()
            count = self.draft.count()
            if not self.undo_changes(most, rise=slack - self.grain / 2):
                return
            if not goal.reached:
                most = (count - self.draft.count() + 1) // 2
                overshoots += 1
                goal.remember()  # The next try then spares this part.
                self.restore(before)


def _gains_on(tried: Score, best: Score) -> bool:
    nearer = tried.over < best.over - _GAIN * abs(best.over)
    return nearer or (tried.over <= best.over and tried.cost < best.cost)
