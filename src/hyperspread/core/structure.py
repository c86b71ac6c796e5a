"""Who takes part, and who is connected to whom."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Bools, Floats, Ints, bursts
from hyperspread._support.attributes import Attributes
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_AHEAD = 32  # In memberships: how early a node's entry is fetched from memory.
_FEW_MEMBERSHIPS = 2**22  # Up to here, a product of sparse matrices is quick and small.


def active_nodes(h: Hypergraph) -> Bools:
    """Which nodes are in a group of two or more."""
    alone = h.members[h.offsets[:-1][h.sizes == 1]]
    return h.degrees > np.bincount(alone, minlength=h.num_nodes)


def components(h: Hypergraph) -> Ints:
    """For each node, the first node that it is joined to by groups of positive weight."""
    roots = np.arange(h.num_nodes, dtype=np.int32)
    with progress("Finding components", h.num_edges) as advance:
        for first, last in bursts(h.num_edges):
            _join(h.offsets[first:], h.members, h.weights[first:last], roots)
            advance(last)
    while not np.array_equal(higher := roots[roots], roots):
        roots = higher
    return roots


def blocks_by_size(h: Hypergraph) -> Iterator[tuple[Ints, Ints]]:
    """For each size: the groups of that size, and their members as the rows of a matrix."""
    order = np.argsort(h.sizes, kind="stable")
    for groups in np.split(order, np.flatnonzero(np.diff(h.sizes[order])) + 1):
        if len(groups):
            yield groups, h.members[h.offsets[groups, None] + np.arange(h.sizes[groups[0]])]


def first_copies(h: Hypergraph) -> Ints:
    """For each group, the first group with the same members. Empty groups stay apart."""
    first = np.arange(h.num_edges)
    filled = np.flatnonzero(h.sizes)
    alike = filled[_are_repeated(digests_of(h)[filled])]
    for size in np.unique(h.sizes[alike]).tolist():
        groups = alike[h.sizes[alike] == size]
        first[groups] = groups[_first_equal(h.members[h.offsets[groups, None] + np.arange(size)])]
    return first


def digests_of(h: Hypergraph) -> Ints:
    """Groups with the same members have the same digest, and others hardly ever."""
    digests = np.zeros(h.num_edges, dtype=np.int64)
    filled = np.flatnonzero(h.sizes)
    digests[filled] = np.add.reduceat(_keys(h.num_nodes)[h.members], h.offsets[filled])
    return digests


def first_rows(rows: Ints) -> Ints:
    """For each row, the first row with the same entries in any order."""
    first = np.arange(len(rows))
    digests = np.einsum("ij->i", _keys(int(rows.max(initial=0)) + 1)[rows])
    alike = np.flatnonzero(_are_repeated(digests))
    if len(alike):
        first[alike] = alike[_first_equal(rows[alike])]
    return first


def _keys(count: int) -> Ints:
    """Their sums are digests. Only sets that share one need the slow, exact comparison."""
    return np.random.default_rng(0).integers(2**63, size=count)


def _are_repeated(digests: Ints) -> Bools:
    ordered = np.sort(digests)
    return np.isin(digests, ordered[1:][ordered[1:] == ordered[:-1]])


def _first_equal(rows: Ints) -> Ints:
    exact = np.sort(rows, axis=1).view(f"V{rows[0].nbytes}").ravel()
    _, places, which = np.unique(exact, return_index=True, return_inverse=True)
    return places[which]


def incidence(h: Hypergraph) -> csr_array:
    """The group-by-node incidence matrix B."""
    from scipy.sparse import csr_array

    parts = (np.ones(len(h.members)), h.members, h.offsets.astype(np.int32))
    return csr_array(parts, shape=(h.num_edges, h.num_nodes))


def degrees_by_class(h: Hypergraph, classes: Ints, weights: Floats) -> csr_array:
    """A class-by-node matrix: the summed weights of each node's groups of each class."""
    from scipy.sparse import csc_array, csr_array

    count = int(classes.max(initial=0)) + 1
    if len(h.members) > max(count * h.num_nodes, _FEW_MEMBERSHIPS):
        return csr_array(_dense_degrees(h, classes, weights, count))
    columns = np.arange(h.num_edges + 1, dtype=np.int32)
    summing = csc_array((weights, classes.astype(np.int32), columns), shape=(count, h.num_edges))
    return summing.tocsr() @ incidence(h)


def _dense_degrees(h: Hypergraph, classes: Ints, weights: Floats, count: int) -> Floats:
    degrees = np.zeros(count * h.num_nodes)
    if np.ptp(classes) == 0 and np.ptp(weights) == 0:
        degrees[-h.num_nodes :] = weights[0] * h.degrees
        return degrees.reshape(count, h.num_nodes)
    with progress("Counting degrees", h.num_edges) as advance:
        for first, last in bursts(h.num_edges):
            sizes = h.sizes[first:last]
            members = h.members[h.offsets[first] : h.offsets[last]]
            rows = np.repeat(classes[first:last] * np.int64(h.num_nodes), sizes)
            np.add.at(degrees, rows + members, np.repeat(weights[first:last], sizes))
            advance(last)
    return degrees.reshape(count, h.num_nodes)


def fingerprint(h: Hypergraph, *more: Bools | Ints | Floats) -> str:
    """A SHA-256 of the members and weights of the groups, and of any further arrays."""
    digest = hashlib.sha256(str(h.num_nodes).encode())
    for array in (h.offsets, h.members, h.weights, *more):
        digest.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def display_names(attributes: Attributes, positions: Ints) -> list[str | None]:
    """The `name` or `label` attribute at each position."""
    for key in ("name", "label"):
        for name in attributes:
            if name.casefold() == key:
                return [None if v is None else str(v) for v in attributes[name][positions]]
    return [None] * len(positions)


def labelled(identifier: Hashable, name: str | None) -> str:
    """'Ann (17)', or the id alone."""
    return str(identifier) if name in (None, str(identifier)) else f"{name} ({identifier})"


@inline
def _root(roots: Ints, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@kernel
def _join(offsets: Ints, members: Ints, weights: Floats, roots: Ints) -> None:
    """Join the members of each group of positive weight.

    This is union–find with path halving (Tarjan & van Leeuwen 1984). No entry of `roots` is above
    its own node, so the root of each part is its first node.
    """
    for group in range(len(weights)):
        if weights[group] > 0:
            for membership in range(offsets[group], offsets[group + 1]):
                if membership + _AHEAD < len(members):
                    intrinsics.prefetch(roots, members[membership + _AHEAD])
            for membership in range(offsets[group] + 1, offsets[group + 1]):
                a, b = _root(roots, members[membership - 1]), _root(roots, members[membership])
                roots[max(a, b)] = min(a, b)
