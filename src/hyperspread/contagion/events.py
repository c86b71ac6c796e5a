"""The event loop, and how each method finds who is infected next."""

from typing import NamedTuple

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline
from hyperspread.contagion.process import (
    BUCKETS,
    COUNTS,
    INFECTED,
    PULL,
    PUSH,
    SUSCEPTIBLE,
    Clocks,
    Groups,
    Process,
)
from hyperspread.contagion.state import (
    AREA,
    INFECTIONS,
    LOGGED,
    NEXT_EVENT,
    NOW,
    NUM_INFECTED,
    SQUARE_AREA,
    WORK,
    State,
    start_clock,
    stop_clock,
    update_counts,
)

NOBODY = -1


class Log(NamedTuple):
    """Room for every infection, or for none."""

    times: Floats
    nodes: Ints
    groups: Ints


@inline
def total_rate(state: State, method: int) -> float:
    rate: float = state.cumulative[BUCKETS - 1] + (state.tree[1] if method == COUNTS else 0.0)
    return rate


@inline
def _fire(clocks: Clocks, state: State, method: int, point: float) -> tuple[int, int, float]:
    """The bucket and queue place that a point of the total rate falls on, and how far into it."""
    bucket = 0
    for earlier in range(BUCKETS):
        bucket += state.cumulative[earlier] <= point
    bucket &= BUCKETS - 1
    ceiling = clocks.ceilings[method, bucket]
    point -= state.cumulative[bucket] - state.bucket_sizes[bucket] * ceiling
    index = min(int(point / ceiling), state.bucket_sizes[bucket] - 1)
    return bucket, clocks.bucket_starts[method, bucket] + index, point - index * ceiling


@inline
def _pick_group(groups: Groups, clocks: Clocks, state: State, method: int, node: int) -> int:
    start = np.int64(groups.link_offsets[node])
    link = np.uint64(start + rng.below(state.random, groups.link_offsets[node + 1] - start))
    group: int = groups.links[link]
    if clocks.alias_links.shape[1]:
        alias = clocks.alias_links[method, link]
        group = group if rng.uniform(state.random) < clocks.alias_chances[method, link] else alias
    return group


@inline
def _span(groups: Groups, group: int) -> tuple[int, int]:
    if groups.common_size:  # Spares a cache miss.
        return group * groups.common_size, groups.common_size
    return groups.offsets[group], groups.offsets[group + 1] - groups.offsets[group]


@inline
def _attempt(
    groups: Groups, clocks: Clocks, state: State, method: int, node: int
) -> tuple[int, int]:
    """The node that an attempt by `node` infects, or NOBODY; and the group it went through."""
    group = _pick_group(groups, clocks, state, method, node)
    start, size = _span(groups, group)
    target = np.int64(node)
    if method == PUSH:
        other = groups.members[np.uint64(start + rng.below(state.random, size - 1))]
        last = groups.members[np.uint64(start + size - 1)]
        target = np.int64(last if other == node else other)
    if size > groups.largest_small:
        infected = np.int64(state.infected_in[group])
    else:
        infected = np.int64(0)
        for seat in range(size):
            infected += state.status[groups.members[np.uint64(start + seat)]] == INFECTED
    chance = groups.rule[method, np.uint64(groups.rule_starts[size] + infected)]
    accepted = (state.status[target] == SUSCEPTIBLE) & (rng.uniform(state.random) < chance)
    return (int(target) if accepted else NOBODY), int(group)


@inline
def _infect_from_tree(groups: Groups, state: State) -> tuple[int, int]:
    tree, place = state.tree, 1
    point = rng.uniform(state.random) * tree[1]
    while place < len(tree) // 2:
        place *= 2
        if point >= tree[place] and tree[place + 1] > 0:
            point -= tree[place]
            place += 1
    group = place - len(tree) // 2
    start, size = _span(groups, group)
    while True:
        node = groups.members[start + rng.below(state.random, size)]
        if state.status[node] == SUSCEPTIBLE:
            return int(node), group


@inline
def advance(
    process: Process,
    state: State,
    log: Log,
    method: int,
    until: float,
    work_limit: int,
    t_max: float,
    ticks_per_time: float,
) -> None:
    """Simulate until that time, that much work, or extinction."""
    groups, clocks = process.groups, process.clocks
    now, next_event = state.reals[NOW], state.reals[NEXT_EVENT]
    area, square_area = state.reals[AREA], state.reals[SQUARE_AREA]
    infected, work = state.tallies[NUM_INFECTED], state.tallies[WORK]
    total = total_rate(state, method)
    while infected and work < work_limit:
        later = min(next_event, until)
        area += (later - now) * infected
        square_area += (later - now) * infected * infected
        now = later
        if next_event >= until:
            break
        work += 1

        point = rng.uniform(state.random) * total
        node, group = NOBODY, NOBODY
        if method == COUNTS and point >= state.cumulative[BUCKETS - 1]:
            node, group = _infect_from_tree(groups, state)
        else:
            bucket, place, rest = _fire(clocks, state, method, point)
            firing = state.queue[np.uint64(place)]
            recovery_rate = 0.0 if (method == PULL) & (bucket > 0) else clocks.gamma
            if rest < recovery_rate:
                node = int(firing)
            elif bucket and rest < recovery_rate + clocks.attempt_rates[method, firing]:
                node, group = _attempt(groups, clocks, state, method, firing)
            if node == firing:
                stop_clock(clocks, state, method, bucket, place)

        if node != NOBODY:
            who = np.uint64(node)
            change = -1 if group == NOBODY else 1
            status = process.after_recovery if group == NOBODY else INFECTED
            state.status[who], state.ever_infected[who] = status, 1
            start_clock(clocks, state, method, who, status)
            infected += change
            state.tallies[INFECTIONS] += change > 0
            if groups.any_large or method == COUNTS:
                susceptible = int(status == SUSCEPTIBLE) - int(status == INFECTED)
                work += update_counts(groups, state, method, node, change, susceptible)
            if ticks_per_time:
                state.ticks_infected[who] += change * int((t_max - now) * ticks_per_time)
            if len(log.times) and change > 0:
                record(log, state, now, node, group)
            total = total_rate(state, method)
        next_event = now + rng.exponential(state.random) / total
    state.reals[NOW], state.reals[NEXT_EVENT] = now, next_event
    state.reals[AREA], state.reals[SQUARE_AREA] = area, square_area
    state.tallies[NUM_INFECTED], state.tallies[WORK] = infected, work


@inline
def record(log: Log, state: State, time: float, node: int, group: int) -> None:
    row = state.tallies[LOGGED]
    log.times[row], log.nodes[row], log.groups[row] = time, node, group
    state.tallies[LOGGED] = row + 1
