"""What fresh runs show of the plan that a search found, and of the plans that it is set beside."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from hyperspread.interventions.changes import count_of, parts_of, responses_in, signature_of
from hyperspread.planning.draft import COST_ROUNDING
from hyperspread.planning.simulated.goals import RarelyMore, Within
from hyperspread.planning.simulated.policies import PolicySearch
from hyperspread.planning.simulated.simulated_goal import SimulatedGoal
from hyperspread.planning.simulated.strategies import MultiStartSearch, Plan
from hyperspread.planning.simulated.trials import (
    CONFIDENCE,
    Sample,
    Trials,
    mean_upper_bound,
    share_lower_bound,
)
from hyperspread.proposals.simulated import Outlook

# Shares of the runs that confirm the plan.
_FOR_BEFORE, _FOR_OTHERS, _FOR_RIVALS = 0.1, 0.03, 0.25
_CLEAR = 2  # Standard errors, by which a rule of thumb must win over a plan that meets its goal.


class Evidence(NamedTuple):
    """`without` has, for each part of a policy, the outlook of all the rest."""

    before: Outlook
    after: Outlook
    frontier: tuple[Outlook, ...]
    rules_of_thumb: dict[str, Outlook]
    without: tuple[Outlook, ...]


def gather_evidence(
    search: MultiStartSearch | PolicySearch, trials: Trials, *, met: bool, spend: float
) -> Evidence:
    goal = search.goal
    risk = (1 - CONFIDENCE) / trials.claims

    seen: dict[Hashable, Outlook] = {}  # Two rules of thumb often come to the same.

    def outlook(plan: Plan, share_of_work: float) -> Outlook:
        key = (signature_of(plan), share_of_work)
        if key not in seen:
            seen[key] = _outlook_of(goal, goal.fresh_sample(plan, share_of_work), risk)
        return seen[key]

    check = goal.check
    found = _outlook_of(goal, *check) if met and check else outlook(goal.draft.changes(), 1.0)
    before = outlook((), _FOR_BEFORE) if found.changes else found
    others = [outlook(plan, _FOR_OTHERS) for plan in search.frontier()]
    rules: dict[str, Outlook] = {}
    for rule, plan in search.rules_of_thumb(found.cost):
        if found.changes:  # Each rule with the measure that serves it best.
            tried = outlook(plan, _FOR_OTHERS)
            rules[rule] = min(rules.get(rule, tried), tried, key=lambda each: _harm(goal, each))
        elif not count_of(plan):
            rules[rule] = found

    # The search's own runs can mislead it. So whatever comes near the plan is measured again.
    after = found
    is_promised = met and spend == math.inf
    most = min(spend, found.cost) * (1 + COST_ROUNDING)
    for rule, rival in [*rules.items(), ("", before)]:
        is_same = signature_of(rival._plan) == signature_of(after._plan)
        if is_same and rule:
            rules[rule] = after
        if is_same or rival.cost > most or _lead(goal, rival, after) < -_CLEAR:
            continue
        rival = outlook(rival._plan, _FOR_RIVALS)
        needed = 0 if rule else -_CLEAR  # Changes must clearly do better than none.
        wins = _lead(goal, rival, after) > (_CLEAR if is_promised else needed)
        if wins and (is_promised or spend < math.inf):
            if goal.passes(rival._plan, spend) and goal.check:
                after = rival = _outlook_of(goal, *goal.check)
        elif wins:
            after = rival = outlook(rival._plan, 1.0)
        if rule:
            rules[rule] = rival
        else:
            before = rival

    before = before if after.changes else after
    points = [before, *(each for each in others if each.cost != after.cost)]
    points += [after] if after.changes else []
    parts = parts_of(after._plan) if responses_in(after._plan) else []
    rests = [tuple(each for each in after._plan if each is not part) for part in parts]
    without = [outlook(rest, _FOR_BEFORE) if count_of(rest) else before for rest in rests]
    frontier = tuple(sorted(points, key=lambda each: each.cost))
    return Evidence(before, after, frontier, rules, tuple(without))


def _share(goal: SimulatedGoal, outlook: Outlook) -> float | None:
    """Of the runs that do as the goal asks, if it asks that of single runs."""
    return outlook.ended_share if isinstance(goal, Within) else outlook.kept_share


def _harm(goal: SimulatedGoal, outlook: Outlook) -> float:
    share = _share(goal, outlook)
    return outlook.cases_mean if share is None else -share


def _lead(goal: SimulatedGoal, rival: Outlook, plan: Outlook) -> float:
    """By how many standard errors the rival does better."""

    def error(outlook: Outlook) -> float:
        share = _share(goal, outlook)
        return outlook.cases_sem if share is None else math.sqrt(share * (1 - share) / outlook.runs)

    return (_harm(goal, plan) - _harm(goal, rival)) / (
        math.hypot(error(rival), error(plan)) + 1e-12
    )


def _outlook_of(goal: SimulatedGoal, sample: Sample, risk: float) -> Outlook:
    costs = sample.costs if len(sample.costs) else [sample.cost]
    low, high = np.quantile(costs, [0.05, 0.95], method="inverted_cdf").tolist()
    kept = goal.kept(sample) if isinstance(goal, RarelyMore) else None
    return Outlook(
        changes=count_of(sample.plan),
        cost=sample.cost,
        cost_low=low,
        cost_high=high,
        cost_upper=sample.cost_upper_bound(risk),
        cases_mean=sample.mean,
        cases_sem=sample.sd / math.sqrt(max(sample.runs - 1, 1)),
        cases_upper=mean_upper_bound(sample.sizes, risk),
        ended_share=sample.ended / sample.runs,
        ended_lower=share_lower_bound(sample.ended, sample.runs, risk),
        kept_share=None if kept is None else kept / sample.runs,
        kept_lower=None if kept is None else share_lower_bound(kept, sample.runs, risk),
        runs=sample.runs,
        beta=sample.setup.model.beta,
        _plan=sample.plan,
        _seed=sample.seed,
    )
