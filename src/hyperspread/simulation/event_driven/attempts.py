"""PUSH: a case's attempts to infect the others in its groups, as a thinned Poisson process.

An attempt is first only noted, with the earliest time at which it can fall. Finding its group and
target takes a chain of look-ups, so those of many cases are found together, and their waits for
memory overlap. It then waits in the queue with its target, and its link or meeting as its code.
"""

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.jit import inline
from hyperspread.simulation.event_driven import draws, queue, responses, rolls
from hyperspread.simulation.event_driven.process import MOST_AT_ONCE, SENT_TOGETHER, Process
from hyperspread.simulation.event_driven.reach import TICKS_A_BLOCK, Reach
from hyperspread.simulation.event_driven.state import (
    NOTED,
    SEND_BY,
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
    entry_at,
    other_member,
    prefetch_link,
    span,
)
from hyperspread.simulation.ledger import NOBODY

_UNDER_1 = 1 - 2.0**-53


@inline
def spread(process: Process, state: State, node: int, begin: float, limit: float) -> float:
    """Note the case's attempts for a stretch of time, none past the limit. Returns its end."""
    if not len(process.reach.groups.links):
        return limit
    end = min(limit, begin + process.longest_stretch)
    if process.reach.block:
        _in_meetings(process, state, node, begin, end)
        return end
    return _at_any_time(process, state, node, begin, end)


@inline
def send_noted(process: Process, state: State) -> None:
    """Queue the attempts that are noted. Each step has a pass of its own."""
    reach = process.reach
    noted = state.noted
    count = state.tallies[NOTED]
    for place in range(count):
        owner = noted.owners[place]
        link = entry_at(reach.groups.link_offsets, reach.aliases.table, owner, noted.shares[place])
        prefetch_link(reach.groups, link)
        noted.codes[place] = link
    for place in range(count):
        source, link = noted.sources[place], noted.codes[place]
        target, noted.shares[place] = _target(reach.groups, state.random, source, link)
        intrinsics.prefetch(state.closed_from, target)
        noted.targets[place] = target
    if reach.block:
        _find_moments(reach, state, count)
    kept = 0
    for place in range(count):  # Without a branch, which the processor could not foresee.
        time, target = noted.times[place], noted.targets[place]
        noted.kept[kept] = place
        kept += (time < noted.ends[place]) & _may_be_open(process, state, target, time)
    for place in noted.kept[:kept]:
        source, target = noted.sources[place], noted.targets[place]
        _send(process, state, noted.times[place], source, target, noted.codes[place])
    forget_noted(state)


@inline
def forget_noted(state: State) -> None:
    state.tallies[NOTED] = 0
    state.reals[SEND_BY] = np.inf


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
    rate = _pace_of(process, state, node) * process.reach.aliases.totals[node]
    mean_wait = 1 / rate
    time = begin
    for _ in range(MOST_AT_ONCE):
        time += mean_wait * rng.exponential(state.random)
        if not time < end:
            return end
        _note(state, node, node, rng.uniform(state.random), 0, time, end)
    return time


@inline
def _in_meetings(process: Process, state: State, node: int, begin: float, end: float) -> None:
    """A block's number of attempts is Poisson: as many as unit exponentials fit into its mean."""
    reach = process.reach
    pace = _pace_of(process, state, node)
    first, last = int(begin / reach.block), int(end / reach.block)
    block = first if first < reach.blocks else first % reach.blocks  # Division is slow.
    left = -rng.exponential(state.random)
    for turn in range(first, last + 1):
        owner = node * reach.blocks + block
        mean = pace * reach.aliases.totals[owner]
        left += mean
        while left > 0:
            # Where one falls within the mean is uniform, and so can choose its link.
            share = min(left / mean, _UNDER_1)
            _note(state, node, owner, share, turn, max(begin, turn * reach.block), end)
            left -= rng.exponential(state.random)
        block = intrinsics.choose(block + 1 < reach.blocks, block + 1, 0)


@inline
def _note(
    state: State, source: int, owner: int, share: float, turn: int, earliest: float, end: float
) -> None:
    noted = state.noted
    place = state.tallies[NOTED]
    if place == len(noted.sources):
        raise OverflowError("There is no room to note an attempt. Please report this.")
    noted.sources[place] = source
    noted.owners[place] = owner
    noted.shares[place] = share
    noted.turns[place] = turn
    noted.times[place] = earliest
    noted.ends[place] = end
    state.tallies[NOTED] = place + 1
    state.reals[SEND_BY] = min(state.reals[SEND_BY], earliest if place < SENT_TOGETHER else 0.0)


@inline
def _find_moments(reach: Reach, state: State, count: int) -> None:
    """From links to meetings, and times in them. One that comes too early gets infinity."""
    noted = state.noted
    meetings = reach.meetings
    for place in range(count):
        meeting = int(np.int64(reach.groups.links[noted.codes[place]]))
        if len(meetings.offsets):
            share = rng.uniform(state.random)
            meeting = entry_at(meetings.offsets, meetings.aliases.table, meeting, share)
            intrinsics.prefetch(meetings.starts, meeting)
        noted.codes[place] = meeting
    for place in range(count):
        time = _moment(reach, noted.codes[place], noted.turns[place], noted.shares[place])
        noted.times[place] = time if time >= noted.times[place] else np.inf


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
        state.closed_from[target] = min(time, state.closed_from[target])
    group = group_of(process.reach, code)
    if not responses.is_sure_to_fail(process.control, state, source, group, time):
        held = responses.hold_attempt(process.control, state, code, source)
        queue.push(state.queue, time, target, held)


@inline
def _moment(reach: Reach, meeting: int, turn: int, share: float) -> float:
    """So far into the meeting, in the block of that number; infinity if it is not held then."""
    meetings = reach.meetings
    length = meetings.lengths[meeting] if len(meetings.lengths) > 1 else meetings.lengths[0]
    ticks = meetings.starts[meeting] + share * length
    time: float = (turn + ticks * (1 / TICKS_A_BLOCK)) * reach.block
    if reach.cycles > 1:
        cycle = turn // reach.blocks
        if cycle >= reach.cycles:
            cycle = reach.once + (cycle - reach.once) % (reach.cycles - reach.once)
        if not meetings.held[meeting] >> cycle & 1:
            return np.inf
    return time


@inline
def _target(groups: Groups, random: rng.Stream, node: int, link: int) -> tuple[int, float]:
    """Another member of the link's group, and a uniform number for the time."""
    share = rng.uniform(random)
    if len(groups.neighbours):
        side, share = rng.split(share, 2)
        return int(np.int64(groups.neighbours[link, side])), share
    start, size = span(groups, groups.links[link])
    rank, share = rng.split(share, size - 1)
    return other_member(groups, start, size, node, rank), share


@inline
def _may_be_open(process: Process, state: State, node: int, time: float) -> bool:
    """Whether, for all that is known, the node could be infected then."""
    if process.lasting:
        return bool(time < state.closed_from[node])
    return bool(time < state.closed_from[node] or time >= state.open_again[node])
