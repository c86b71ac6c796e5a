import math
import multiprocessing
import os

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from truth import LEVEL, MasterEquation, Z, fit, random_hypergraph

import hyperspread as hs
from hyperspread.core.rules import as_rule
from hyperspread.simulation import markov
from hyperspread.simulation.markov import process
from hyperspread.simulation.markov.state import CHANGED_AT

pytestmark = pytest.mark.filterwarnings("ignore:t_max cuts")

MIXED = hs.Hypergraph(
    [[0, 1], [0, 1], [1, 2, 3], [0, 2, 3, 4], [3, 4], [2], [1, 4]],
    weights=[1, 0.5, 2, 1.5, 0.2, 9, 0],
)
TRIPLES = hs.Hypergraph([[0, 1, 2], [0, 1, 2], [1, 2, 3], [2, 3, 4]])
SMALL_GROUPS = hs.Hypergraph([[0, 1], [1, 2, 3], [0, 2, 4], [3, 4]], weights=[2, 1, 0.5, 1])
BETA = {2: 0.9, 3: 0.6, 4: 0.8}
TABLE = {2: [0.5], 3: [2, 0.3], 4: [0, 3, 1]}
RULES = {
    "individual": lambda m, n: 1,
    "collective": lambda m, n: n == m - 1,
    "threshold:2": lambda m, n: n >= 2,
    "share:0.6": lambda m, n: n / (m - 1) >= 0.6,
    "critical-mass:0.5,0.7": lambda m, n: (n >= 1 + (m - 2) * 0.5) * (1 + 0.7 * (m - 2)),
    "power:1.7": lambda m, n: n**1.7,
    repr(hs.Rule.table(TABLE)): lambda m, n: TABLE[m][n - 1],
}
START, RUNS = (1, 0, 1, 1, 0), 20_000


def worst_fit(h, model, rule, method, error=1.0):
    """The least p-value of the distribution of the number infected, at three times."""
    result = hs.simulate(
        h, beta={m: error * b for m, b in BETA.items()}, gamma=0.8, model=model, rule=rule,
        t_max=3, points=4, runs=RUNS, initial=[0, 2, 3], method=method, seed=1,
    )  # fmt: skip
    chain = MasterEquation(h, BETA, 0.8, RULES[rule], model)
    return min(
        fit(
            np.bincount(result.infected[:, t], minlength=6),
            np.bincount(chain.infected, chain.chances(START, t)),
        )
        for t in (1, 2, 3)
    )


@pytest.mark.parametrize("method", ["auto", "push", "pull", "counts", "scatter"])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("model", ["sis", "sir"])
def test_every_model_rule_and_kernel_follows_the_master_equation(model, rule, method, monkeypatch):
    for h in (MIXED, TRIPLES, SMALL_GROUPS):
        assert worst_fit(h, model, rule, method) > LEVEL
    monkeypatch.setattr(process, "_largest_small", lambda *_: 2)  # So that groups keep counts.
    for h in (MIXED, SMALL_GROUPS):
        assert worst_fit(h, model, rule, method) > LEVEL


def test_that_test_rejects_a_rate_that_is_a_tenth_off():
    assert worst_fit(MIXED, "sis", "individual", "auto", error=1.1) < LEVEL


@pytest.fixture
def switched(monkeypatch):
    """For each run made since, whether it changed kernel after its first choice."""
    record, drive = [], markov.drive

    def one_at_a_time(tables, schedule, state, outcomes, first, last, signals):
        for run in range(first, last):
            drive(tables, schedule, state, outcomes, run, run + 1, signals)
            record.append(state.tallies[CHANGED_AT] > 0)

    monkeypatch.setattr(markov, "drive", one_at_a_time)
    return record


@pytest.mark.parametrize("h", [hs.Hypergraph([range(5), [0, 1]], weights=[1, 30]), TRIPLES])
def test_changing_kernel_in_the_middle_of_runs_is_exact(h, switched):
    """Runs this long are reviewed many times, and wander where different kernels are cheapest."""
    for beta, rule in ((2.0, "individual"), (12.0, "threshold:2")):
        chain = MasterEquation(h, beta, factor=RULES[rule])
        result = hs.simulate(h, beta=beta, rule=rule, t_max=30, runs=RUNS, seed=1)
        expected = np.bincount(chain.infected, chain.chances((1,) * 5, 30))
        assert fit(np.bincount(result.infected[:, -1], minlength=6), expected) > LEVEL
        assert sum(switched) > RUNS / 10
        switched.clear()


def test_a_kernel_that_was_asked_for_is_never_changed(switched):
    hs.simulate(TRIPLES, beta=12, rule="threshold:2", t_max=30, runs=50, method="push", seed=1)
    assert switched == [False] * 50


@pytest.mark.parametrize(
    ("beta", "start", "rule"),
    [(0.09, 2, "individual"), (0.8, 40, "threshold:12"), (2, 2, "power:0.5")],
)
def test_runs_that_pass_into_and_out_of_scattering_are_exact(beta, start, rule, switched):
    """In one group the number infected is a birth-death chain, at any size."""
    n, factors = np.arange(41), np.append(as_rule(rule).factors(40), 0)
    births = beta * factors * (40 - n)
    generator = np.diag(-births - n) + np.diag(births[:-1], 1) + np.diag(n[1:], -1)
    result = hs.simulate(
        [range(40)],
        beta=beta,
        rule=rule,
        initial_count=start,
        t_max=12,
        points=5,
        runs=5000,
        seed=1,
    )
    for point, time in list(enumerate(result.times))[1:]:
        counts = np.bincount(result.infected[:, point], minlength=41)
        assert fit(counts, expm(generator * time)[start]) > LEVEL
    assert sum(switched) > 500


@pytest.mark.parametrize("method", ["push", "scatter"])
def test_late_averages_by_run_and_by_node(method):
    result = hs.simulate(
        MIXED, beta=BETA, t_max=6, runs=RUNS, initial=[0, 2, 3], points=7, method=method, seed=2
    )
    chain = MasterEquation(MIXED, BETA)
    late = np.mean([chain.chances(START, t) for t in np.linspace(5.4, 6, 41)], axis=0)
    assert result.infected_mean == approx(late @ chain.infected, abs=Z * result.infected_sem)
    assert result.infected_probability == approx(late @ chain.states, abs=Z * 0.5 / RUNS**0.5)
    assert result.infected_probability.sum() == approx(result.infected_mean, abs=1e-6)
    assert result.survived == approx(1 - chain.chances(START, 6)[0], abs=Z * 0.5 / RUNS**0.5)


def test_outbreak_sizes_and_chances_of_sir():
    result = hs.simulate(MIXED, beta=BETA, model="sir", runs=RUNS, initial=[4], seed=3)
    chain = MasterEquation(MIXED, BETA, model="sir")
    end, removed = chain.chances((0, 0, 0, 0, 1), 300), chain.states == 2
    assert fit(np.bincount(result.outbreak_sizes), np.bincount(removed.sum(1), end)) > LEVEL
    assert result.ever_infected_probability == approx(end @ removed, abs=Z * 0.5 / RUNS**0.5)


def test_reference_rows(reference, dataset):
    for row in reference["sis"]:
        result = hs.simulate(dataset(row["dataset"], 3), beta=row["beta"], runs=row["runs"], seed=1)
        error = math.hypot(result.infected_sem, row["infected_sem"])
        assert result.infected_mean == approx(row["infected_mean"], abs=Z * error)
        spread = math.sqrt(2 * max(row["survived"] * (1 - row["survived"]), 1e-3) / row["runs"])
        assert result.survived == approx(row["survived"], abs=Z * spread)


@pytest.mark.parametrize("beta", [0.05, 0.5, 50])
def test_a_run_depends_on_the_seed_and_its_number_alone(beta):
    h, shared = random_hypergraph(1), {"beta": beta, "t_max": 20, "initial": 0.2, "seed": 7}
    one, many = (hs.simulate(h, runs=50, threads=threads, **shared) for threads in (1, 5))
    fewer = hs.simulate(h, runs=10, points=2, **shared)
    assert np.array_equal(one.infected, many.infected)
    assert np.array_equal(one.infected_probability, many.infected_probability)
    assert one.to_dict() == many.to_dict()
    assert np.array_equal(fewer.outbreak_sizes, one.outbreak_sizes[:10])
    assert fewer.equilibria == approx(one.equilibria[:10])


@pytest.mark.parametrize("method", ["push", "pull", "counts", "scatter"])
def test_the_log_tells_who_was_infected_when_and_where(method):
    h = hs.Hypergraph({"x": ["a", "b"], "y": ["a", "b", "c"]}, weights=[3, 1])
    result = hs.simulate(
        h, beta=1, model="sir", initial=["a"], runs=4000, log=True, method=method, seed=1
    )
    log = result.log
    assert log.group_by("run").len().sort("run")["len"].to_list() == result.outbreak_sizes.tolist()
    assert log.filter(time=0).select("node", "group").unique().rows() == [("a", None)]
    second = log.filter(log["time"] > 0).unique("run", keep="first", maintain_order=True)
    counts = [len(second.filter(node=n, group=g)) for n, g in ("bx", "by", "cy")]
    assert sum(counts) == len(second)
    assert fit(counts, [0.6, 0.2, 0.2]) > LEVEL
    assert set(second["source"]) == {"a"}


def test_initial_states():
    h = random_hypergraph(1, nodes=10, groups=5)
    drawn = hs.simulate(h, beta=0, initial_count=3, runs=5000, seed=1)
    assert set(drawn.infected[:, 0]) == {3}
    assert fit(drawn.ever_infected_probability * 5000, np.full(10, 0.1)) > LEVEL
    assert set(hs.simulate(h, beta=0, initial=0.5).infected[:, 0]) == {5}


def test_prevalence_leaves_out_nodes_that_meet_nobody():
    result = hs.simulate(hs.Hypergraph([[1, 2]], nodes=range(9)), beta=1e9, t_max=0.01, seed=1)
    assert result.prevalence == approx(1)


def test_a_hot_part_beside_an_untouched_one_does_not_stall():
    """Both kinds of thinning would fail a billion times for each event here."""
    h = hs.Hypergraph([[0, 1, 2], [3, 4, 5]])
    assert hs.simulate(h, beta=1e9, initial=[0], runs=5, seed=1).infected_mean == approx(3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": ["nobody"]}, "'nobody' not found"),
        ({"initial": 5}, "initial_count"),
        ({"initial": []}, "names no node"),
        ({"initial_count": 9}, "initial_count"),
        ({"beta": 1e30}, "too fast"),
        ({"gamma": 0}, "gamma"),
        ({"t_max": math.nan}, "t_max"),
        ({"runs": 2 * 10**9}, "memory"),
        ({"points": 2 * 10**9}, "memory"),
        ({"seed": -1}, "seed"),
        ({"rule": "majority"}, "unknown"),
        ({"rule": "table:2=1"}, "size 3"),
        ({"rule": "power:2000"}, "overflows"),
        ({"model": "seir"}, "model"),
    ],
)
def test_bad_settings_are_refused_before_work(options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.simulate(TRIPLES, **{"beta": 1} | options)


def test_rules_keep_their_spelling_and_know_the_guarantee():
    assert all(as_rule(repr(as_rule(text))) == as_rule(text) for text in RULES)
    covered = [text for text in RULES if as_rule(text).is_guaranteed([2, 3, 4])]
    assert covered == ["individual", "collective", "threshold:2", "share:0.6"]
    assert hs.Rule.threshold(share=0.28).factors(26).argmax() == 7


def cases_on_two_threads():
    return hs.simulate([[0, 1, 2], [2, 3]], beta=1, t_max=3, seed=1, threads=2).infections_mean


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only Unix can fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_process_does_not_wait_for_the_threads_of_its_parent():
    here = cases_on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(cases_on_two_threads).get(timeout=60) == here
