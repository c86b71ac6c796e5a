"""`plan` against exhaustive search on the master equation, and its confidence statements."""

import math
from functools import cache
from itertools import combinations, product
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.stats import binom
from truth import LEVEL, MasterEquation, Z, hyperdegrees

import hyperspread as hs
from hyperspread.planning.draft import Budget
from hyperspread.planning.search import Search
from hyperspread.planning.simulated import goals, simulated_goal, trials
from hyperspread.planning.simulated import plan as planning
from hyperspread.planning.simulated.mixed import MixedDraft
from hyperspread.scenario.scenario import prepare
from hyperspread.simulation.driver import Workers

GROUPS = [[0, 1, 2], [2, 3], [3, 4, 5], [0, 5], [1, 4], [0, 3]]
WEIGHTS = [1.0, 2.0, 0.5, 1.5, 0.7, 2.5]
FROM_ONE = {"beta": 1.0, "model": "sir", "initial_count": 1, "t_max": math.inf}


def tiny(closed=()):
    weights = [0.0 if group in closed else weight for group, weight in enumerate(WEIGHTS)]
    return hs.Hypergraph(GROUPS, weights=weights, nodes=range(6))


@cache
def whole_chain(model):
    return MasterEquation(tiny(), 1.0, model=model)


def exact_cases(closed):
    chain, meeting = whole_chain("sir"), set(range(6)) - set(closed)
    ends = sum(chain.through(start, [(25, meeting)]) for start in np.eye(6, dtype=int).tolist())
    return ends @ (chain.letters != "S").sum(axis=1) / 6


@cache
def cases_by_count(count):
    return {closed: exact_cases(closed) for closed in combinations(range(6), count)}


def exact_ended(closed, time):
    return whole_chain("sis").through([1] * 6, [(time, set(range(6)) - set(closed))])[0]


def closed_by(plan):
    return tuple(sorted(plan.to_frame()["group"].to_list()))


@pytest.fixture
def little_work(monkeypatch):
    """A hasty search, which the statements must survive."""
    monkeypatch.setattr(simulated_goal, "_LEAST_WORK", 1e4)
    monkeypatch.setattr(trials, "_MOST_LOGGED_RUNS", 200)
    for goal, name in product((goals.Within, goals.FewCases), ("measure", "improve")):
        monkeypatch.setattr(goal, f"work_to_{name}", 3e4 if name == "measure" else 5e7)
    monkeypatch.setattr(goals.Within, "_MOST_RUNS", 2000)
    monkeypatch.setattr(goals.FewCases, "_MOST_RUNS", 2000)


def test_the_fewest_cases_for_a_price_are_those_of_exhaustive_search():
    plan = hs.plan(tiny(), by="close", spend=2, seed=1, **FROM_ONE)
    exact = cases_by_count(2)
    assert exact[closed_by(plan)] <= 1.01 * min(exact.values()) < np.median(list(exact.values()))
    assert abs(plan.after.cases_mean - exact[closed_by(plan)]) < Z * plan.after.cases_sem
    assert abs(plan.before.cases_mean - exact_cases(())) < Z * plan.before.cases_sem
    assert len(plan.rules_of_thumb) >= 2
    for rule in plan.rules_of_thumb.values():
        assert rule.cost <= 2
        assert plan.after.cases_mean < rule.cases_mean + Z * rule.cases_sem
    assert [point.cost for point in plan.frontier][:3] == [0, 1, 2]


def test_the_fewest_changes_for_so_many_cases_are_those_of_exhaustive_search():
    limit = (min(cases_by_count(1).values()) + min(cases_by_count(2).values())) / 2
    plan = hs.plan(tiny(), by="close", max_cases=limit, seed=1, **FROM_ONE)
    assert (plan.verdict, plan.changes) == ("met", 2)
    assert cases_by_count(2)[closed_by(plan)] <= plan.after.cases_upper <= limit


def test_the_fewest_changes_that_end_it_in_time_are_those_of_exhaustive_search():
    best = [max(exact_ended(c, 22) for c in combinations(range(6), n)) for n in range(7)]
    least = next(count for count, ended in enumerate(best) if ended >= 0.95)
    assert 0 < least < 6
    plan = hs.plan(tiny(), by="close", within=22, beta=1.0, seed=1)
    assert (plan.verdict, plan.changes) == ("met", least)
    assert 0.95 <= plan.after.ended_lower <= exact_ended(closed_by(plan), 22)


@pytest.mark.usefixtures("little_work")
def test_confidence_holds_over_many_seeds_and_would_not_on_those_of_the_search(monkeypatch):
    pairs, time, seeds, risk = 12, 7.2, 16, 0.2  # A risk high enough to see.
    monkeypatch.setattr(trials, "CONFIDENCE", 1 - risk)
    monkeypatch.setattr(goals.Within, "work_to_measure", 4e5)
    monkeypatch.setattr(goals.Within, "work_to_improve", 3e8)
    for extra in ("frontier", "rules_of_thumb"):
        monkeypatch.setattr(planning.MultiStartSearch, extra, lambda *_: ())
    h = hs.Hypergraph([[2 * pair, 2 * pair + 1] for pair in range(pairs)])
    a_pair_ends = MasterEquation(hs.Hypergraph([[0, 1]]), 0.5).chances([1, 1], time)[0]
    measure, confirm = goals.Within._measure, goals.Within.confirm
    seen, false_on_own, false_on_fresh = {}, {}, 0

    def exact(closed):
        return (1 - math.exp(-time)) ** (2 * closed) * a_pair_ends ** (pairs - closed)

    def measure_and_keep(goal, wanted_error):
        measure(goal, wanted_error)
        seen[goal.value] = goal._sample or seen[goal.value]  # It may be one measured before.

    def confirm_and_judge_on_own(goal):
        own = seen[goal.value]
        bound = trials.share_lower_bound(own.ended, own.runs, risk)
        false_on_own.setdefault(seed, exact(goal.draft.count()) < bound)
        return confirm(goal)

    monkeypatch.setattr(goals.Within, "_measure", measure_and_keep)
    monkeypatch.setattr(goals.Within, "confirm", confirm_and_judge_on_own)
    for seed in range(seeds):
        plan = hs.plan(h, by="close", within=time, beta=0.5, seed=seed, threads=1)
        false_on_fresh += exact(plan.changes) < plan.after.ended_lower
    assert false_on_fresh <= binom.isf(1e-3, seeds, risk) < sum(false_on_own.values())


@pytest.mark.parametrize("chances", [[0.5, 0.5], [0.97, *[0] * 48, 0.03], [0.2, 0.3, 0.1, 0.4]])
def test_the_bound_on_a_mean_keeps_its_risk_where_a_normal_bound_need_not(chances):
    values, risk = np.arange(len(chances)), 0.02
    samples = np.random.default_rng(1).multinomial(80, chances, size=600)
    truth, most = values @ chances, binom.isf(LEVEL, len(samples), risk)
    assert sum(trials.mean_upper_bound(counts, risk) < truth for counts in samples) <= most
    means = samples @ values / 80
    normal = means + 2.054 * np.sqrt((samples @ values**2 / 80 - means**2) / 80)
    assert (np.sum(normal < truth) > most) == (len(chances) == 50)


def test_the_bound_on_a_share_is_where_the_binomial_tail_equals_the_risk():
    assert binom.sf(969, 1000, trials.share_lower_bound(970, 1000, 1e-3)) == pytest.approx(1e-3)


def test_keeping_classes_together_meets_a_goal_that_no_proof_reaches():
    random = np.random.default_rng(1)
    classes = [row for _ in range(6) for row in random.permutation(600).reshape(-1, 25).tolist()]
    h = hs.Hypergraph(classes, edge_attrs={e: {"slot": e // 24} for e in range(len(classes))})
    model = {"beta": 1.5 / 144, "model": "sir", "rule": "power:1", "initial_count": 1}
    plan = hs.plan(h, by="regroup", max_cases=15, seed=1, **model)
    again = hs.simulate(plan.hypergraph, runs=20_000, seed=2, **model)
    assert plan.verdict == "met"
    assert again.outbreak_mean < 15 + Z * again.outbreak_sem < plan.before.cases_mean / 5
    assert hyperdegrees(plan.hypergraph, "slot") == hyperdegrees(h, "slot")


@pytest.mark.usefixtures("little_work")
def test_one_seed_gives_one_plan_on_any_number_of_threads():
    one, two = (hs.plan(tiny(), by="close", spend=3, seed=5, threads=n, **FROM_ONE) for n in (1, 2))
    assert (closed_by(one), one.after.to_dict()) == (closed_by(two), two.after.to_dict())


@pytest.mark.usefixtures("little_work")
def test_a_goal_out_of_reach_gives_the_best_that_can_be_had():
    plan = hs.plan(tiny(), by="close", max_cases=1.1, fixed_edges=[1, 5], seed=1, **FROM_ONE)
    assert plan.verdict == "unreachable"
    assert not {1, 5} & set(closed_by(plan))
    assert exact_cases(closed_by(plan)) < 1.15 * exact_cases((0, 2, 3, 4))


SIX = hs.Hypergraph([range(6)])


def ended_from_everyone(plan, time, immune=()):
    """By the master equation, for a plan that immunizes some of the six."""
    left = 1 - (plan.measures[0].effect or 1)
    chosen = plan.to_frame()["person"].to_list()
    catches = [0 if node in immune else left if node in chosen else 1 for node in range(6)]
    chain = MasterEquation(SIX, 1.0, susceptibility=catches)
    return chain.chances([int(node not in immune) for node in range(6)], time)[0]


@pytest.mark.usefixtures("little_work")
@pytest.mark.parametrize(
    ("time", "effect", "immune", "verdict"),
    [(3.5, 1, (), "unreachable"), (8, 1, (), "met"), (8, 0.9, (), "met"), (8, 1, (0, 1), "met")],
)
def test_an_end_in_time_holds_with_the_immunized_ill_at_first(time, effect, immune, verdict):
    options = {"beta": 1.0, "immune": dict.fromkeys(immune, True), "seed": 1}
    plan = hs.plan(SIX, by=hs.Measure("immunize", effect=effect), within=time, **options)
    exact = ended_from_everyone(plan, time, immune)
    assert plan.verdict == verdict
    assert plan.after.cases_mean == 6 - len(immune)
    # Six illnesses are all over by 3.5 with a chance of (1 − e^−3.5)⁶.
    assert ("only 83.1% of outbreaks would end" in plan.message) == (verdict == "unreachable")
    assert plan.after.ended_lower <= exact < plan.after.ended_lower + 0.06
    replay = hs.simulate(plan.hypergraph, t_max=time, runs=20_000, **options)
    assert abs(1 - replay.survived - exact) < Z * math.sqrt(exact * (1 - exact) / 20_000)


@pytest.mark.usefixtures("little_work")
@pytest.mark.parametrize(
    ("options", "starts"),
    [
        ({}, "if everyone is infected at first, and so from any start."),
        (
            {"immune": {0: True, 1: True}},
            "if everyone but the 2 who are immune is infected at first, "
            "and so from any start with the same people immune.",
        ),
        (
            {"disease": hs.Disease(beta=0.01, latent=1, model="sis")},
            "if everyone is infectious at first.",
        ),
        ({"timetable": True}, "if everyone is infected at the start of day 0."),
        ({"rule": "power:-1"}, "if everyone is infected at first."),
    ],
)
def test_an_end_in_time_says_which_starts_it_covers(options, starts, tmp_path):
    times = {"days": "Mon", "start": "9:00", "end": "10:00"}
    h = hs.Hypergraph([range(6)], edge_attrs={0: times})
    options = {"disease": hs.Disease(beta=0.01)} | options
    plan = hs.plan(h, by="immunize", within=20, seed=1, **options)
    plan.save(tmp_path / "plan")
    assert starts in plan.to_dict()["message"]
    assert starts in (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("little_work")
@pytest.mark.parametrize(
    "start",
    [{"initial_count": 3}, {"initial": 0.5}, {"initial": [0, 1, 2]}, {"initial": iter([0, 1, 2])}],
)
def test_no_plan_has_fewer_cases_than_the_start(start):
    disease = hs.Disease(beta=1, model="sir", outside=1e-9)
    plan = hs.plan(SIX, by="immunize", max_cases=2.5, disease=disease, t_max=30, seed=1, **start)
    assert plan.verdict == "unreachable"
    assert "The start alone has 3 cases" in plan.message
    assert min(point.cases_mean for point in plan.frontier) == plan.after.cases_mean == 3


def test_the_bound_on_a_mean_keeps_its_risk_however_often_it_is_looked_at():
    """A bound for a fixed number of runs does not."""
    risk, looks = 0.1, 40
    draws = np.random.default_rng(1).multinomial(25, [0.5, 0.5], size=(150, looks)).cumsum(axis=1)
    most = binom.isf(LEVEL, len(draws), risk)
    by_betting = [min(trials.mean_upper_bound(each, risk) for each in path) for path in draws]
    assert np.sum(np.array(by_betting) < 0.5) <= most
    runs = draws.sum(axis=2)
    fixed = draws[..., 1] / runs + 1.2816 * 0.5 / np.sqrt(runs)
    assert np.sum(fixed.min(axis=1) < 0.5) > most


def goal_on_pairs(time, seed=1):
    """Twelve separate pairs, which have all ended by then with a chance that is known."""
    h = hs.Hypergraph([[2 * pair, 2 * pair + 1] for pair in range(12)])
    scenario = hs.Scenario(h, disease=hs.Disease(beta=0.5), initial=1.0, t_max=time)
    tried = trials.Trials(prepare(scenario, None), seed, Workers(1), lambda _: None)
    exact = MasterEquation(hs.Hypergraph([[0, 1]]), 0.5).chances([1, 1], time)[0] ** 12
    return goals.Within(tried, MixedDraft(h, []), h, 0.0), exact


def test_a_check_of_a_share_is_given_up_early_but_never_passed_early():
    hopeless, exact = goal_on_pairs(7.2)
    assert exact < 0.92
    assert not hopeless.passes(())
    assert hopeless.check.sample.runs < goals.Within._MOST_RUNS / 3
    sure, exact = goal_on_pairs(14)
    assert exact > 0.99
    assert sure.passes(())
    assert sure.check.sample.runs >= goals.Within._MOST_RUNS


def test_a_log_that_was_cut_short_by_a_wrong_guess_is_not_used():
    goal, _ = goal_on_pairs(7.5)
    right = goal._trials.latest
    for guess, is_kept in ((right, True), (trials.RunSize(mean=2.0, most=2), False)):
        sample = trials.Sample(goal._trials, ())
        sample.begin_with_log(guess)
        runs = sample.runs
        assert np.diff(sample.log().starts).min() >= 24  # Everyone is a first case.
        assert (sample.runs == runs) == is_kept


def test_after_a_lucky_plan_fails_the_one_that_it_outdid_is_tried_before_a_dearer_repair():
    prices = {0: 10.0, 1: 9.0, 2: 14.0}  # The first plan, the lucky one, and its repair.
    draft = Mock(state=np.array([0]), count=lambda: 1, cost=lambda: prices[draft.state[0]])
    goal = Mock(draft=draft, value=0.0, target=0.0, reached=True)
    goal.confirm = lambda: draft.state[0] != 1
    search = Search(goal, Budget(), np.random.default_rng(1))
    search._outdone.append(search.save())
    draft.state[0] = 1
    search.advance = lambda _pace: draft.state.fill(2)
    assert search.confirm()
    assert draft.cost() == 10
