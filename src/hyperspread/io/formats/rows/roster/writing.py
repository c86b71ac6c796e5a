"""Writing a roster as CSV."""

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.csv_text import csv_bytes
from hyperspread.hypergraph import Hypergraph, group_of_memberships
from hyperspread.io.formats.kinds import Destination
from hyperspread.io.formats.rows.losses import spelled_ids, warn_of_losses


def roster_file(h: Hypergraph, destination: Destination) -> Iterator[bytes]:
    exact = spelled_ids(h.nodes, "node")[1] & spelled_ids(h.edges, "group")[1]
    tables = (h.node_attrs, h.edge_attrs, h.membership_attrs)
    columns = (table[name] for table in tables for name in table)
    nested = any(isinstance(v, dict | list) for c in columns if c.dtype == object for v in c)
    warn_of_losses(
        "A roster",
        {
            "metadata": bool(h.metadata),
            "the exact form of ids": not exact,
            "nested attributes, except as text": nested,
        },
    )
    # Without the mark, Excel takes UTF-8 for a code page.
    texts = chain(h.nodes, h.edges, *(table[name] for table in tables for name in table))
    plain = all(text.isascii() for text in texts if isinstance(text, str))
    separator = "\t" if ".tsv" in destination.name else ","
    return chain([b"" if plain else codecs.BOM_UTF8], _blocks(h, separator))


def _blocks(h: Hypergraph, separator: str) -> Iterator[bytes]:
    """A row for each membership, then one for each empty group and each node without a group."""
    empty, alone = np.flatnonzero(h.sizes == 0), np.flatnonzero(h.degrees == 0)
    owners = {
        "person": np.concatenate([h.members, np.full(len(empty), -1), alone]),
        "group": np.concatenate([group_of_memberships(h), empty, np.full(len(alone), -1)]),
        "membership": np.append(np.arange(len(h.members)), np.full(len(empty) + len(alone), -1)),
    }
    columns = _columns(h)
    yield csv_bytes([columns], separator)
    for start in range(0, len(owners["person"]), 2**16):
        cells = (
            values[owners[owner][start : start + 2**16]].tolist()
            for owner, values in columns.values()
        )
        yield csv_bytes(zip(*cells, strict=True), separator)


def _columns(h: Hypergraph) -> dict[str, tuple[str, NDArray[Any]]]:
    """By heading: whose values the column has, and those values followed by a blank."""
    columns = {"person": ("person", h.nodes.to_numpy()), "group": ("group", h.edges.to_numpy())}
    if (h.weights != 1).any():
        columns["weight"] = ("group", h.weights)
    tables = {"membership": h.membership_attrs, "person": h.node_attrs, "group": h.edge_attrs}
    for owner, attributes in tables.items():
        for name in attributes:
            # These headings would be read back as someone else's, or as the weight.
            unclear = name.casefold() in ("weight", "fixed", "cost", "name", "label")
            own = (owner, name.casefold()) in (("membership", "fixed"), ("person", "name"))
            heading = f"{owner} {name}" if name in columns or (unclear and not own) else name
            columns[heading] = (owner, attributes[name])
    return {
        heading: (owner, np.append(values.astype(object), [None]))
        for heading, (owner, values) in columns.items()
    }
