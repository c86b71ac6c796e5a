"""What release 0.2.0 wrote opens whole. Its .npz files hold everything, so they are the standard.

In term-input.csv eight students have, in weeks 1 to 4, a lecture of three hours a week, one of two
labs and one of two studios, each of two hours.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import hyperspread as hs

STORED = Path(__file__).parents[1] / "stored"
WRITTEN = STORED / "written-0.2.0"


def contents(h):
    """All that a roster holds. It does not keep the order of the people."""
    groups = dict(zip(h.edges, map(set, h.groups()), strict=True))
    weights = dict(zip(h.edges, h.weights.tolist(), strict=True))
    people = {h.nodes[place]: values for place, values in h.node_attrs.records().items()}
    of_groups = {h.edges[place]: values for place, values in h.edge_attrs.records().items()}
    return set(h.nodes), groups, weights, people, of_groups


@pytest.mark.parametrize(
    ("path", "name"),
    [
        (WRITTEN / "term.hif.json", "term"),
        (WRITTEN / "clubs.hif.json", "clubs"),
        (WRITTEN / "contacts.hif.json", "contacts"),
        (WRITTEN / "rotate-weeks" / "hypergraph.hif.json", "rotated"),
        (STORED / "plan-2" / "hypergraph.hif.json", "alternating"),
    ],
)
def test_hif_opens_whole(path, name):
    assert hs.read(path) == hs.read(WRITTEN / f"{name}.npz")


@pytest.mark.filterwarnings("ignore:.*the person or the group is blank")
@pytest.mark.parametrize(
    "name",
    [
        "term.csv",
        "rotated.csv",
        "alternating.csv",
        "contacts.csv",
        "clubs.csv",
        "clubs.tsv",
        "clubs.csv.gz",
    ],
)
def test_a_roster_opens_whole(name):
    standard = hs.read(WRITTEN / f"{name.partition('.')[0]}.npz")
    assert contents(hs.read(WRITTEN / name)) == contents(standard)


def test_the_standard_itself_holds_what_was_written():
    assert hs.read(WRITTEN / "clubs.npz") == hs.Hypergraph(
        {"=choir": ["ann", "007", "Müller, Jörg"], "chess": ["ann", "bo"], "empty": []},
        weights=[0.5, 2, 1],
        nodes=["alone"],
        node_attrs={"ann": {"name": "Ann Ash", "cost": 3}, "bo": {"fixed": "yes"}},
        edge_attrs={"chess": {"name": "Chess club", "slot": "Monday"}},
    )


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("list.txt", [["ann", "Müller, Jörg", "=cy"], ["ann", "bo"]]),
        ("list-marked.txt", [["person", "group"], ["ann", "bo"]]),
    ],
)
def test_a_group_list_opens_whole(name, groups):
    assert hs.read(WRITTEN / name) == hs.Hypergraph(groups)


@pytest.mark.parametrize(
    ("name", "contact_hours"),
    [
        # In a week, hours × others: 3 × 7 at the lecture, and 2 × 3 in each of lab and studio.
        ("term.csv", 33),
        ("term.hif.json", 33),
        # Rotated, the lecture has 3 others, in every second week.
        ("rotated.csv", 16.5),
        ("rotate-weeks/hypergraph.hif.json", 16.5),
    ],
)
def test_a_timetable_keeps_its_meaning(name, contact_hours):
    """Everyone has as many contacts, so λ is their contact hours in a day."""
    analysis = hs.analyze(hs.read(WRITTEN / name), timetable=True)
    assert analysis.eigenvalue == approx(contact_hours / 7)


@pytest.mark.parametrize("name", ["rotate-weeks", "rotate-rate", "regroup", "immunize-collective"])
def test_a_plan_still_gives_the_groups_written_beside_it(name):
    after = hs.apply_plan(hs.read(WRITTEN / "term.npz"), WRITTEN / name)
    assert after == hs.read(WRITTEN / name / "hypergraph.hif.json")


def test_a_rotated_timetable_still_gives_the_cases_of_its_plan():
    promised = json.loads((WRITTEN / "rotate-weeks" / "result.json").read_bytes())["after"]
    result = hs.simulate(
        hs.read(WRITTEN / "rotated.csv"),
        disease=hs.Disease(beta=promised["beta"], infectious=(5, 2)),
        timetable=True,
        initial_count=1,
        runs=5000,
        seed=1,
    )
    assert result.outbreak_mean == approx(promised["cases_mean"], abs=4 * result.outbreak_sem)


@pytest.mark.filterwarnings("ignore:.*was last run by hyperspread 0.2.0")
def test_a_sweep_under_a_timetable_loads_and_resumes(tmp_path):
    table = pl.read_csv(WRITTEN / "sweep" / "sweep.csv")
    assert hs.Sweep.load(WRITTEN / "sweep").to_frame().select(table.columns).equals(table)
    folder = shutil.copytree(WRITTEN / "sweep", tmp_path / "sweep")
    (folder / "points" / "000001.json").unlink()
    resumed = hs.sweep(
        hs.read(WRITTEN / "term-input.csv"),
        r0=[1, 2],
        disease=hs.Disease(latent=(2, 1), infectious=(5, 2)),
        timetable=True,
        runs=5,
        out=folder,
    )
    assert resumed.resumed == 1
    # The stored point keeps its β. The new one has the higher β of R₀ at the real meetings.
    kept, new = resumed.to_frame()["beta"] / table["beta"]
    assert (kept, 1 < new < 1.05) == (approx(1), True)


@pytest.mark.parametrize("name", ["term.csv", "term.hif.json", "term.npz"])
def test_calendar_1_opens(name):
    """An hour on Monday, Wednesday and Friday, from a Wednesday. Two in week 2 are holidays."""
    calendar = hs.analyze(hs.read(STORED / "calendar-1" / name), timetable=True).calendar
    expected = {"first_day": "2026-09-07", "days": 14, "meetings": 3, "person_hours": 6}
    assert calendar == expected | {"repeats": False}


def test_pickled_values_and_plain_results_open_in_a_new_process():
    code = (
        "import pickle, sys; values = pickle.load(open(sys.argv[1], 'rb'))\n"
        "groups = list(values['hypergraph'].groups())\n"
        "print([groups, *map(values.get, ('rule', 'disease', 'measure'))])\n"
        "print([len(values[name].to_dict()) > 1 for name in ('analysis', 'mean_field', 'sweep')])\n"
        "print(pickle.loads(b'chyperspread.contagion.rules\\nRule\\n.').power(3))"
    )
    command = [sys.executable, "-c", code, STORED / "pickled-0.2.0" / "values.pickle"]
    assert subprocess.check_output(command, text=True).splitlines() == [
        "[[('a', 'b', 'c'), ('a', 'd'), ('b', 'd')], power:2.0, "
        "Disease(r0=1.5, latent=(2.0, 1.0)), Protect(effect=0.3, name='masks')]",
        "[True, True, True]",
        "power:3.0",
    ]


def test_fit_folder_1_gives_its_forecast_again(cli):
    forecast = json.loads((STORED / "fit-1" / "result.json").read_bytes())["forecast"]
    scenario = STORED / "fit-1" / "scenario.toml"
    present = hs.Scenario.load(scenario).present
    assert (present.time, present.draws) == (21, 200)
    found = cli("simulate", "--scenario", scenario, "--runs", 5000, "--seed", 1, "--json").json
    assert forecast["low"] < found["known_mean"] < forecast["high"]
    assert found["known_mean"] == approx(forecast["value"], rel=0.25)


def test_plan_folder_3_replays_its_figures(cli):
    promised = json.loads((STORED / "plan-3" / "result.json").read_bytes())["after"]
    scenario = STORED / "plan-3" / "scenario.toml"
    found = cli("simulate", "--scenario", scenario, "--runs", 5000, "--json").json
    assert found["outbreak_mean"] == approx(promised["cases_mean"], abs=4 * found["outbreak_sem"])
    after = hs.apply_plan(hs.read(WRITTEN / "term-input.csv"), STORED / "plan-3")
    assert after == hs.Scenario.load(scenario).hypergraph
