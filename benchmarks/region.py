"""A policy for a synthetic region, on a local Dask cluster with a worker for each core."""

import os
import re
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import duration, table
from distributed import Client, LocalCluster
from goals import town

import hyperspread as hs
from hyperspread.planning.simulated.workshop import Workshop
from hyperspread.simulation.driver import Simulator

PEOPLE = 10**6
MEASURES = ["isolate:days=5", "test:on=Mon,sensitivity=0.8,price=1", "close:cases=2,days=7"]


def peak_gigabytes() -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


def timed(
    owner: type, method: str, totals: Counter[str], part: Callable[..., str]
) -> AbstractContextManager[Any]:
    """Add the time and number of a method's calls to the totals of a part."""
    original = getattr(owner, method)

    def timing(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = original(*arguments)
        totals[part(*arguments)] += time.perf_counter() - start
        totals[f"{part(*arguments)}: calls"] += 1
        return result

    return patch.object(owner, method, timing)


def where(_simulator: Simulator, runs: int, _seed: int, workers: Any, *_: Any) -> str:
    if workers.executor is None:
        return "runs here"
    return "jobs of up to 64 runs" if runs <= 64 else "larger jobs"


def run(_folder: Path, people: int = PEOPLE) -> None:
    flu = hs.Disease.named("flu", r0=1.5, outside=0.00001)
    region = hs.Scenario(town(people), disease=flu, t_max=42, home="weight=1")
    hs.simulate(hs.Scenario(town(100), disease=flu, t_max=1))  # Compiles, if need be.
    totals: Counter[str] = Counter()
    options = {"n_workers": os.cpu_count(), "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(**options, host="127.0.0.1") as cluster,
        Client(cluster) as client,
        timed(Workshop, "built", totals, lambda *_: "building tables here"),
        timed(Simulator, "run", totals, where),
    ):
        start = time.perf_counter()
        plan = hs.plan(region, by=MEASURES, spend="1%", seed=1, executor=client)
        taken = time.perf_counter() - start
        of_workers = max(client.run(peak_gigabytes).values())
    cases = f"{plan.before.cases_mean:,.0f} → {plan.after.cases_mean:,.0f}"
    memory = f"{of_workers:.1f} GB / {peak_gigabytes():.1f} GB"
    row = [f"{people:,}", cases, " ".join(each["rule"] for each in plan.policy), duration(taken)]
    table("A region", ["people", "cases", "policy", "time", "a worker / here"], [[*row, memory]])
    parts = [name for name in totals if not name.endswith("calls")]
    rows = [[name, totals[f"{name}: calls"], duration(totals[name])] for name in parts]
    rest = ["the rest", "", duration(taken - sum(totals[name] for name in parts))]
    table("Its parts", ["part", "calls", "time"], [*rows, rest])
