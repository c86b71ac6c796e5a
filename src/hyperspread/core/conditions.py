"""Conditions on groups or people, as in "component=lecture and size>=30"."""

import operator
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools
from hyperspread._support.text import some
from hyperspread.core.hypergraph import Hypergraph, evolve
from hyperspread.core.pools import attribute_name
from hyperspread.errors import InputError

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(r"(?P<name>[^<>=!]+)(?P<test><=|>=|!=|==?|<|>)(?P<value>.+)")


class Condition(NamedTuple):
    """One comparison of an attribute with a value, or with any of several as in "year=1|2"."""

    name: str
    test: str
    value: str
    shown: str  # As messages name it.

    def holds_for(self, values: list[Any]) -> Bools:
        """Which of the values meet it. A value that none has is taken for a slip of the pen."""
        if self.test in _COMPARISONS:
            try:
                numbers = np.array([np.nan if value is None else float(value) for value in values])
                return np.asarray(_COMPARISONS[self.test](numbers, float(self.value)))
            except (TypeError, ValueError):
                raise InputError(
                    f"{self.shown}: {self.test} needs numbers on both sides. Use = for text."
                ) from None
        texts = [plain_value(value) for value in values]
        wanted = [plain_value(value) for value in self.value.split("|")]
        if unknown := sorted(set(wanted) - set(texts)):
            raise InputError(
                f"{self.shown}: nothing has {unknown[0]!r}. There are {some(dict.fromkeys(texts))}."
            )
        return np.isin(texts, wanted, invert=self.test == "!=")


def parse_conditions(text: str | None, option: str = "where") -> list[Condition]:
    """The conditions that "and" or semicolons join. `option` is named in errors."""
    conditions = []
    for clause in _clauses(text or ""):
        shown = f"{option} {clause!r}"
        if (found := _CONDITION.fullmatch(clause)) is None:
            raise InputError(f"{shown} is no condition. Write it like year=1 or size>=30.")
        name = found["name"].strip()
        value = found["value"].strip()
        conditions.append(Condition(name, found["test"], value, shown))
    return conditions


def matching(
    h: Hypergraph, where: str | None, *, people: bool = False, option: str = "where"
) -> Bools:
    """Which groups, or which people, meet all the conditions."""
    ids = h.nodes if people else h.edges
    attributes = h.node_attrs if people else h.edge_attrs
    own: dict[str, Any] = {"id": ids}
    own |= {"degree": h.degrees} if people else {"size": h.sizes, "weight": h.weights}
    chosen = np.ones(len(ids), dtype=np.bool_)
    for condition in parse_conditions(where, option):
        if condition.name.casefold() in own and condition.name not in attributes:
            values = list(own[condition.name.casefold()])
        else:
            owner = "people" if people else "groups"
            name = attribute_name(attributes, condition.name, condition.shown, owner)
            values = attributes[name].tolist()
        chosen &= condition.holds_for(values)
    return chosen


def _clauses(text: str) -> Iterator[str]:
    """An "and" with no comparison after it is part of a value, as in "Art and Design"."""
    for sentence in filter(None, map(str.strip, str(text).split(";"))):
        clause, *rest = re.split(r"(\s+and\s+)", sentence, flags=re.IGNORECASE)
        for joint, part in zip(rest[::2], rest[1::2], strict=True):
            if _CONDITION.fullmatch(part):
                yield clause
                clause = part
            else:
                clause += joint + part
        yield clause


def plain_value(value: object) -> str:
    return "" if value is None else str(value).strip().casefold().removesuffix(".0")


def marking(h: Hypergraph, chosen: Bools, heading: str, *, people: bool) -> tuple[Hypergraph, str]:
    """With a new column that marks the chosen people or groups; and the condition for them."""
    attributes = h.node_attrs if people else h.edge_attrs
    while heading in map(str.casefold, attributes):
        heading += "′"
    marked = attributes.with_column(heading, np.where(chosen, "yes", "no").astype(object))
    h = evolve(h, node_attrs=marked) if people else evolve(h, edge_attrs=marked)
    return h, f"{heading}=yes"
