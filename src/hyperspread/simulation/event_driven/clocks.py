"""COUNTS: the clocks of groups, and that of infection from outside.

Between changes of status these have no memory, so each is drawn anew whenever its rate changes.
"""

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats
from hyperspread._support.jit import inline
from hyperspread.model.first_cases import INFECTED, SUSCEPTIBLE
from hyperspread.simulation.event_driven.process import Process
from hyperspread.simulation.event_driven.state import (
    AT_RISK,
    NEXT_OUTSIDE,
    WOUND_FOR,
    State,
    can_infect,
    factor_of,
    gives_way,
)
from hyperspread.simulation.groups import COUNTS, span
from hyperspread.simulation.ledger import NOBODY
from hyperspread.timetable.elapsed import after_meeting_for


@inline
def follow_change(
    process: Process, state: State, node: int, old: int, new: int, now: float
) -> None:
    """Bring the clocks up to date with a node's new status."""
    groups = process.groups
    infected = int(new == INFECTED) - int(old == INFECTED)
    infected *= can_infect(process, node)
    at_risk = int(new == SUSCEPTIBLE) - int(old == SUSCEPTIBLE)
    at_risk *= factor_of(process.susceptibility, node) > 0
    if at_risk and process.outside:
        state.tallies[AT_RISK] += at_risk
        if state.tallies[AT_RISK] > state.tallies[WOUND_FOR]:
            wind_outside(process, state, now)
    if groups.any_counted:
        first = np.int64(groups.link_offsets[node])
        for group in groups.links[first : first + groups.counted_links[node]]:
            clock = process.clocked.numbers[group]
            state.at_risk_in[clock] += at_risk
            state.infected_in[clock] += infected
            total = state.infectivity_in[clock] + infected * factor_of(process.infectivity, node)
            state.infectivity_in[clock] = total if state.infected_in[clock] else 0.0
            if infected or state.infected_in[clock]:
                _wind(process, state, clock, now)


@inline
def reset_groups(process: Process, state: State, node: int) -> None:
    """Put the node's clocked groups back as they were before the run."""
    groups = process.groups
    first = np.int64(process.groups.link_offsets[node])
    for group in groups.links[first : first + groups.counted_links[node]]:
        clock = process.clocked.numbers[group]
        state.infected_in[clock] = 0
        state.infectivity_in[clock] = 0.0
        state.at_risk_in[clock] = process.clocked.at_risk[clock]
        _set(state.tree, clock, np.inf)


@inline
def wind_outside(process: Process, state: State, now: float) -> None:
    """For all who are at risk now. If they become fewer, the strike is thinned instead."""
    state.tallies[WOUND_FOR] = state.tallies[AT_RISK]
    rate = process.outside * state.tallies[AT_RISK]
    state.reals[NEXT_OUTSIDE] = now + rng.exponential(state.random) / rate if rate else np.inf


@inline
def strike_from_outside(process: Process, state: State, now: float) -> int:
    """Who is infected, or NOBODY."""
    is_thinned = rng.below(state.random, state.tallies[WOUND_FOR]) >= state.tallies[AT_RISK]
    wind_outside(process, state, now)
    if is_thinned:
        return NOBODY
    node = rng.below(state.random, len(state.status))
    while not _is_at_risk(process, state, node):  # Someone is, or it would have been thinned.
        node = rng.below(state.random, len(state.status))
    return node if gives_way(process, state, node) else NOBODY


@inline
def strike_in_group(process: Process, state: State, now: float) -> tuple[int, int]:
    """Who is infected, or NOBODY, in the group whose clock is due; and that group."""
    tree = state.tree
    place = 1
    while place < len(tree) // 2:
        place = 2 * place + (tree[2 * place] != now)
    clock = place - len(tree) // 2
    group = process.clocked.groups[clock]
    start, size = span(process.groups, group)
    while True:
        node = int(np.int64(process.groups.members[start + rng.below(state.random, size)]))
        if _is_at_risk(process, state, node):
            break
    if gives_way(process, state, node):
        return node, group
    _wind(process, state, clock, now)
    return NOBODY, group


@inline
def _is_at_risk(process: Process, state: State, node: int) -> bool:
    return bool(state.status[node] == SUSCEPTIBLE and factor_of(process.susceptibility, node) > 0)


@inline
def _wind(process: Process, state: State, clock: int, now: float) -> None:
    groups = process.groups
    calendars = process.clocked.calendars
    due = np.inf
    group = process.clocked.groups[clock]
    infected = state.infected_in[clock]
    factor = groups.rule[COUNTS, groups.rule_starts[span(groups, group)[1]] + infected]
    rate = groups.rates[group] * factor * state.at_risk_in[clock] * state.infectivity_in[clock]
    if rate > 0:
        wait = rng.exponential(state.random) * infected / rate
        due = after_meeting_for(calendars, clock, now, wait) if calendars.period else now + wait
    _set(state.tree, clock, due)


@inline
def _set(tree: Floats, clock: int, time: float) -> None:
    place = len(tree) // 2 + clock
    while place and tree[place] != time:
        tree[place] = time
        time = min(time, tree[place ^ 1])
        place = place >> 1
