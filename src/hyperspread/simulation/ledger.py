"""What all kernels are asked for, and how they record their runs.

A run lists the nodes that it touches, and only those are put back at its end. So it costs in
proportion to its outbreak. Sums over runs are integers, which no order of runs can change.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Index, Ints
from hyperspread._support.jit import inline
from hyperspread.model.first_cases import INFECTED, STATES, Start

NOBODY = -1
OUTSIDE = -2  # In place of a group.
TICKS = 2**31  # The late part of a run is cut into so many, so that times add up as integers.

# Places in `Ledger.tallies` and `Ledger.reals`; and in a thread's `signals` to the main thread.
RUN, TOUCHED, INFECTIONS, FROM_OUTSIDE, PEAK, LOGGED = range(6)
PEAK_TIME, AREA, SQUARE_AREA = range(3)
RUNS_DONE, STOP = range(2)

# What a run with responses counts, and the ways in which someone becomes known.
COUNTED = ("known", "false_positives", "tests", "lost_hours", "closures")
# A run also keeps the price of a plan's responses. So there are `KEPT` figures in all.
KNOWN, FALSE_POSITIVES, TESTS, LOST_HOURS, CLOSURES, PRICE, KEPT = range(len(COUNTED) + 2)
WAYS_KNOWN = ("symptoms", "test", "false positive")
BY_SYMPTOMS, BY_TEST, BY_FALSE_POSITIVE = range(len(WAYS_KNOWN))


class Schedule(NamedTuple):
    seed: rng.Stream
    first_run: int  # The number, among the seed's runs, of the first of these.
    times: Floats  # To observe at. The last is the end, and may be infinite.
    points_a_time: float  # One over their distance; 0 if there is only an end.
    late: float  # Averages are taken from this time on.
    days: int  # For so many, what is `COUNTED` is kept by day too.
    peaks: bool  # Whether they are needed.
    start: Start
    resting: Ints  # By node: its status before any case.


class Log(NamedTuple):
    """Room for each run's infections, or for none."""

    starts: Ints  # By run.
    times: Floats
    nodes: Ints
    groups: Ints
    sources: Ints


class KnownLog(NamedTuple):
    """Room for everyone who becomes known, or for nobody."""

    starts: Ints  # By run.
    times: Floats
    nodes: Ints
    ways: Ints
    infections: Ints  # Which of the node's infections it is, from 1; or 0 for none.


class Outcomes(NamedTuple):
    """By run."""

    curves: Ints  # For the first runs only: the change in the number infected, at each time.
    means: Floats
    mean_squares: Floats  # May be empty.
    extinction_times: Floats
    outbreak_sizes: Ints
    infections: Ints  # Those at the start included.
    from_outside: Ints
    peaks: Ints
    peak_times: Floats
    counted: Floats  # By what is `KEPT`. No rows without responses.
    daily: Floats  # The same by day, if the schedule has any.
    log: Log
    known: KnownLog


class Ledger(NamedTuple):
    """One thread's records, of the run at hand and summed over its runs."""

    tallies: Ints
    reals: Floats
    first_cases: Ints
    touched: Ints  # The nodes that this run has infected.
    ever_infected: Ints  # By node: whether it is among them.
    aside: rng.Stream  # For the log, so that keeping one does not change a run.
    changes: Ints  # Over all runs, by status but susceptible, and time: the change since the last.
    ticks_infected: Ints  # Over all runs, by node.
    runs_infected: Ints


def open_ledger(schedule: Schedule) -> Ledger:
    nodes = len(schedule.resting)
    points = len(schedule.times) + 1  # One more, for all that is later.
    return Ledger(
        tallies=padded(6, np.int64),
        reals=padded(3, np.float64),
        first_cases=padded(schedule.start.cases, np.uint32),
        touched=padded(nodes, np.uint32),
        ever_infected=padded(nodes, np.uint8),
        aside=padded(4, np.uint64),
        changes=padded(len(STATES) * points, np.int64).reshape(-1, points),
        ticks_infected=padded(nodes, np.int64),
        runs_infected=padded(nodes, np.uint32),
    )


def padded(length: int, dtype: DTypeLike, value: Any = None) -> NDArray[Any]:
    """Zeros, or a value, in an array that shares no cache line with another thread's."""
    size = length * np.dtype(dtype).itemsize
    block = np.zeros(size + 256, dtype=np.uint8)
    start = 64 + -block.ctypes.data % 64
    array = block[start : start + size].view(dtype)
    if value is not None:
        array[:] = value
    return array


@inline
def begin_run(schedule: Schedule, ledger: Ledger, log: Log, random: rng.Stream, run: int) -> None:
    """Seed the run by its number, and choose its first cases."""
    rng.branch(schedule.seed, schedule.first_run + run, random)
    tallies = ledger.tallies
    tallies[RUN] = run
    tallies[TOUCHED] = tallies[INFECTIONS] = tallies[FROM_OUTSIDE] = tallies[PEAK] = 0
    ledger.reals[PEAK_TIME] = ledger.reals[AREA] = ledger.reals[SQUARE_AREA] = 0.0
    if len(log.times):
        rng.branch(random, schedule.first_run + run, ledger.aside)
        tallies[LOGGED] = log.starts[run]
    _choose_first_cases(schedule.start, ledger.first_cases, ledger.ever_infected, random)


@inline
def _choose_first_cases(start: Start, cases: Ints, taken: Ints, random: rng.Stream) -> None:
    """Floyd's sampling (Bentley & Floyd 1987). `taken` is all zero before and after."""
    for place, node in enumerate(start.named):
        cases[place] = node
    named = len(start.named)
    spare = len(start.candidates) - named - start.drawn
    in_order = len(start.candidates) == len(taken) and not named  # Then a rank is its node.
    for place in range(start.drawn):
        rank = rng.below(random, spare + place + 1) if spare else place
        if place and taken[rank]:
            rank = spare + place
        cases[named + place] = rank
        taken[rank] = 1
    for place in range(start.drawn):
        rank = cases[named + place]
        cases[named + place] = rank if in_order else start.candidates[named + rank]
        taken[rank] = 0


@inline
def note_infection(ledger: Ledger, node: Index) -> None:
    ledger.tallies[INFECTIONS] += 1
    touched = ledger.tallies[TOUCHED]
    if touched < len(ledger.touched):  # Spares the look-up once everyone has been a case.
        ledger.touched[touched] = node
        ledger.tallies[TOUCHED] = touched + 1 - ledger.ever_infected[node]
        ledger.ever_infected[node] = 1


@inline
def note_peak(ledger: Ledger, infected: int, now: float) -> None:
    if infected > ledger.tallies[PEAK]:
        ledger.tallies[PEAK] = infected
        ledger.reals[PEAK_TIME] = now


@inline
def note_change(ledger: Ledger, outcomes: Outcomes, point: int, status: int, change: int) -> None:
    ledger.changes[status, point] += change
    if ledger.tallies[RUN] < len(outcomes.curves) and status == INFECTED:
        outcomes.curves[ledger.tallies[RUN], point] += change


@inline
def note_spell(ledger: Ledger, outcomes: Outcomes, status: int, first: int, end: int) -> None:
    note_change(ledger, outcomes, first, status, 1)
    note_change(ledger, outcomes, end, status, -1)


@inline
def record(log: Log, ledger: Ledger, time: float, node: int, group: int, source: int) -> None:
    row = ledger.tallies[LOGGED]
    if row == log.starts[ledger.tallies[RUN] + 1]:  # A search gives less room than it might take.
        return
    log.times[row] = time
    log.nodes[row] = node
    log.groups[row] = group
    log.sources[row] = source
    ledger.tallies[LOGGED] = row + 1


@inline
def end_run(
    schedule: Schedule, ledger: Ledger, outcomes: Outcomes, status: Ints, end: float
) -> None:
    """Enter the run, which died out at `end` or else NaN, and put back the nodes it touched."""
    tallies = ledger.tallies
    run = ledger.tallies[RUN]
    length = schedule.times[len(schedule.times) - 1] - schedule.late
    if ledger.reals[AREA]:
        outcomes.means[run] = ledger.reals[AREA] / length
        if len(outcomes.mean_squares):
            outcomes.mean_squares[run] = ledger.reals[SQUARE_AREA] / length
    if tallies[FROM_OUTSIDE]:
        outcomes.from_outside[run] = tallies[FROM_OUTSIDE]
    outcomes.extinction_times[run] = end
    outcomes.outbreak_sizes[run] = tallies[TOUCHED]
    outcomes.infections[run] = tallies[INFECTIONS]
    outcomes.peaks[run] = tallies[PEAK]
    outcomes.peak_times[run] = ledger.reals[PEAK_TIME]
    for node in ledger.touched[: tallies[TOUCHED]]:
        ledger.runs_infected[node] += 1
        ledger.ever_infected[node] = 0
        status[node] = schedule.resting[node]
