"""Kernels that find the swaps with most gain for each move. `first` is the original assignment.

Swapping a with b lowers uᵀWu by 2(uₐ − u_b)(exposureₐ − exposure_b). They are this project's own;
see docs/method.md. A place is a position in `assignment.movable`.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.rewiring.assignment import (
    Assignment,
    can_swap,
    exposure,
    group_of,
    holds,
    pool_span,
    swap,
    swap_gain,
)

_PARTNERS_TRIED = 2048  # Of a pool in random order: the best is then in its top thousandth or so.
_PAIRS_TRIED = 2**23  # In all. Where very many seek a partner, they cannot all have the very best.
_OFF_CHANCE = 1e-3  # One who gains nothing with the reference partner may do so with another.
_UNSPOILED = 0.9  # Of a swap's merit; with less left, the next step will find a better one.
_AHEAD = 48  # Places. A membership that is asked for so early has reached the cache by its turn.


class Places(NamedTuple):
    """What `survey` finds out about each place."""

    centralities: Floats  # Its occupant's entry of the eigenvector u.
    exposures: Floats
    untouched: Bools  # Whether a swap would add a move here.
    promise: Floats  # Its gain with the pool's reference partner.


@inline
def _best_reply(centralities: Floats, exposures: Floats, start: int, end: int, to: int) -> int:
    """The place whose swap with `to` gains most, among those of lower centrality."""
    best = to
    most = 0.0
    for place in range(start, end):
        lead = max(centralities[to] - centralities[place], 0.0)
        gain = lead * (exposures[to] - exposures[place])
        if gain > most:
            best = place
            most = gain
    return best


@kernel
def survey(
    assignment: Assignment, rates: Floats, u: Floats, sums: Floats, first: Ints, places: Places
) -> None:
    """Fill in `places`, in time linear in their number.

    Each pool has one reference partner: the best for the place with the largest share of uᵀWu.
    The gain of a swap with it ranks the others, without trying all pairs.
    """
    centralities, exposures, untouched, promise = places
    for pool in range(len(assignment.pool_starts) - 1):
        start, end = pool_span(assignment, pool)
        leading = start
        largest_share = -np.inf
        for place in range(start, end):
            coming = assignment.movable[min(place + _AHEAD, end - 1)]
            intrinsics.prefetch(assignment.members, coming)
            nearer = assignment.movable[min(place + _AHEAD // 2, end - 1)]
            intrinsics.prefetch(u, assignment.members[nearer])
            intrinsics.prefetch(first, coming)
            intrinsics.prefetch(rates, group_of(assignment, coming))
            intrinsics.prefetch(sums, group_of(assignment, coming))
            membership = assignment.movable[place]
            centrality = u[assignment.members[membership]]
            exposed = exposure(assignment, rates, u, sums, membership)
            centralities[place] = centrality
            exposures[place] = exposed
            untouched[place] = assignment.members[membership] == first[membership]
            if centrality * exposed > largest_share:
                leading = place
                largest_share = centrality * exposed
        reference = _best_reply(centralities, exposures, start, end, leading)
        for place in range(start, end):
            lead = max(centralities[place] - centralities[reference], 0.0)
            gain = lead * (exposures[place] - exposures[reference])
            promise[place] = 2 * max(gain, _OFF_CHANCE * centralities[place] * exposures[place])


@inline
def _best_partner(
    assignment: Assignment, places: Places, place: int, start: int, end: int, only_allowed: bool
) -> tuple[int, float]:
    centralities, exposures, untouched, _ = places
    membership = assignment.movable[place]
    centrality = centralities[place]
    exposed = exposures[place]
    if_untouched = 1.0 if untouched[place] else 2.0  # Two untouched places make two moves.
    best = place
    merit = 0.0
    for other in range(start, end):
        gain = (centrality - centralities[other]) * (exposed - exposures[other])
        gain *= if_untouched if untouched[other] else 2.0
        if gain > merit and (
            not only_allowed or can_swap(assignment, membership, assignment.movable[other])
        ):
            best = other
            merit = gain
    return best, merit


@kernel
def find_partners(
    assignment: Assignment,
    places: Places,
    seekers: Ints,
    offsets: Floats,
    partners: Ints,
    merits: Floats,
) -> None:
    """For each seeker, the partner of highest gain for each move added.

    Best of a random sample: pools are in random order, and `offsets`, from 0 to 1, say where in
    its pool each seeker's stretch begins. A merit of 0 means that no allowed swap there helps.
    """
    tries = min(_PARTNERS_TRIED, _PAIRS_TRIED // max(len(seekers), 1))
    for row, place in enumerate(seekers):
        membership = assignment.movable[place]
        start, end = pool_span(assignment, assignment.pools[group_of(assignment, membership)])
        start += int(offsets[row] * max(end - start - tries + 1, 0))
        end = min(start + tries, end)
        # Asking whether a swap is allowed misses the cache, and the best one nearly always is.
        best, merit = _best_partner(assignment, places, place, start, end, False)
        if merit and not can_swap(assignment, membership, assignment.movable[best]):
            best, merit = _best_partner(assignment, places, place, start, end, True)
        partners[row] = best
        merits[row] = merit


@inline
def moves_added(assignment: Assignment, first: Ints, membership: int, partner: int) -> int:
    a, b = assignment.members[membership], assignment.members[partner]
    e, f = assignment.groups[membership], assignment.groups[partner]
    leaving = int(holds(assignment, first, e, a)) + int(holds(assignment, first, f, b))
    return leaving - int(holds(assignment, first, e, b)) - int(holds(assignment, first, f, a))


@kernel
def swap_in_turn(
    assignment: Assignment,
    rates: Floats,
    u: Floats,
    sums: Floats,
    first: Ints,
    memberships: Ints,
    partners: Ints,
    merits: Floats,
    drop: float,
    most: float,
) -> int:
    """Make the swaps that earlier ones have not spoiled, until the drop or the budget is met.

    Lazy greedy, after Minoux (1978): each gain is worked out again just before its swap, and
    `sums` follows the swaps. Returns how many were made.
    """
    swaps = 0
    for row in range(len(memberships)):
        membership, partner = memberships[row], partners[row]
        gain = swap_gain(assignment, rates, u, sums, membership, partner)
        added = moves_added(assignment, first, membership, partner)
        spoiled = gain < _UNSPOILED * merits[row] * max(added, 1)
        if not spoiled and added <= most and can_swap(assignment, membership, partner):
            swap(assignment, u, sums, membership, partner)
            swaps += 1
            drop -= gain
            most -= added
            if drop <= 0:
                break
    return swaps
