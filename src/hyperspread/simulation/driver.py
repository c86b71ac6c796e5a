"""The one driver of all runs. It chooses the kernels, and shares the runs among workers.

Run r of a seed has a random stream of its own. So the outcomes are the same on any number of
threads, on a pool of processes and on a Dask cluster; and two set-ups that are run with one seed
begin each run with the same random numbers.
"""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support import checks, rng
from hyperspread._support.arrays import Floats, Ints, offsets_from
from hyperspread._support.executors import Session, run_tasks
from hyperspread._support.progress import progress
from hyperspread.model.first_cases import REMOVED, SUSCEPTIBLE
from hyperspread.model.run_setup import Setup
from hyperspread.simulation import event_driven, markov
from hyperspread.simulation.event_driven.process import under_policy
from hyperspread.simulation.groups import AUTOMATIC
from hyperspread.simulation.ledger import (
    FALSE_POSITIVES,
    KEPT,
    KNOWN,
    RUNS_DONE,
    STOP,
    TICKS,
    KnownLog,
    Log,
    Outcomes,
    Schedule,
    padded,
)

LATE = 0.9  # Of t_max: by default, averages over time begin here.

_BYTES_A_RUN = 104
_BYTES_A_POINT = 256
_SMALLEST_TURN = 1 / 12  # Of a thread's share of the runs.
_MOST_THREADS = 2**16  # No limit, so that no job waits for another's threads.
_TASKS = 32  # Into which an executor's runs are cut.


class Workers(NamedTuple):
    """Where runs are done: on so many threads here, or else on an executor or Dask client."""

    threads: int
    executor: Any = None

    def keeping(self, *residents: object) -> "Workers":
        """For many jobs that share these objects, which then go to each worker only once."""
        if self.executor is None:
            return self
        return self._replace(executor=Session(self.executor, *residents))


class Recording(NamedTuple):
    """What is kept of the runs, besides each one's totals.

    Attributes:
        times: At which the curves are observed. By default only at the end.
        late: From when averages over time are taken.
        curves: How many of the first runs keep a curve of their own.
        squares: Whether the square of the number infected is averaged too.
        days: For how many days each run keeps what responses cost.
        logged: For a log: the outcomes of the same runs without one, which say how long it is.
        room: Or else, how many of each run's infections and known cases are logged at most.
        peaks: Whether each run's peak is wanted. If not, it may be left at 0.
    """

    times: Floats | None = None
    late: float | None = None
    curves: int = 0
    squares: bool = False
    days: int = 0
    logged: Outcomes | None = None
    room: int = 0
    peaks: bool = True


class Batch(NamedTuple):
    outcomes: Outcomes
    time_infected: Floats  # By node, the share of the late time.
    ever_infected: Floats  # By node, the share of the runs.
    mean_curves: Floats  # By status and time.


class _Part(NamedTuple):
    """Some runs. The sums are whole numbers, so the order of adding them does not matter."""

    outcomes: Outcomes
    cases: Ints  # The nodes that they infected. A worker need not send the zeros of the rest.
    ticks_infected: Ints  # For each of those, as is the next.
    runs_infected: Ints
    changes: Ints


class Simulator:
    """A set-up with its kernels' tables, which are built once for any number of runs.

    With `snapshots`, a run of plain SIS that dies out goes on from one of so many earlier states.
    """

    def __init__(self, setup: Setup, method: int = AUTOMATIC, snapshots: int = 0) -> None:
        self.setup = setup
        self.is_markov = markov.can_simulate(setup.model, setup.start)
        self._options = (method, snapshots)
        self._kernels: Any = markov if self.is_markov else event_driven
        self.process = self._kernels.prepare(*setup, method)
        self.recipe: tuple[Any, ...] | None = None  # A shorter way to make it in another process.

    def under_policy(self, setup: Setup) -> "Simulator":
        """For a set-up that differs only in its responses. That is quicker than building anew."""
        if not (self.setup.model.is_responsive and setup.model.is_responsive):
            return Simulator(setup, *self._options)
        other = object.__new__(Simulator)
        vars(other).update(vars(self), setup=setup, recipe=None)
        other.process = under_policy(self.process, setup.model, setup.t_max)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        # The tables are larger than the set-up.
        return self.recipe or (Simulator, (self.setup, *self._options))

    def run(
        self, runs: int, seed: int, workers: Workers, recording: Recording, first: int = 0
    ) -> Batch:
        """Do so many runs of a seed, from the `first` on."""
        if workers.executor is None:
            parts = [self._run_here(range(first, first + runs), seed, recording, workers.threads)]
        else:
            tasks = workers.executor.width() if isinstance(workers.executor, Session) else _TASKS
            ends = np.unique(first + np.linspace(0, runs, tasks + 1).astype(int)).tolist()
            lots = list(map(range, ends, ends[1:]))
            done: dict[range, _Part] = {}
            job = (self, seed, recording)
            run_tasks(
                _run_lot, job, lots, done.__setitem__, "Simulating", executor=workers.executor
            )
            parts = [done[lot] for lot in lots]
        return self._summed(parts, runs)

    def outcomes_of(self, lot: range, seed: int, recording: Recording) -> Outcomes:
        """Do these runs of a seed on one thread, for a caller that shares out the work itself."""
        return self._run_here(lot, seed, recording, threads=1).outcomes

    def schedule(self, seed: int, recording: Recording, first_run: int = 0) -> Schedule:
        model, start, t_max = self.setup
        times = np.array([t_max] if recording.times is None else recording.times)
        resting = np.full(model.h.num_nodes, SUSCEPTIBLE, dtype=np.uint8)
        resting[start.immune] = REMOVED
        return Schedule(
            seed=rng.stream(seed),
            first_run=first_run,
            times=times,
            points_a_time=(len(times) - 1) / float(times[-1]),
            late=LATE * t_max if recording.late is None else recording.late,
            days=recording.days,
            peaks=recording.peaks,
            start=start,
            resting=resting,
        )

    def new_state(self, schedule: Schedule) -> Any:
        """The working arrays of one thread."""
        _, snapshots = self._options
        if snapshots:
            return markov.allocate(self.process, schedule, remembered=snapshots)
        return self._kernels.allocate(self.process, schedule)

    def blank_outcomes(self, lot: range, recording: Recording) -> Outcomes:
        runs = len(lot)
        points = 1 if recording.times is None else len(recording.times)
        curves = len(lot[: max(recording.curves - lot.start, 0)])
        infected: Ints = np.empty(0, dtype=np.int64)
        known: Ints = np.empty(0, dtype=np.int64)
        if recording.room:
            infected = np.full(runs, recording.room)
            known = infected if self.setup.model.is_responsive else known
        elif recording.logged is not None:
            infected = recording.logged.infections[lot.start : lot.stop]
            counted = recording.logged.counted[lot.start : lot.stop]
            known = _known_in(counted)
        return Outcomes(
            curves=np.zeros((curves, points + 1), dtype=np.int32),
            means=np.zeros(runs),
            mean_squares=np.zeros(runs if recording.squares else 0),
            extinction_times=np.zeros(runs),
            outbreak_sizes=np.zeros(runs, dtype=np.int64),
            infections=np.zeros(runs, dtype=np.int64),
            from_outside=np.zeros(runs, dtype=np.int64),
            peaks=np.zeros(runs, dtype=np.int32),
            peak_times=np.zeros(runs),
            counted=np.zeros((runs if self.setup.model.is_responsive else 0, KEPT)),
            daily=np.zeros((runs, recording.days, KEPT)),
            log=Log(*_blank_log(infected)),
            known=KnownLog(*_blank_log(known)),
        )

    def _run_here(self, lot: range, seed: int, recording: Recording, threads: int) -> _Part:
        runs = len(lot)
        schedule = self.schedule(seed, recording, lot.start)
        outcomes = self.blank_outcomes(lot, recording)
        states = [self.new_state(schedule) for _ in range(min(threads, runs))]
        signals = [padded(2, np.float64) for _ in states]
        turns = iter(_turns(runs, len(states)))

        def drive(state: Any, signal: Floats, first: int, last: int) -> None:
            self._kernels.drive(self.process, schedule, state, outcomes, first, last, signal)

        def work(state: Any, signal: Floats) -> None:
            for first, last in turns:
                drive(state, signal, first, last)

        drive(states[0], signals[0], 0, 0)  # Compile where Ctrl-C works.
        tasks = []
        with progress("Simulating", runs) as advance:
            try:
                for state, signal in zip(states, signals, strict=True):
                    tasks.append(_threads_of(os.getpid()).submit(work, state, signal))
                while wait(tasks, timeout=0.1).not_done:
                    advance(sum(signal[RUNS_DONE] for signal in signals))
                for task in tasks:
                    task.result()
            finally:
                for signal in signals:
                    signal[STOP] = 1
                wait(tasks)
        if recording.room:
            log = Log(*_closed_up(outcomes.log, outcomes.infections))
            known = KnownLog(*_closed_up(outcomes.known, _known_in(outcomes.counted)))
            outcomes = outcomes._replace(log=log, known=known)
        ledgers = [state.ledger for state in states]
        runs_infected = _total(ledgers, "runs_infected")
        cases = np.flatnonzero(runs_infected)
        ticks = _total(ledgers, "ticks_infected")[cases]
        return _Part(outcomes, cases, ticks, runs_infected[cases], _total(ledgers, "changes"))

    def _summed(self, parts: list[_Part], runs: int) -> Batch:
        model, start, _ = self.setup
        outcomes = _joined([part.outcomes for part in parts])
        # The kernels keep changes at each time, and one more for all that comes after the end.
        np.cumsum(outcomes.curves, axis=1, out=outcomes.curves)
        mean_curves = np.cumsum(_total(parts, "changes")[:, :-1], axis=1) / runs
        mean_curves[REMOVED] += len(start.immune)
        mean_curves[SUSCEPTIBLE] = np.maximum(model.h.num_nodes - mean_curves.sum(axis=0), 0)
        ticks, runs_infected = np.zeros((2, model.h.num_nodes), dtype=np.int64)
        for part in parts:
            ticks[part.cases] += part.ticks_infected
            runs_infected[part.cases] += part.runs_infected
        return Batch(
            outcomes=outcomes._replace(curves=outcomes.curves[:, :-1]),
            time_infected=np.clip(ticks / (TICKS * runs), 0, 1),
            ever_infected=runs_infected / runs,
            mean_curves=mean_curves,
        )


def check_room(runs: int, points: int, curves: int = 0) -> None:
    """Refuse more runs than can be kept, of which `curves` have all their points."""
    size = runs * _BYTES_A_RUN + points * (_BYTES_A_POINT + 12 * curves)
    what = f"{runs:,} runs with {points:,} time points each"
    checks.fits_in_memory(size, what, "Ask for fewer of either.")


@cache
def _threads_of(_process: int) -> ThreadPoolExecutor:
    """They are started when needed and then kept, since a start takes as long as a small job.

    A forked process has none of its parent's.
    """
    return ThreadPoolExecutor(_MOST_THREADS, "hyperspread")


def _turns(runs: int, threads: int) -> list[tuple[int, int]]:
    """Ever smaller lots of runs, so that all threads end together. Each costs a call of the kernel.

    >>> _turns(24, 1), _turns(8, 2)
    ([(0, 24)], [(0, 3), (3, 5), (5, 6), (6, 7), (7, 8)])
    """
    ends = [0]
    while ends[-1] < runs:
        left = runs - ends[-1]
        share = max(left / (2 * threads - 1), _SMALLEST_TURN * runs / threads)
        ends.append(ends[-1] + min(math.ceil(share), left))
    return list(pairwise(ends))


def _blank_log(lengths: Ints) -> tuple[Ints, Floats, Ints, Ints, Ints]:
    starts = offsets_from(lengths)
    first, second, third = np.empty((3, starts[-1]), dtype=np.int32)
    return starts, np.empty(starts[-1]), first, second, third


def _known_in(counted: Floats) -> Ints:
    """By run, the rows of its log of known cases."""
    return (counted[:, KNOWN] + counted[:, FALSE_POSITIVES]).astype(np.int64)


def _closed_up(log: Log | KnownLog, wanted: Ints) -> list[Any]:
    """Without the room that was left over, where each run `wanted` so many rows."""
    starts, *columns = log
    lengths = np.minimum(wanted, np.diff(starts))
    new_starts = offsets_from(lengths)
    rows = np.arange(new_starts[-1]) + np.repeat((starts - new_starts)[:-1], lengths)
    return [new_starts, *(column[rows] for column in columns)]


def _run_lot(job: tuple[Simulator, int, Recording], lot: range) -> _Part:
    simulator, seed, recording = job
    return simulator._run_here(lot, seed, recording, threads=1)


def _total(parts: Sequence[Any], name: str) -> Any:
    return sum((getattr(part, name) for part in parts[1:]), getattr(parts[0], name))


def _joined(lots: list[Outcomes]) -> Outcomes:
    """The outcomes of consecutive lots of runs."""
    if len(lots) == 1:
        return lots[0]
    *by_run, logs, known_logs = zip(*lots, strict=True)
    joined = [
        *map(np.concatenate, by_run),
        Log(*_joined_log(logs)),
        KnownLog(*_joined_log(known_logs)),
    ]
    return Outcomes._make(joined)


def _joined_log(logs: Sequence[Log | KnownLog]) -> list[Any]:
    starts, *columns = zip(*logs, strict=True)
    lengths = np.concatenate([np.diff(each) for each in starts])
    return [offsets_from(lengths), *map(np.concatenate, columns)]
