"""Who and what matters: kinds of group, and the people and groups that stand out."""

import math
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread.hypergraph import Hypergraph

_MOST_LEADERS, _MOST_KINDS = 8, 8
_ALIKE = 1.15  # Amounts within this factor do not differ.
_NOISE = 4  # Nor do counts within so many times their square root. Cases come in clusters.
_KIND_COLUMNS = ("component", "kind", "type")
_SMALLEST_SIZES = (2, 3, 7, 16, 41, 101)


class Kind(NamedTuple):
    label: str
    groups: Bools
    given: bool = False  # Whether the label is the user's own.


def standing_out(amounts: Floats, runs: int) -> Ints:
    """The few places with the largest amounts, each clearly above the first to be left out.

    So a list never ends amid equals, and is empty where the largest are all alike.

    >>> standing_out(np.array([1.0, 9, 1, 5, 1]), 0).tolist(), standing_out(np.ones(50), 0).size
    ([1, 3], 0)
    """
    order = np.argsort(-amounts, kind="stable")[: 2 * _MOST_LEADERS + 1]
    if len(order) < 2:
        return order[:0]
    rest = amounts[order[-1]]
    bar = max(_ALIKE * rest, rest + (_NOISE * math.sqrt((rest + 1 / runs) / runs) if runs else 0))
    leaders: Ints = order[amounts[order] > bar + 1e-9][:_MOST_LEADERS]
    several_alike = (
        len(leaders) == _MOST_LEADERS and amounts[leaders[0]] < _ALIKE * amounts[leaders[-1]]
    )
    return leaders[:0] if several_alike else leaders


def kinds_of_group(h: Hypergraph) -> list[Kind]:
    """By the input's own kinds if it has a few, and otherwise by size."""
    meeting = h.sizes >= 2
    for name in (name for name in h.edge_attrs if name.casefold() in _KIND_COLUMNS):
        values = np.array(["other" if v is None else str(v) for v in h.edge_attrs[name].tolist()])
        if 2 <= len(labels := np.unique(values[meeting]).tolist()) <= _MOST_KINDS:
            return [Kind(label, meeting & (values == label), given=True) for label in labels]
    classes = np.digitize(h.sizes, _SMALLEST_SIZES)
    return [_of_sizes(h, classes == each) for each in np.unique(classes[meeting])]


def _of_sizes(h: Hypergraph, groups: Bools) -> Kind:
    least, most = h.sizes[groups].min(), h.sizes[groups].max()
    return Kind(f"{least:,}" + f" to {most:,}" * bool(most > least) + " people", groups)
