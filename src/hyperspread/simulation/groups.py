"""The groups and the rule as flat, read-only tables, for all kernels.

There are four exact ways to find who is infected next:

PUSH    Infected nodes try to infect a neighbour. Cheap while few are infected.
PULL    Susceptible nodes look whether a group infects them. Cheap while few are susceptible.
COUNTS  A group's rate is kept up to date. No attempt fails, but each event visits all the node's
        groups. It serves where the others would mostly fail.
SCATTER All members look into all their groups, infected or not. More attempts fail, but each is
        far cheaper. It serves from a few percent infected on.

All but COUNTS fire at an upper bound of the true rate, and accept with the ratio (thinning;
Lewis & Shedler 1979). That is the optimized Gillespie algorithm of Cota & Ferreira 2017.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics, rng
from hyperspread._support.arrays import (
    Bools,
    Floats,
    Index,
    Ints,
    bursts,
    offsets_from,
    readonly,
    unsigned,
)
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.rules import Rule, factors_per_case
from hyperspread.errors import InputError
from hyperspread.model.transmission import Model

AUTOMATIC, PUSH, PULL, COUNTS, SCATTER = range(-1, 4)
METHODS = {"auto": AUTOMATIC, "push": PUSH, "pull": PULL, "counts": COUNTS, "scatter": SCATTER}

_CHANCE, _OTHER = range(2)
_WHOLE = 2**32
_GROUPS_A_BURST = 2**18  # Between two looks for Ctrl-C.
_AHEAD = 24  # Memberships; about as many cache misses can be under way.
_MOST_EVENTS = 2.0**50  # Past this, adding a wait to the time may leave it as it was.


class Rates(NamedTuple):
    """A model's rates, and its rule as tables."""

    of_groups: Floats  # 0 for a group that can never transmit.
    rule_starts: Ints  # By size: where its values start in a row of `rule`.
    rule: Floats  # Rows PUSH and PULL: the chance to accept. Row COUNTS: f(n).
    bounds: Floats  # Rows PUSH and PULL, by size: a member's attempts through a group of rate 1.

    def of_attempts(self, method: int, sizes: Ints) -> Floats:
        """By group, the rate at which each member makes attempts through it."""
        with np.errstate(over="ignore"):
            rates: Floats = self.of_groups * self.bounds[method, sizes]
        return rates


class Groups(NamedTuple):
    """The groups, and for each node those of its groups that can transmit."""

    offsets: Ints
    members: Ints
    common_size: int  # 0 if sizes differ.
    rates: Floats
    link_offsets: Ints
    links: Ints  # A node's groups, first those that keep a count of their infected.
    counted_links: Ints  # How many those are.
    any_counted: bool
    neighbours: Ints  # With sizes up to 3: by link, the other two (one, twice). Saves a cache miss.
    rule_starts: Ints
    rule: Floats


class Links(NamedTuple):
    """As in `Groups`."""

    offsets: Ints
    links: Ints
    of_first: Ints  # By node: how many of its links are to the first selection.
    neighbours: Ints


class Aliases(NamedTuple):
    """Tables for Walker's alias method, to pick one of each owner's entries by its weight."""

    totals: Floats  # By owner.
    table: Ints  # By entry: its chance in 2⁻³², and the other one. Empty if all are equal.


def tabulate(model: Model) -> Rates:
    rates = model.rates()
    sizes = model.h.sizes
    in_use = np.flatnonzero(np.bincount(sizes[rates > 0]))
    starts, table, bounds = _tabulate_rule(model.rule, in_use, sizes.max(initial=0))
    rates[bounds[PULL, sizes] == 0] = 0
    return Rates(rates, starts, table, bounds)


def _tabulate_rule(rule: Rule, sizes: Ints, largest: int) -> tuple[Ints, Floats, Floats]:
    starts = np.zeros(largest + 1, dtype=np.int64)
    bounds = np.zeros((2, largest + 1))
    starts[sizes] = offsets_from(sizes + 1)[:-1]
    table = np.zeros((3, (sizes + 1).sum()))
    for size in sizes.tolist():
        bounds[:, size], table[:, starts[size] : starts[size] + size] = _rule_at(rule, size)
    return starts, table, bounds


@lru_cache(maxsize=2**9)  # A search builds the same again and again.
def _rule_at(rule: Rule, size: int) -> tuple[Floats, Floats]:
    """The part of `Rates.bounds` and of `Rates.rule` for one size."""
    factors = rule.factors(size)
    each = factors_per_case(rule, size)
    if not factors.any():
        return np.zeros(2), np.zeros((3, 1))
    bounds = np.array([each.max() * (size - 1), factors.max()])
    return bounds, np.stack([each / each.max(), factors / factors.max(), factors])


def check_pace(fastest: float, model: Model, t_max: float) -> None:
    """Refuse events so frequent that time could stand still."""
    horizon = t_max if t_max < np.inf else model.infectious.mean + model.latent.mean
    if not fastest * horizon < _MOST_EVENTS:
        raise InputError(
            f"Events could come at a rate of {fastest:.3g}, too fast for a clock that runs to "
            f"{horizon:g} to advance. Lower beta, gamma or t_max."
        )


def link_groups(h: Hypergraph, rates: Rates, counted: Bools) -> Groups:
    """`counted` marks the groups that keep a count of their infected."""
    live = rates.of_groups > 0
    selections = (live & counted, live & ~counted)
    largest = int(h.sizes.max(initial=0))
    only_small = largest <= 3 or h.sizes[live].max(initial=0) <= 3
    linked = links_to(h, *selections, with_neighbours=bool(only_small))
    return Groups(
        offsets=h.offsets,
        members=unsigned(h.members),
        common_size=largest if (h.sizes == largest).all() else 0,
        rates=readonly(rates.of_groups),
        link_offsets=linked.offsets,
        links=linked.links,
        counted_links=linked.of_first,
        any_counted=bool(selections[0].any()),
        neighbours=linked.neighbours,
        rule_starts=unsigned(rates.rule_starts),
        rule=readonly(rates.rule),
    )


def links_to(h: Hypergraph, *selections: Bools, with_neighbours: bool = False) -> Links:
    """Each node's groups: those of the first selection, and then those of the next."""
    counts = np.zeros((len(selections), h.num_nodes), dtype=np.int64)
    no_links = np.empty(0, dtype=np.int32)
    for count, chosen in zip(counts, selections, strict=True):
        _list_links(h, chosen, count, no_links, np.empty((0, 2), dtype=np.uint32))
    offsets = offsets_from(counts.sum(axis=0))
    links = np.empty(offsets[-1], dtype=np.int32)
    neighbours = np.empty((len(links) if with_neighbours else 0, 2), dtype=np.uint32)
    cursors = offsets[:-1].copy()
    for chosen in selections:
        _list_links(h, chosen, cursors, links, neighbours)
    return Links(unsigned(offsets), unsigned(links), unsigned(counts[0]), readonly(neighbours))


def aliases_for(groups: Groups, rates: Floats) -> Aliases:
    """For nodes' attempts through each group at these rates."""
    return weigh(groups.link_offsets, groups.links, rates, rates[groups.rates > 0])


def weigh(offsets: Ints, entries: Ints, weights: Floats, in_use: Floats | None = None) -> Aliases:
    """Owner k has `entries[offsets[k]:offsets[k + 1]]`, which are places in `weights`."""
    counts = np.diff(offsets)
    in_use = weights if in_use is None else in_use
    if in_use.max(initial=0) <= in_use.min(initial=np.inf):
        return Aliases(counts * in_use.max(initial=0), np.empty((0, 2), dtype=np.uint32))
    totals = np.zeros(len(counts))
    chances = np.empty(len(entries))
    table = np.empty((len(entries), 2), np.uint32)
    stacks = np.empty(counts.max(), dtype=np.int64)
    _build_aliases(offsets, entries, weights, totals, chances, table[:, _OTHER], stacks)
    table[:, _CHANCE] = np.fmin(np.fmax(chances, 0) * _WHOLE, _WHOLE - 1).round()  # NaN is 0.
    return Aliases(totals, table)


@inline
def entry_at(offsets: Ints, table: Ints, owner: Index, share: float) -> int:
    """One of the owner's entries by its weight, if the share is uniform on [0, 1)."""
    start = np.int64(offsets[owner])
    place, rest = rng.split(share, offsets[np.int64(owner) + 1] - start)
    return resolve_alias(table, start + place, rest) if len(table) else int(start + place)


@inline
def resolve_alias(table: Ints, entry: Index, uniform: float) -> int:
    to_other = np.int64(uniform * _WHOLE) >= table[entry, _CHANCE]
    return int(intrinsics.choose(to_other, table[entry, _OTHER], entry))


@inline
def prefetch_link(groups: Groups, link: Index) -> None:
    if len(groups.neighbours):
        intrinsics.prefetch(groups.neighbours, 2 * np.int64(link))
    else:
        intrinsics.prefetch(groups.links, np.int64(link))


@inline
def span(groups: Groups, group: int) -> tuple[int, int]:
    """Where a group's members start, and how many they are."""
    if groups.common_size:  # Spares a cache miss.
        return group * groups.common_size, groups.common_size
    return groups.offsets[group], groups.offsets[group + 1] - groups.offsets[group]


@inline
def other_member(groups: Groups, start: int, size: int, node: int, rank: int) -> int:
    """Of the group with this span, without `node`. The rank is under size − 1."""
    other = np.int64(groups.members[start + rank])
    return int(intrinsics.choose(other == node, groups.members[start + size - 1], other))


@inline
def count_status(groups: Groups, status: Ints, start: int, size: int, wanted: int) -> int:
    count = np.int64(0)
    for membership in range(size):
        count += status[groups.members[start + membership]] == wanted
    return int(count)


def _list_links(h: Hypergraph, chosen: Bools, cursors: Ints, links: Ints, neighbours: Ints) -> None:
    if not chosen.any():
        return
    with progress("Preparing", h.num_edges) as advance:
        for first, end in bursts(h.num_edges, _GROUPS_A_BURST):
            _append_links(first, end, h.offsets, h.members, chosen, cursors, links, neighbours)
            advance(first)


@kernel
def _append_links(
    first: int,
    end: int,
    offsets: Ints,
    members: Ints,
    chosen: Bools,
    cursors: Ints,
    links: Ints,
    neighbours: Ints,
) -> None:
    """Add the chosen groups to their members' lists; with no room in `links`, only count.

    These are the two passes of a counting sort, which transposes the incidence matrix. `cursors`
    holds each node's next free place.
    """
    for group in range(first, end):
        if not chosen[group]:
            continue
        start, last = offsets[group], offsets[group + 1] - 1
        for membership in range(start, last + 1):
            if membership + 2 * _AHEAD < len(members):
                intrinsics.prefetch(cursors, members[membership + 2 * _AHEAD])
                coming = cursors[members[membership + _AHEAD]]
                intrinsics.prefetch(links, coming * (len(links) > 0))
                intrinsics.prefetch(neighbours, 2 * coming * (len(neighbours) > 0))
            link = cursors[members[membership]]
            cursors[members[membership]] += 1
            if len(links):
                links[link] = group
            if len(neighbours):
                neighbours[link, 0] = members[membership + 1 if membership < last else start]
                neighbours[link, 1] = members[membership - 1 if membership > start else last]


@kernel
def _build_aliases(
    link_offsets: Ints,
    links: Ints,
    rates: Floats,
    totals: Floats,
    chances: Floats,
    aliases: Ints,
    stacks: Ints,
) -> None:
    """Build a table for the alias method for each node, as Vose 1991 does.

    Links whose chance is under the mean stack up from the left, the others from the right. Each
    small one is filled up from a large one, which keeps every link's total chance.
    """
    for node in range(len(totals)):
        start, end = np.int64(link_offsets[node]), np.int64(link_offsets[node + 1])
        for link in range(start, end):
            totals[node] += rates[links[link]]
        under, over = 0, end - start
        for link in range(start, end):
            chances[link] = rates[links[link]] * (end - start) / totals[node]
            aliases[link] = link
            if chances[link] < 1:
                stacks[under] = link
                under += 1
            else:
                over -= 1
                stacks[over] = link
        while under > 0 and over < end - start:
            under -= 1
            small = stacks[under]
            large = stacks[over]
            aliases[small] = large
            chances[large] -= 1 - chances[small]
            if chances[large] < 1:
                stacks[under] = large
                under, over = under + 1, over + 1
