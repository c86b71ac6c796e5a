"""Exact SIS against hyperSIS, and two threads against one."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import REPEATS, configuration, dataset, interleave, require, seconds, table
from hypersis_peer import HyperSIS

import hyperspread as hs


def huge_groups() -> hs.Hypergraph:
    """50,000 nodes in groups whose sizes fall off as a power law from 2 to 5,000."""
    random = np.random.default_rng(1)
    sizes = [*hs.power_law_degrees(40_000, exponent=2, low=2, high=5000, seed=1), 5000]
    return hs.Hypergraph(random.choice(50_000, size, replace=False).tolist() for size in sizes)


def times_threshold(h: hs.Hypergraph, factor: float) -> tuple[hs.Hypergraph, float]:
    return h, factor / hs.expansion_eigenvalue(h).value


def cases() -> Iterator[tuple[Any, ...]]:
    """Name, hypergraph, β, θ₀, t_max, and the runs of each side in one timing."""
    yield "congress-bills, size 3", dataset("congress-bills", 3), 0.0079, 0, 300, 400, 20
    yield "email-Eu, size 3", dataset("email-Eu", 3), 0.0032, 0, 300, 500, 20
    yield "tags-ask-ubuntu, size 3", dataset("tags-ask-ubuntu", 3), 0.0018, 0, 300, 100, 1
    yield "configuration model, N = 10⁴", configuration(10_000), 0.0385, 0, 300, 10, 1
    yield "the same at 100 × threshold", *times_threshold(configuration(10_000), 100), 0, 50, 10, 1
    yield "the same, two infected needed", configuration(10_000), 0.4, 1, 50, 10, 1
    yield "congress-bills, all sizes", *times_threshold(dataset("congress-bills"), 3), 0, 50, 400, 3
    yield "groups of up to 5,000", *times_threshold(huge_groups(), 100), 0, 20, 20, 1
    yield "configuration model, N = 10⁶", configuration(10**6), 0.0385, 0, 10, 4, 1


def time_a_run(h: hs.Hypergraph, options: dict[str, Any]) -> float:
    """On one thread, without the set-up."""
    options = options | {"threads": 1, "seed": 1}
    idle = options | {"t_max": 1e-9, "runs": 1, "initial_count": 1}
    start_up = seconds(lambda: hs.simulate(h, **idle))
    return (seconds(lambda: hs.simulate(h, **options)) - start_up) / options["runs"]


def compare(folder: Path, name: str, h: hs.Hypergraph, *case: Any) -> list[Any]:
    beta, theta, t_max, our_runs, their_runs = case
    model = {"beta": beta, "rule": hs.Rule.critical_mass(theta), "threads": 1, "seed": 1}
    peer = HyperSIS(h, beta, theta, folder)
    # It takes minutes to load a million nodes, so its setting is then chosen on a tenth of that.
    sample = configuration(10**5) if h.num_nodes > 10**5 else h
    trial = HyperSIS(sample, beta, theta, folder / "trial")
    trial.choose_setting(hs.simulate(sample, t_max=t_max, runs=our_runs, **model), their_runs)
    peer.setting = trial.setting
    idle = peer.start_up()

    def ours() -> float:
        return time_a_run(h, model | {"t_max": t_max, "runs": our_runs})

    def theirs() -> float:
        return peer.run(t_max, their_runs) / their_runs - idle

    timings = interleave(ours, theirs, 3 if h.num_nodes > 10**5 else REPEATS)
    agree, infected = peer.agrees_with(
        hs.simulate(h, t_max=t_max, runs=our_runs, **model), their_runs
    )
    require(agree, f"{name}: {infected} infected")
    return [name, f"{beta:.3g}", t_max, infected, *timings, ", ".join(peer.setting)]


def run(folder: Path) -> None:
    hs.simulate([[0, 1, 2], [2, 3]], beta=1)
    header = [
        "case",
        "β",
        "t_max",
        "infected, ours / theirs",
        "ours",
        "hyperSIS",
        "ratio",
        "its best",
    ]
    table("One run on one thread", header, (compare(folder, *case) for case in cases()))

    def scaling(name: str, h: hs.Hypergraph, beta: float, runs: int) -> list[str]:
        def on(threads: int) -> float:
            return seconds(lambda: hs.simulate(h, beta=beta, runs=runs, seed=1, threads=threads))

        return [name, *interleave(lambda: on(2), lambda: on(1), 9)]

    inputs = [
        ("congress-bills, size 3, 1,000 runs", dataset("congress-bills", 3), 0.0079, 1000),
        ("configuration model, N = 10⁴, 24 runs", configuration(10_000), 0.0385, 24),
    ]
    table("Threads", ["case", "two", "one", "ratio"], (scaling(*case) for case in inputs))
