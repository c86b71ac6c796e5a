"""The search for a whole policy: responses, whom they are for, and lasting changes beside them.

A policy takes, for each measure, the first so many options of one of its menus. Local search
changes one measure, and then sets the amount of another so as just to keep the budget or the goal.
All its runs share their random numbers, and a promising policy is run again more often.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.interventions.changes import cost_of, count_of, parts_of
from hyperspread.interventions.measure import AUTO, Measure
from hyperspread.interventions.responding import Isolate, Test
from hyperspread.interventions.site import Site
from hyperspread.planning.draft import COST_ROUNDING, Draft
from hyperspread.planning.simulated.clues import Clues
from hyperspread.planning.simulated.menus import Menu, Menus, groups_changed, response_for
from hyperspread.planning.simulated.mixed import MixedDraft
from hyperspread.planning.simulated.simulated_goal import SimulatedGoal
from hyperspread.planning.simulated.strategies import RULES, Plan, order_by
from hyperspread.planning.simulated.trials import SEARCHING, Sample, Trials

# How closely a policy is measured: the standard error of the goal's value, in its resolutions.
_ROUGH, _CLOSE, _FINAL = 1.2, 0.6, 0.24
_WORK_FOR_ONE = 0.18  # Of the goal's work to measure. It goes with the error's inverse square.
_WORK_IN_ALL = 80  # Times the goal's work to measure.
_FIRST_RUNS = 64
_ROUNDS = 6
_STEPS_TO_FIT = 7
_CHECKS = 8
_A_RULE = 0.01  # Each rule to announce must save so much of the cases, or of the price.
_FEW_OPTIONS = 16  # Among so few, the order is searched too.
_FACTORS = (0.5, 2.0, 0.8, 1.25)  # On the amount of a measure that is in use.
_GROWTH = 4  # A measure that is not in use is tried for more and more, by this factor,
_HOPELESS = 0.05  # until it does so much worse than the best.
_FRONTIER = (0.0, 0.25, 0.5, 0.75, 1.5, 2.0)


class Pick(NamedTuple):
    """The use of one measure. `order` stands in for its menu's, if the search has changed that."""

    menu: int = 0
    amount: int = 0
    order: tuple[int, ...] = ()


Policy = tuple[Pick, ...]


class Point(NamedTuple):
    """A policy as measured.

    Attributes:
        excess: By what share it is over the budget, or the goal; at most 0 if it keeps them.
        harm: The logarithm of what is to be lowered, with a little more for each rule.
    """

    policy: Policy
    excess: float
    harm: float

    @property
    def rank(self) -> tuple[float, float]:
        return max(self.excess, 0.0), self.harm


class PolicySearch:
    """It leaves its best policy in the goal's draft."""

    def __init__(
        self,
        trials: Trials,
        goal: Callable[[Trials, Draft, Hypergraph], SimulatedGoal],
        measures: Sequence[Measure],
        site: Site,
        spend: float,
    ) -> None:
        self._trials = trials
        self._site = site
        self._spend = spend
        # Moves come first, since the groups that they change get no other lasting change.
        self._measures = sorted(measures, key=lambda each: not each.moves_people)
        self.goal = goal(trials, MixedDraft(site.h, []), site.h)
        self._source = Menus(self._measures, site, spend)
        self._seeds = (trials.seed_for(SEARCHING), trials.seed_for(SEARCHING))
        self._points: dict[tuple[Policy, float], Point] = {}
        self._slopes: dict[tuple[int, int], float] = {}  # Of the excess, by measure and menu.
        self._reserve = 0.0  # Of excess: what failed checks have shown to be needed.
        self._menus = self._source.by(self._clues(()))
        self._base: Policy = (Pick(),) * len(measures)  # With isolation, once that is seen to help.
        self._best = self._base

    @property
    def can_change(self) -> bool:
        return any(len(menu.options) for menus in self._menus for menu in menus)

    def find(self) -> bool:
        """Whether the goal, or else the budget, is confirmed."""
        if self.goal.reached and self.goal.confirm():
            return True
        limit = self._trials.work + _WORK_IN_ALL * self.goal.work_to_measure
        nothing = self._measured(self._base, _CLOSE)
        isolating = self._measured(self._isolating(), _CLOSE)
        base = isolating if isolating.rank < nothing.rank or self._needs_tests() else nothing
        self._base = base.policy
        # Each measure first gets the whole budget, so that a poor one cannot crowd out the rest.
        starts = [self._improved(base, number, limit) for number in range(len(self._measures))]
        best = min(starts, key=lambda point: point.rank)
        for _ in range(_ROUNDS):
            best = self._with_new_clues(best)
            before = best
            for number in sorted(
                range(len(best.policy)), key=lambda n: not before.policy[n].amount
            ):
                best = self._improved(best, number, limit)
            has_gained = best.rank < (before.rank[0], before.harm - _A_RULE)
            if not has_gained or self._trials.work > limit:
                break
        return self._confirmed(min(nothing, best, key=lambda point: point.rank).policy)

    def frontier(self) -> list[Plan]:
        """The same policy for fewer people and groups, and for more."""
        policies = dict.fromkeys(self._scaled(self._best, factor) for factor in _FRONTIER)
        plans = [self._plan(policy) for policy in policies if policy != self._best]
        return [plan for plan in plans if count_of(plan)]

    def rules_of_thumb(self, cost: float) -> Iterator[tuple[str, Plan]]:
        """Usual practice with isolation, as far as the measures and their keys allow it."""
        site = self._site
        isolation = self._plan(self._base)
        left = cost - self._sample(isolation, _ROUGH).cost
        if count_of(isolation):
            yield "isolation alone", isolation
        for measure in self._measures:
            if isinstance(measure, Test) and measure.cases is None and left > 0:
                monday = replace(measure, on="Mon") if measure.on in (None, AUTO) else measure
                by_lot = site.random.permutation(np.flatnonzero(monday.eligible(site)))
                spent = 0.0
                count = 0
                for _ in range(2):  # The tests make isolation cheaper, which buys more of them.
                    count += int(
                        (cost - spent if count else left)
                        / ((monday.price or 1) * len(monday.weekdays()))
                    )
                    plan = (*isolation, *response_for(site, monday, by_lot[: max(count, 0)]))
                    spent = self._sample(plan, _ROUGH).cost
                yield "weekly tests by lot", plan
            elif measure.removes_groups and measure.cases in (1, AUTO) and measure.over == "group":
                days = None if measure.days == AUTO else measure.days
                first = replace(measure, cases=1, window=None, days=days)
                closing = response_for(site, first, np.flatnonzero(first.eligible(site)))
                yield "closing at the first case", (*isolation, *closing)
            elif measure.is_lasting and not measure.moves_people and left > 0:
                draft = MixedDraft(site.h, [measure.candidates(site)], isolation)
                for rule in RULES:
                    order = order_by(rule, measure, site.h, site.model.average_rates(), site.random)
                    draft.take_in_order(0, order, left)
                    yield rule, draft.changes()

    # Policies and their measurement.

    def _options(self, number: int, pick: Pick) -> Ints:
        return np.array(pick.order) if pick.order else self._menus[number][pick.menu].options

    def _plan(self, policy: Policy) -> Plan:
        changed = np.zeros(self._site.h.num_edges, dtype=np.bool_)
        plan = []
        for number, pick in enumerate(policy):
            options = self._options(number, pick)[: pick.amount]
            if not len(options):
                continue
            for changes in self._menus[number][pick.menu].make(options, changed):
                changed[groups_changed(self._site, changes)] = True
                plan.append(changes)
        return tuple(plan)

    def _sample(self, plan: Plan, closeness: float) -> Sample:
        goal = self.goal
        sample = Sample(self._trials, plan)
        sample.add(_FIRST_RUNS, seed=self._seeds[0])
        _, error = goal.estimate(sample)
        wanted = _FIRST_RUNS * (error / (closeness * goal.resolution)) ** 2
        affordable = _WORK_FOR_ONE * goal.work_to_measure / closeness**2 / sample.work_a_run
        sample.add(int(max(min(wanted, affordable), 1)), seed=self._seeds[1])
        return sample

    def _measured(self, policy: Policy, closeness: float) -> Point:
        if (policy, closeness) not in self._points:
            plan = self._plan(policy)
            sample = self._sample(plan, closeness)
            value, _ = self.goal.estimate(sample)
            if self._spend == math.inf:
                excess = value - self.goal.target + self._reserve
                harm = math.log(sample.cost + np.finfo(float).tiny)
            else:
                margin = sample.price_margin(self.goal.runs_to_check(sample))
                running = (sample.cost - cost_of(plan) + margin) * (1 + self._reserve)
                allowed = self._spend * (1 + COST_ROUNDING) + np.finfo(float).eps
                excess = (cost_of(plan) + running + sample.cost_sem) / allowed - 1
                harm = value
            point = Point(policy, excess, harm + _A_RULE * len(parts_of(plan)))
            self._points[policy, closeness] = point
        return self._points[policy, closeness]

    def _clues(self, plan: Plan) -> Clues:
        sample = self._sample(plan, _CLOSE)
        return Clues(self._trials.setup, sample.caught / sample.runs, sample.share_in_groups)

    def _with_new_clues(self, best: Point) -> Point:
        """Who matters depends on the policy. The new order is kept unless it does worse."""
        menus, points = self._menus, self._points
        self._menus = self._source.by(self._clues(self._plan(best.policy)))
        self._points = {}
        again = self._balanced(best.policy, self._in_use(best.policy), _CLOSE)
        if again.rank <= best.rank:
            return again
        self._menus, self._points = menus, points
        return best

    # Local search.

    def _isolating(self) -> Policy:
        """Isolation alone, if it is offered."""
        return tuple(
            Pick(0, len(menus[0].options)) if isinstance(measure, Isolate) else Pick()
            for measure, menus in zip(self._measures, self._menus, strict=True)
        )

    def _needs_tests(self) -> bool:
        """Then isolation does nothing alone, nor do tests, so the search must start with it."""
        return not self._site.model.disease.symptoms

    def _in_use(self, policy: Policy) -> list[int]:
        """The measures whose amount can be set, those with the finest steps first."""
        sizes = {
            number: len(self._options(number, pick))
            for number, pick in enumerate(policy)
            if pick.amount and not self._menus[number][pick.menu].is_whole
        }
        return sorted(sizes, key=lambda number: -sizes[number])

    def _improved(self, best: Point, number: int, work_limit: float) -> Point:
        """Try other uses of one measure."""
        if best.policy[number].amount:
            series = [
                [pick] for pick in dict.fromkeys(self._other_picks(number, best.policy[number]))
            ]
        else:
            series = [_growing(place, menu) for place, menu in enumerate(self._menus[number])]
        for picks in series:
            for pick in picks:
                if self._trials.work > work_limit:
                    return best
                policy = _with(best.policy, number, pick)
                adjustable = sorted(self._in_use(policy), key=lambda each: each == number)
                tried = self._balanced(policy, adjustable, _ROUGH)
                if tried.rank < best.rank and tried.policy != best.policy:
                    closer = self._balanced(tried.policy, adjustable, _CLOSE)
                    best = min(best, closer, key=lambda point: point.rank)
                is_hopeless = best.excess <= 0 and tried.rank > (0.0, best.harm + _HOPELESS)
                if is_hopeless or tried.policy[number] != pick:  # More would be cut back too.
                    break
        return best

    def _other_picks(self, number: int, pick: Pick) -> Iterator[Pick]:
        """For a measure that is in use."""
        options = self._options(number, pick).tolist()
        for place, menu in enumerate(self._menus[number]):
            size = len(menu.options)
            yield Pick(place, size if menu.is_whole else min(pick.amount, size))
        yield Pick(pick.menu)
        if self._menus[number][pick.menu].is_whole:
            return
        for factor in _FACTORS:
            amount = math.ceil(factor * pick.amount) if factor > 1 else int(factor * pick.amount)
            yield pick._replace(amount=min(amount, len(options)))
        yield pick._replace(amount=len(options))
        if len(options) <= _FEW_OPTIONS and not self._measures[number].moves_people:
            for place, option in enumerate(options):
                rest = options[:place] + options[place + 1 :]
                order = [*rest, option] if place < pick.amount else [option, *rest]
                yield pick._replace(order=tuple(order))

    def _balanced(self, policy: Policy, adjustable: list[int], closeness: float) -> Point:
        """Set these measures' amounts in turn, until the budget or the goal is just kept."""
        point = self._measured(policy, closeness)
        for number in adjustable:
            point = self._fitted(point, number, closeness)
        return point

    def _fitted(self, point: Point, number: int, closeness: float) -> Point:
        """By the secant method, within any bracket that is known."""
        pick = point.policy[number]
        size = len(self._options(number, pick))
        tolerance = 1.5 * closeness * self.goal.resolution
        rising = 1 if self._spend < math.inf else -1  # More of a measure raises the excess.
        low, high = -1, size + 1  # The amount that is sought lies between these.
        tried = [point]
        for _ in range(_STEPS_TO_FIT):
            amount = point.policy[number].amount
            if -tolerance <= point.excess <= 0:
                break
            if rising * point.excess > 0:
                high = amount
            else:
                low = amount
            if high - low <= 1:
                break
            slope = self._slopes.get((number, pick.menu))
            guess = amount - (point.excess + tolerance / 2) / slope if slope else (low + high) / 2
            if low >= 0 and high <= size and not low < guess < high:
                guess = (low + high) / 2
            following = round(min(max(guess, low + 1), high - 1))
            policy = _with(point.policy, number, pick._replace(amount=following))
            earlier, point = point, self._measured(policy, closeness)
            change = point.excess - earlier.excess
            if rising * change * (following - amount) > 0 and abs(change) > tolerance:
                self._slopes[number, pick.menu] = change / (following - amount)
            tried.append(point)
        return min(tried, key=lambda each: each.rank)

    def _scaled(self, policy: Policy, factor: float) -> Policy:
        for number in self._in_use(policy):
            pick = policy[number]
            amount = min(round(factor * pick.amount), len(self._options(number, pick)))
            policy = _with(policy, number, pick._replace(amount=amount))
        return policy

    def _confirmed(self, policy: Policy) -> bool:
        """Check on fresh seeds, and leave more in reserve for as long as that fails."""
        goal = self.goal
        for _ in range(_CHECKS):
            point = self._balanced(policy, self._in_use(policy), _FINAL)
            policy = point.policy
            if point.excess > 0 and self._spend < math.inf:
                policy = (Pick(),) * len(policy)
            self._best = policy
            goal.draft = MixedDraft(self._site.h, [], self._plan(policy))
            if point.excess > 0 and self._spend == math.inf:
                return goal.last_try()
            if goal.passes(goal.draft.changes(), self._spend):
                return True
            self._reserve = 2 * self._reserve + goal.resolution
            self._points = {}
        if self._spend < math.inf:
            self._best = (Pick(),) * len(policy)
            goal.draft = MixedDraft(self._site.h, [])
        return False


def _growing(place: int, menu: Menu) -> list[Pick]:
    amounts = [len(menu.options)]
    while amounts[0] > 1 and not menu.is_whole:
        amounts.insert(0, math.ceil(amounts[0] / _GROWTH))
    return [Pick(place, amount) for amount in amounts]


def _with(policy: Policy, number: int, pick: Pick) -> Policy:
    return (*policy[:number], pick, *policy[number + 1 :])
