"""A policy for a synthetic region, on a local Dask cluster with a worker for each core."""

import os
import re
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import duration, table
from distributed import Client, LocalCluster
from goals import town

import hyperspread as hs
from hyperspread.planning.simulated.workshop import Workshop
from hyperspread.simulation import event_driven
from hyperspread.simulation.driver import Simulator

PEOPLE = 10**6
MEASURES = ["isolate:days=5", "test:on=Mon,sensitivity=0.8,price=1", "close:cases=2,days=7"]
SECONDS: Counter[str] = Counter()
CALLS: Counter[str] = Counter()


def peak_gigabytes() -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


def timed(owner: Any, name: str, part: Callable[..., str]) -> Any:
    """A patch that adds the time and number of a function's calls to this process's totals."""
    original = getattr(owner, name)

    def timing(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = original(*arguments)
        SECONDS[part(*arguments)] += time.perf_counter() - start
        CALLS[part(*arguments)] += 1
        return result

    return patch.object(owner, name, timing)


def time_worker() -> None:
    timed(Workshop, "built", lambda *_: "of which a worker builds tables").start()
    timed(event_driven, "drive", lambda *_: "of which a worker simulates").start()


def worker_seconds() -> Counter[str]:
    return SECONDS


def where(_simulator: Simulator, _runs: int, _seed: int, workers: Any, *_: Any) -> str:
    return "runs here" if workers.executor is None else "jobs on the cluster"


def run(_folder: Path, people: int = PEOPLE) -> None:
    flu = hs.Disease.named("flu", r0=1.5, outside=0.00001)
    region = hs.Scenario(town(people), disease=flu, t_max=42, home="weight=1")
    hs.simulate(hs.Scenario(town(100), disease=flu, t_max=1))  # Compiles, if need be.
    options = {"n_workers": os.cpu_count(), "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(**options, host="127.0.0.1") as cluster,
        Client(cluster) as client,
        timed(Workshop, "built", lambda *_: "building tables here"),
        timed(Simulator, "run", where),
    ):
        client.run(time_worker)
        start = time.perf_counter()
        plan = hs.plan(region, by=MEASURES, spend="1%", seed=1, executor=client)
        taken = time.perf_counter() - start
        of_workers = max(client.run(peak_gigabytes).values())
        by_worker = list(client.run(worker_seconds).values())
    cases = f"{plan.before.cases_mean:,.0f} → {plan.after.cases_mean:,.0f}"
    memory = f"{of_workers:.1f} GB / {peak_gigabytes():.1f} GB"
    row = [f"{people:,}", cases, " ".join(each["rule"] for each in plan.policy), duration(taken)]
    table("A region", ["people", "cases", "policy", "time", "a worker / here"], [[*row, memory]])
    rows = [[name, CALLS[name], duration(seconds)] for name, seconds in SECONDS.items()]
    rows.append(["the rest", "", duration(taken - SECONDS.total())])
    for name, total in sum(by_worker, Counter()).items():
        rows.append([name, "", duration(total / len(by_worker))])
    table("Its parts", ["part", "calls", "time"], rows)
