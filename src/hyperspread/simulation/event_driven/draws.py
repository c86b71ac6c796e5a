"""What each run draws from the ranges that were given, or from the rates that were fitted.

The tables have the highest rate that any run can have. A run makes a share of those attempts, its
pace, and thins them to its own rates.
"""

import math

from hyperspread._support.jit import inline
from hyperspread.model.doubt import EXPONENT, R0
from hyperspread.simulation.event_driven.control import DRAW, Books, Control, lot

_DOUBT = -1  # The purpose of these lots. Measures of one kind share theirs.
_FIRST_EFFECT = 2
_OF_FIT = -2


@inline
def draw_for_run(control: Control, books: Books, run: int) -> None:
    # Each table takes this modulo its rows, so rates and states of one fit stay together.
    books.tallies[DRAW] = run if control.draws.in_turn else int(lot(books, _OF_FIT, 0) * 2**48)
    for number in range(len(control.terms)):
        terms = control.terms[number]
        share = lot(books, _DOUBT, _FIRST_EFFECT + terms.action) if terms.effect_width else 0.5
        books.effects[number] = terms.effect + terms.effect_width * (share - 0.5)
    if len(control.draws.shifts):
        books.drawn[EXPONENT] = control.draws.shifts[_row(control, books)]
        return
    if not len(control.highest_factors):
        return
    factors = control.doubt.factors
    row, down = _drawn_step(control, books, R0)
    column, across = _drawn_step(control, books, EXPONENT)
    # β is about linear in R₀, and its logarithm in the exponent.
    left = factors[row, column] * (1 - down) + factors[row + 1, column] * down
    right = factors[row, column + 1] * (1 - down) + factors[row + 1, column + 1] * down
    books.drawn[R0] = left ** (1 - across) * right**across
    share = (column + across) / (factors.shape[1] - 1)
    books.drawn[EXPONENT] = control.doubt.exponent_width * (share - 0.5)


@inline
def share_of_highest_rate(control: Control, books: Books, group: int) -> float:
    if not len(control.highest_factors):
        return 1.0
    factor = books.drawn[R0]
    if len(control.draws.shifts):
        factor = control.draws.factors[_row(control, books), control.kinds[group]]
    if books.drawn[EXPONENT]:
        factor *= math.exp(-books.drawn[EXPONENT] * control.log_others[group])
    return float(factor / control.highest_factors[group] / pace(control, books))


@inline
def pace(control: Control | None, books: Books) -> float:
    if control is None:
        return 1.0
    return float(control.paces[_row(control, books)]) if len(control.paces) else 1.0


@inline
def share_of_highest_outside(control: Control, books: Books, now: float) -> float:
    draws = control.draws
    if not len(draws.shifts):
        return 1.0
    week = min(max((now - draws.first_week) / 7, 0.0), draws.outside.shape[1] - 1.0)
    return float(draws.outside[_row(control, books), int(week)])


@inline
def _row(control: Control, books: Books) -> int:
    return int(books.tallies[DRAW] % len(control.draws.shifts))


@inline
def _drawn_step(control: Control, books: Books, which: int) -> tuple[int, float]:
    """The step of the table that the draw lies after, and how far on to the next."""
    low, high = control.doubt.spans[which]
    steps = control.doubt.factors.shape[which] - 1
    place = (low + (high - low) * lot(books, _DOUBT, which)) * steps
    step = min(int(place), steps - 1)
    return step, place - step
