"""The starts that the search is run from: its own, regrouping, and the rules of thumb."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread.core.hypergraph import Hypergraph, group_of_memberships
from hyperspread.interventions.changes import apply_changes, cost_of, count_of
from hyperspread.interventions.measure import Changes, Measure
from hyperspread.interventions.regroup import Regroup
from hyperspread.interventions.site import Site
from hyperspread.planning.draft import Budget, Draft
from hyperspread.planning.regrouping.sections import assignment_within
from hyperspread.planning.regrouping.sequences import SwapSequence, cohort_swaps, random_swaps
from hyperspread.planning.regrouping.swaps import Regrouping
from hyperspread.planning.search import Saved, Search
from hyperspread.planning.simulated.mixed import MixedDraft
from hyperspread.planning.simulated.simulated_goal import SimulatedGoal
from hyperspread.planning.simulated.trials import Trials
from hyperspread.rewiring.assignment import Assignment
from hyperspread.spectrum.expansion import ExpansionMatrix

_PACE = 0.25  # Each step costs a measurement, and about five make the frontier.
_SHORT_STEP, _SHORT_GROWTH = 0.003, 0.03  # Of all options, or else of those taken.
_GRAIN = 0.5  # Of a resolution. To undo changes for less slack would only be to wait for luck.
_PACE_BEYOND = 0.5  # Past the plan, a few points are enough.
_AS_GOOD = 3  # Resolutions within which two values count as equal.
_HEAD_START = 0.5  # Of the price, left to a rule of thumb before the search takes over.
_NEAR = 0.25  # A rule of thumb whose value is within this of the plan's is worth starting from.
_WORTH_A_TRY = 0.03  # Of the cost.
_BEYOND_COST, _BEYOND_VALUE = 2.0, 1.5  # How far the frontier goes on past the plan.
_FRONTIER_POINTS = 10

Plan = tuple[Changes, ...]

RULES = ("largest groups first", "most connected people first", "everyone alike")


class MultiStartSearch:
    """Runs a `Search` from each start, and keeps the `best`. A trail lists a search's steps."""

    def __init__(
        self,
        trials: Trials,
        goal: Callable[[Trials, Draft, Hypergraph], SimulatedGoal],
        measures: Sequence[Measure],
        site: Site,
        spend: float,
    ) -> None:
        self._trials = trials
        self._goal_for = goal
        self._site = site
        self._spend = spend
        self._random = site.random
        self._h = site.h
        self._rates = site.model.average_rates()
        self._regroup = next((each for each in measures if isinstance(each, Regroup)), None)
        self._others = [each for each in measures if each is not self._regroup]
        self._trails: dict[Search, list[Saved]] = {}
        draft = self._mixed(()) if self._others else self._cohorts()
        self._first = self._search(draft)
        self.best = self._first

    @property
    def goal(self) -> SimulatedGoal:
        assert isinstance(self.best.goal, SimulatedGoal)
        return self.best.goal

    @property
    def can_change(self) -> bool:
        draft = self._first.draft
        return self._can_regroup or (isinstance(draft, MixedDraft) and len(draft.state) > 0)

    @property
    def _can_regroup(self) -> bool:
        return self._regroup is not None and len(self._assignment.movable) > 0

    def find(self) -> bool:
        """Leave `best` at the cheapest plan found, or at the best short of the goal.

        Returns whether the goal is confirmed.
        """
        if self.goal.reached and self.goal.confirm():
            self._trails[self.best] = []
            return True
        self._start(self._first)
        if self._others:
            self._try_rules(self._first)
        if self._can_regroup:
            self._try_regrouping()
        if not isinstance(self.best.draft, SwapSequence):
            self.best.improve()
        if self._try_without_margin() or self.best.confirm():
            return True
        if self._spend == math.inf:
            if self.goal.last_try():
                return True
            self._settle_for_less()
        return False

    def frontier(self) -> list[Plan]:
        """Plans that the search passed through and some that go further, at even steps of cost."""
        goal = self.goal
        final = self.best.save()
        cheaper = [each for each in self._trails[self.best] if each.score.cost < final.score.cost]
        budget = Budget(_BEYOND_COST * final.score.cost, step_of_cost=1 / _FRONTIER_POINTS)
        beyond = Search(goal, budget, self._random)
        beyond.trail = []
        with goal.roughly(min(goal.target, goal.value - _BEYOND_VALUE)):  # It is measured again.
            beyond.advance(_PACE_BEYOND)
        plans = []
        for saved in cheaper + beyond.trail:
            goal.draft.state[:] = saved.state
            plans.append(goal.draft.changes())
        self.best.restore(final)
        by_cost = {cost_of(each): each for each in plans if count_of(each)}
        costs = np.array([0.0, final.score.cost, *by_cost])
        wanted = np.linspace(0, costs.max(), _FRONTIER_POINTS + 1)
        nearest = costs[np.abs(costs - wanted[:, None]).argmin(axis=1)]
        return [by_cost[cost] for cost in sorted(set(nearest.tolist()) - {0.0, final.score.cost})]

    def rules_of_thumb(self, cost: float) -> Iterator[tuple[str, Plan]]:
        """Each rule with each measure, as far as the cost goes."""
        draft = self._first.draft
        state = draft.state.copy()
        for rule in RULES:
            if isinstance(draft, MixedDraft):
                for number in range(len(draft.candidates)):
                    self._take(draft, rule, number, cost)
                    plan = draft.changes()
                    draft.state[:] = state
                    yield rule, plan
            if self._regroup is not None:
                sequence = self._sequence_by(rule)
                sequence.go_for(cost)
                yield rule, sequence.changes()

    @property
    def _regrouping(self) -> Regroup:
        assert self._regroup is not None
        return self._regroup

    @cached_property
    def _assignment(self) -> Assignment:
        return _assignment_for(self._site, self._regrouping)

    def _mixed(self, before: Plan) -> MixedDraft:
        site = replace(self._site, regrouped=apply_changes(self._h, before).hypergraph)
        return MixedDraft(site.h, [measure.candidates(site) for measure in self._others], before)

    def _cohorts(self) -> SwapSequence:
        return cohorts_for(self._site, self._regrouping)

    def _sequence_by(self, rule: str) -> SwapSequence:
        order = order_by(rule, self._regrouping, self._h, self._rates, self._random)
        swaps = random_swaps(self._h, self._assignment, order, self._random)
        return SwapSequence(self._h, self._assignment, swaps, self._regrouping)

    def _search(self, draft: Draft) -> Search:
        """One that gives up at the cost of the best plan so far."""
        done = self._trails and self.best.goal.reached
        cost = self.best.draft.cost() if done else self._spend
        h = draft.h if isinstance(draft, MixedDraft) else self._h
        goal = self._goal_for(self._trials, draft, h)
        budget = Budget(cost)
        if goal.takes_short_steps and isinstance(draft, MixedDraft):
            budget = Budget(cost, math.ceil(_SHORT_STEP * len(draft.state)), _SHORT_GROWTH)
        search = Search(goal, budget, self._random)
        search.grain = _GRAIN * goal.resolution
        return search

    def _start(self, search: Search) -> Search:
        search.trail = self._trails[search] = [search.save()]
        search.start(_PACE)
        search.trail = None
        if not search.goal.reached:
            _end_on_lowest(search, self._trails[search])
        if search.save().score < self.best.save().score:
            self.best = search
        return search

    def _try_regrouping(self) -> None:
        draft = Regrouping(
            self._h,
            self._rates,
            self._assignment._replace(members=self._h.members.astype(np.uint32)),
            self._random,
            self._regrouping,
        )
        cohorts = self._start(self._search(self._cohorts())) if self._others else self._first
        searches = [cohorts, self._start(self._search(draft))]
        if not self._others:
            for rule in RULES:
                self._try_sequence(self._sequence_by(rule))
            return
        furthest = min(searches, key=lambda search: search.save().score)
        untouched = self._trails[furthest][0].score.value
        helps = furthest.goal.value < untouched - _AS_GOOD * furthest.goal.resolution
        if helps and not furthest.goal.reached:
            self._start(self._search(self._mixed(furthest.draft.changes())))

    def _try_sequence(self, sequence: SwapSequence) -> None:
        sequence.go_for(self._price_to_beat(self.best))
        search = self._search(sequence)
        if search.goal.value < self.best.goal.value:
            self._start(search)

    def _price_to_beat(self, search: Search) -> float:
        return search.draft.cost() if search.goal.reached else self._spend

    def _take(self, mix: MixedDraft, rule: str, number: int, cost: float) -> None:
        measure = mix.candidates[number].measure
        mix.take_in_order(number, order_by(rule, measure, mix.h, self._rates, self._random), cost)

    def _try_rules(self, search: Search) -> None:
        """Start from the rule of thumb that does best for the same price, whole and in part."""
        mix = search.draft
        assert isinstance(mix, MixedDraft)
        cost = self._price_to_beat(search)
        own = search.save()
        tried = []
        for rule in RULES:
            for number in range(len(mix.candidates)):
                self._take(mix, rule, number, cost)
                search.goal.refresh(math.inf)
                tried.append((search.goal.value, rule, number))
        search.restore(own)
        value, rule, number = min(tried)
        if value < own.score.over + _NEAR:
            search.start_from(partial(self._take, mix, rule, number, cost))
            if search.save().score < own.score:  # The rule knows something that the search missed.
                search.start_from(partial(self._take, mix, rule, number, _HEAD_START * cost))

    def _try_without_margin(self) -> bool:
        """Where changes are few, the search's margin can cost a whole one. Whether it is spared."""
        goal = self.goal
        cost, state = goal.cheapest_hope
        if not goal.reached or cost > (1 - _WORTH_A_TRY) * goal.draft.cost():
            return False
        with_margin = self.best.save()
        goal.draft.state[:] = state
        if goal.last_try():
            goal.refresh()
            return True
        self.best.restore(with_margin)
        return False

    def _settle_for_less(self) -> None:
        """The goal is out of reach, so undo what does not bring it nearer."""
        search = self.best
        goal = self.goal
        target = goal.target
        goal.target = goal.value + _AS_GOOD * goal.resolution
        enough = [each for each in self._trails[search] if each.score.value <= goal.target]
        cheapest = min([search.save(), *enough], key=lambda saved: saved.score.cost)
        search.restore(cheapest)
        goal.refresh()
        search.start(_PACE)
        goal.target = target


def cohorts_for(site: Site, measure: Regroup) -> SwapSequence:
    assignment = _assignment_for(site, measure)
    swaps = cohort_swaps(site.h, site.model.average_rates(), assignment)
    return SwapSequence(site.h, assignment, swaps, measure)


def _assignment_for(site: Site, measure: Regroup) -> Assignment:
    fixed = site.limits.edges | ~measure.applies_at(site)
    return assignment_within(site.h, replace(site.limits, edges=fixed))


def _end_on_lowest(search: Search, trail: list[Saved]) -> None:
    """The end of the way need not be its best point, and need not be better than its start."""
    goal = search.goal
    assert isinstance(goal, SimulatedGoal)
    ends: list[Saved] = []
    for saved in (trail[0], min(trail, key=lambda saved: saved.score), search.save()):
        if not any(np.array_equal(saved.state, end.state) for end in ends):
            search.restore(saved)
            goal.refresh_closely()
            ends.append(search.save())
    trail[0] = ends[0]
    enough = min(end.score.value for end in ends) + goal.resolution
    search.restore(next(end for end in ends if end.score.value <= enough))


def order_by(
    rule: str, measure: Measure, h: Hypergraph, rates: Floats, random: np.random.Generator
) -> Ints:
    """The order in which a rule of thumb takes a measure's candidates. Ties are broken by lot."""
    groups = group_of_memberships(h)
    of_memberships = np.zeros(len(groups))
    if rule == RULES[0]:
        of_memberships += h.sizes[groups]
    elif rule == RULES[1]:
        contacts = ExpansionMatrix(h.offsets, h.members, rates, h.num_nodes)(np.ones(h.num_nodes))
        of_memberships += contacts[h.members]
    ranks = measure.priorities(h, of_memberships)
    return np.lexsort((random.random(len(ranks)), -ranks))
