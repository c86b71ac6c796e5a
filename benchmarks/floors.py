"""Time for each event of SIS, beside that of its random draws and memory reads alone.

A floor draws what the kernel in use draws, and follows the same tables to three statuses. It
decides nothing and changes nothing, so no branch is missed and no step waits for the one before.
"""

import statistics
from pathlib import Path
from typing import Any

import numpy as np
from common import REPEATS, seconds, table
from numba import njit
from simulation import cases

import hyperspread as hs
from hyperspread._support import rng
from hyperspread._support.rng_batches import BATCH, fill_exponentials, fill_uniforms
from hyperspread.model.run_setup import set_up
from hyperspread.model.transmission import build_model
from hyperspread.simulation import driver
from hyperspread.simulation import groups as tables
from hyperspread.simulation.markov import drive, scatter
from hyperspread.simulation.markov.state import METHOD, WORK

_floor = njit(error_model="numpy", _nrt=False)
_NAMES = {number: name for name, number in tables.METHODS.items()}


@_floor
def scattering_floor(process: Any, state: Any, attempts: int, recoveries: int, cases: int) -> int:
    seen, waits, shares = 0, state.draws[0], state.draws[1]
    for _ in range(attempts // BATCH):
        scatter._draw_attempts(process, state)
        for row in range(len(state.attempts) - 3, len(state.attempts)):
            for node in state.attempts[row]:
                seen += state.status[node]
    for _ in range(recoveries // BATCH):
        fill_exponentials(state.lanes, state.random, waits, 1.0)
        fill_uniforms(state.lanes, shares)
        for share in shares:
            seen += state.status[state.queue[np.uint64(np.int64(share * cases))]]
    return seen


@_floor
def thinning_floor(process: Any, state: Any, attempts: int, recoveries: int, cases: int) -> float:
    """For groups of up to three. Each step draws a wait and a kind of event."""
    groups, random, seen = process.groups, state.random, 0.0
    for _ in range(attempts):
        seen += rng.exponential(random) + rng.uniform(random)
        node = state.queue[np.uint64(rng.below(random, cases))]
        share = rng.uniform(random)
        link = tables.entry_at(groups.link_offsets, process.clocks.aliases[0], node, share)
        others = state.status[groups.neighbours[link, 0]] + state.status[groups.neighbours[link, 1]]
        seen += state.status[node] + others
    for _ in range(recoveries):
        seen += rng.exponential(random)
        seen += state.status[state.queue[np.uint64(rng.below(random, cases))]]
    return seen


def row(
    name: str, h: hs.Hypergraph, beta: float, theta: float, t_max: float, runs: int
) -> list[Any]:
    model = build_model(h, hs.Disease(beta=beta), hs.Rule.critical_mass(theta))
    setup = set_up(model, t_max)
    engine = driver.Simulator(setup)
    recording = driver.Recording(np.linspace(0, t_max, 301))
    schedule = engine.schedule(1, recording)
    state, signals = engine.new_state(schedule), np.zeros(2)
    outcomes, steps, methods = engine.blank_outcomes(range(runs), recording), [], []

    def simulate() -> None:
        for run in range(runs):
            drive(engine.process, schedule, state, outcomes, run, run + 1, signals)
            steps.append(state.tallies[WORK])
            methods.append(state.tallies[METHOD])

    simulate()
    method, infected = statistics.mode(methods), max(int(outcomes.means.mean()), 1)
    recoveries = int(outcomes.infections.sum()) - runs * infected
    events, attempts = (
        2 * recoveries + runs * (infected - h.num_nodes),
        int(sum(steps)) - recoveries,
    )
    floor = scattering_floor if method == tables.SCATTER else thinning_floor
    floor(engine.process, state, 0, 0, infected)
    pairs = [
        (
            seconds(simulate),
            seconds(lambda: floor(engine.process, state, attempts, recoveries, infected)),
        )
        for _ in range(REPEATS)
    ]
    ours, least = (1e9 * statistics.median(side) / events for side in zip(*pairs, strict=True))
    figures = (
        f"{attempts / events:.1f}",
        f"{ours:.0f} ns",
        f"{least:.0f} ns",
        f"{ours / least:.1f}×",
    )
    return [name, _NAMES[method], *figures]


def run(_folder: Path) -> None:
    header = ["case", "kernel", "attempts an event", "ours", "floor", "ours over the floor"]
    table("An infection or a recovery", header, (row(*case[:-1]) for case in cases()))
