from itertools import product

import numpy as np
import pytest
from pytest import approx
from truth import (
    all_seatings,
    dense,
    hyperdegrees,
    matrix_of,
    memberships,
    positions,
    random_hypergraph,
    top,
)

import hyperspread as hs

LEVERS = ("regroup", "close", "immunize")


def outcomes(h, by, costs, pools):
    """(cost, λ) of every possible plan."""
    groups = positions(h)
    if by == "regroup":
        for seating in all_seatings(groups, pools):
            moves = sum(len(set(a) - set(b)) for a, b in zip(groups, seating, strict=True))
            yield moves, top(matrix_of(seating, h.weights, h.num_nodes))
        return
    for keep in map(np.array, product((0, 1), repeat=len(costs))):
        closed = by == "close"
        matrix = (
            matrix_of(groups, h.weights * keep, h.num_nodes)
            if closed
            else dense(h) * np.outer(keep, keep)
        )
        yield costs @ (1 - keep), top(matrix)


@pytest.mark.parametrize("by", LEVERS)
def test_plans_and_bounds_against_exhaustive_search(by):
    optimal, raised = [], []
    for seed in range(40):
        random, varied = np.random.default_rng(seed), seed % 2
        count = 5 if by == "regroup" else 9
        slots = {e: {"slot": "a"} for e in range(count)} if varied else None
        h = random_hypergraph(
            seed, 8, count, (2, 2, 3), (1, 2) if varied else (1,), edge_attrs=slots
        )
        costs = random.uniform(0.5, 3, count if by == "close" else 8) ** varied
        every = np.array(list(outcomes(h, by, costs, "a" * count if varied else h.sizes)))
        lowest, now = every[:, 1].min(), top(dense(h))
        if lowest > 0.98 * now:
            continue
        target = lowest + random.uniform(0.1, 0.8) * (now - lowest)
        best = every[every[:, 1] <= target, 0].min()
        priced = {} if by == "regroup" else {"costs": dict(enumerate(costs))}
        plan = hs.extinguish(h, beta=1 / target, margin=0, by=by, runs=0, seed=1, **priced)
        assert plan.floor_ratio * target <= lowest + 1e-6
        assert plan.verdict == "extinguished", seed
        assert top(dense(plan.hypergraph)) <= target
        assert plan.lower_bound - 1e-9 <= best <= plan.cost + 1e-9, seed
        optimal.append(plan.cost == approx(best))
        raised.append(plan.lower_bound / best)
    assert len(optimal) >= 20
    assert np.mean(optimal) >= 0.85
    assert np.mean(raised) >= 0.65


@pytest.mark.parametrize(
    ("name", "greedy"), [("congress-bills", (6390, 1765, 22)), ("email-Eu", (2520, 835, 2))]
)
def test_halving_beats_greedy_within_a_tenth_of_the_bound(dataset, name, greedy):
    h = dataset(name, 3)
    beta = 2 / hs.expansion_eigenvalue(h).value
    for by, most in zip(LEVERS, greedy, strict=True):
        plan = hs.extinguish(h, beta=beta, margin=0, by=by, runs=0, seed=1)
        assert plan.after.threshold_ratio_upper < 1
        assert plan.changes <= most
        assert 0 <= plan.gap < 0.1


def test_regrouping_ends_a_real_epidemic_in_the_school():
    h = hs.read("example:school")
    plan = hs.extinguish(h, beta=0.055, seed=1)
    assert (plan.verdict, plan.pools) == ("extinguished", "slot")
    assert plan.before.simulation.survived > 0.9
    assert (plan.after.simulation.survived, plan.after.infected_mean) == (0, 0)
    assert top(dense(plan.hypergraph, 0.055)) <= plan.after.threshold_ratio_upper <= 0.95
    assert hyperdegrees(plan.hypergraph, "slot") == hyperdegrees(h, "slot")
    lost = memberships(h) - memberships(plan.hypergraph)
    assert len(lost) == plan.changes
    assert not any(edge.startswith("class") for _, edge in lost)
    assert plan.after.simulation.extinction_times.mean() < (1 + np.log(h.num_nodes)) / 0.05
    assert [point[0] for point in plan.path] == sorted({point[0] for point in plan.path})


@pytest.mark.parametrize("by", LEVERS)
def test_what_is_fixed_stays(by):
    h = random_hypergraph(1, groups=300, weights=(1, 2))
    pairs = sorted(pair for pair in memberships(h) if pair[0] == 1)[:10]
    fixed = {"fixed_nodes": [5], "fixed_edges": range(15), "fixed_memberships": pairs}
    beta = 1.05 / hs.expansion_eigenvalue(h).value
    plan = hs.extinguish(h, beta=beta, by=by, runs=0, seed=1, **fixed)
    lost = memberships(h) - memberships(plan.hypergraph)
    assert plan.verdict == "extinguished"
    assert lost
    assert by == "close" or all(node != 5 for node, _ in lost)
    assert by == "immunize" or not any(pair[1] < 15 or pair in pairs for pair in lost)


def test_costs_steer_the_choice_and_a_budget_counts_changes():
    star = hs.Hypergraph([[0, leaf] for leaf in range(1, 5)], node_attrs={0: {"Cost": 10}})
    settings = {"beta": 1, "by": "immunize", "runs": 0, "seed": 1}
    assert hs.extinguish(star, **settings).to_frame()["person"].to_list() == [1, 2, 3, 4]
    assert hs.extinguish(star, costs={0: 2}, **settings).cost == 2
    tight = hs.extinguish(star, budget=1, **settings)
    assert (tight.verdict, tight.cost) == ("extinguished", 10)


@pytest.mark.parametrize("by", LEVERS)
def test_a_small_budget_gives_the_best_partial_plan_with_a_warning(by):
    h = random_hypergraph(2, 7, 5, sizes=[2])
    every = np.array(list(outcomes(h, by, np.ones(5 if by == "close" else 7), h.sizes)))
    budget = 2 if by == "regroup" else 1
    plan = hs.extinguish(h, beta=10, by=by, budget=budget, runs=0, seed=1)
    assert (plan.verdict, plan.changes) == ("unreachable", budget)
    assert plan.after.threshold_ratio == approx(10 * every[every[:, 0] <= budget, 1].min())
    assert "guarantees nothing" in plan.warnings[0]


def test_a_partial_plan_that_raises_prevalence_says_so(dataset):
    plan = hs.extinguish(dataset("email-Eu", 3), beta=0.0032, budget=1500, runs=1000, seed=1)
    assert plan.verdict == "unreachable"
    assert any("raises prevalence" in warning for warning in plan.warnings)


def test_over_the_floor_it_offers_other_levers_and_no_partial_plan():
    h = random_hypergraph(1)
    plan = hs.extinguish(h, beta=1.5 / hs.eigenvalue_floor(h), runs=0, seed=1)
    assert (plan.verdict, plan.changes, plan.hypergraph) == ("unreachable", 0, h)
    assert plan.message.startswith("No regrouping can give the guarantee.")
    for by, count in plan.alternatives.items():
        assert hs.extinguish(h, beta=plan.before.beta, by=by, runs=0, seed=1).changes <= count


def test_safe_needs_nothing():
    plan = hs.extinguish([[1, 2, 3]], beta=0.4, runs=5)
    assert (plan.verdict, plan.changes, plan.after.infected_mean) == ("safe", 0, 0)


@pytest.mark.parametrize("beta", [{2: 0.02, 3: 0.2, 4: 0.1}, {3: 0.2, 4: 0.1}])
def test_groups_keep_their_rate_when_a_member_is_immunized(beta):
    h = random_hypergraph(1, sizes=list(beta))
    plan = hs.extinguish(h, beta=beta, by="immunize", runs=0, seed=1)
    keep = ~np.isin(np.arange(h.num_nodes), plan.to_frame()["person"])
    assert dense(plan.hypergraph, plan.after.beta) == approx(dense(h, beta) * np.outer(keep, keep))
    assert bool(plan.warnings) == (2 not in beta)


def test_immunizing_every_member_of_a_group_keeps_the_nodes():
    h = hs.Hypergraph([[0, 1], [0, 2], [0, 3], [1, 4], [1, 5]])
    plan = hs.extinguish(h, beta=5, by="immunize", runs=3, seed=1)
    assert (plan.hypergraph.nodes, plan.hypergraph.sizes[0], plan.changes) == (h.nodes, 0, 2)
    assert plan.after.simulation.infected[0, 0] == 4


def test_many_equal_parts_are_all_brought_down():
    h = hs.Hypergraph([3 * part + i for i in range(3)] for part in range(150))
    plan = hs.extinguish(h, beta=0.6, by="immunize", runs=0, seed=1)
    assert (plan.verdict, plan.changes) == ("extinguished", 150)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed_nodes": range(4)}, "nothing to change"),
        ({"fixed_edges": range(3), "by": "close"}, "nothing to change"),
        ({"pools": "room"}, "nothing to change"),
        ({"pools": "floor"}, "no attribute 'floor'. They have 'room'"),
        ({"fixed": "locked"}, "no attribute 'locked'"),
        ({"fixed": "room"}, "Use yes or no"),
        ({"fixed_nodes": ["zed"]}, "'zed' not found"),
        ({"fixed_memberships": [(3, 0)]}, "not in group 0"),
        ({"costs": {0: -1}, "by": "close"}, "cost of 0"),
        ({"costs": "room", "by": "close"}, "cost of 0"),
        ({"costs": {0: 1}}, "Costs apply"),
        ({"rule": "power:2", "by": "close"}, "guarantee covers"),
        ({"margin": 1}, "margin"),
        ({"budget": -1}, "budget"),
    ],
)
def test_bad_constraints(options, message):
    rooms = {edge: {"room": f"r{edge}"} for edge in range(3)}
    h = hs.Hypergraph([[0, 1, 2], [0, 1, 3], [0, 2, 3]], edge_attrs=rooms)
    with pytest.raises(hs.InputError, match=message):
        hs.extinguish(h, beta=1, **options)
