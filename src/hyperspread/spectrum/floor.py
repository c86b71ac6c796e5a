"""The floor: a value that no swaps can bring λ under. This project's extension."""

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread.hypergraph import Hypergraph
from hyperspread.io.objects import HypergraphLike, as_hypergraph
from hyperspread.pools import pool_numbers
from hyperspread.rates import Beta
from hyperspread.spectrum.eigenvalue import expansion_matrix
from hyperspread.spectrum.lanczos import Krylov, dot
from hyperspread.structure import degrees_by_class


def eigenvalue_floor(h: HypergraphLike, *, beta: Beta = 1.0, pools: str | None = None) -> float:
    """A proven lower bound on λ after any number of swaps.

    Args:
        beta: As in `expansion_eigenvalue`.
        pools: A group attribute whose values are the pools. By default, size and weight.

    >>> round(eigenvalue_floor([[0, 1, 2], [0, 1, 2], [3, 4, 5], [3, 4, 5]]), 9)
    4.0
    """
    h = as_hypergraph(h)
    return floor_of(h, expansion_matrix(h, beta).rates, pool_numbers(h, pools))[0]


def pool_rates(h: Hypergraph, rates: Floats, pools: Ints) -> tuple[Floats, Floats]:
    """The rate of each group as the floor counts it, and the highest in each pool.

    A group of one transmits nothing whatever its rate, so it may count with its pool's highest.
    """
    highest = np.zeros(pools.max(initial=0) + 1)
    np.maximum.at(highest, pools, rates)
    return np.where(h.sizes == 1, highest[pools], rates), highest


def floor_of(h: Hypergraph, rates: Floats, pools: Ints) -> tuple[float, Floats]:
    """The top eigenpair of Σₚ kₚkₚᵀ / Σ_{e∈p}(1/wₑ) − (max_{e∈p} wₑ) diag(kₚ).

    The value is a Rayleigh quotient, so it is a bound however well the iteration converged.
    """
    rates, highest = pool_rates(h, rates, pools)
    degrees = degrees_by_class(h, pools, np.ones(h.num_edges))
    with np.errstate(divide="ignore", over="ignore"):
        resistance = np.bincount(pools, np.where(h.sizes > 0, 1 / rates, 0), len(highest))
    factors = 1 / np.where(resistance > 0, resistance, np.inf)
    diagonal = degrees.T @ highest

    def operator(x: Floats) -> Floats:
        image: Floats = degrees.T @ (factors * (degrees @ x)) - diagonal * x
        return image

    vector = np.abs(Krylov(operator, np.ones(h.num_nodes), tolerance=1e-9).eigenvector())
    return max(dot(vector, operator(vector)), 0.0), vector
