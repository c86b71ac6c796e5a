"""A measure as the user describes it: what it does, what it costs, and where it applies."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Bools
from hyperspread._support.text import some
from hyperspread.constraints import Constraints
from hyperspread.errors import InputError
from hyperspread.hypergraph import Hypergraph, group_of_memberships
from hyperspread.pools import attribute_name

KINDS = ("close", "immunize", "regroup", "split", "rotate", "protect")
UNITS = ("change", "member", "person-hour")
DEFAULT_EFFECTS = {"protect": 0.5, "immunize": 1.0}

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(r"(?P<name>[^<>=!]+)(?P<test><=|>=|!=|==?|<|>)(?P<value>.+)")


@dataclass(frozen=True)
class Measure:
    """Something that a plan may do. This project's extension.

    Attributes:
        kind: "close", "split", "rotate" or "protect" a group; "immunize" or "regroup" people.
        effect: The share taken away: of a group's rate by protecting (by default 0.5), or of a
            person's susceptibility by immunizing (by default 1).
        price: For each "change", "member" or "person-hour", as `per` says.
        where: Which groups it is for, or which people if it immunizes: "component=lecture",
            "size>=30", "year=1|2 and programme!=law".
        name: Your own word for it, such as "masks".

    >>> Measure("protect", effect=0.3, price=2, per="member", where="size>=30").effect
    0.3
    """

    kind: str
    effect: float | None = None
    price: float | None = None
    per: str = "change"
    where: str | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        checks.choice("The measure", self.kind, KINDS)
        checks.choice("per", self.per, UNITS)
        if self.effect is not None and self.kind not in DEFAULT_EFFECTS:
            raise InputError(
                f"Only protect and immunize take an effect. Leave it out for {self.kind}."
            )
        if self.effect is not None:
            checks.number(
                "The effect, which is the share taken away,", self.effect, least=0, most=1
            )
        if self.price is not None:
            checks.number("The price", self.price, least=0, most=1e100)
        if self.kind == "regroup" and self.per == "person-hour":
            raise InputError("A move loses no hours. Price regroup per change.")
        for condition in _conditions(self.where):
            if not _CONDITION.fullmatch(condition):
                raise InputError(
                    f"where {condition!r} is no condition. Write it like year=1 or size>=30."
                )


def changeable(h: Hypergraph, kind: str, limits: Constraints) -> Bools:
    """The groups, or for immunizing the nodes, that the constraints leave open to a measure."""
    if kind == "immunize":
        ill = np.isin(
            np.arange(h.num_nodes), () if limits.first_cases is None else limits.first_cases
        )
        return ~limits.nodes & ~ill
    allowed, groups = ~limits.edges & (h.sizes >= 2), group_of_memberships(h)
    if kind in ("close", "rotate"):
        allowed[groups[limits.memberships]] = False
    if kind == "split":  # The fixed all stay in the first half.
        allowed &= 2 * np.bincount(groups, limits.fixed_seats(h), h.num_edges) <= h.sizes + 1
    return allowed


def applies(measure: Measure, h: Hypergraph) -> Bools:
    """Which groups, or for immunizing which nodes, meet the measure's conditions."""
    people = measure.kind == "immunize"
    ids, attributes = (h.nodes, h.node_attrs) if people else (h.edges, h.edge_attrs)
    own: dict[str, Any] = (
        {"id": ids, "degree": h.degrees}
        if people
        else {"id": ids, "size": h.sizes, "weight": h.weights}
    )
    chosen = np.ones(len(ids), dtype=np.bool_)
    for condition in _conditions(measure.where):
        found = _CONDITION.fullmatch(condition)
        assert found is not None
        name, what = found["name"].strip(), f"where {condition!r}"
        if name.casefold() in own and name not in attributes:
            values = list(own[name.casefold()])
        else:
            owner = "people" if people else "groups"
            values = attributes[attribute_name(attributes, name, what, owner)].tolist()
        chosen &= _meets(values, found["test"], found["value"].strip(), what)
    return chosen


def _conditions(where: str | None) -> list[str]:
    """An "and" with no comparison after it is part of a value, as in "Art and Design"."""
    conditions: list[str] = []
    for clause in filter(None, map(str.strip, str(where or "").split(";"))):
        first, *rest = re.split(r"(\s+and\s+)", clause, flags=re.IGNORECASE)
        conditions.append(first)
        for joint, part in zip(rest[::2], rest[1::2], strict=True):
            if _CONDITION.fullmatch(part):
                conditions.append(part)
            else:
                conditions[-1] += joint + part
    return conditions


def _meets(values: list[Any], test: str, wanted: str, what: str) -> Bools:
    if test in _COMPARISONS:
        try:
            numbers = np.array([np.nan if value is None else float(value) for value in values])
            return np.asarray(_COMPARISONS[test](numbers, float(wanted)))
        except (TypeError, ValueError):
            raise InputError(
                f"{what}: {test} needs numbers on both sides. Use = for text."
            ) from None
    texts, listed = [_plain(value) for value in values], [_plain(v) for v in wanted.split("|")]
    for unknown in sorted(set(listed) - set(texts))[:1]:
        raise InputError(
            f"{what}: nothing has {unknown!r}. There are {some(dict.fromkeys(texts))}."
        )
    return np.isin(texts, listed, invert=test == "!=")


def _plain(value: object) -> str:
    return "" if value is None else str(value).strip().casefold().removesuffix(".0")
