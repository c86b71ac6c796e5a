"""Fresh runs for the page. Effort is counted in infections, so that a seed gives one page."""

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Ints
from hyperspread.model.run_setup import Setup
from hyperspread.model.transmission import FOR_EVER
from hyperspread.simulation.driver import Recording, Simulator, Workers
from hyperspread.simulation.ledger import Outcomes
from hyperspread.simulation.results import Simulation

_INFECTIONS = 60_000  # For each setup.
_MOST_RUNS = 1000
_MOST_A_RUN = 5_000_000  # Infections.
_PILOT_SHARE = 1 / 32  # Of that effort, to learn how large a run is.
_PILOT_GROWTH = 4  # Each pilot has so many times the runs of the last.
_PROBE_GROWTH = 10  # Each probe for endless runs lasts so many times as long as the last.
_PILOT, _FRESH = 101, 102  # Seeds that neither the result nor its search has used.


class Reruns:
    """Of one setup, with the threads of a result and seeds derived from its own and a number."""

    def __init__(self, setup: Setup, like: Simulation, number: int) -> None:
        self._setup = setup
        self._like = like
        self._number = number
        self._simulator = Simulator(setup)

    def affordable(self) -> bool:
        """An infection that stays for good can make one run endless. Shorter ones reveal that."""
        model, start, t_max = self._setup
        if model.immunity == FOR_EVER:
            return True
        span = t_max - start.latest
        enough = _MOST_A_RUN / _PROBE_GROWTH
        # In this time there are about `enough` infections if everyone is always ill.
        probe = enough * model.infectious.mean / model.h.num_nodes
        while probe < span / _PROBE_GROWTH:
            shorter = self._setup._replace(t_max=start.latest + probe)
            most = Reruns(shorter, self._like, self._number)._pilot().max()
            if most > enough / _PROBE_GROWTH and most * span / probe > _MOST_A_RUN:
                return False
            probe *= _PROBE_GROWTH
        return True

    def fresh(self, *, least: int = 1, logged: bool = False) -> Outcomes:
        """Their number is settled before any of them is seen."""
        runs = int(np.clip(_INFECTIONS / max(self._pilot().mean(), 1), least, _MOST_RUNS))
        outcomes = self._run(runs, _FRESH)
        return self._run(runs, _FRESH, outcomes) if logged else outcomes

    def _pilot(self) -> Ints:
        """The infections in each of a few runs."""
        seen = self._run(1, _PILOT).infections
        while seen.sum() < _PILOT_SHARE * _INFECTIONS and len(seen) < _PILOT_SHARE * _MOST_RUNS:
            seen = self._run(_PILOT_GROWTH * len(seen), _PILOT).infections
        return seen

    def _run(self, runs: int, purpose: int, logged: Outcomes | None = None) -> Outcomes:
        seed = rng.derive_seed(self._like.seed, purpose, self._number)
        workers = Workers(self._like._threads)
        return self._simulator.run(runs, seed, workers, Recording(logged=logged)).outcomes
