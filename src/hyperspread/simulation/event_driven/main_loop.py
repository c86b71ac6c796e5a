"""Runs of any model, an infection at a time.

A case's whole course is drawn and recorded when it begins. Its changes of status are
events only where a clock must follow them. Otherwise an outbreak is a search for shortest paths.
"""

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.arrays import Floats
from hyperspread._support.jit import inline, kernel
from hyperspread.model.first_cases import EXPOSED, INFECTED, REMOVED, SUSCEPTIBLE
from hyperspread.simulation.event_driven import (
    attempts,
    clocks,
    peaks,
    queue,
    responses,
    resuming,
    rolls,
)
from hyperspread.simulation.event_driven.process import Process, draw_period
from hyperspread.simulation.event_driven.state import (
    AT_RISK,
    FIRST_CASES,
    FIRST_RESPONSE,
    LAST_RECOVERY,
    NEXT_FIRST_CASE,
    NEXT_OUTSIDE,
    NEXT_STAGE,
    NEXT_STRETCH,
    SEND_BY,
    State,
    is_open,
)
from hyperspread.simulation.ledger import (
    AREA,
    FROM_OUTSIDE,
    NOBODY,
    OUTSIDE,
    RUNS_DONE,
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
    note_spell,
    record,
)

_EVENTS_BETWEEN_SIGNALS = 2**10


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

    This is event-driven simulation with a priority queue (Kiss, Miller & Simon 2017, appendix A),
    with the rule applied by thinning (Lewis & Shedler 1979). Events are taken in order of time, and
    `state` is the same before and after each run.
    """
    t_max = schedule.times[len(schedule.times) - 1]
    for run in range(first, last):
        if signals[STOP]:
            return
        done = signals[RUNS_DONE]
        begin_run(schedule, state.ledger, outcomes.log, state.random, run)
        _begin(process, schedule, state, outcomes)
        paused = 0.0
        while paused < np.inf:
            paused = _run(process, schedule, state, outcomes, signals)
            known_until = min(paused, t_max, state.reals[LAST_RECOVERY])
            peaks.seek_peak(state.spells, state.ledger, known_until)
        _put_back(process, schedule, state, outcomes.log)
        resuming.end_run(process.control, state)
        responses.end_run(process.control, state, outcomes)
        end = state.reals[LAST_RECOVERY] if state.reals[LAST_RECOVERY] <= t_max else np.nan
        end_run(schedule, state.ledger, outcomes, state.status, end)
        signals[RUNS_DONE] = done + 1


@inline
def _begin(process: Process, schedule: Schedule, state: State, outcomes: Outcomes) -> None:
    start = schedule.start
    tallies = state.tallies
    tallies[FIRST_CASES] = 0
    tallies[AT_RISK] = process.at_risk
    state.reals[LAST_RECOVERY] = 0.0
    arrival = start.earliest + rng.uniform(state.random) * (start.latest - start.earliest)
    state.reals[NEXT_FIRST_CASE] = arrival if len(state.ledger.first_cases) else np.inf
    attempts.forget_noted(state)
    clocks.wind_outside(process, state, 0.0)
    if _wanes(process):
        for node in start.immune:
            state.open_again[node] = wanes = draw_period(process.course.immunity, state.random)
            note_change(state.ledger, outcomes, _point(schedule, wanes), REMOVED, -1)
            if process.staged:
                queue.push(state.queue, wanes, node, NEXT_STAGE)
    responses.begin_run(process.control, state, outcomes, schedule.first_run)
    resuming.begin_run(process.control, state, outcomes)


@inline
def _run(
    process: Process, schedule: Schedule, state: State, outcomes: Outcomes, signals: Floats
) -> float:
    """Go on to the end, and return infinity; or return the time at which the spells fill up."""
    t_max = schedule.times[len(schedule.times) - 1]
    done = np.floor(signals[RUNS_DONE])
    events = 0
    while True:
        queued = queue.next_time(state.queue)
        reals = state.reals
        now = min(queued, state.tree[1], reals[NEXT_OUTSIDE], reals[NEXT_FIRST_CASE])
        if reals[SEND_BY] <= now and reals[SEND_BY] < np.inf:
            attempts.send_noted(process, state)
            continue
        if now > t_max or now == np.inf:
            return np.inf
        events += 1
        if events % _EVENTS_BETWEEN_SIGNALS == 1:
            signals[RUNS_DONE] = done + 0.99 * now / t_max
            if signals[STOP]:
                return np.inf

        node, code = queue.pop(state.queue) if now == queued else (NOBODY, 0)
        _prefetch_for(process, state, queue.next_node(state.queue))
        if code <= FIRST_RESPONSE:
            responses.respond(process.control, state, outcomes, node, code, now)
            continue
        begin = end = now  # The time for which the node's attempts are still to be drawn.
        full = False
        if code >= 0:
            node, latent = _find_infection(process, schedule, state, outcomes.log, node, code, now)
            if node == NOBODY:
                continue
            begin, end = _begin_course(process, schedule, state, outcomes, node, now, latent)
            full = schedule.peaks and peaks.add_spell(state.spells, begin, end)
        elif code == NEXT_STRETCH:
            end = state.recoveries[node]
        if code != NEXT_STRETCH:
            _next_stage(process, state, node, now)
        if begin < min(end, t_max):
            pause = attempts.spread(process, state, node, begin, min(end, t_max))
            if pause < min(end, t_max):
                queue.push(state.queue, pause, node, NEXT_STRETCH)
        if full:
            return float(now)


@inline
def _prefetch_for(process: Process, state: State, node: int) -> None:
    """The node of the next event is known one event ahead, which hides its cache misses."""
    intrinsics.prefetch(process.reach.aliases.totals, node * process.reach.blocks)
    intrinsics.prefetch(process.large.link_offsets, node)
    intrinsics.prefetch(state.status, node)


@inline
def _find_infection(
    process: Process, schedule: Schedule, state: State, log: Log, node: int, code: int, now: float
) -> tuple[int, bool]:
    """Who is infected, or NOBODY, by the attempt on `node` or else by the clock that is due; and
    whether they have a latent period."""
    ledger = state.ledger
    group = NOBODY
    source = NOBODY
    latent = True
    if node != NOBODY:
        code, source = responses.release_attempt(process.control, state, code)
        if not attempts.succeeds(process, state, source, node, code, now):
            node = NOBODY
        group = attempts.group_of(process.reach, code) if len(log.times) else NOBODY
    elif now == state.reals[NEXT_FIRST_CASE]:
        if resuming.resumes(process.control):
            node = resuming.next_case(process.control, state)
        else:
            place = state.tallies[FIRST_CASES]
            state.tallies[FIRST_CASES] = place + 1
            if place + 1 == len(ledger.first_cases):
                state.reals[NEXT_FIRST_CASE] = np.inf
            node = int(np.int64(ledger.first_cases[place]))
            latent = place < schedule.start.exposed
        if not is_open(process, state, node, now):
            node = NOBODY
    elif now == state.reals[NEXT_OUTSIDE]:
        if process.outside:
            node = clocks.strike_from_outside(process, state, now)
        else:
            node = responses.strike_from_outside(
                process.control, state, process.susceptibility, now
            )
            if node != NOBODY and not is_open(process, state, node, now):
                node = NOBODY
        group = OUTSIDE
        ledger.tallies[FROM_OUTSIDE] += node != NOBODY
    else:
        node, group = clocks.strike_in_group(process, state, now)
    if len(log.times) and node != NOBODY:
        if group >= 0 and source == NOBODY:
            source = attempts.source_in(process, state, group, now)
        record(log, ledger, now, node, group, source)
    return node, latent


@inline
def _begin_course(
    process: Process,
    schedule: Schedule,
    state: State,
    outcomes: Outcomes,
    node: int,
    now: float,
    latent: bool,
) -> tuple[float, float]:
    """Draw the course of a new case, record it, and return its onset and recovery."""
    course = process.course
    random = state.random
    ledger = state.ledger
    if _keeps_rolls(process, outcomes.log):
        rolls.prefetch_links(process.large, node)
    responses.begin_infection(process.control, state, node)
    onset = now + draw_period(course.latent, random) if latent else now
    recovery = onset + draw_period(course.infectious, random)
    onset, recovery = resuming.course(process.control, state, node, onset, recovery)
    state.closed_from[node] = now
    state.onsets[node] = onset
    state.recoveries[node] = recovery
    state.reals[LAST_RECOVERY] = max(state.reals[LAST_RECOVERY], recovery)
    note_infection(ledger, node)
    if _keeps_rolls(process, outcomes.log):
        rolls.enter(process.groups, process.large, state.rolls, node)
    if not process.lasting:
        state.open_again[node] = recovery + draw_period(course.immunity, random)
    responses.follow_case(process.control, state, node, onset)
    if len(schedule.times) > 1:
        exposed = _point(schedule, now)
        infected = _point(schedule, onset)
        immune = _point(schedule, recovery)
        note_spell(ledger, outcomes, EXPOSED, exposed, infected)
        note_spell(ledger, outcomes, INFECTED, infected, immune)
        end = len(schedule.times) if process.lasting else _point(schedule, state.open_again[node])
        note_spell(ledger, outcomes, REMOVED, immune, end)
    t_max = schedule.times[len(schedule.times) - 1]
    late = min(recovery, t_max) - max(onset, schedule.late)
    if late > 0:
        ledger.reals[AREA] += late
        ledger.ticks_infected[node] += int(late / (t_max - schedule.late) * TICKS)
    return onset, recovery


@inline
def _next_stage(process: Process, state: State, node: int, now: float) -> None:
    """Give a node its next status. If stages are followed, also queue the one after."""
    old = int(np.int64(state.status[node]))
    status = EXPOSED
    until = np.inf
    if process.staged:
        if old == SUSCEPTIBLE:
            until = state.onsets[node]
        elif old == EXPOSED:
            status = INFECTED
            until = state.recoveries[node]
        elif old == INFECTED:
            status = REMOVED
            until = state.open_again[node]
        else:
            status = SUSCEPTIBLE
    state.status[node] = status
    if until < np.inf:
        queue.push(state.queue, until, node, NEXT_STAGE)
    if process.staged or process.outside:
        clocks.follow_change(process, state, node, old, status, now)


@inline
def _point(schedule: Schedule, time: float) -> int:
    """The first of the evenly spaced times that is not before this; or one past the last."""
    times = schedule.times
    point = int(min(time, times[len(times) - 1]) * schedule.points_a_time)
    return point + int(times[point] < time)


@inline
def _put_back(process: Process, schedule: Schedule, state: State, log: Log) -> None:
    queue.clear(state.queue)
    state.spells.size[0] = 0
    for node in state.ledger.touched[: state.ledger.tallies[TOUCHED]]:
        state.closed_from[node] = np.inf
        state.recoveries[node] = 0.0
        if _keeps_rolls(process, log):
            rolls.clear(process.large, state.rolls, node)
        if process.groups.any_counted:
            clocks.reset_groups(process, state, node)
    if _wanes(process):
        for node in schedule.start.immune:
            state.status[node] = REMOVED
            state.closed_from[node] = 0.0
            clocks.reset_groups(process, state, node)


@inline
def _keeps_rolls(process: Process, log: Log) -> bool:
    return len(process.large.links) > 0 and (not process.linear or len(log.times) > 0)


@inline
def _wanes(process: Process) -> bool:
    return 0 < process.course.immunity.mean < np.inf
