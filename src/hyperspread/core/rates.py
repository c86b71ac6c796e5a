"""From an infection rate β, alone or by size, to the rate of each group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Floats, Ints, bursts
from hyperspread._support.text import some
from hyperspread.core.conditions import plain_value
from hyperspread.core.hypergraph import Hypergraph, evolve
from hyperspread.core.pools import attribute_name
from hyperspread.errors import InputError

Beta = float | Mapping[Any, float]  # Alone, by size, or as `RatesByKind`.


class RatesByKind(dict[str, float]):
    """A β for each value in a column of the groups, as for homes and classes."""

    column: str

    @classmethod
    def of(cls, column: str, rates: Mapping[Any, float]) -> "RatesByKind":
        by_kind = cls({str(kind): rate for kind, rate in rates.items()})
        by_kind.column = column
        return by_kind


def is_by_size(beta: Beta) -> bool:
    return isinstance(beta, Mapping) and not isinstance(beta, RatesByKind)


def scaled(beta: Beta, factor: float) -> Beta:
    if not isinstance(beta, Mapping):
        return factor * beta
    rates = {key: factor * rate for key, rate in beta.items()}
    return RatesByKind.of(beta.column, rates) if isinstance(beta, RatesByKind) else rates


def checked_beta(beta: Beta) -> float | dict[int, float]:
    """β in plain types, each rate finite and non-negative."""
    if not isinstance(beta, Mapping):
        return checks.number("beta", beta, least=0)
    return {
        checks.integer("A size in beta", size, least=1): checks.number(
            f"beta for size {size}", rate, least=0
        )
        for size, rate in beta.items()
    }


def group_rates(h: Hypergraph, beta: Beta = 1.0) -> Floats:
    """β for each group's size times its weight; 0 for groups of fewer than two."""
    if isinstance(beta, RatesByKind):
        return group_rates(evolve(h, weights=h.weights * _rate_by_kind(h, beta)))
    beta = checked_beta(beta)
    given = _rate_by_size(h, beta) if isinstance(beta, dict) else beta
    rates = np.empty(h.num_edges)
    with np.errstate(over="ignore"):
        for first, last in bursts(h.num_edges):
            sizes = h.sizes[first:last]
            own = rates[first:last]
            factors = given[sizes] if isinstance(given, np.ndarray) else given
            np.multiply(h.weights[first:last], factors, out=own)
            own[sizes < 2] = 0
    largest = rates.max(initial=0.0)
    if largest > 1e60 or 0 < largest < 1e-60:  # Their fourth powers must stay representable.
        raise InputError(
            f"The largest group rate is {largest:g}, outside 1e-60 to 1e60. "
            "Rescale beta or the weights."
        )
    return rates


def _rate_by_kind(h: Hypergraph, beta: RatesByKind) -> Floats:
    rates = np.array([beta[kind] for kind in sorted(beta, key=plain_value)] or [0.0])
    return np.asarray(rates[kind_numbers(h, beta)])


def kinds_in(h: Hypergraph, column: str) -> list[str]:
    """The values of the column among groups of two or more, as first spelled, in order."""
    column = attribute_name(h.edge_attrs, column, "--rates-by", "groups")
    spellings: dict[str, str] = {}
    for value in dict.fromkeys(h.edge_attrs[column][h.sizes >= 2].tolist()):
        spellings.setdefault(plain_value(value), str(value).strip())
    if "" in spellings:
        raise InputError(f"--rates-by: some groups have no {column!r}. Give each group one.")
    return [spellings[kind] for kind in sorted(spellings)]


def kind_numbers(h: Hypergraph, beta: Beta) -> Ints:
    """By group: the place of its rate among those of β, in the order of their kinds' names."""
    if not isinstance(beta, RatesByKind):
        return np.zeros(h.num_edges, dtype=np.int64)
    column = attribute_name(h.edge_attrs, beta.column, "--rates-by", "groups")
    numbers = {kind: number for number, kind in enumerate(sorted(map(plain_value, beta)))}
    if missing := [kind for kind in kinds_in(h, column) if plain_value(kind) not in numbers]:
        raise InputError(
            f"beta gives no rate for the {column} {some(missing)}, but for {some(beta)}. "
            "Add one, or 0 for no transmission."
        )
    kinds = map(plain_value, h.edge_attrs[column].tolist())
    return np.array([numbers.get(kind, 0) for kind in kinds], dtype=np.int64)


def _rate_by_size(h: Hypergraph, beta: dict[int, float]) -> Floats:
    present = [size for size in np.flatnonzero(np.bincount(h.sizes)).tolist() if size >= 2]
    if missing := [size for size in present if size not in beta]:
        raise InputError(
            f"beta gives no rate for groups of size {some(missing)}. "
            "Add one (0 for no transmission), or keep only some sizes with --size."
        )
    table = np.zeros(h.sizes.max(initial=0) + 1)
    table[present] = [beta[size] for size in present]
    return table


def beta_text(beta: Beta) -> str:
    """β as the command line spells it."""
    if isinstance(beta, Mapping):
        return ",".join(f"{size}={rate:.12g}" for size, rate in beta.items())
    return f"{beta:.12g}"
