"""Plans that choose responses, and faults that the search once had."""

import itertools
import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hasty import hasty_search
from literal_responses import school
from pytest import approx
from truth import Z

import hyperspread as hs
from hyperspread.interventions.as_response import highest_price
from hyperspread.interventions.changes import changed_setup
from hyperspread.interventions.measure import Changes, as_measure
from hyperspread.planning.simulated.trials import Sample, Trials
from hyperspread.scenario.scenario import prepare, timetable_of
from hyperspread.simulation.driver import Workers

COLD = hs.Disease(beta=0.05, latent=(1, 0.5), infectious=(4, 2), symptoms=0.4, outside=0.01)
TERM = hs.Scenario(
    school(), disease=COLD, rule="mass-action", timetable=True, t_max=21, home="kind=home"
)
OFFERED = ["close", "isolate:days=5", "test:sensitivity=0.8,price=2", "close:cases=auto,days=7"]
SIX = [range(6)]


@pytest.fixture(scope="module")
def policy():
    with hasty_search(10):
        return hs.plan(TERM, by=OFFERED, spend=16, seed=1)


def sample_of(runs, seed=1, **items):
    """Of a plan with these responses, each for the first so many people or groups."""
    plan = [
        Changes(as_measure(text, "by"), np.arange(count), np.zeros(count))
        for text, count in items.items()
    ]
    trials = Trials(prepare(TERM, timetable_of(TERM)), seed, Workers(1), lambda work: None)
    sample = Sample(trials, plan)
    return sample, sample.add(runs).counted


def test_the_price_of_a_run_is_its_hours_and_tests_by_the_week():
    plan = {"isolate": 8, "test:on=Mon+Thu,price=3": 5, "close:cases=1": 3}
    sample, counted = sample_of(500, **plan)
    assert sample.costs == approx((counted[:, 3] + 3 * counted[:, 2]) / 3)
    assert 0 < sample.costs.min() < sample.costs.max() <= highest_price(sample.setup)


def test_a_price_for_each_closure():
    sample, counted = sample_of(500, **{"close:cases=1,days=2,price=6": 3})
    assert sample.costs == approx(6 * counted[:, 4] / 3)
    assert 0 < sample.costs.max() <= highest_price(sample.setup)


def test_the_bound_on_the_mean_price_holds_and_the_mean_itself_would_not():
    plan = {"isolate": 8, "close:cases=1": 3}
    truth = sample_of(200_000, **plan)[0].cost
    samples = [sample_of(300, seed, **plan)[0] for seed in range(2, 42)]
    assert sum(each.cost_upper_bound(0.05) < truth for each in samples) <= 2
    assert sum(each.cost < truth for each in samples) >= 10


def test_borrowed_tables_give_the_same_runs():
    trials = Trials(prepare(TERM, timetable_of(TERM)), 1, Workers(1), lambda work: None)
    for text in ("protect:cases=1", "isolate", "close:cases=1", "quarantine:cases=1"):
        plan = [Changes(as_measure(text, "by"), np.arange(3), np.zeros(3))]
        fresh = Sample(Trials(trials.setup, 1, Workers(1), lambda work: None), plan)
        counted = [each.add(200, seed=5).counted for each in (Sample(trials, plan), fresh)]
        assert np.array_equal(*counted)
        assert counted[0][:, -1].any()
    assert not changed_setup(trials.setup, [])[0].model.policy.responses


def test_the_budget_binds_the_mean_price(policy):
    after = policy.after
    assert after.cost_low < after.cost == policy.cost < after.cost_high
    assert after.cost < after.cost_upper <= 16
    assert after.cases_mean < 0.8 * policy.before.cases_mean
    assert after.cases_mean <= policy.rules_of_thumb["isolation alone"].cases_mean
    assert {"weekly tests by lot", "closing at the first case"} <= set(policy.rules_of_thumb)


def test_a_policy_is_announced_and_each_rule_adds_something(policy):
    rules = [part["rule"] for part in policy.policy]
    assert rules[0] == "Send known cases home for 5 days."
    assert len(rules) > 1
    assert all(rule in policy.message for rule in rules)
    assert all(part["without"]["cases_mean"] > policy.after.cases_mean for part in policy.policy)


def test_its_folder_replays_and_its_report_opens_with_the_rules(cli, policy, tmp_path):
    policy.save(tmp_path)
    replayed = cli("simulate", "--scenario", tmp_path / "scenario.toml", "--json").json
    assert replayed["outbreak_mean"] == approx(policy.after.cases_mean)
    assert json.loads((tmp_path / "result.json").read_text())["policy"] == policy.policy
    page = (tmp_path / "report.html").read_text()
    assert page.index("What to announce") < page.index("What each rule adds")
    assert pl.read_csv(tmp_path / "plan.csv")["response"].str.starts_with("isolate").any()
    with pytest.warns(hs.HyperspreadWarning, match="scenario.toml"):
        assert list(hs.apply_plan(TERM.hypergraph, tmp_path).edges) == list(policy.hypergraph.edges)


@hasty_search(10)
def test_whom_to_test_and_when_against_trying_everything():
    """Two tests a week: any two people on any one weekday."""
    isolating = replace(TERM, apply="isolate:days=5", disease=replace(COLD, symptoms=None))
    plan = hs.plan(isolating, by="test", spend=2.1, seed=1)
    everything = [
        replace(isolating, apply=["isolate:days=5", f"test:on={day},where=id={a}|{b}"])
        for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
        for a, b in itertools.combinations(range(8), 2)
    ]
    winner = min(everything, key=lambda each: hs.simulate(each, runs=6000, seed=1).outbreak_mean)
    # The least of so many estimates is too low, so it is measured again.
    best, planned = (
        hs.simulate(each, runs=100_000, seed=2).outbreak_mean for each in (winner, plan.scenario)
    )
    assert plan.before.cost == 0
    assert plan.after.cost_upper <= 2.1
    assert planned < 1.02 * best < plan.before.cases_mean


@hasty_search()
def test_a_plan_keeps_the_keys_that_are_given():
    plan = hs.plan(TERM, by="close:cases=3,over=site,days=3,price=1", spend=99, seed=1)
    assert [part["measure"] for part in plan.policy] == ["close:price=1,cases=3,days=3,over=site"]


@hasty_search()
def test_a_plan_pays_only_for_what_it_adds():
    isolating = replace(TERM, apply="isolate:days=2")
    assert hs.plan(isolating, by="isolate:days=2", spend=99, seed=1).policy == []
    plan = hs.plan(isolating, by="isolate:days=9", spend=99, seed=1)
    hours = hs.simulate(plan.scenario, runs=5000, seed=1).to_dict()["lost_hours_mean"]
    assert 0.6 * hours / 3 < plan.cost < 0.9 * hours / 3


@hasty_search(10)
def test_a_goal_of_cases_is_met_by_a_policy():
    plan = hs.plan(TERM, by=OFFERED, max_cases=3, seed=1)
    assert plan.verdict == "met"
    assert 2.7 < plan.after.cases_mean < plan.after.cases_upper <= 3
    fresh = hs.simulate(plan.scenario, runs=20_000, seed=9)
    assert fresh.outbreak_mean < 3 + Z * fresh.outbreak_sem


@hasty_search(10)
def test_bad_terms_need_more_than_the_average():
    """In a star a case at the hub infects each open leaf with chance 1/2: the size is binomial."""
    star = [[0, leaf] for leaf in range(1, 13)]
    disease = hs.Disease(beta=np.log(2), infectious=(1, 0), model="sir")
    options = {"disease": disease, "initial": [0], "by": "close", "max_cases": 5.2, "seed": 1}
    assert hs.plan(star, **options).changes == 4
    plan = hs.plan(star, chance=0.85, **options)
    assert plan.changes == 6  # Of six leaves, at most four in 57/64; of seven, in 99/128.
    assert 0.85 <= plan.after.kept_lower < plan.after.kept_share == approx(57 / 64, abs=0.01)
    assert "of outbreaks have at most 5.2 cases" in plan.message


@hasty_search(10)
def test_a_policy_for_bad_terms(tmp_path):
    plan = hs.plan(TERM, by=OFFERED, max_cases=6, chance=0.9, seed=1)
    sizes = hs.simulate(plan.scenario, runs=20_000, seed=9).outbreak_sizes
    assert plan.verdict == "met"
    assert plan.before.kept_share < 0.9 < np.mean(sizes <= 6) + 0.005
    plan.save(tmp_path)
    assert "in 90% of outbreaks" in (tmp_path / "report.html").read_text()


@hasty_search()
def test_no_names_covers_the_people_tested(cli, file, tmp_path):
    names = ["Annabel Quist", "Bartholomew Rook", "Cordelia Stamp", "Demetrius Tuck"]
    rows = [f"{name},{group}\n" for group, size in (("x", 4), ("y", 2)) for name in names[:size]]
    roster = file("roster.csv", "person,group\n" + "".join(rows))
    flags = ["--beta", 0.2, "--infectious", 9, "--model", "sir", "--outside", 0.01, "--t-max", 28]
    flags += ["--by", "isolate:days=9,price=0", "--by", f"test:on=Mon,where=id!={names[3]}"]
    for hidden, options in enumerate([[], ["--no-names"]]):
        out = tmp_path / str(hidden)
        assert (
            cli("plan", roster, *flags, "--spend", 2, "--seed", 1, "-o", out, *options).status == 0
        )
        page = (out / "report.html").read_text()
        assert "Test these 2 people on Mondays." in page
        assert [names[0] in page, names[3] in page] == [not hidden] * 2


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"by": "test"}, "Add --by isolate"),
        ({"by": "isolate", "disease": replace(COLD, symptoms=None)}, "no case can become known"),
        ({"by": "protect:cases=2,price=1,per=person-hour"}, "per=member"),
        ({"by": "close", "chance": 0.9}, "--max-cases"),
        ({"by": "close:cases=many"}, "cases"),
    ],
)
def test_what_cannot_be_planned_is_a_clear_error(options, said):
    with pytest.raises(hs.InputError, match=said):
        hs.plan(TERM, spend=1, **options)


def test_only_a_plan_chooses_auto():
    with pytest.raises(hs.InputError, match="only plan"):
        hs.simulate(replace(TERM, apply="close:cases=auto"))


@hasty_search(10)
def test_splitting_helps_even_where_it_lowers_no_rate():
    disease = hs.Disease(beta=10, size_exponent=1, model="sir")
    plan = hs.plan(SIX, disease=disease, initial_count=1, by="split", max_cases=3.5, seed=1)
    assert (plan.verdict, plan.after.cases_mean) == ("met", approx(2.77, abs=0.03))


@hasty_search(10)
@pytest.mark.parametrize("homes", [[[0, 1, 2], [3, 4, 5]], [[0, 2, 4], [1, 3, 5]]])
def test_halves_keep_homes_together(homes):
    options = {"beta": 2, "model": "sir", "initial_count": 1, "fixed_edges": [1, 2], "seed": 1}
    plan = hs.plan(SIX + homes, by="split", max_cases=3.2, **options)
    assert (plan.verdict, plan.after.cases_mean) == ("met", approx(2.72, abs=0.03))


@hasty_search(10)
def test_a_goal_just_over_the_first_cases_is_met():
    plan = hs.plan(SIX, beta=1, model="sir", initial_count=1, by="close", max_cases=1.01, seed=1)
    assert plan.verdict == "met"
    assert plan.after.cases_upper <= 1.01


@pytest.mark.filterwarnings("ignore:t_max cuts the outbreak short")
def test_a_plan_is_no_worse_than_nothing_or_a_rule_of_thumb(data):
    plan = hs.plan(
        hs.read(data.parent / "cases" / "harmful-regrouping.csv"),
        disease=hs.Disease(beta=0.15, infectious=5, model="sir"),
        timetable=True,
        initial_count=1,
        t_max=21,
        by="regroup",
        spend=9,
        pools="size",
        fixed_nodes=["p8"],
        fixed_edges=["c0s2"],
        fixed_memberships=[("p3", "c1s2"), ("p24", "c0s1")],
        seed=103,
    )
    unchanged = replace(plan.scenario, hypergraph=plan.original)
    after, before = (hs.simulate(each, runs=100_000, seed=1) for each in (plan.scenario, unchanged))
    assert after.outbreak_mean < before.outbreak_mean + 2 * before.outbreak_sem
    for rival in (plan.before, *plan.rules_of_thumb.values()):
        error = np.hypot(rival.cases_sem, plan.after.cases_sem)
        assert plan.after.cases_mean < rival.cases_mean + 2 * error
