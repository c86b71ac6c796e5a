"""Writing HIF."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET

from hyperspread._support.ids import Ids
from hyperspread._support.plain_json import plain
from hyperspread._support.text import some
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.hypergraph import Hypergraph, group_of_memberships
from hyperspread.io.formats.hif import CARRIED_WEIGHT, BareIncidence, Edge, Incidence, Node
from hyperspread.io.formats.kinds import Destination

_BATCH = 2**16


def hif_file(h: Hypergraph, _destination: Destination) -> Iterator[bytes]:
    return hif_blocks(h)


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
        return [Node(node, **_fields(of_nodes.get(row, {}))) for row, node in listed]

    def edge_batch(rows: slice) -> list[Any]:
        batch = []
        for row, edge in enumerate(edges[rows].tolist(), rows.start):
            weight = {"weight": h.weights.item(row)} if weighted else {}
            batch.append(Edge(edge, attrs=of_edges.get(row, {}) | weight or UNSET, **weight))
        return batch

    def incidence_batch(rows: slice) -> list[Any]:
        pairs = edges[groups[rows]].tolist(), nodes[h.members[rows]].tolist()
        if not of_seats:
            return list(map(BareIncidence, *pairs))
        listed = enumerate(zip(*pairs, strict=True), rows.start)
        return [Incidence(*pair, **_fields(of_seats.get(row, {}))) for row, pair in listed]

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
