"""The threshold ratio that `extinguish` certifies, under any rule and with immune members."""

import numpy as np

from hyperspread._support.arrays import Bools, Floats
from hyperspread.hypergraph import Hypergraph, evolve, group_of_memberships, keep_memberships
from hyperspread.rates import Beta, group_rates
from hyperspread.rules import Rule, factors_per_case, linearized
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue


def certified_ratios(
    h: Hypergraph, beta: Beta, gamma: float, rule: Rule, immune: Bools | None = None
) -> tuple[float, float]:
    """λ over γ and its proven bound, with each rate raised or lowered to the rule's line.

    The `immune` attend, and so count towards their groups' sizes, but are never cases.
    """
    if immune is None:
        h = linearized(h, rule)
    else:
        rates = group_rates(h, beta) * bounds_with(h, bounds_by_immune(rule, h), immune)
        h, beta = keep_memberships(evolve(h, weights=rates), ~immune[h.members]), 1.0
    eigenvalue = expansion_eigenvalue(h, beta=beta)
    return eigenvalue.value / gamma, eigenvalue.upper / gamma


def bounds_by_immune(rule: Rule, h: Hypergraph) -> Floats:
    """At place j among a group's seats: the most that f(n)/n can be with j of them immune.

    With one member left there is nobody to infect, so the last place repeats the one before.
    """
    live = np.where((h.sizes >= 2) & (h.weights > 0), h.sizes, 0)
    sizes = np.unique(live[live > 0])
    starts, rows = np.zeros(h.sizes.max(initial=0) + 1, dtype=np.int64), [np.zeros(1)]
    starts[sizes] = 1 + np.cumsum(sizes) - sizes
    for size in sizes.tolist():
        falling = np.maximum.accumulate(factors_per_case(rule, size)[1:])[::-1]
        rows += [falling, falling[-1:]]
    places = np.arange(len(h.members)) + np.repeat(starts[live] - h.offsets[:-1], h.sizes)
    bounds: Floats = np.concatenate(rows)[places * np.repeat(live > 0, h.sizes)]
    return bounds


def bounds_with(h: Hypergraph, by_immune: Floats, immune: Bools) -> Floats:
    """Each group's entry of such a table, for the number of its members who are immune."""
    counts = np.bincount(group_of_memberships(h)[immune[h.members]], minlength=h.num_edges)
    entries, active = np.zeros(h.num_edges), counts < h.sizes
    entries[active] = by_immune[(h.offsets[:-1] + counts)[active]]
    return entries
