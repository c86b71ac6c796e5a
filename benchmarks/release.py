"""Today's simulator against that of release 0.1.0, each in a process of its own. Needs git."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from common import configuration, interleave, table
from release_structure import ROOT, export_release, structure_table
from simulation import cases, time_a_run

import hyperspread as hs


def workloads() -> Iterator[tuple[str, hs.Hypergraph, dict[str, Any]]]:
    for name, h, beta, theta, t_max, runs, _ in cases():
        yield (
            name,
            h,
            {"beta": beta, "rule": hs.Rule.critical_mass(theta), "t_max": t_max, "runs": runs},
        )
    h = configuration(10**6)
    # Enough runs for a second or two on either side.
    start = {
        "beta": 0.012,
        "initial_count": 1,
        "runs": 500 if hs.__version__ == "0.1.0" else 10**6,
    }
    for model in ("sir", "sis"):
        yield f"{model.upper()} from one case among 10⁶", h, start | {"model": model}


def serve() -> None:
    """Answer each line with the name of the next workload, or the time of a run of this one."""
    waiting = workloads()
    for request in sys.stdin:
        if request == "next\n":
            name, h, options = next(waiting, ("", None, {}))
            print(name, flush=True)
        else:
            print(time_a_run(h, options), flush=True)


def run(folder: Path) -> None:
    export_release(folder)
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-W", "ignore", __file__]
    with ExitStack() as stack:
        new, old = (
            stack.enter_context(
                subprocess.Popen(
                    command, env=os.environ | {"PYTHONPATH": str(root / "src")}, **pipes
                )
            )
            for root in (ROOT, folder)
        )

        def ask(side: Any, request: str) -> str:
            print(request, file=side.stdin, flush=True)
            return side.stdout.readline().strip()

        def rows() -> Iterator[list[str]]:
            while name := ask(new, "next") and ask(old, "next"):
                ask(new, "warm up"), ask(old, "warm up")
                times = (lambda side=side: float(ask(side, "time")) for side in (new, old))
                yield [name, *interleave(*times, 9)]

        table("One run on one thread", ["case", "today", "0.1.0", "ratio"], rows())
    structure_table(folder)


if __name__ == "__main__":
    serve()
