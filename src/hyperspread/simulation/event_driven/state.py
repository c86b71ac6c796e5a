"""One thread's state of a run. A course is known from its start, so times stand for status."""

from typing import NamedTuple

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline
from hyperspread.model.first_cases import SUSCEPTIBLE
from hyperspread.simulation.event_driven.control import Books, open_books
from hyperspread.simulation.event_driven.peaks import Spells, no_spells
from hyperspread.simulation.event_driven.process import Process
from hyperspread.simulation.event_driven.queue import Queue, empty_queue
from hyperspread.simulation.event_driven.rolls import Rolls, blank_rolls
from hyperspread.simulation.ledger import Ledger, Schedule, open_ledger, padded

# Places in `State.reals` and `State.tallies`.
NEXT_OUTSIDE, NEXT_FIRST_CASE, LAST_RECOVERY, SEND_BY = range(4)
AT_RISK, WOUND_FOR, FIRST_CASES, NOTED = range(4)

# The codes of a node's own events. Those of attempts are 0 or more, and of responses all the lower.
NEXT_STAGE, NEXT_STRETCH, FIRST_RESPONSE = -1, -2, -3


class Noted(NamedTuple):
    """Attempts whose number is drawn, and which are not yet in the queue."""

    sources: Ints
    owners: Ints  # Of the links to choose among: the source, or its copy for one block.
    turns: Ints  # Blocks since time 0.
    codes: Ints
    targets: Ints
    kept: Ints  # The places of those that can succeed.
    shares: Floats  # Uniform numbers: to choose the link, and then the moment in the meeting.
    times: Floats  # Until the meeting is known, the earliest that it can be.
    ends: Floats  # Of its stretch.


class State(NamedTuple):
    ledger: Ledger
    random: rng.Stream
    reals: Floats
    tallies: Ints
    status: Ints  # Unless the process is `staged`, it stays as it was when the node was infected.
    closed_from: Floats  # By node: when it is infected at the latest, as far as is known.
    onsets: Floats  # By node, as are the next two.
    recoveries: Floats
    open_again: Floats
    queue: Queue
    noted: Noted
    spells: Spells
    rolls: Rolls
    infected_in: Ints  # By clocked group, as are the next two.
    infectivity_in: Floats
    at_risk_in: Ints
    tree: Floats  # A binary tree of minima, whose leaves are the clocked groups' next infections.
    books: Books  # None if the process has no `control`.


def allocate(process: Process, schedule: Schedule) -> State:
    nodes = len(schedule.resting)
    clocks = len(process.clocked.groups)
    return State(
        ledger=open_ledger(schedule),
        random=padded(4, np.uint64),
        reals=padded(4, np.float64),
        tallies=padded(4, np.int64),
        status=padded(nodes, np.uint8, schedule.resting),
        closed_from=padded(nodes, np.float64, np.where(schedule.resting == SUSCEPTIBLE, np.inf, 0)),
        onsets=padded(nodes, np.float64),
        recoveries=padded(nodes, np.float64),
        open_again=padded(nodes, np.float64, np.inf),
        queue=empty_queue(process.most_waiting),
        noted=Noted._make(padded(process.most_noted, kind) for kind in 6 * [int] + 3 * [float]),
        spells=no_spells(nodes),
        rolls=blank_rolls(process.groups, process.large),
        infected_in=padded(clocks, np.int64),
        infectivity_in=padded(clocks, np.float64),
        at_risk_in=padded(clocks, np.int64, process.clocked.at_risk),
        tree=padded(2 << max(clocks - 1, 1).bit_length(), np.float64, np.inf),
        books=process.control and open_books(process.control, schedule, process.most_waiting),  # type: ignore[arg-type]
    )


@inline
def is_open(process: Process, state: State, node: int, now: float) -> bool:
    """Whether the node is susceptible."""
    if process.lasting:
        return bool(state.status[node] == SUSCEPTIBLE)
    return bool(state.status[node] == SUSCEPTIBLE or now >= state.open_again[node])


@inline
def is_infectious(state: State, node: int, now: float) -> bool:
    return bool((state.onsets[node] <= now) & (now < state.recoveries[node]))


@inline
def can_infect(process: Process, node: int) -> bool:
    """A case of infectivity 0 counts neither in a rule's n nor in the mean infectivity."""
    return not process.any_harmless or bool(process.infectivity[node] > 0)


@inline
def factor_of(factors: Floats, node: int) -> float:
    """A node's infectivity or susceptibility."""
    factor: float = factors[node] if len(factors) else 1.0
    return factor


@inline
def gives_way(process: Process, state: State, node: int) -> bool:
    """Draw whether a susceptible node's own susceptibility lets an infection through."""
    factors = process.susceptibility
    return not len(factors) or bool(rng.uniform(state.random) < factors[node])
