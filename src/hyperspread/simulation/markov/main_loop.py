"""Runs of a Markov model, from their first cases to their end.

A run reviews which method is cheapest: often after a change, and then ever more rarely.
"""

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.model.first_cases import INFECTED, REMOVED, SUSCEPTIBLE
from hyperspread.simulation.groups import AUTOMATIC, COUNTS, PULL, PUSH, SCATTER
from hyperspread.simulation.ledger import (
    AREA,
    INFECTIONS,
    NOBODY,
    RUNS_DONE,
    SQUARE_AREA,
    STOP,
    TICKS,
    TOUCHED,
    Log,
    Outcomes,
    Schedule,
    begin_run,
    end_run,
    note_change,
    note_infection,
    note_peak,
    record,
)
from hyperspread.simulation.markov.events import advance, total_rate
from hyperspread.simulation.markov.process import Process
from hyperspread.simulation.markov.scatter import advance_scattering
from hyperspread.simulation.markov.state import (
    CHANGED_AT,
    INTERVAL,
    METHOD,
    NEXT_EVENT,
    NOW,
    NUM_INFECTED,
    REVIEW_AT,
    REVIEWED_INFECTIONS,
    REVIEWED_TIME,
    SEEN_INFECTED,
    SEEN_REMOVED,
    WORK,
    State,
    Stretch,
    clear_counts,
    list_infected,
    rebuild,
)

_WORK_BETWEEN_SIGNALS = 2**17

_MOST_INTERVALS = 32  # The longest time between reviews, in shortest ones.
# Under SCATTER, as timed beside an attempt under PUSH or PULL on an input that fits the cache.
_ATTEMPT_COST = 0.18
_EVENT_COST = 0.35
_MEMBER_COST = 0.04
_FEW = 4  # With fewer infected, a run may end before a batch of attempts has paid for itself.


@kernel
def drive(
    process: Process,
    schedule: Schedule,
    state: State,
    outcomes: Outcomes,
    first: int,
    last: int,
    signals: Floats,
) -> None:
    """Do runs `first` to `last` − 1. Each depends on the seed and its number alone.

    This is Gillespie's direct method (Gillespie 1977), with thinning as `groups` describes. All its
    methods simulate the same chain, and between stretches all else follows from `state.status`.
    Changing between them during a run is this project's own; see docs/method.md.
    """
    for run in range(first, last):
        if signals[STOP]:
            return
        done = signals[RUNS_DONE]
        begin_run(schedule, state.ledger, outcomes.log, state.random, run)
        _begin(state, outcomes.log)
        _run(process, schedule, state, outcomes, signals)
        clear_counts(process.groups, state)
        end = np.nan if state.tallies[NUM_INFECTED] else state.reals[NOW]
        end_run(schedule, state.ledger, outcomes, state.status, end)
        signals[RUNS_DONE] = done + 1


@inline
def _begin(state: State, log: Log) -> None:
    ledger = state.ledger
    num_nodes = len(state.status)
    for node in ledger.first_cases:
        state.status[node] = INFECTED
        note_infection(ledger, node)
        if len(log.times):
            record(log, ledger, 0.0, node, NOBODY, NOBODY)
    note_peak(ledger, len(ledger.first_cases), 0.0)
    for remembered in range(len(state.memory)):
        for node in range(num_nodes):
            state.memory[remembered, node] = SUSCEPTIBLE
        state.memory[remembered, rng.below(state.random, num_nodes)] = INFECTED
    for place in range(len(state.tallies)):
        state.tallies[place] = 0
    for place in range(len(state.reals)):
        state.reals[place] = 0.0
    state.tallies[METHOD] = AUTOMATIC  # So that the first review changes it.


@inline
def _run(
    process: Process, schedule: Schedule, state: State, outcomes: Outcomes, signals: Floats
) -> None:
    times = schedule.times
    tallies = state.tallies
    done = signals[RUNS_DONE]
    t_max = times[len(times) - 1]
    ticks_per_time = 0.0
    point = 0
    stale = False
    while point < len(times) and not signals[STOP]:
        if tallies[WORK] >= tallies[REVIEW_AT]:
            stale |= _review(process, state)
        if stale:
            _restart_clocks(process, state)
        until = times[point] if ticks_per_time else min(times[point], schedule.late)
        limit = min(tallies[REVIEW_AT], tallies[WORK] + _WORK_BETWEEN_SIGNALS)
        stretch = Stretch(until, limit, t_max, ticks_per_time)
        if tallies[METHOD] == SCATTER:
            advance_scattering(process, state, outcomes.log, stretch)
        else:
            advance(process, state, outcomes.log, tallies[METHOD], stretch)
        signals[RUNS_DONE] = done + state.reals[NOW] / t_max

        stale = tallies[NUM_INFECTED] == 0
        if stale and not _revive(state):
            _observe(process, state, outcomes, point)
            break
        if not ticks_per_time and state.reals[NOW] >= schedule.late:
            _begin_late_averages(state)
            ticks_per_time = TICKS / (t_max - schedule.late)
        if state.reals[NOW] >= times[point]:
            _observe(process, state, outcomes, point)
            point += 1
    if not ticks_per_time:
        state.ledger.reals[AREA] = 0.0


@inline
def _restart_clocks(process: Process, state: State) -> None:
    """The chain has no memory, so the wait for the next event may be drawn anew."""
    method = state.tallies[METHOD]
    if method == SCATTER:
        list_infected(state)
        total = process.clocks.gamma * state.tallies[NUM_INFECTED]
    else:
        rebuild(process, state, method)
        total = total_rate(process.clocks, state, method, state.tallies[NUM_INFECTED])
    state.reals[NEXT_EVENT] = state.reals[NOW] + rng.exponential(state.random) / total


@inline
def _begin_late_averages(state: State) -> None:
    state.ledger.reals[AREA] = state.ledger.reals[SQUARE_AREA] = 0.0
    for node in state.ledger.touched[: state.ledger.tallies[TOUCHED]]:
        state.ledger.ticks_infected[node] += TICKS * (state.status[node] == INFECTED)


@inline
def _observe(process: Process, state: State, outcomes: Outcomes, point: int) -> None:
    """Enter what changed since the last point; and if quasi-stationary, remember the state."""
    tallies = state.tallies
    ledger = state.ledger
    recoveries = ledger.tallies[INFECTIONS] - tallies[NUM_INFECTED]
    more_infected = tallies[NUM_INFECTED] - tallies[SEEN_INFECTED]
    removed = recoveries if process.after_recovery == REMOVED else 0
    more_removed = removed - tallies[SEEN_REMOVED]
    note_change(ledger, outcomes, point, INFECTED, more_infected)
    note_change(ledger, outcomes, point, REMOVED, more_removed)
    tallies[SEEN_INFECTED] += more_infected
    tallies[SEEN_REMOVED] += more_removed
    if len(state.memory):
        _copy(state.status, state.memory[point % len(state.memory)])


@inline
def _revive(state: State) -> bool:
    """Go on from a remembered state, if there are any."""
    if len(state.memory):
        _copy(state.memory[rng.below(state.random, len(state.memory))], state.status)
    return len(state.memory) > 0


@inline
def _copy(source: Ints, target: Ints) -> None:
    for node in range(len(source)):
        target[node] = source[node]


@inline
def _review(process: Process, state: State) -> bool:
    """Choose the method and the next review, and return whether the method changed."""
    tallies = state.tallies
    infections = state.ledger.tallies[INFECTIONS]
    best = process.method
    if best == AUTOMATIC:
        elapsed = state.reals[NOW] - state.reals[REVIEWED_TIME]
        since_change = tallies[WORK] - tallies[CHANGED_AT]
        # Building the tree for COUNTS must be paid for by work done first.
        settled = elapsed and (
            tallies[METHOD] == COUNTS or since_change > len(process.groups.links)
        )
        incidence = (infections - tallies[REVIEWED_INFECTIONS]) / elapsed if settled else np.inf
        best = _cheapest(process, state, incidence)
    shortest = 32 + len(state.status) // 2
    changed = bool(best != tallies[METHOD])
    tallies[INTERVAL] = (
        shortest if changed else min(2 * tallies[INTERVAL], _MOST_INTERVALS * shortest)
    )
    if changed:
        tallies[METHOD] = best
        tallies[CHANGED_AT] = tallies[WORK]
    tallies[REVIEW_AT] = tallies[WORK] + tallies[INTERVAL]
    state.reals[REVIEWED_TIME] = state.reals[NOW]
    tallies[REVIEWED_INFECTIONS] = infections
    return changed


@inline
def _cheapest(process: Process, state: State, incidence: float) -> int:
    """The method with the least work per unit of time in the present state."""
    rates = process.clocks.attempt_rates
    infected = 0
    push = 0.0
    pull = process.resting_pull
    ill = 0.0
    for node in state.ledger.touched[: state.ledger.tallies[TOUCHED]]:
        infected += state.status[node] == INFECTED
        push += rates[PUSH, node] * (state.status[node] == INFECTED)
        ill += rates[PULL, node] * (state.status[node] == INFECTED)
        pull -= rates[PULL, node] * (state.status[node] != SUSCEPTIBLE)
    recoveries = process.clocks.gamma * infected
    thinning = recoveries + min(push, pull)
    counting = (recoveries + incidence) * process.counts_cost
    scattering = 2 * _EVENT_COST * recoveries + _cost_of_attempts(process, ill)
    if infected >= _FEW and scattering < process.cache_penalty * min(thinning, counting):
        return SCATTER
    if counting < thinning:
        return COUNTS
    return PUSH if push <= pull else PULL


@inline
def _cost_of_attempts(process: Process, ill: float) -> float:
    """Under SCATTER, if they fall on the infected at the rate `ill`."""
    scattering = process.scattering
    share = ill / max(process.resting_pull, ill)
    members_read = 0.0
    for place, size in enumerate(scattering.large_sizes):
        members_read += scattering.large_rates[place] * min(size, scattering.enough[size] / share)
    cost: float = _ATTEMPT_COST * scattering.rate + _MEMBER_COST * members_read * (1 - share)
    return cost if scattering.rate else np.inf
