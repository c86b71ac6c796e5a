"""Simulating a plan: for the search on seeds of its own, and for the verdict on fresh ones.

The bounds from those runs hold whatever the distribution of outbreaks.
"""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.bisection import least_where
from hyperspread.interventions.as_response import highest_price
from hyperspread.interventions.changes import (
    cost_of,
    responses_in,
)
from hyperspread.interventions.measure import Changes
from hyperspread.model.run_setup import Setup
from hyperspread.planning.simulated.workshop import Workshop
from hyperspread.simulation.driver import Recording, Simulator, Workers
from hyperspread.simulation.ledger import PRICE, Log, Outcomes

CONFIDENCE = 0.999
SEARCHING, CHECKING = range(2)  # Each has its own seeds.

# Work is counted in about the nanoseconds that it takes one core.
_SETTING_UP = 4e6
_A_MEMBERSHIP = 100
_FOR_RESPONSES = 8  # Times that, for new tables of hours. Nothing runs beside it on other cores.
_A_RUN = 200
_A_MARKOV_INFECTION, _ANOTHER_INFECTION = 80, 300  # The queue of events is the slower engine.
_WITH_RESPONSES = 700
_LATE = 1 / 3  # Of the time: by then the start is forgotten.

# Shares of the largest safe bet, and of the capital that follows each. Together they win nearly as
# the best one would. That is the boldest, unless outbreaks differ widely.
_BETS = np.array([0.98, *(0.7 * 0.5**step for step in range(11))])
_STAKES = np.array([0.45, *[0.05] * 11])
_PRICE_STEPS = 2**18
_PRECISION = 1e-12
_SAFE_SIDE = 1e-9  # What is added to a bound, against rounding.
_WORK_TO_LOG = 5e6  # A few percent of one measurement,
_LOGGED_A_NODE = 3  # and enough infections more for most people to be seen.
_MOST_LOGGED_A_MEMBERSHIP = 1000  # Shares are then known to about 3%.
_LEAST_LOGGED_RUNS, _MOST_LOGGED_RUNS = 4, 50_000  # Not one run's luck, nor a log of empty runs.
_ROOM_TO_LOG = 1.5  # Times the longest run so far.
_MOST_ROOM = 10  # Times the mean. With more, it is cheaper to count first.


class RunSize(NamedTuple):
    """The infections in a run."""

    mean: float
    most: int


class Trials:
    """One disease, start and end, tried on one plan after another."""

    def __init__(
        self,
        setup: Setup,
        seed: int,
        workers: Workers,
        advance: Callable[[float], None],
        claims: int = 1,
    ) -> None:
        """A check makes so many `claims`: one on the outcome, and perhaps one on the price."""
        self.claims = claims
        self.setup = setup
        self._workshop = Workshop(setup)
        self.workers = workers.keeping(self._workshop)
        self.work = 0.0
        self.tries = 0
        self.latest: RunSize | None = None  # Under the plan that was tried last.
        self._seed = seed
        self._advance = advance
        self._seeds_drawn = count()

    @property
    def next_risk(self) -> float:
        """The tries share the risk: each takes half of what is left, for all its claims."""
        return float((1 - CONFIDENCE) / 2 ** (self.tries + 1) / self.claims)

    def seed_for(self, purpose: int) -> int:
        return rng.derive_seed(self._seed, purpose, next(self._seeds_drawn))

    def simulator_for(self, plan: Sequence[Changes]) -> tuple[Simulator, Ints]:
        """And the origins of its groups."""
        building = _SETTING_UP + _A_MEMBERSHIP * len(self.setup.model.h.members)
        if responses_in(plan) and not self._workshop.has_tables_for(plan):
            building *= _FOR_RESPONSES
        self.spend(building)
        return self._workshop.built(plan)

    def spend(self, work: float) -> None:
        self.work += work
        self._advance(self.work)


class Sample:
    """The runs of one plan so far."""

    def __init__(self, trials: Trials, plan: Sequence[Changes], purpose: int = SEARCHING) -> None:
        self._trials = trials
        self._purpose = purpose
        self.plan = tuple(plan)
        self.simulator, self.origins = trials.simulator_for(plan)
        self.setup = self.simulator.setup
        is_markov = self.simulator.is_markov
        self.work_an_infection = _A_MARKOV_INFECTION if is_markov else _ANOTHER_INFECTION
        if self.setup.model.policy.responses:
            self.work_an_infection = _WITH_RESPONSES
        self.seed = 0  # That of the latest runs.
        self.runs = 0
        self.ended = 0
        self.infections = 0
        self.most_infections = 0  # In one run.
        self.work = 0.0
        model = self.setup.model
        self.sizes = np.zeros(model.h.num_nodes + 1, dtype=np.int64)  # How often each occurred.
        self.late_time = np.zeros(model.h.num_nodes)  # By node, summed over runs.
        self.caught = np.zeros(model.h.num_nodes)  # By node, in how many runs.
        self.from_outside = 0
        self.costs: Floats = np.empty(0)  # By run; but empty if they are all the same.
        self._highest_price = highest_price(self.setup)
        self._sum = self._sum_of_squares = 0.0  # Of the sizes.
        self._recording = Recording(late=self.late, peaks=False)
        self._log: Log | None = None

    @property
    def late(self) -> float:
        return _LATE * self.setup.t_max

    @property
    def mean(self) -> float:
        return self._sum / self.runs

    @property
    def sd(self) -> float:
        return math.sqrt(max(self._sum_of_squares / self.runs - self.mean**2, 0))

    @property
    def run_size(self) -> RunSize:
        return RunSize(self.infections / self.runs, self.most_infections)

    @property
    def work_a_run(self) -> float:
        return self.work / self.runs

    @property
    def share_in_groups(self) -> float:
        """Of all infections."""
        introduced = self.from_outside + self.runs * self.setup.first_cases
        return max(1 - introduced / max(self.infections, 1), 0.0)

    @property
    def cost(self) -> float:
        return float(self.costs.mean()) if len(self.costs) else cost_of(self.plan)

    @property
    def cost_sem(self) -> float:
        return float(self.costs.std()) / math.sqrt(self.runs) if len(self.costs) else 0.0

    def cost_upper_bound(self, risk: float) -> float:
        """On the mean. Each run's price is first rounded up to a fine grid."""
        fixed = cost_of(self.plan)
        if not len(self.costs):
            return fixed
        step = self._highest_price / _PRICE_STEPS
        steps = np.clip(np.ceil((self.costs - fixed) / step), 0, _PRICE_STEPS).astype(np.int64)
        return fixed + step * mean_upper_bound(np.bincount(steps, minlength=_PRICE_STEPS + 1), risk)

    def price_margin(self, runs: int) -> float:
        """About how far that bound will lie above the mean of so many runs."""
        if not len(self.costs):
            return 0.0
        margin = likely_margin(
            float(self.costs.std()), self._highest_price, runs, self._trials.next_risk
        )
        return margin + self._highest_price / _PRICE_STEPS

    def add(self, runs: int, *, seed: int | None = None) -> Outcomes:
        """Do more runs, by default with a new seed."""
        self.seed = self._trials.seed_for(self._purpose) if seed is None else seed
        return self._run(runs, self._recording)

    def go_on(self, runs: int) -> None:
        """Do the next runs of the seed that all so far have had."""
        self._run(runs, self._recording, first=self.runs)

    def begin_with_log(self, like: RunSize) -> None:
        """Do the first runs, and keep their log if it is whole and about long enough."""
        log = self._logged(like)
        is_whole = len(log.times) == self.infections
        if is_whole and 2 * self.runs >= self._runs_to_log(self.run_size):
            self._log = log

    def log(self) -> Log:
        """The infections of some runs. The log of a very long one may be cut short."""
        if self._log is None:
            self._log = self._logged(self.run_size)
        return self._log

    def _runs_to_log(self, size: RunSize) -> int:
        h = self.setup.model.h
        wanted = _WORK_TO_LOG / self.work_an_infection + _LOGGED_A_NODE * h.num_nodes
        wanted = min(wanted, _MOST_LOGGED_A_MEMBERSHIP * (len(h.members) + 1))
        return int(
            np.clip(wanted / (size.mean or _PRECISION), _LEAST_LOGGED_RUNS, _MOST_LOGGED_RUNS)
        )

    def _logged(self, size: RunSize) -> Log:
        self.seed = self._trials.seed_for(self._purpose)
        runs = self._runs_to_log(size)
        work = self.work
        room = math.ceil(_ROOM_TO_LOG * size.most) + 1
        if room <= _MOST_ROOM * (size.mean + 1):
            outcomes = self._run(runs, self._recording._replace(room=room))
        else:
            counted = self._recording._replace(logged=self._run(runs, self._recording))
            outcomes = self.simulator.run(runs, self.seed, self._trials.workers, counted).outcomes
        self._trials.spend(self.work - work)
        return outcomes.log

    def _run(self, runs: int, recording: Recording, first: int = 0) -> Outcomes:
        batch = self.simulator.run(runs, self.seed, self._trials.workers, recording, first)
        outcomes = batch.outcomes
        infections = int(outcomes.infections.sum())
        work = runs * _A_RUN + infections * self.work_an_infection
        self.sizes += np.bincount(outcomes.outbreak_sizes, minlength=len(self.sizes))
        self._sum += float(outcomes.outbreak_sizes.sum())
        self._sum_of_squares += float((outcomes.outbreak_sizes**2.0).sum())
        self.ended += int(np.isfinite(outcomes.extinction_times).sum())
        self.late_time += runs * batch.time_infected
        self.caught += runs * batch.ever_infected
        self.from_outside += int(outcomes.from_outside.sum())
        if self._highest_price:
            self.costs = np.append(self.costs, cost_of(self.plan) + outcomes.counted[:, PRICE])
        self.runs += runs
        self.infections += infections
        self.work += work
        self.most_infections = max(self.most_infections, int(outcomes.infections.max()))
        self._trials.latest = self.run_size
        self._trials.spend(work)
        return outcomes


def share_lower_bound(successes: int, runs: int, risk: float) -> float:
    """The one-sided bound of Clopper and Pearson."""
    return float(betaincinv(successes, runs - successes + 1, risk)) if successes else 0.0


def mean_upper_bound(counts: Ints, risk: float) -> float:
    """An upper bound on the mean of a number from 0 to `len(counts) − 1`, seen so often each.

    Bet on each run that it comes out under m. If the true mean were m or more, the bettor's
    capital would ever exceed 1/risk with a chance of at most `risk` (Ville's inequality). So the
    runs may stop at any time. Such bounds by betting are those of Waudby-Smith and Ramdas (2024).
    """
    largest = len(counts) - 1
    values = np.flatnonzero(counts)

    def is_too_high(mean: float) -> bool:
        returns = np.log1p(np.outer(_BETS, (mean - values) / (largest - mean)))
        log_capitals = (returns * counts[values]).sum(axis=1) + np.log(_STAKES)
        return bool(np.logaddexp.reduce(log_capitals) > -math.log(risk))

    seen = float(np.average(values, weights=counts[values]))
    highest = largest * (1 - _PRECISION)
    if seen >= highest or not is_too_high(highest):
        return float(largest)
    return least_where(is_too_high, seen, highest) + _SAFE_SIDE


def likely_margin(sd: float, room: float, runs: float, risk: float) -> float:
    """About how far `mean_upper_bound` will lie above the mean of so many runs.

    There is so much `room` above that mean. A bolder bet gains faster, but loses more to spread.
    """
    room = max(room, sd, _PRECISION)
    for_gaining = room * np.log(1 / (risk * _STAKES)) / (_BETS * runs)
    for_spread = _BETS * (1 + _BETS) * sd**2 / (2 * room)
    return float((for_gaining + for_spread).min())
