"""SCATTER: attempts fall on all members of all groups alike, whoever is infected.

So they can be drawn in batches, long before they are due, and their cache misses overlap. They
need no clocks and no counts, which leaves an event little to do. Recoveries keep their own time.

A group infects nobody unless a member is infected, and attempts on that one would be wasted. So in
a pair or triple none falls on the last member, who takes those that fall on the infected instead.
"""

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline
from hyperspread._support.rng_batches import BATCH, fill_exponentials, fill_uniforms
from hyperspread.model.first_cases import INFECTED, SUSCEPTIBLE
from hyperspread.simulation.groups import PULL, resolve_alias, span
from hyperspread.simulation.ledger import AREA, NOBODY, SQUARE_AREA, Log
from hyperspread.simulation.markov.process import ALWAYS_READ, Process
from hyperspread.simulation.markov.state import (
    NEXT_ATTEMPT,
    NEXT_EVENT,
    NEXT_RECOVERY,
    NOW,
    NUM_INFECTED,
    WORK,
    State,
    Stretch,
    enter_change,
)

# Rows of `State.attempts`. The last three are members, and need not differ.
_GROUP, _SIZE, _PICKED, _OTHER, _LAST = range(5)
# Rows of `State.draws`.
_SCRATCH, _ILLNESS, _RECOVERING = range(3)
_CACHED_NODES = 30_000  # More, and a status is fetched ahead.


@inline
def _pick_groups(shares: Floats, picked: Ints, count: int) -> None:
    """What is left of each share is uniform again, and serves the next choice."""
    for turn in range(BATCH):
        scaled = shares[turn] * count
        picked[turn] = np.int32(scaled)
        shares[turn] = scaled - np.int32(scaled)


@inline
def _pick_memberships(shares: Floats, sizes: Ints, picked: Ints, others: Ints, lasts: Ints) -> None:
    """At first `picked` has each group's start. In a large group, all three are the same."""
    for turn in range(BATCH):
        start = np.int32(picked[turn])
        size = np.int32(sizes[turn])
        is_small = size <= ALWAYS_READ
        place = np.int32(shares[turn] * np.int32(size - is_small))
        picked[turn] = start + place
        others[turn] = start + intrinsics.choose(is_small, 1 - place, place)
        lasts[turn] = start + intrinsics.choose(is_small, size - 1, place)


@inline
def _draw_attempts(process: Process, state: State) -> None:
    """A pass for each step, so that none waits for memory more than once."""
    groups = process.groups
    scattering = process.scattering
    attempts = state.attempts
    moments = state.moments
    shares = state.draws[_SCRATCH]
    moment = moments[BATCH - 1]
    fill_exponentials(state.lanes, state.random, moments, scattering.mean_wait)
    for turn in range(BATCH):
        moments[turn] = moment = moment + moments[turn]

    fill_uniforms(state.lanes, shares)
    _pick_groups(shares, attempts[_GROUP], len(groups.rates))
    if len(scattering.aliases):
        for turn in range(BATCH):
            entry = np.int64(attempts[_GROUP, turn])
            attempts[_GROUP, turn] = resolve_alias(scattering.aliases, entry, shares[turn])
        fill_uniforms(state.lanes, shares)

    for turn in range(BATCH):
        attempts[_PICKED, turn], attempts[_SIZE, turn] = span(groups, int(attempts[_GROUP, turn]))
    _pick_memberships(shares, attempts[_SIZE], attempts[_PICKED], attempts[_OTHER], attempts[_LAST])
    for turn in range(BATCH):
        for row in range(_PICKED, _LAST + 1):
            attempts[row, turn] = groups.members[attempts[row, turn]]
    if len(state.status) > _CACHED_NODES:
        for turn in range(BATCH):
            for row in range(_PICKED, _LAST + 1):
                intrinsics.prefetch(state.status, np.int64(attempts[row, turn]))


@inline
def _count_cases(process: Process, state: State, group: int) -> int:
    """Only as far as the rule cares, which in a large group is often a few members."""
    start, size = span(process.groups, group)
    cases = np.int64(0)
    enough = process.scattering.enough[size]
    for membership in range(start, start + size):
        cases += state.status[process.groups.members[membership]] == INFECTED
        if cases == enough:
            break
    return int(cases)


@inline
def _infected_by(process: Process, state: State, turn: int) -> int:
    """Whom the attempt infects, or NOBODY."""
    groups = process.groups
    attempts = state.attempts
    status = state.status
    size = attempts[_SIZE, turn]
    picked, last = attempts[_PICKED, turn], attempts[_LAST, turn]
    is_passed_on = status[picked] == INFECTED
    is_other_ill = status[attempts[_OTHER, turn]] == INFECTED
    target = intrinsics.choose(is_passed_on, last, picked)
    cases = int(is_passed_on) + is_other_ill + (status[last] == INFECTED)
    # One test for both usual failures, since the processor can foresee neither.
    susceptible = intrinsics.choose(is_passed_on, status[last], status[picked]) == SUSCEPTIBLE
    if intrinsics.choose(susceptible, cases * ALWAYS_READ + size, 0) <= ALWAYS_READ:
        return NOBODY
    if size > ALWAYS_READ:
        cases = _count_cases(process, state, int(attempts[_GROUP, turn]))
    chance = groups.rule[PULL, groups.rule_starts[size] + min(cases, size - 1)]
    chance /= 1 + (is_passed_on & is_other_ill)  # Then both pass theirs on.
    succeeds = chance == 1 or (chance > 0 and rng.uniform(state.random) < chance)
    return int(target) if succeeds else NOBODY


@inline
def advance_scattering(process: Process, state: State, log: Log, stretch: Stretch) -> None:
    """As `advance` does. The infected are the first of `state.queue`."""
    ledger = state.ledger
    tallies = state.tallies
    queue = state.queue
    draws = state.draws
    now = state.reals[NOW]
    next_recovery = state.reals[NEXT_EVENT]
    area, square_area = ledger.reals[AREA], ledger.reals[SQUARE_AREA]
    infected = tallies[NUM_INFECTED]
    work = tallies[WORK]
    turn = tallies[NEXT_ATTEMPT]
    recovery = tallies[NEXT_RECOVERY]
    while infected and work < stretch.work_limit:
        if turn == BATCH:
            _draw_attempts(process, state)
            turn = 0
        later = min(next_recovery, stretch.until)
        target = NOBODY
        while turn < BATCH and state.moments[turn] < later:
            target = _infected_by(process, state, turn)
            turn += 1
            if target != NOBODY:
                break
        infecting = target != NOBODY
        # Work is counted at an event, or the times of observing would move the next review.
        last = turn - 1
        work = work + BATCH * (turn == BATCH)
        later = state.moments[last] if infecting or turn == BATCH else later
        area += (later - now) * infected
        square_area += (later - now) * infected * infected
        now = later

        if infecting:
            group = int(np.int64(state.attempts[_GROUP, last]))
            queue[infected] = target
            infected += 1
            enter_change(process, state, log, stretch, now, target, group, infected, 1)
            # What is left of an exponential wait is one too, and only its rate has changed.
            next_recovery = now + (next_recovery - now) * ((infected - 1) / infected)
        elif now >= stretch.until:
            break
        elif now >= next_recovery:
            if recovery == BATCH:
                fill_exponentials(
                    state.lanes, state.random, draws[_ILLNESS], 1 / process.clocks.gamma
                )
                fill_uniforms(state.lanes, draws[_RECOVERING])
                recovery = 0
                work = work + BATCH
            place = int(draws[_RECOVERING, recovery] * infected)
            infected -= 1
            node = queue[place]
            queue[place] = queue[infected]
            enter_change(process, state, log, stretch, now, node, NOBODY, infected, -1)
            next_recovery = now + draws[_ILLNESS, recovery] / infected
            recovery += 1
    state.reals[NOW] = now
    state.reals[NEXT_EVENT] = next_recovery
    ledger.reals[AREA], ledger.reals[SQUARE_AREA] = area, square_area
    tallies[NUM_INFECTED] = infected
    tallies[WORK] = work
    tallies[NEXT_ATTEMPT] = turn
    tallies[NEXT_RECOVERY] = recovery
