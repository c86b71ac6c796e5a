"""A `Scenario` is what the loose arguments say, and the measures in force do what they name."""

import dataclasses
import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hasty import hasty_search
from pytest import approx
from truth import Z, random_hypergraph

import hyperspread as hs
from hyperspread._support.progress import stoppable

H = random_hypergraph(1)
FLU = hs.Disease(r0=1.5, latent=(2, 1), infectious=(5, 2))
STATED = {"disease": FLU, "rule": "power:1", "initial_count": 2, "t_max": 40}
STAR = [[0, leaf] for leaf in range(1, 9)]

pytestmark = pytest.mark.filterwarnings("ignore:t_max cuts the outbreak short")


@hasty_search()
def test_each_function_takes_a_scenario_for_its_loose_arguments():
    scenario = hs.Scenario(H, **STATED)
    for call in (
        lambda h, **more: hs.simulate(h, seed=1, **more),
        lambda h, **more: hs.sweep(h, r0=[1, 2], runs=5, seed=1, **more),
        lambda h, **more: hs.plan(h, by="close", spend=0, seed=1, **more),
    ):
        assert call(scenario).to_dict() == call(H, **STATED).to_dict()


def test_an_argument_overrides_the_scenario_and_its_alternatives():
    scenario = hs.Scenario(H, **STATED)
    result = hs.simulate(scenario, beta=0.25, gamma=2, initial=[H.nodes[0]], t_max=3, seed=1)
    assert result.disease == hs.Disease(beta=0.25, gamma=2, latent=(2, 1))
    assert (result.t_max, str(result.rule), result.infected[0, 0]) == (3, "power:1.0", 1)


def test_a_scenario_cannot_change_even_through_what_it_was_given():
    first = [1]
    factors = np.ones(9)
    scenario = hs.Scenario(STAR, initial=first, susceptibility=factors, immune=iter([False] * 9))
    first.append(2)
    factors[:] = 0
    assert scenario == hs.Scenario(STAR, initial=[1], susceptibility=[1] * 9, immune=[False] * 9)
    assert scenario != dataclasses.replace(scenario, initial=[2])
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    with pytest.raises(dataclasses.FrozenInstanceError):
        scenario.t_max = 3


@pytest.mark.parametrize(
    ("apply", "chance"),
    [
        ([], 1 / 2),
        ([hs.Protect(effect=0.75)], 0.25 / 1.25),
        (["protect:effect=50%", "protect"], 0.25 / 1.25),
        ("immunize:effect=0.5,where=id=b", 0.5 / 1.5),
        ([hs.Close(where="size>=2")], 0),
        (["split"], 0),
    ],
)
def test_measures_in_force_against_the_chance_that_one_infects_the_other(apply, chance):
    """R₀ = 0.5 is β = 1 before the measures, and must stay so. The chance is β/(β + 1)."""
    disease = hs.Disease(r0=0.5, model="sir")
    pair = hs.Scenario([["a", "b"]], disease=disease, initial=["a"], t_max=50, apply=apply)
    result = hs.simulate(pair, runs=20_000, seed=1)
    assert result.outbreak_mean == approx(1 + chance, abs=Z * result.outbreak_sem)


@pytest.mark.parametrize(
    ("apply", "message"),
    [
        ("regroup", "takes a search"),
        ("close:where=size>9", "changes nothing"),
        ("protect:efect=0.4", "efect"),
        ("protect:effect=lots", "must be a finite number"),
        ("shut", "close"),
        ([3], "takes measures like"),
    ],
)
def test_a_measure_that_cannot_be_in_force_is_named(apply, message):
    with pytest.raises(hs.InputError, match=message):
        hs.simulate(hs.Scenario(STAR, apply=apply), beta=1)


@hasty_search()
def test_a_plan_starts_from_the_measures_in_force():
    scenario = hs.Scenario(STAR, disease=hs.Disease(beta=1, model="sir"), initial=[0])
    closed = dataclasses.replace(scenario, apply="close:where=id<6")
    plan = hs.plan(closed, by="close", spend=1, seed=1)
    assert plan.before.cases_mean == approx(2, abs=Z * plan.before.cases_sem)
    assert plan.after.cases_mean == approx(1.5, abs=Z * plan.after.cases_sem)
    assert plan.to_frame()["group"].item() >= 6
    assert hs.simulate(plan.scenario, runs=20_000, seed=1).outbreak_mean == approx(1.5, abs=0.02)


@pytest.mark.parametrize("disease", [FLU, hs.Disease(beta=0.2)], ids=["events", "markov"])
def test_runs_are_the_same_on_an_executor(disease):
    def run(**where):
        options = {"runs": 70, "points": 9, "log": True, "seed": 1}
        return hs.simulate(H, disease=disease, t_max=9, **options, **where)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = run(executor=pool)
    here = run(threads=2)
    assert there.to_dict() == here.to_dict()
    assert np.array_equal(there.infected, here.infected)
    for table in (hs.Simulation.to_frame, hs.Simulation.node_frame, lambda result: result.log):
        assert table(there).equals(table(here))


def test_a_plan_on_another_thread_reports_its_progress_and_can_be_called_off():
    stop = threading.Event()
    labels = []

    def report(label, _share):
        labels.append(label)
        stop.set()

    def work():
        with stoppable(stop, report):
            hs.plan(H, beta=2, by="close", within=20, seed=1)

    with ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(work).exception(), KeyboardInterrupt)
    assert labels == ["Planning"]
