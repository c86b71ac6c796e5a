"""GEXF, of any version. Nested nodes are taken as one graph, and all times as one."""

from hyperspread.hypergraph import Hypergraph
from hyperspread.io.context import Reading
from hyperspread.io.formats.graphs.records import Graph, Link, Record
from hyperspread.io.formats.graphs.xml_graphs import GraphWalker, Key, local
from hyperspread.io.formats.kinds import Text, TextFormat
from hyperspread.io.syntax.xml_text import Attrs, root_name

_TIMES = frozenset(("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"))
_WEIGHT = Key("weight", "double")


def is_gexf(text: Text) -> bool:
    return root_name(text.head) == "gexf"


def read_gexf(data: bytes, reading: Reading) -> Hypergraph:
    walker = _Gexf(reading)
    h = walker.read(data)
    if walker.has_times:
        reading.guess(
            "Times were left out, so all links count as present at once, each at its greatest "
            "weight. For one period, filter the graph before exporting it."
        )
    return h


class _Gexf(GraphWalker):
    root = "gexf"

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.has_times = False
        self._keys: dict[str, dict[str, Key]] = {"node": {}, "edge": {"weight": _WEIGHT}}
        self._defaults: dict[str, Record] = {"node": {}, "edge": {}}
        self._key, self._key_owner = Key(""), "node"
        self._records: list[tuple[str, Record]] = []  # Of the nodes and the edge that are open.
        self._edge_type = "undirected"

    def opened(self, tag: str, attrs: Attrs) -> None:
        tag = local(tag)
        self.text.clear()
        timed = not _TIMES.isdisjoint(attrs)
        self.has_times |= timed and tag != "graph"
        if tag == "graph":
            self.graphs.append(Graph())
            self._edge_type = attrs.get("defaultedgetype", "undirected")
        elif tag == "attributes":
            self._key_owner = "edge" if attrs.get("class") == "edge" else "node"
        elif tag == "attribute":
            name = self.required(attrs, "id")
            self._key = Key(attrs.get("title", name), attrs.get("type", ""))
            self._keys[self._key_owner][name] = self._key
        elif tag in ("node", "edge") and self.graphs:
            self._open_record(tag, attrs)
        elif tag == "attvalue" and self._records:
            self._keep(attrs, timed)

    def closed(self, tag: str) -> None:
        tag = local(tag)
        if tag == "default":
            value = self._key.value("".join(self.text).strip())
            self._defaults[self._key_owner][self._key.name] = value
        elif tag in ("node", "edge") and self._records:
            owner, record = self._records.pop()
            record |= self._defaults[owner] | record

    def _open_record(self, tag: str, attrs: Attrs) -> None:
        graph = self.graphs[-1]
        record: Record = {"label": attrs["label"]} if attrs.get("label") else {}
        if tag == "node":
            record = graph.nodes.setdefault(self.required(attrs, "id"), record)
        else:
            ends = self.required(attrs, "source"), self.required(attrs, "target")
            record |= {"weight": _WEIGHT.value(attrs["weight"])} if "weight" in attrs else {}
            directed = attrs.get("type", self._edge_type).lower() == "directed"
            graph.links.append(Link(*ends, record, directed))
        self._records.append((tag, record))

    def _keep(self, attrs: Attrs, timed: bool) -> None:
        owner, record = self._records[-1]
        name = attrs.get("for") or self.required(attrs, "id")  # The first version says `id`.
        key = self._keys[owner].get(name, Key(name))
        value, earlier = key.value(attrs.get("value", "")), record.get(key.name)
        if timed and isinstance(value, int | float) and isinstance(earlier, int | float):
            value = max(value, earlier)
        record[key.name] = value


FORMAT = TextFormat(is_gexf, read_gexf)
