"""Timing side by side, fresh processes, and the inputs that several benchmarks share."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import hyperspread as hs

REPEATS = 5


@cache
def dataset(name: str, size: int | None = None) -> hs.Hypergraph:
    """Without isolated nodes and groups of one, which peers treat in their own ways."""
    h = hs.read(f"dataset:{name}")
    return hs.select(h, sizes=size or range(2, h.sizes.max() + 1), drop_isolated=True)


def configuration(nodes: int) -> hs.Hypergraph:
    """The paper's configuration model."""
    return hs.configuration_model(hs.power_law_degrees(nodes, size=3, seed=1), size=3, seed=1)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def interleave(
    ours: Callable[[], float], theirs: Callable[[], float], repeats: int = REPEATS
) -> list[str]:
    """Take turns, and give both median times and the median ratio with its range."""
    pairs = [(ours(), theirs()) for _ in range(repeats)]
    ratios = [slow / fast for fast, slow in pairs]
    times = [duration(statistics.median(side)) for side in zip(*pairs, strict=True)]
    digits = 0 if min(ratios) >= 20 else 1 if min(ratios) >= 2.5 else 2
    low, middle, high = (f"{f(ratios):,.{digits}f}" for f in (min, statistics.median, max))
    return [*times, f"**{middle}×** ({low}–{high})" if repeats > 1 else f"**{middle}×** (once)"]


def duration(value: float) -> str:
    unit, name = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
                      if value >= pair[0] or pair[1] == "ns")  # fmt: skip
    return f"{value / unit:.3g} {name}"


def require(agree: bool, what: str) -> None:
    if not agree:
        sys.exit(f"The two sides disagree: {what}")


def table(title: str, header: list[str], rows: Iterable[list[Any]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


_PROBE = """
import json, re, sys, time
def megabytes(key):
    return int(re.search(key + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
exec(sys.argv[1])
before, start = megabytes("VmRSS"), time.perf_counter()
exec(sys.argv[2])
seconds = time.perf_counter() - start
peak = megabytes("VmHWM")
answer = eval(sys.argv[3])
print(json.dumps({"seconds": seconds, "peak": peak, "growth": peak - before, "answer": answer}))
"""


def in_new_process(setup: str, work: str, answer: str = "None") -> dict[str, Any]:
    """The time of `work`, and the process's peak memory and its growth in MB. Linux only."""
    command = [sys.executable, "-c", _PROBE, setup, work, answer]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{work} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def command_line(*arguments: object, cache: Path | None = None) -> float:
    """The wall time of the installed program."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    command = [sys.executable, "-m", "hyperspread", *map(str, arguments)]
    return seconds(
        lambda: subprocess.run(command, env=environment, capture_output=True, check=True)
    )
