"""Kernels that find the swaps with most gain for each move. `first` is the original seating."""

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.rewiring.seating import (
    Seating,
    can_swap,
    exposure,
    holds,
    pool_span,
    swap,
    swap_gain,
)

_PARTNERS_TRIED = 2048  # Of a pool in random order: the best is then in its top thousandth or so.
_OFF_CHANCE = 1e-3  # A hot seat that gains nothing with the coldest may still do so with another.
_UNSPOILED = 0.9  # Of a swap's merit; with less left, the next step will find a better one.


@inline
def _best_reply(heights: Floats, exposures: Floats, start: int, end: int, to: int) -> int:
    """The place whose swap with `to` gains most, among those of lower height."""
    best, most = to, 0.0
    for place in range(start, end):
        gain = max(heights[to] - heights[place], 0.0) * (exposures[to] - exposures[place])
        if gain > most:
            best, most = place, gain
    return best


@kernel
def survey(
    seating: Seating,
    rates: Floats,
    u: Floats,
    sums: Floats,
    heights: Floats,
    exposures: Floats,
    promise: Floats,
) -> None:
    """For each movable seat: its occupant's u, its exposure, and its gain with a cold seat."""
    for pool in range(len(seating.pool_starts) - 1):
        start, end = pool_span(seating, pool)
        hottest = start
        for place in range(start, end):
            seat = seating.movable[place]
            heights[place] = u[seating.members[seat]]
            exposures[place] = exposure(seating, rates, u, sums, seat)
            if heights[place] * exposures[place] > heights[hottest] * exposures[hottest]:
                hottest = place
        cold = _best_reply(heights, exposures, start, end, hottest)
        for place in range(start, end):
            gain = max(heights[place] - heights[cold], 0.0) * (exposures[place] - exposures[cold])
            promise[place] = 2 * max(gain, _OFF_CHANCE * heights[place] * exposures[place])


@kernel
def find_partners(
    seating: Seating,
    first: Ints,
    heights: Floats,
    exposures: Floats,
    hot: Ints,
    offsets: Floats,
    partners: Ints,
    merits: Floats,
) -> None:
    """For each hot place, the partner of highest gain for each move added."""
    for row, place in enumerate(hot):
        seat = seating.movable[place]
        pool = seating.pools[seating.groups[seat]]
        start, end = pool_span(seating, pool)
        start += int(offsets[row] * max(end - start - _PARTNERS_TRIED + 1, 0))
        partners[row], merits[row] = place, 0.0
        for other in range(start, min(start + _PARTNERS_TRIED, end)):
            gain = 2 * (heights[place] - heights[other]) * (exposures[place] - exposures[other])
            if gain > merits[row]:
                partner = seating.movable[other]
                fresh = int(seating.members[seat] == first[seat])
                fresh += seating.members[partner] == first[partner]
                if gain > merits[row] * fresh and can_swap(seating, seat, partner):
                    partners[row], merits[row] = other, gain / max(fresh, 1)


@inline
def moves_added(seating: Seating, first: Ints, seat: int, partner: int) -> int:
    a, b = seating.members[seat], seating.members[partner]
    e, f = seating.groups[seat], seating.groups[partner]
    leaving = int(holds(seating, first, e, a)) + int(holds(seating, first, f, b))
    return leaving - int(holds(seating, first, e, b)) - int(holds(seating, first, f, a))


@kernel
def swap_in_turn(
    seating: Seating,
    rates: Floats,
    u: Floats,
    sums: Floats,
    first: Ints,
    seats: Ints,
    partners: Ints,
    merits: Floats,
    drop: float,
    most: float,
) -> int:
    """Make the swaps that earlier ones have not spoiled, until the drop or the budget is met."""
    swaps = 0
    for row in range(len(seats)):
        seat, partner = seats[row], partners[row]
        gain = swap_gain(seating, rates, u, sums, seat, partner)
        added = moves_added(seating, first, seat, partner)
        spoiled = gain < _UNSPOILED * merits[row] * max(added, 1)
        if not spoiled and added <= most and can_swap(seating, seat, partner):
            swap(seating, u, sums, seat, partner)
            swaps, drop, most = swaps + 1, drop - gain, most - added
            if drop <= 0:
                break
    return swaps
