import pickle
import subprocess
import sys
from concurrent.futures import Executor, Future
from dataclasses import replace

import pytest
from hasty import hasty_search
from local_dask import MISSING, LocalDask
from outbreaks import disease, onsets_of, outbreak, school

import hyperspread as hs
from hyperspread._support import remote

OLDER = "__version__ = '0.0.1'"
INCOMPLETE = f"__version__ = {hs.__version__!r}"


@pytest.fixture
def dask(tmp_path):
    with LocalDask(tmp_path) as started:
        yield started


def waiting_sweep(dask, out):
    """The command, once it has found that the cluster has no workers."""
    arguments = ["example:school", "--beta", "1,2", "--runs", "0", "--scheduler", dask.address]
    command = [sys.executable, "-m", "hyperspread", "sweep", *arguments, "--out", out]
    sweep = dask.start(*command, stderr=subprocess.PIPE, text=True)
    assert any("has no workers. Waiting up to 600 s" in line for line in sweep.stderr)
    return sweep


def only_error(sweep):
    said = [line for line in sweep.stderr if not line.startswith("Sweeping")]
    assert (sweep.wait(), len(said)) == (1, 1), said
    return said[0]


def test_a_worker_without_the_package_is_refused_before_any_work(dask, monkeypatch):
    dask.add_worker(MISSING)
    dask.client.wait_for_workers(1, timeout=90)
    monkeypatch.delattr(remote, "_submit")
    with pytest.raises(hs.HyperspreadError, match=r"worker at tcp://127\S+ has no hyperspread"):
        hs.sweep([[1, 2]], beta=1, executor=dask.client)


@pytest.mark.parametrize(
    ("package", "message"),
    [
        (OLDER, f"has hyperspread 0.0.1. Install hyperspread {hs.__version__} on every worker"),
        (INCOMPLETE, "cannot run hyperspread (No module named"),
    ],
)
def test_a_wrong_worker_that_joins_late_is_refused(dask, tmp_path, package, message):
    sweep = waiting_sweep(dask, tmp_path / "out")
    dask.add_worker(package)
    assert message in only_error(sweep)
    assert not (tmp_path / "out" / "points").exists()


def test_a_lost_scheduler_is_one_sentence(dask, tmp_path):
    sweep = waiting_sweep(dask, tmp_path / "out")
    dask.client.close()
    dask.scheduler.kill()
    assert only_error(sweep).startswith("Error: The Dask scheduler was lost")


def test_the_wait_for_workers_has_an_end_and_a_late_one_does_the_work(dask, monkeypatch):
    monkeypatch.setattr(remote, "_ROLL_CALL_SECONDS", 0)
    grid = {"beta": [1, 2], "runs": 0, "seed": 1}
    monkeypatch.setenv("HYPERSPREAD_WORKER_WAIT", "0.1")
    with (
        pytest.warns(hs.HyperspreadWarning, match="no workers"),
        pytest.raises(hs.HyperspreadError, match=r"No Dask worker came in 0\.1 s"),
    ):
        hs.sweep([[1, 2]], executor=dask.client, **grid)
    monkeypatch.delenv("HYPERSPREAD_WORKER_WAIT")
    monkeypatch.setattr(remote.warnings, "warn", lambda *_, **__: dask.add_worker())
    late = hs.sweep([[1, 2]], executor=dask.client, **grid)
    assert late.to_dict() == hs.sweep([[1, 2]], **grid).to_dict()


def test_a_worker_of_any_other_executor_refuses_another_version():
    with pytest.raises(hs.HyperspreadError, match=r"Install hyperspread 9\.9"):
        remote.perform("9.9", max, "session", "job", None, None, 1)


class Counting(Executor):
    """It does each task at once, as one worker in another process would, and keeps the parcels."""

    _max_workers = 1

    def __init__(self):
        self.residents, self.jobs = [], []

    def submit(self, function, *arguments):
        residents, job, _ = (*function.args, *arguments)[-3:]
        self.residents += [residents] if residents else []
        self.jobs += [job] if job else []
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function))(*arguments))
        return future


@hasty_search()
@pytest.mark.parametrize("by", [["close", "split"], ["close", "isolate"]])
def test_the_model_of_a_plan_goes_to_a_worker_once(by):
    term = hs.Scenario(school(1200), disease=disease(0.5, beta=0.02, outside=0.001), t_max=12)
    term = replace(term, rule="mass-action")
    worker = Counting()
    there = hs.plan(term, by=by, spend=40, seed=1, executor=worker)
    assert there.to_dict() == hs.plan(term, by=by, spend=40, seed=1).to_dict()
    assert len(worker.residents) == 1
    assert len(worker.jobs) > 20
    members = term.hypergraph.members.tobytes()[:200]
    assert members in worker.residents[0]
    assert not any(members in job for job in worker.jobs)


def test_the_groups_of_a_fit_go_to_a_worker_once():
    h = school()
    cases = onsets_of(outbreak(h, 1, rates=0.025))
    worker = Counting()
    there = hs.fit(h, cases=cases, disease=disease(), seed=1, executor=worker)
    assert there.estimates == hs.fit(h, cases=cases, disease=disease(), seed=1).estimates
    assert (len(worker.residents), len(worker.jobs) > 1) == (1, True)
    assert not any(h.members.tobytes() in job for job in worker.jobs)


@hasty_search()
def test_plan_and_fit_are_the_same_on_dask_though_a_worker_is_killed(dask, cli, file, monkeypatch):
    workers = [dask.add_worker(), dask.add_worker()]
    dask.client.wait_for_workers(2, timeout=90)
    submit, jobs = remote._submit, []

    def submit_and_kill_one(*arguments):
        jobs.append(submit(*arguments))
        if len(jobs) == 5:
            workers[0].kill()
        return jobs[-1]

    monkeypatch.setattr(remote, "_submit", submit_and_kill_one)
    h = school(120)
    cases = file("cases.csv", onsets_of(outbreak(h, 4, rates=0.04)).write_csv())
    hs.write(h, roster := cases.with_name("roster.json"))
    flags = [
        roster,
        "--latent",
        "2,0",
        "--infectious",
        "3,0",
        "--symptoms",
        1,
        "--seed",
        1,
        "--json",
    ]
    plan = ["plan", *flags, "--r0", 2, "--rule", "mass-action", "--by", "close", "--max-cases", 40]
    for command in ([*plan, "--out", cases.parent, "--force"], ["fit", *flags, "--cases", cases]):
        before = len(jobs)
        assert cli(*command, "--scheduler", dask.address).json == cli(*command).json
        assert len(jobs) > before
    assert workers[0].poll() is not None
