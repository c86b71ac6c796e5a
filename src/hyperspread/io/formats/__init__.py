"""The table of formats. A new format is one module and one row here.

Each module ends in a `FORMAT`, of a kind from `kinds.py`, which says how it is recognized and read.
Modules are named and not imported, so that `--help` can list the formats without loading NumPy.
"""

from __future__ import annotations

from collections.abc import Iterator
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from hyperspread.io.formats.kinds import Format, Writer

_Kind = TypeVar("_Kind")


class Entry(NamedTuple):
    module: str
    writer: str | None = None
    written_as: tuple[str, ...] = ()


# By the name that --format takes. Within a kind, the first to recognize an input reads it.
FORMATS = {
    "scholp": Entry("scholp"),
    "npz": Entry("npz", "npz:npz_file", (".npz",)),
    "graphml": Entry("graphs.graphml"),
    "gexf": Entry("graphs.gexf"),
    "konect": Entry("graphs.konect"),
    "mtx": Entry("graphs.matrix_market"),
    "pajek": Entry("graphs.pajek"),
    "hmetis": Entry("hmetis"),
    "ahorn": Entry("ahorn"),
    "hypergraphx": Entry("hypergraphx_json"),
    "xgi": Entry("xgi_json"),
    "hif": Entry("hif", "hif_writing:hif_file", (".json", ".hif")),
    "schedules": Entry("rows.schedules"),
    "adjacency": Entry("rows.adjacency"),
    "matrix": Entry("rows.matrix"),
    "contacts": Entry("rows.contacts"),
    "pairs": Entry("rows.pairs"),
    "columns": Entry("rows.columns"),
    "roster": Entry("rows.roster.reader", "rows.roster.writing:roster_file", (".csv", ".tsv")),
    "groups": Entry("rows.group_list", "rows.group_list_writing:group_list_file", (".txt",)),
}


def format_named(name: str) -> Format:
    format: Format = resolve_name(f"{__name__}.{FORMATS[name].module}:FORMAT")
    return format


def formats_of(kind: type[_Kind]) -> Iterator[tuple[str, _Kind]]:
    """The formats of one kind, with their names, in the order in which they are tried."""
    for name in FORMATS:
        if isinstance(format := format_named(name), kind):
            yield name, format


def writer_of(name: str) -> Writer:
    writer: Writer = resolve_name(f"{__name__}.{FORMATS[name].writer}")
    return writer
