"""Runs that start where a list of cases ends, each from one draw of who is ill and who has been.

The present cases enter as first cases do, but their courses are drawn already.

Without a policy `control` is None, and Numba compiles every function here to nothing.
"""

import numpy as np

from hyperspread._support.jit import inline
from hyperspread.model.first_cases import REMOVED, SUSCEPTIBLE
from hyperspread.model.present import INFECTIOUS, RECOVERS
from hyperspread.simulation.event_driven.control import DRAW, NEXT_CASE, Books, Control
from hyperspread.simulation.event_driven.state import NEXT_FIRST_CASE, State
from hyperspread.simulation.ledger import NOBODY, Outcomes, note_change

_IN_THIS_DRAW = -1.0  # As `closed_from`, it marks those to put back after the run.


@inline
def begin_run(control: Control | None, state: State, outcomes: Outcomes) -> None:
    if control is None:
        return
    if not resumes(control):
        return
    states = control.states
    draw = _draw_of(control, state.books)
    for person in states.past[states.past_offsets[draw] : states.past_offsets[draw + 1]]:
        if state.status[person] == SUSCEPTIBLE:
            state.status[person] = REMOVED
            state.closed_from[person] = _IN_THIS_DRAW
            note_change(state.ledger, outcomes, 0, REMOVED, 1)
    state.books.tallies[NEXT_CASE] = states.case_offsets[draw]
    if states.case_offsets[draw] < states.case_offsets[draw + 1]:
        state.reals[NEXT_FIRST_CASE] = control.begins


@inline
def end_run(control: Control | None, state: State) -> None:
    if control is None:
        return
    if not resumes(control):
        return
    states = control.states
    draw = _draw_of(control, state.books)
    for person in states.past[states.past_offsets[draw] : states.past_offsets[draw + 1]]:
        if state.closed_from[person] == _IN_THIS_DRAW:
            state.status[person] = SUSCEPTIBLE
            state.closed_from[person] = np.inf


@inline
def resumes(control: Control | None) -> bool:
    if control is None:
        return False
    return len(control.states.case_offsets) > 0


@inline
def next_case(control: Control | None, state: State) -> int:
    if control is None:
        return NOBODY
    place = state.books.tallies[NEXT_CASE]
    state.books.tallies[NEXT_CASE] = place + 1
    if place + 1 == control.states.case_offsets[_draw_of(control, state.books) + 1]:
        state.reals[NEXT_FIRST_CASE] = np.inf
    return int(np.int64(control.states.cases[place]))


@inline
def place_of(control: Control, books: Books, person: int) -> int:
    """Among the present cases, of one whose course is beginning; or NOBODY for a new case."""
    if not resumes(control):
        return NOBODY
    place = books.tallies[NEXT_CASE] - 1
    has_entered = place >= control.states.case_offsets[_draw_of(control, books)]
    return int(place) if has_entered and control.states.cases[place] == person else NOBODY


@inline
def course(
    control: Control | None, state: State, person: int, onset: float, recovery: float
) -> tuple[float, float]:
    """That of a present case; or for a new one, the onset and recovery that were drawn."""
    if control is None:
        return onset, recovery
    place = place_of(control, state.books, person)
    if place == NOBODY:
        return onset, recovery
    courses = control.states.courses
    return max(courses[place, INFECTIOUS], control.begins), courses[place, RECOVERS]


@inline
def _draw_of(control: Control, books: Books) -> int:
    return int(books.tallies[DRAW] % (len(control.states.case_offsets) - 1))
