"""One thread's state of a run, and the steps that keep its parts consistent."""

from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.arrays import Floats, Index, Ints
from hyperspread._support.jit import inline
from hyperspread._support.rng_batches import BATCH, LANES_LENGTH, Lanes, seed_lanes
from hyperspread.model.first_cases import INFECTED, REMOVED, SUSCEPTIBLE
from hyperspread.simulation.groups import (
    COUNTS,
    PULL,
    PUSH,
    Groups,
    count_status,
    entry_at,
    prefetch_link,
    span,
)
from hyperspread.simulation.ledger import (
    TOUCHED,
    Ledger,
    Log,
    Schedule,
    note_infection,
    note_peak,
    open_ledger,
    padded,
    record,
)
from hyperspread.simulation.markov.process import BUCKETS, NO_CLOCK, Clocks, Process

# Places in `State.reals` and `State.tallies`.
NOW, NEXT_EVENT, REVIEWED_TIME = range(3)
NUM_INFECTED, WORK, METHOD, REVIEW_AT, INTERVAL, CHANGED_AT, REVIEWED_INFECTIONS = range(7)
SEEN_INFECTED, SEEN_REMOVED, NEXT_ATTEMPT, NEXT_RECOVERY = range(7, 11)


class Stretch(NamedTuple):
    """Go on until that time, that much work, or extinction."""

    until: float
    work_limit: int
    t_max: float
    ticks_per_time: float  # 0 before the late part of the run.


class State(NamedTuple):
    ledger: Ledger
    random: rng.Stream
    reals: Floats
    tallies: Ints
    status: Ints
    queue: Ints  # The nodes with a running clock, by bucket.
    next_links: Ints  # For each of those, the link of its next attempt.
    bucket_sizes: Ints
    running_sizes: Ints  # Of each bucket and those before it. Only under PUSH.
    running_rates: Floats
    infected_in: Ints  # By group: kept for large ones, and under COUNTS for all.
    susceptible_in: Ints
    tree: Floats  # Under COUNTS, a binary tree of sums whose leaves are the groups' rates.
    lanes: Lanes  # Under SCATTER, the source of batches.
    moments: Floats  # A batch of attempts: when they are due,
    attempts: Ints  # and where.
    draws: Floats  # And a batch of random numbers for recoveries.
    memory: Ints  # Earlier states to restart from; none unless quasi-stationary.


def allocate(process: Process, schedule: Schedule, remembered: int = 0) -> State:
    nodes = len(schedule.resting)
    groups = len(process.groups.rates)
    return State(
        ledger=open_ledger(schedule),
        random=padded(4, np.uint64),
        reals=padded(3, np.float64),
        tallies=padded(11, np.int64),
        status=padded(nodes, np.uint8, schedule.resting),
        queue=padded(2 * nodes, np.uint32),
        next_links=padded(2 * nodes, np.uint32),
        bucket_sizes=padded(BUCKETS, np.int64),
        running_sizes=padded(BUCKETS, np.int32),
        running_rates=padded(BUCKETS, np.float64),
        infected_in=padded(groups, np.int32),
        susceptible_in=padded(groups, np.int32),
        tree=padded(2 << max(groups - 1, 1).bit_length(), np.float64),
        lanes=padded(LANES_LENGTH, np.uint64),
        moments=padded(BATCH, np.float64),
        attempts=padded(5 * BATCH, np.uint32).reshape(-1, BATCH),
        draws=padded(3 * BATCH, np.float64).reshape(-1, BATCH),
        memory=np.zeros((remembered, nodes), dtype=np.uint8),
    )


@inline
def _source_in(groups: Groups, state: State, group: int) -> int:
    """For the log: any infected member."""
    start, size = span(groups, group)
    while True:  # Someone is, or nobody would have caught it there.
        member = groups.members[start + rng.below(state.ledger.aside, size)]
        if state.status[member] == INFECTED:
            return int(np.int64(member))


@inline
def after_recovery(process: Process, node: Index) -> int:
    if len(process.only_once) and process.only_once[node]:
        return REMOVED
    return process.after_recovery


@inline
def enter_change(
    process: Process,
    state: State,
    log: Log,
    stretch: Stretch,
    now: float,
    node: Index,
    group: int,
    infected: int,
    change: int,
) -> None:
    """Record an infection (`change` is 1) or a recovery (−1), after which so many are infected."""
    ledger = state.ledger
    if change > 0:
        if len(log.times):
            record(log, ledger, now, int(node), group, _source_in(process.groups, state, group))
        note_infection(ledger, node)
        note_peak(ledger, infected, now)
    state.status[node] = INFECTED if change > 0 else after_recovery(process, node)
    if stretch.ticks_per_time:
        ledger.ticks_infected[node] += change * int((stretch.t_max - now) * stretch.ticks_per_time)


@inline
def aim(groups: Groups, clocks: Clocks, state: State, method: int, node: Index, place: int) -> None:
    """Draw the link of the node's next attempt now, so that it is in the cache by then."""
    link = entry_at(groups.link_offsets, clocks.aliases[method], node, rng.uniform(state.random))
    state.next_links[place] = link
    prefetch_link(groups, link)


@inline
def start_clock(
    groups: Groups, clocks: Clocks, state: State, method: int, node: Index, status: int
) -> None:
    bucket = clocks.buckets[method, status, node]
    if bucket != NO_CLOCK:
        place = clocks.bucket_starts[method, bucket] + state.bucket_sizes[bucket]
        state.queue[place] = node
        _resize(clocks, state, method, bucket, 1)
        if bucket:
            aim(groups, clocks, state, method, node, place)


@inline
def stop_clock(clocks: Clocks, state: State, method: int, bucket: Index, place: int) -> None:
    _resize(clocks, state, method, bucket, -1)
    last = clocks.bucket_starts[method, bucket] + state.bucket_sizes[bucket]
    state.queue[place] = state.queue[last]
    if bucket:
        state.next_links[place] = state.next_links[last]


@inline
def _resize(clocks: Clocks, state: State, method: int, bucket: Index, change: int) -> None:
    state.bucket_sizes[bucket] += change
    if method == PUSH:
        intrinsics.add_from(state.running_sizes, bucket, change)
    if bucket:
        intrinsics.add_from(state.running_rates, bucket, change * clocks.ceilings[method, bucket])


@inline
def _group_rate(groups: Groups, state: State, group: int) -> float:
    size = groups.offsets[group + 1] - groups.offsets[group]
    factor = groups.rule[COUNTS, groups.rule_starts[size] + state.infected_in[group]]
    rate: float = groups.rates[group] * factor * state.susceptible_in[group]
    return rate


@inline
def update_counts(
    groups: Groups, state: State, method: int, node: int, infected: int, susceptible: int
) -> int:
    """Add to the counts of the node's groups that keep them, and return the work done."""
    start = np.int64(groups.link_offsets[node])
    if method != COUNTS:
        for link in range(start, start + groups.counted_links[node]):
            state.infected_in[groups.links[link]] += infected
        return int(np.int64(groups.counted_links[node]) >> 4)
    tree = state.tree
    for link in range(start, groups.link_offsets[node + 1]):
        group = groups.links[link]
        state.infected_in[group] += infected
        state.susceptible_in[group] += susceptible
        place = len(tree) // 2 + group
        total = _group_rate(groups, state, group)
        if total != tree[place]:
            while place:
                tree[place] = total
                total += tree[place ^ 1]
                place >>= 1
    return int(groups.link_offsets[node + 1] - start)


@inline
def clear_counts(groups: Groups, state: State) -> None:
    if groups.any_counted:
        for node in state.ledger.touched[: state.ledger.tallies[TOUCHED]]:
            start = np.int64(groups.link_offsets[node])
            for link in range(start, start + groups.counted_links[node]):
                state.infected_in[groups.links[link]] = 0


@inline
def rebuild(process: Process, state: State, method: int) -> None:
    """Derive from `state.status` all else that the method needs."""
    groups = process.groups
    clocks = process.clocks
    cases = state.ledger.touched[: state.ledger.tallies[TOUCHED]]
    for bucket in range(BUCKETS):
        state.bucket_sizes[bucket] = state.running_sizes[bucket] = state.running_rates[bucket] = 0
    clear_counts(groups, state)
    infected = 0
    # Only under PULL do the untouched have clocks.
    for place in range(len(state.status) if method == PULL else len(cases)):
        node = place if method == PULL else np.int64(cases[place])
        start_clock(groups, clocks, state, method, node, state.status[node])
        infected += state.status[node] == INFECTED
        if groups.any_counted and state.status[node] == INFECTED:
            start = np.int64(groups.link_offsets[node])
            for link in range(start, start + groups.counted_links[node]):
                state.infected_in[groups.links[link]] += 1
    state.tallies[NUM_INFECTED] = infected
    if method == COUNTS:
        _rebuild_tree(groups, state)


@inline
def list_infected(state: State) -> None:
    """What `rebuild` is for SCATTER. The next attempt will start a batch, from now on."""
    infected = 0
    for node in state.ledger.touched[: state.ledger.tallies[TOUCHED]]:
        state.queue[infected] = node
        infected += state.status[node] == INFECTED
    state.tallies[NUM_INFECTED] = infected
    state.tallies[NEXT_ATTEMPT] = state.tallies[NEXT_RECOVERY] = BATCH
    state.moments[BATCH - 1] = state.reals[NOW]
    seed_lanes(state.random, state.lanes)


@inline
def _rebuild_tree(groups: Groups, state: State) -> None:
    tree = state.tree
    leaves = len(state.tree) // 2
    for group in range(len(groups.rates)):
        if groups.rates[group] > 0:
            start, size = span(groups, group)
            state.infected_in[group] = count_status(groups, state.status, start, size, INFECTED)
            state.susceptible_in[group] = count_status(
                groups, state.status, start, size, SUSCEPTIBLE
            )
            tree[leaves + group] = _group_rate(groups, state, group)
    for place in range(leaves - 1, 0, -1):
        tree[place] = tree[2 * place] + tree[2 * place + 1]
