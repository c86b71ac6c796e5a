"""The Hypergraph Interchange Format (HIF), read and written."""

import warnings
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec import UNSET, Raw, Struct, UnsetType

from hyperspread._support.arrays import Ints
from hyperspread._support.attributes import Attributes
from hyperspread._support.ids import Ids
from hyperspread._support.plain_json import plain
from hyperspread._support.text import some
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.hypergraph import Hypergraph, assemble, group_of_memberships
from hyperspread.io import json_text
from hyperspread.io.coded import Numbering, gather_groups
from hyperspread.io.context import Reading

# The attribute that carries the `weight` field of a node or incidence, which no model here uses.
CARRIED_WEIGHT = "hif:weight"
_BATCH = 2**16


class _Record(Struct, forbid_unknown_fields=True, gc=False):
    pass


class _Described(_Record, kw_only=True):
    weight: float | UnsetType = UNSET
    attrs: dict[str, Any] | UnsetType = UNSET


class _Node(_Described):
    node: int | str


class _Edge(_Described):
    edge: int | str


class _BareIncidence(_Record):
    edge: int | str
    node: int | str


class _Incidence(_Described):
    edge: int | str
    node: int | str
    direction: Literal["head", "tail"] | UnsetType = UNSET


class _Document(_Record, rename="kebab"):
    incidences: Raw
    network_type: Literal["undirected", "directed", "asc"] = "undirected"
    metadata: dict[str, Any] = {}
    nodes: Raw = Raw(b"[]")
    edges: Raw = Raw(b"[]")


def read_hif(data: bytes, reading: Reading) -> Hypergraph:
    document = json_text.decode(data, _Document, reading)
    nodes, edges = Numbering(), Numbering()
    node_records, edge_records, weights = [], [], {}
    for batch in json_text.records(document.nodes, "nodes", [list[_Node]], reading):
        numbered = [(nodes[record.node], _attributes(record)) for record in batch]
        node_records += [pair for pair in numbered if pair[1]]
    for batch in json_text.records(document.edges, "edges", [list[_Edge]], reading):
        for record in batch:
            row = edges[record.edge]
            if (weight := _take_weight(record, reading)) is not None:
                weights[row] = weight
            if record.attrs:
                edge_records.append((row, record.attrs))

    members, groups, incidence_records, directed = _read_incidences(document, nodes, edges, reading)
    offsets, order = gather_groups(groups, len(edges))
    if directed and np.diff(offsets).max(initial=0) > 1:
        require_undirected(reading)
    if document.network_type == "asc":
        reading.note("Simplices are taken as listed; their faces are not added.")
    if any(record.get(CARRIED_WEIGHT, 1) != 1 for _, record in incidence_records):
        reading.warn("incidence weights are kept but play no part; only a group's weight does.")
    membership_attrs = Attributes.from_records(len(members), incidence_records)
    all_weights = np.ones(len(edges))
    all_weights[list(weights)] = list(weights.values())
    return assemble(
        offsets,
        members[order],
        nodes=nodes,
        edges=edges,
        weights=all_weights,
        node_attrs=Attributes.from_records(len(nodes), node_records),
        edge_attrs=Attributes.from_records(len(edges), edge_records),
        membership_attrs=membership_attrs
        if isinstance(order, slice)
        else membership_attrs.take(order),
        metadata=document.metadata,
    )


def require_undirected(reading: Reading) -> None:
    if not reading.ignore_direction:
        raise reading.error(
            "it is directed, and contagion here has no direction. To treat the heads and tails "
            "of an edge as one group, give --ignore-direction."
        )
    reading.note("Directions were dropped.")


def _read_incidences(
    document: _Document, nodes: Numbering, edges: Numbering, reading: Reading
) -> tuple[Ints, Ints, list[tuple[int, dict[str, Any]]], bool]:
    members, groups, described = [], [], []
    directed, count = document.network_type == "directed", 0
    kinds: list[Any] = [list[_BareIncidence], list[_Incidence]]
    for batch in json_text.records(document.incidences, "incidences", kinds, reading):
        members.append(nodes.number_all(map(attrgetter("node"), batch)))
        groups.append(edges.number_all(map(attrgetter("edge"), batch)))
        if batch and isinstance(batch[0], _Incidence):
            directed |= any(record.direction is not UNSET for record in batch)
            described += [pair for pair in enumerate(map(_attributes, batch), count) if pair[1]]
        count += len(batch)
    return np.concatenate(members), np.concatenate(groups), described, directed


def _attributes(record: _Described) -> dict[str, Any]:
    attrs = {} if record.attrs is UNSET else record.attrs
    return attrs if record.weight is UNSET else attrs | {CARRIED_WEIGHT: record.weight}


def _take_weight(record: _Edge, reading: Reading) -> float | None:
    """A group's weight: XGI writes it among the attributes, HyperNetX beside them."""
    inner = UNSET if record.attrs is UNSET else record.attrs.pop("weight", UNSET)
    given = [
        checked_weight(w, record.edge, reading) for w in (record.weight, inner) if w is not UNSET
    ]
    if len(set(given)) > 1:
        conflict = f"group {record.edge!r} has weight {given[0]:g} but attrs.weight {given[1]:g}"
        if 1 not in given:
            raise reading.error(f"{conflict}. Make them agree.")
        given.remove(1)
        reading.warn(f"{conflict}; the 1 is taken for a default, and left aside.")
    return given[0] if given else None


def checked_weight(weight: Any, edge: object, reading: Reading, line: int | None = None) -> float:
    if type(weight) not in (int, float) or not 0 <= weight <= 1e308:
        message = f"the weight {weight!r} of group {edge!r} must be a finite number, 0 or more."
        raise reading.error(message, line)
    return float(weight)


def hif_blocks(h: Hypergraph) -> Iterator[bytes]:
    """The text of the file, a batch of records at a time."""
    encoder = msgspec.json.Encoder(enc_hook=plain)
    nodes, edges = _json_ids(h.nodes, "node"), _json_ids(h.edges, "group")
    weighted = bool((h.weights != 1).any())
    of_nodes, of_edges, of_seats = (
        table.records() for table in (h.node_attrs, h.edge_attrs, h.membership_attrs)
    )
    groups = group_of_memberships(h)

    def node_batch(rows: slice) -> list[Any]:
        listed = enumerate(nodes[rows].tolist(), rows.start)
        return [_Node(node, **_fields(of_nodes.get(row, {}))) for row, node in listed]

    def edge_batch(rows: slice) -> list[Any]:
        batch = []
        for row, edge in enumerate(edges[rows].tolist(), rows.start):
            weight = {"weight": h.weights.item(row)} if weighted else {}
            batch.append(_Edge(edge, attrs=of_edges.get(row, {}) | weight or UNSET, **weight))
        return batch

    def incidence_batch(rows: slice) -> list[Any]:
        pairs = edges[groups[rows]].tolist(), nodes[h.members[rows]].tolist()
        if not of_seats:
            return list(map(_BareIncidence, *pairs))
        listed = enumerate(zip(*pairs, strict=True), rows.start)
        return [_Incidence(*pair, **_fields(of_seats.get(row, {}))) for row, pair in listed]

    yield b'{"network-type":"undirected",\n"metadata":' + encoder.encode(h.metadata)
    for key, count, batch_of in (
        (b"nodes", h.num_nodes, node_batch),
        (b"edges", h.num_edges, edge_batch),
        (b"incidences", len(h.members), incidence_batch),
    ):
        yield b',\n"%s":[' % key
        for start in range(0, count, _BATCH):
            items = encoder.encode(batch_of(slice(start, start + _BATCH)))[1:-1]
            yield b",\n" + items if start else items
        yield b"]"
    yield b"}\n"


def _fields(attrs: dict[str, Any]) -> dict[str, Any]:
    return {"weight": attrs.pop(CARRIED_WEIGHT, UNSET), "attrs": attrs or UNSET}


def _json_ids(ids: Ids, what: str) -> Any:
    """HIF ids are integers or text; any others become text."""
    array = ids.to_numpy()
    if array.dtype != object:
        return array
    listed = [item.item() if isinstance(item, np.generic) else item for item in array]
    if unusual := [item for item in listed if type(item) not in (int, str)]:
        listed = [item if type(item) in (int, str) else str(item) for item in listed]
        require_distinct(listed, what)
        warnings.warn(
            f"HIF ids are text or integers, so {what} {some(unusual, 3)} became text.",
            HyperspreadWarning,
            stacklevel=2,
        )
    return np.fromiter(listed, dtype=object)


def require_distinct(spellings: Iterable[Any], what: str) -> None:
    seen = set()
    for spelling in spellings:
        if spelling in seen or spelling == "":
            raise InputError(
                f"This format cannot tell the {what} id {spelling!r} from another id or a blank. "
                "Write HIF (.json) with ids that are text or integers."
            )
        seen.add(spelling)
