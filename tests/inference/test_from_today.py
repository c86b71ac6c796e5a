"""A fit's folder, and the runs and plans that start where its list ends."""

import io
import json
import math
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hasty import hasty_search
from outbreaks import disease, onsets_of, outbreak, school
from pytest import approx

import hyperspread as hs
from hyperspread.model.present import Present, States, digest_of_people


@pytest.fixture(scope="module")
def listed():
    return onsets_of(outbreak(school(), 1, rates=0.025), 0.7, days=25)


@pytest.fixture(scope="module")
def fitted(listed):
    h = school()
    named = hs.Hypergraph([[f"pupil-{person}" for person in group] for group in h.groups()])
    cases = listed.with_columns(pl.format("pupil-{}", "person").alias("person"))
    return hs.fit(named, cases=cases, disease=disease(0.7), until=24, seed=1)


@pytest.fixture(scope="module")
def folder(fitted, tmp_path_factory):
    return fitted.save(tmp_path_factory.mktemp("fit"), names=False)


def test_a_case_infects_only_for_what_is_left_of_its_illness():
    """Ann has one day left in one draw. In the other she has three, and Bo has had it."""
    h = hs.Hypergraph([["ann", "bo", "cy"]])
    courses = np.array([[8, 11, np.inf], [10, 13, np.inf]])
    states = States(*map(np.array, ([0, 0, 1], [1], [0, 1, 2], [0, 0])), courses)
    present = Present(10.0, digest_of_people(h), np.array([2]), states)
    today = hs.Scenario(h, disease=disease(beta=0.5), rule="mass-action", present=present, t_max=40)
    runs = hs.simulate(today, runs=20_000, seed=1)
    assert runs.ever_infected_probability == approx([1, -math.expm1(-0.5) / 2, 0], abs=0.01)


def test_runs_start_on_the_day_after_the_list_and_nobody_on_it_is_infected_again(fitted, listed):
    log = hs.simulate(fitted.scenario, runs=200, log=True, seed=1).log
    new = log.filter(pl.col("origin") != "start")
    assert log["time"].min() == 25
    assert len(new) > 1000
    assert not set(new["node"]) & {f"pupil-{person}" for person in listed["person"]}


def test_the_scenario_carries_the_fits_uncertainty(fitted):
    rates = fitted.scenario.disease
    factors = [float(row.split(",")[0]) for row in rates.rate_draws.split(";")]
    _, low, high = fitted.estimates["beta"]
    assert rates.beta * np.quantile(factors, [0.025, 0.975]) == approx([low, high], rel=0.15)
    # Two draws far apart must give outbreaks far apart.
    either = replace(fitted.scenario, disease=replace(rates, rate_draws="0,0,0;100,0,0"))
    sizes = hs.simulate(either, runs=200, seed=1).outbreak_sizes
    assert np.quantile(sizes, 0.7) > 2 * np.quantile(sizes, 0.3)


def test_only_the_hypergraph_names_anyone(folder):
    naming = {path.name for path in folder.iterdir() if b"pupil-" in path.read_bytes()}
    assert naming == {"hypergraph.hif.json"}
    assert tomllib.loads((folder / "scenario.toml").read_text())["present"] == "present.npz"


def test_a_measure_for_one_person_does_not_name_them(listed, tmp_path):
    h = hs.Hypergraph(list(school().groups()), node_attrs={299: {"name": "Ann Ash"}})
    term = hs.Scenario(h, disease=disease(0.7), apply="isolate:where=name=Ann Ash")
    folder = hs.fit(term, cases=listed, seed=1).save(tmp_path, names=False)
    naming = {path.name for path in folder.iterdir() if b"Ann Ash" in path.read_bytes()}
    assert naming == {"hypergraph.hif.json"}
    again = hs.Scenario.load(folder / "scenario.toml")
    assert again.apply[0].applies_to(again.hypergraph).sum() == 1


def test_a_sweep_from_today_sets_the_rate(cli, folder, tmp_path):
    flags = ("--scenario", folder / "scenario.toml", "--beta", "0,0.1", "--out", tmp_path, "--json")
    none, high = (row["outbreak_mean"] for row in cli("sweep", *flags).json["rows"])
    assert 10 < none < high / 1.5


def test_a_report_from_today_does_not_single_out_those_who_are_ill(fitted, tmp_path):
    hs.write_report(hs.simulate(fitted.scenario, runs=400, seed=1), tmp_path / "report.html")
    assert "pupil-" not in (tmp_path / "report.html").read_text()


def test_the_folder_may_move_and_gives_the_same_runs(cli, fitted, folder, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "moved") / "scenario.toml"
    found = cli("simulate", "--scenario", moved, "--runs", 50, "--seed", 1, "--json").json
    assert found["outbreak_mean"] == hs.simulate(fitted.scenario, runs=50, seed=1).outbreak_mean


def test_an_earlier_fit_is_not_replaced_unasked(fitted, folder):
    with pytest.raises(hs.InputError, match="--force"):
        fitted.save(folder)


@hasty_search()
def test_a_plan_from_today_helps_and_replays(cli, folder, tmp_path):
    plan = ("--by", "close", "--spend", 8, "--seed", 1, "--out", tmp_path)
    assert "present.npz" in cli("plan", "--scenario", folder / "scenario.toml", *plan).out
    result = json.loads((tmp_path / "result.json").read_bytes())
    assert result["after"]["cases_mean"] < 0.9 * result["before"]["cases_mean"]
    again = cli("simulate", "--scenario", tmp_path / "scenario.toml", "--json").json
    assert again["outbreak_mean"] == approx(result["after"]["cases_mean"])


def test_the_present_of_other_people_is_refused(fitted):
    with pytest.raises(hs.InputError, match="--present is of other people"):
        hs.simulate(replace(fitted.scenario, hypergraph=school()))


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"version": 2}, "of a later hyperspread"),
        ({"case_offsets": np.array([0, 10**6])}, "do not fit together"),
        ({"immune": np.array([-1])}, "do not fit together"),
        ({"immune": np.array([300])}, "of other people"),
        ({"time": "noon"}, r"present\.npz"),
    ],
)
def test_a_damaged_present_is_refused(fitted, folder, file, changed, said):
    stored = io.BytesIO()
    np.savez(stored, **dict(np.load(folder / "present.npz")) | changed)
    with pytest.raises(hs.InputError, match=said):
        hs.simulate(replace(fitted.scenario, present=file("present.npz", stored.getvalue())))
