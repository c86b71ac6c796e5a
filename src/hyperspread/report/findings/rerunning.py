"""Fresh runs for the page. Effort is counted in infections, so that a seed gives one page."""

import numpy as np

from hyperspread._support import rng
from hyperspread.contagion.engine.ledger import Outcomes
from hyperspread.contagion.engine.runner import engine_for, run_all, schedule_for
from hyperspread.contagion.runs import LATE, Runs
from hyperspread.contagion.scenario import Scenario

_INFECTIONS, _MOST_RUNS = 250_000, 1000  # For each scenario.
_PILOT_SHARE, _PILOT_GROWTH = 1 / 16, 4
_PILOT, _FRESH = 101, 102  # Seeds that neither the result nor its search has used.


def rerun(
    scenario: Scenario, like: Runs, number: int, *, least: int = 1, logged: bool = False
) -> Outcomes:
    """As many runs as a pilot says are affordable, on the seeds that go with this `number`."""
    engine, end = engine_for(*scenario), scenario.t_max

    def run(runs: int, purpose: int, counts: Outcomes | None = None) -> Outcomes:
        seed = rng.derive_seed(like.seed, purpose, number)
        schedule = schedule_for(scenario.model, scenario.start, np.array([end]), LATE * end, seed)
        room = None if counts is None else counts.infections
        return run_all(engine, schedule, runs, like._threads, logged=room).outcomes

    seen = run(1, _PILOT).infections
    while seen.sum() < _PILOT_SHARE * _INFECTIONS and len(seen) < _PILOT_SHARE * _MOST_RUNS:
        seen = run(_PILOT_GROWTH * len(seen), _PILOT).infections
    runs = int(np.clip(_INFECTIONS / max(seen.mean(), 1), least, _MOST_RUNS))
    outcomes = run(runs, _FRESH)
    return run(runs, _FRESH, outcomes) if logged else outcomes
