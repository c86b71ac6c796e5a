"""Whom a case can reach, and when: the tables from which its attempts are drawn.

Attempts are a Poisson process, so those of a stretch of time can be drawn in any order: first how
many, then for each a group by its share of them, and then a moment. That needs no search.

A timetable's cycle is cut into equal blocks, several to an illness. Within a block, all meetings of
the same people form one bundle, which keeps the tables small. Each node has its own links to
bundles in each block, and draws among them by the alias method.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints, offsets_from, readonly, unsigned
from hyperspread.core.hypergraph import Hypergraph, assemble
from hyperspread.core.structure import digests_of, first_copies
from hyperspread.simulation.groups import (
    Aliases,
    Groups,
    Rates,
    aliases_for,
    link_groups,
    weigh,
)
from hyperspread.timetable.meetings import Timetable

TICKS_A_BLOCK = 2**32 - 1  # Times within a block take half the cache as integers.
_BLOCKS_AN_ILLNESS = 3
_WORTH_BUNDLING = 0.5  # Bundles cost a further draw, so they must at least halve the tables.


class Meetings(NamedTuple):
    """In order of bundle, and cut at the ends of blocks."""

    offsets: Ints  # By bundle; empty if each has one meeting.
    aliases: Aliases
    starts: Ints  # In ticks since the start of the block.
    lengths: Ints  # Only one if all are equal.
    held: Ints
    groups: Ints


class Reach(NamedTuple):
    groups: Groups  # The hypergraph's own, or the bundles.
    aliases: Aliases  # Its totals are the attempts in a unit of time, or in a block.
    block: float  # Its length; 0 without a timetable.
    blocks: int  # In a cycle.
    cycles: int
    once: int  # So many cycles happen once, and the rest repeat.
    meetings: Meetings


def at_any_time(groups: Groups, attempts: Floats) -> Reach:
    none = np.empty(0, dtype=np.int64)
    meetings = _meetings(none, none, np.empty(0), np.empty(0), none, np.empty(0))
    return Reach(groups, aliases_for(groups, attempts), 0.0, 1, 1, 0, meetings)


def in_meetings(
    h: Hypergraph, rates: Rates, attempts: Floats, timetable: Timetable, illness: float
) -> Reach:
    # With no more blocks than an average node has groups, memory stays in step with the input.
    wanted = _BLOCKS_AN_ILLNESS * timetable.cycle / illness
    blocks = max(round(min(wanted, len(h.members) / h.num_nodes, 2**30 / h.num_nodes)), 1)
    length = timetable.cycle / blocks
    with_attempts = np.flatnonzero(attempts[timetable.groups])
    whole, block, starts, lengths = _cut(timetable, with_attempts, length, blocks)
    groups = timetable.groups[whole]
    firsts, bundles = _bundles(h, groups, block, blocks)
    expected = attempts[groups] * lengths
    of_bundles = np.bincount(bundles, expected, len(firsts)).astype(np.float64)
    bundled = _copies(h, groups[firsts], block[firsts], blocks)
    linked = link_groups(bundled, rates._replace(of_groups=of_bundles), np.zeros(len(firsts), bool))
    linked = linked._replace(  # From the copies back to the nodes.
        members=readonly(linked.members // np.uint32(blocks)),
        neighbours=readonly(linked.neighbours // np.uint32(blocks)),
    )
    meetings = _meetings(
        bundles, groups, starts / length, lengths / length, timetable.held[whole], expected
    )
    aliases = aliases_for(linked, of_bundles)
    return Reach(linked, aliases, length, blocks, timetable.cycles, timetable.once, meetings)


def _cut(
    timetable: Timetable, chosen: Ints, length: float, blocks: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """The parts of the chosen meetings: which each is of, its block, start and length."""
    starts, ends = timetable.starts[chosen], timetable.ends[chosen]
    first = np.minimum(starts // length, blocks - 1).astype(np.int64)
    counts = np.clip(np.ceil(ends / length).astype(np.int64) - first, 1, blocks - first)
    of = np.repeat(np.arange(len(chosen)), counts)
    block = first[of] + np.arange(len(of)) - offsets_from(counts)[of]
    starts, ends = (np.clip(times[of] - block * length, 0, length) for times in (starts, ends))
    kept = ends > starts
    return chosen[of[kept]], block[kept], starts[kept], (ends - starts)[kept]


def _bundles(h: Hypergraph, groups: Ints, block: Ints, blocks: int) -> tuple[Ints, Ints]:
    """The first meeting of each bundle, and the bundle of each meeting."""
    about_as_many = len(np.unique(digests_of(h)[groups] + block))
    if about_as_many > _WORTH_BUNDLING * len(groups):
        return np.arange(len(groups)), np.arange(len(groups))
    keys = first_copies(h)[groups] * blocks + block
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _copies(h: Hypergraph, groups: Ints, block: Ints, blocks: int) -> Hypergraph:
    """The groups, each among copies of the nodes for its block: node × blocks + block."""
    sizes = h.sizes[groups]
    offsets = offsets_from(sizes)
    memberships = np.arange(offsets[-1]) + np.repeat(h.offsets[groups] - offsets[:-1], sizes)
    members = h.members[memberships] * blocks + np.repeat(block, sizes)
    return assemble(offsets, members, nodes=range(blocks * h.num_nodes))


def _meetings(
    bundles: Ints, groups: Ints, starts: Floats, lengths: Floats, held: Ints, expected: Floats
) -> Meetings:
    order = np.argsort(bundles, kind="stable")
    offsets = unsigned(offsets_from(np.bincount(bundles)))
    # The steps of a recording are equal but for rounding.
    lengths = lengths[:1] if _alike(lengths) else lengths[order]
    weights = np.ones(len(order)) if _alike(expected) else expected
    return Meetings(
        offsets=offsets if len(offsets) <= len(order) else offsets[:0],
        aliases=weigh(offsets, unsigned(order), weights),
        starts=np.ceil(TICKS_A_BLOCK * starts[order]).astype(np.uint32),
        lengths=np.maximum(TICKS_A_BLOCK * lengths - 1, 0).astype(np.uint32),
        held=held[order],
        groups=readonly(groups[order].astype(np.int32)),
    )


def _alike(values: Floats) -> bool:
    return bool(values.max(initial=0) <= values.min(initial=np.inf) * (1 + 1e-9))
