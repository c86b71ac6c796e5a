"""The event loop, and how each method finds who is infected next."""

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.jit import inline
from hyperspread.model.first_cases import INFECTED, SUSCEPTIBLE
from hyperspread.simulation.groups import (
    COUNTS,
    PULL,
    PUSH,
    Groups,
    count_status,
    other_member,
    span,
)
from hyperspread.simulation.ledger import AREA, NOBODY, SQUARE_AREA, Log
from hyperspread.simulation.markov.process import BUCKETS, Clocks, Process
from hyperspread.simulation.markov.state import (
    NEXT_EVENT,
    NOW,
    NUM_INFECTED,
    WORK,
    State,
    Stretch,
    after_recovery,
    aim,
    enter_change,
    start_clock,
    stop_clock,
    update_counts,
)


@inline
def total_rate(clocks: Clocks, state: State, method: int, infected: int) -> float:
    attempts: float = state.tree[1] if method == COUNTS else state.running_rates[BUCKETS - 1]
    return clocks.gamma * infected + attempts


@inline
def _recover(clocks: Clocks, state: State, method: int, rank: int) -> int:
    """Stop the clock of the infected node of that rank. Infected nodes lead the queue."""
    bucket = 0
    place = rank
    if method == PUSH:  # Otherwise none of them makes attempts, and all are in the first bucket.
        bucket = intrinsics.count_at_most(state.running_sizes, rank)
        place = clocks.bucket_starts[method, bucket] + state.running_sizes[bucket] - 1 - rank
    node = np.int64(state.queue[place])
    stop_clock(clocks, state, method, bucket, place)
    return int(node)


@inline
def _look_beside(
    groups: Groups, state: State, method: int, node: int, link: int
) -> tuple[int, int, int]:
    """As `_look_into`, for a pair or triple, whose other members are stored with the link."""
    side = rng.below(state.random, 2) if method == PUSH else 0
    other, third = groups.neighbours[link, side], groups.neighbours[link, 1 - side]
    infected = np.int64(method == PUSH) + (state.status[other] == INFECTED)
    infected += (state.status[third] == INFECTED) & (third != other)
    return int(np.int64(other)) if method == PUSH else node, int(infected), 2 + (third != other)


@inline
def _look_into(
    process: Process, state: State, method: int, node: int, link: int
) -> tuple[int, int, int]:
    """Who would be infected through the link; how many in its group are; and its size."""
    groups = process.groups
    group = groups.links[link]
    start, size = span(groups, group)
    if method == PUSH:
        node = other_member(groups, start, size, node, rng.below(state.random, size - 1))
    if size > process.largest_small:
        return node, int(np.int64(state.infected_in[group])), size
    return node, count_status(groups, state.status, start, size, INFECTED), size


@inline
def _attempt(process: Process, state: State, method: int, point: float) -> tuple[int, int]:
    """Let a node try: returns who is infected, or NOBODY, and the link that it went through."""
    groups = process.groups
    clocks = process.clocks
    bucket = intrinsics.count_at_most(state.running_rates, point)
    rank, luck = rng.split(rng.uniform(state.random), state.bucket_sizes[bucket])
    place = clocks.bucket_starts[method, bucket] + rank
    node = int(np.int64(state.queue[place]))
    link = state.next_links[place]
    if len(groups.neighbours):
        target, infected, size = _look_beside(groups, state, method, node, link)
    else:
        target, infected, size = _look_into(process, state, method, node, link)
    chance = groups.rule[method, groups.rule_starts[size] + infected]
    chance *= clocks.attempt_rates[method, node] * (state.status[target] == SUSCEPTIBLE)
    succeeds = luck * clocks.ceilings[method, bucket] < chance
    if succeeds and method == PULL:
        stop_clock(clocks, state, method, bucket, place)
        return node, link  # Known early, so the next event need not wait for the look.
    aim(groups, clocks, state, method, node, place)
    return target if succeeds else NOBODY, link


@inline
def _infect_from_tree(groups: Groups, state: State) -> tuple[int, int]:
    tree = state.tree
    place = 1
    point = rng.uniform(state.random) * tree[1]
    while place < len(tree) // 2:
        place *= 2
        if point >= tree[place] and tree[place + 1] > 0:
            point -= tree[place]
            place += 1
    group = place - len(tree) // 2
    start, size = span(groups, group)
    while True:
        node = groups.members[start + rng.below(state.random, size)]
        if state.status[node] == SUSCEPTIBLE:
            return int(np.int64(node)), group


@inline
def advance(process: Process, state: State, log: Log, method: int, stretch: Stretch) -> None:
    """Simulate a stretch by Gillespie's direct method: a wait, and then an event by its rate."""
    until = stretch.until
    groups = process.groups
    clocks = process.clocks
    ledger = state.ledger
    now = state.reals[NOW]
    next_event = state.reals[NEXT_EVENT]
    area, square_area = ledger.reals[AREA], ledger.reals[SQUARE_AREA]
    infected = state.tallies[NUM_INFECTED]
    work = state.tallies[WORK]
    total = total_rate(clocks, state, method, infected)
    mean_illness = 1 / clocks.gamma
    while infected and work < stretch.work_limit:
        later = min(next_event, until)
        area += (later - now) * infected
        square_area += (later - now) * infected * infected
        now = later
        if next_event >= until:
            break
        work += 1

        # Deciding the kind of event first lets the processor settle that branch early.
        rank = rng.uniform(state.random) * total * mean_illness
        if rank < infected:
            node = _recover(clocks, state, method, int(rank))
            change = -1
            group = NOBODY
            status = after_recovery(process, node)
        elif method == COUNTS:
            node, group = _infect_from_tree(groups, state) if state.tree[1] else (NOBODY, NOBODY)
            change, status = 1, INFECTED
        else:
            node = group = NOBODY
            change, status = 1, INFECTED
            point = (rank - infected) * clocks.gamma
            if point < state.running_rates[BUCKETS - 1]:  # Rounding may put it at the very end.
                node, link = _attempt(process, state, method, point)
                group = int(np.int64(groups.links[link])) if len(log.times) else NOBODY

        if node != NOBODY:
            infected += change
            enter_change(process, state, log, stretch, now, node, group, infected, change)
            start_clock(groups, clocks, state, method, node, status)
            if groups.any_counted or method == COUNTS:
                susceptible = int(status == SUSCEPTIBLE) - int(status == INFECTED)
                work += update_counts(groups, state, method, node, change, susceptible)
            total = total_rate(clocks, state, method, infected)
        next_event = now + rng.exponential(state.random) / total
    state.reals[NOW] = now
    state.reals[NEXT_EVENT] = next_event
    ledger.reals[AREA], ledger.reals[SQUARE_AREA] = area, square_area
    state.tallies[NUM_INFECTED] = infected
    state.tallies[WORK] = work
