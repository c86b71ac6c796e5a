"""PUSH: a case's attempts to infect the others in its groups, as a thinned Poisson process.

An attempt waits in the queue with its target, and with its link or meeting as its code. Attempts
are drawn in batches, so that their cache misses overlap.
"""

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.jit import inline
from hyperspread.simulation.event_driven import draws, queue, responses, rolls
from hyperspread.simulation.event_driven.process import MOST_AT_ONCE, Process
from hyperspread.simulation.event_driven.reach import TICKS_A_BLOCK, Reach
from hyperspread.simulation.event_driven.state import (
    State,
    can_infect,
    factor_of,
    gives_way,
    is_infectious,
    is_open,
)
from hyperspread.simulation.groups import (
    PUSH,
    Groups,
    draw_entry,
    draw_other,
    prefetch_link,
    span,
)
from hyperspread.simulation.ledger import NOBODY


@inline
def spread(process: Process, state: State, node: int, begin: float, limit: float) -> float:
    """Queue the case's attempts for a stretch of time, none past the limit. Returns its end."""
    if not len(process.reach.groups.links):
        return limit
    end = min(limit, begin + process.longest_stretch)
    if process.reach.block:
        _in_meetings(process, state, node, begin, end)
        return end
    return _at_any_time(process, state, node, begin, end)


@inline
def group_of(reach: Reach, code: int) -> int:
    if reach.block:
        return int(np.int64(reach.meetings.groups[code]))
    return int(np.int64(reach.groups.links[code]))


@inline
def succeeds(
    process: Process, state: State, source: int, target: int, code: int, now: float
) -> bool:
    """Draw whether an attempt that is due infects, as the rule and the responses have it."""
    if not is_open(process, state, target, now):
        return False
    group = group_of(process.reach, code)
    if not responses.lets_through(process.control, state, source, target, group, now):
        return False
    if process.linear:
        return True
    groups = process.groups
    infected = 0
    first, end, in_rolls = _places_of_cases(process, state, group, now)
    for place in range(first, end):
        member = rolls.person_at(groups, state.rolls, place, in_rolls)
        infected += _is_case_in(process, state, member, group, now) & can_infect(process, member)
    _, size = span(groups, group)
    return bool(rng.uniform(state.random) < groups.rule[PUSH, groups.rule_starts[size] + infected])


@inline
def _places_of_cases(
    process: Process, state: State, group: int, now: float
) -> tuple[int, int, bool]:
    groups = process.groups
    return rolls.places_of_cases(groups, process.large, state.rolls, state.recoveries, group, now)


@inline
def _is_case_in(process: Process, state: State, node: int, group: int, now: float) -> bool:
    is_case = is_infectious(state, node, now)
    return is_case and responses.is_present(process.control, state, node, group, now)


@inline
def source_in(process: Process, state: State, group: int, now: float) -> int:
    """For the log: an infectious member, drawn by infectivity (weighted reservoir sampling)."""
    source = NOBODY
    total = 0.0
    first, end, in_rolls = _places_of_cases(process, state, group, now)
    for place in range(first, end):
        member = rolls.person_at(process.groups, state.rolls, place, in_rolls)
        if is_infectious(state, member, now):
            share = factor_of(process.infectivity, member)
            total += share
            if rng.uniform(state.ledger.aside) * total < share:
                source = member
    return source


@inline
def _at_any_time(process: Process, state: State, node: int, begin: float, end: float) -> float:
    groups = process.reach.groups
    random = state.random
    links = state.batch.codes
    rate = _pace_of(process, state, node) * process.reach.aliases.totals[node]
    if rate * (end - begin) > MOST_AT_ONCE:
        end = begin + MOST_AT_ONCE / rate
    # The number of attempts is Poisson: as many as unit exponentials fit into its mean.
    left = rate * (end - begin) - rng.exponential(random)
    while left > 0:
        count = 0
        while left > 0 and count < len(links):
            links[count] = _draw_link(process.reach, random, node)
            prefetch_link(groups, links[count])
            count += 1
            left -= rng.exponential(random)
        for link in links[:count]:
            time = begin + rng.uniform(random) * (end - begin)
            target = _target(groups, random, node, link)
            if _may_be_open(process, state, target, time, time) & (time < end):
                _send(process, state, time, node, target, link)
                prefetch_link(groups, groups.link_offsets[target])
    return end


@inline
def _in_meetings(process: Process, state: State, node: int, begin: float, end: float) -> None:
    reach = process.reach
    random = state.random
    batch = state.batch
    meetings = reach.meetings
    pace = _pace_of(process, state, node)
    turn, last = int(begin / reach.block), int(end / reach.block)
    block = turn if turn < reach.blocks else turn % reach.blocks  # Division is slow.
    left = pace * reach.aliases.totals[node * reach.blocks + block] - rng.exponential(random)
    while turn <= last:
        count = 0
        while turn <= last and count < len(batch.codes):
            if left <= 0:
                turn += 1
                block = block + 1 if block + 1 < reach.blocks else 0
                left += pace * reach.aliases.totals[node * reach.blocks + block]
                continue
            link = _draw_link(reach, random, node * reach.blocks + block)
            target = _target(reach.groups, random, node, link)
            meeting = np.int64(reach.groups.links[link])
            if len(meetings.offsets):
                aliases = meetings.aliases
                meeting = np.int64(draw_entry(meetings.offsets, aliases.table, random, meeting))
                intrinsics.prefetch(meetings.starts, meeting)
            batch.codes[count] = meeting
            batch.targets[count] = target
            batch.turns[count] = turn
            count += _may_be_open(process, state, target, max(begin, turn * reach.block), end)
            left -= rng.exponential(random)
        for place in range(count):
            code = batch.codes[place]
            target = batch.targets[place]
            time = _moment(reach, random, code, batch.turns[place])
            if (begin <= time) & (time < end) & _may_be_open(process, state, target, time, time):
                _send(process, state, time, node, target, code)


@inline
def _pace_of(process: Process, state: State, node: int) -> float:
    """The factor on a case's attempts."""
    return factor_of(process.infectivity, node) * draws.pace(process.control, state.books)


@inline
def _send(process: Process, state: State, time: float, source: int, target: int, code: int) -> None:
    if queue.room_left(state.queue) <= 2 * len(state.status):
        raise OverflowError("The queue of events is full. Please report this.")
    if not gives_way(process, state, target):
        return
    if process.certain:  # So later attempts on the target need not be kept.
        state.closed_from[target] = time
    group = group_of(process.reach, code)
    if not responses.is_sure_to_fail(process.control, state, source, group, time):
        held = responses.hold_attempt(process.control, state, code, source)
        queue.push(state.queue, time, target, held)


@inline
def _draw_link(reach: Reach, random: rng.Stream, owner: int) -> int:
    offsets = reach.groups.link_offsets
    aliases = reach.aliases
    return int(np.int64(draw_entry(offsets, aliases.table, random, owner)))


@inline
def _moment(reach: Reach, random: rng.Stream, meeting: int, turn: int) -> float:
    """A time in the meeting, in the block of that number; infinity if it is not held then."""
    meetings = reach.meetings
    length = meetings.lengths[meeting] if len(meetings.lengths) > 1 else meetings.lengths[0]
    ticks = meetings.starts[meeting] + rng.uniform(random) * length
    time: float = (turn + ticks * (1 / TICKS_A_BLOCK)) * reach.block
    if reach.cycles > 1:
        cycle = turn // reach.blocks
        if cycle >= reach.cycles:
            cycle = reach.once + (cycle - reach.once) % (reach.cycles - reach.once)
        if not meetings.held[meeting] >> cycle & 1:
            return np.inf
    return time


@inline
def _target(groups: Groups, random: rng.Stream, node: int, link: int) -> int:
    if len(groups.neighbours):
        return int(np.int64(groups.neighbours[link, rng.bits(random) & np.uint64(1)]))
    start, size = span(groups, groups.links[link])
    return draw_other(groups, random, start, size, node)


@inline
def _may_be_open(process: Process, state: State, node: int, first: float, last: float) -> bool:
    """Whether, for all that is known, the node could be infected between those times."""
    if process.lasting:
        return bool(first < state.closed_from[node])
    return bool(first < state.closed_from[node] or last >= state.open_again[node])
