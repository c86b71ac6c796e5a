"""W as a sum of groups that share no pair of members, as far as memory allows.

The pair certificate needs the whole rate between two people. Groups that have a pair in common
are therefore broken into pairs, whose rates are added up. All other groups stay as they are.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Bools, Floats, Index, Ints, bursts, offsets_from, unsigned
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.spectrum.expansion import ExpansionMatrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PAIRS_ANYWAY = 2**23  # About 250 MB, were they all different.
_PAIRS_A_MEMBERSHIP = 2  # So groups of up to five are always examined.
_BURST = 2**20  # Memberships between two chances for Ctrl-C.
_AHEAD = 8  # How many turns of a loop it takes to fetch from memory.


def merge_overlaps(h: Hypergraph, rates: Floats) -> list[ExpansionMatrix]:
    """Matrices that sum to W. Only groups too large to examine share a pair with another."""
    overlapping = _overlapping(h, (rates > 0) & (h.sizes <= _largest_examined(h, rates)))
    apart = np.where(overlapping, 0.0, rates)
    parts = [ExpansionMatrix(h.offsets, h.members, apart, h.num_nodes)] if apart.any() else []
    if overlapping.any():
        parts.append(_summed_pairs(_rows(h, overlapping), rates[overlapping]))
    return parts


def _largest_examined(h: Hypergraph, rates: Floats) -> int:
    """The size up to which all groups' pairs fit in memory."""
    counts = np.bincount(h.sizes[rates > 0])
    sizes = np.arange(len(counts), dtype=np.float64)
    room = _PAIRS_ANYWAY + _PAIRS_A_MEMBERSHIP * len(h.members)
    return int(np.searchsorted(np.cumsum(counts * sizes * (sizes - 1) / 2), room, "right")) - 1


def _rows(h: Hypergraph, chosen: Bools) -> csr_array:
    """The chosen groups' rows of the incidence matrix, at a byte an entry."""
    from scipy.sparse import csr_array

    parts = (np.ones(len(h.members), dtype=np.bool_), h.members, h.offsets.astype(np.int32))
    whole = csr_array(parts, shape=(h.num_edges, h.num_nodes))
    return whole if chosen.all() else whole[np.flatnonzero(chosen)]


def _overlapping(h: Hypergraph, examined: Bools) -> Bools:
    """Which of the examined groups share two members with another of them."""
    starts = offsets_from(h.degrees)
    members = unsigned(h.members)
    # The examined groups of a node are `links[starts[node] : ends[node]]`.
    links = np.zeros(len(members), dtype=np.uint32)
    ends = starts[:-1].astype(np.uint32)
    with progress("Finding pairs", h.num_edges) as advance:
        for first, last in bursts(h.num_edges, _BURST):
            _link(h.offsets, members, examined, first, last, ends, links)
            advance(last)
    met = np.full((h.num_nodes, 2), -1, np.int32)
    overlapping = np.zeros(h.num_edges, np.bool_)
    size = int(h.sizes[0]) if h.num_edges and np.ptp(h.sizes) == 0 else 0
    for first, last in _node_bursts(starts):
        _mark_overlaps(h.offsets, size, members, starts, ends, links, first, last, met, overlapping)
    return overlapping


def _summed_pairs(rows: csr_array, rates: Floats) -> ExpansionMatrix:
    from scipy.sparse import triu

    by_node = rows.T.tocsr()
    rated = rows.astype(np.float64)
    rated.data = np.repeat(rates, np.diff(rows.indptr))
    pairs = []
    sums = []
    for first, last in _node_bursts(by_node.indptr):
        block = triu(by_node[first:last] @ rated, k=first + 1)
        pairs.append(np.column_stack([block.row + first, block.col]).ravel())
        sums.append(block.data)
    members = np.concatenate(pairs)
    offsets = np.arange(0, len(members) + 1, 2)
    return ExpansionMatrix(offsets, members, np.concatenate(sums), rows.shape[1])


def _node_bursts(starts: Ints) -> Iterator[tuple[int, int]]:
    """Ranges of nodes, from where each node's memberships start."""
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], _BURST))
    with progress("Finding pairs", len(starts)) as advance:
        for first, last in pairwise(np.union1d(cuts, len(starts) - 1).tolist()):
            yield first, last
            advance(last)


@kernel
def _link(
    offsets: Ints, members: Ints, chosen: Bools, first: int, last: int, ends: Ints, links: Ints
) -> None:
    """Append each chosen group to the links of its members.

    This is the placing pass of a counting sort, which transposes the incidence matrix. `ends` holds
    each node's next free place.
    """
    for group in range(first, last):
        if chosen[group]:
            for membership in range(offsets[group], offsets[group + 1]):
                if membership + 4 * _AHEAD < len(members):
                    intrinsics.prefetch(ends, members[membership + 4 * _AHEAD])
                    intrinsics.prefetch(links, ends[members[membership + 2 * _AHEAD]])
                links[ends[members[membership]]] = group
                ends[members[membership]] += 1


@kernel
def _mark_overlaps(
    offsets: Ints,
    common_size: int,
    members: Ints,
    starts: Ints,
    ends: Ints,
    links: Ints,
    first: int,
    last: int,
    met: Ints,
    overlapping: Bools,
) -> None:
    """Mark the groups in which one of these nodes meets someone whom it meets in another too.

    It walks two steps from each node, with a marker array as in a sparse product (Gustavson 1978):
    `met` holds for each node who met it last, and in which group.
    """
    for node in range(first, last):
        for link in range(starts[node], ends[node]):
            if link + 4 * _AHEAD < len(links):
                if not common_size:
                    intrinsics.prefetch(offsets, links[link + 4 * _AHEAD])
                intrinsics.prefetch(members, _start(offsets, common_size, links[link + 2 * _AHEAD]))
            group = np.int64(links[link])
            start = _start(offsets, common_size, group)
            for membership in range(start, _start(offsets, common_size, group + 1)):
                # Each pair is looked at from one side. A branch on that could not be foreseen.
                other = max(members[membership], node)
                if met[other, 0] == node and other != node:
                    overlapping[group] = overlapping[met[other, 1]] = True
                met[other, 0] = node
                met[other, 1] = group


@inline
def _start(offsets: Ints, common_size: int, group: Index) -> int:
    """Where its members begin. A common size spares a cache miss."""
    return int(np.int64(group) * common_size if common_size else offsets[group])
