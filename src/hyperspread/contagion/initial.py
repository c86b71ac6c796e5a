"""Who is infected at the start."""

from collections.abc import Hashable, Iterable

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Ints
from hyperspread.errors import InputError
from hyperspread.hypergraph import Hypergraph

Initial = float | Iterable[Hashable]


def initial_state(h: Hypergraph, initial: Initial, count: int | None = None) -> tuple[Ints, int]:
    """The positions of the named nodes; or none, and how many to draw."""
    none = np.empty(0, dtype=np.int64)
    if count is not None:
        if not (isinstance(initial, float) and initial == 1):
            raise InputError("Give initial or initial_count, not both.")
        return none, checks.integer("initial_count", count, least=1, most=h.num_nodes)
    if isinstance(initial, Iterable):
        nodes = np.unique(h.nodes.locate(initial, "initial"))
        if not len(nodes):
            raise InputError("initial names no node. Name at least one.")
        return nodes, 0
    if not 0 < checks.number("initial", initial) <= 1:
        raise InputError(
            f"initial is a share above 0 and at most 1, not {initial!r}. "
            "For a number of nodes, use initial_count (--initial-count)."
        )
    return none, max(1, round(initial * h.num_nodes))
