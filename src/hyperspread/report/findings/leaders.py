"""Who and what matters: kinds of group, and the people and groups that stand out."""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Ints
from hyperspread.hypergraph import Hypergraph
from hyperspread.report.findings.spread import Amounts

_MOST_LEADERS, _MOST_KINDS = 8, 8
_ALIKE = 1.15  # Amounts within this factor do not differ.
_CLEAR, _ROUNDING = 3, 1e-9  # Nor do those within so many errors, or this share of the largest.
_KIND_COLUMNS = ("component", "kind", "type")
_SMALLEST_SIZES = (2, 3, 7, 16, 41, 101)


class Kind(NamedTuple):
    label: str
    groups: Bools
    given: bool = False  # Whether the label is the user's own.


def standing_out(amounts: Amounts) -> Ints:
    """The few places with the largest amounts, if those are clearly above the next ones.

    >>> standing_out(Amounts(np.array([1.0, 9, 1, 5, 1]))).tolist()
    [1, 3]
    >>> standing_out(Amounts(np.repeat([5.0, 1.0], 12))).tolist()
    []
    """
    values = amounts.values
    order = np.argsort(-values, kind="stable")[: 2 * _MOST_LEADERS + 1]
    least = values - _CLEAR * amounts.errors
    above: Ints = order[least[order] > _ALIKE * values[order[-1]] + _ROUNDING * values.max()]
    amid_equals = len(above) > _MOST_LEADERS and (
        least[above[0]] < _ALIKE * values[above[_MOST_LEADERS]]
    )
    return above[: 0 if amid_equals else _MOST_LEADERS]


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
    return Kind(f"{least:,}" + f" to {most:,}" * bool(most > least) + " members", groups)
