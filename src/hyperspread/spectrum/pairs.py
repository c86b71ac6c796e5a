"""The pair certificate: a proof of extinction that counts infection flowing straight back.

It is the second-order bound of Masuda, Preciado & Ogura (arXiv:1906.04269), reduced to N × N.
For a decay rate δ put a = 2γ − δ, Cᵢⱼ = Wᵢⱼ²/(a + 2Wᵢⱼ) and M = W − C − diag(C1). A vector p > 0
with Mp ≤ (γ − δ)p proves that the infection dies out at the rate δ at least.

The bound also needs every qᵢⱼ = ((a + Wᵢⱼ)pⱼ − Wᵢⱼpᵢ)/(a + 2Wᵢⱼ) to be positive. That follows from
the rest, as docs/method.md shows, so pairs need not be visited. A smaller C only raises Mp, and C
summed group by group is smaller, so groups too large to be broken into pairs can stay whole.

Below, the unit of time is 1/γ.
"""

import math

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Floats, Ints, bursts, readonly
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.spectrum.eigenvalue import Eigenvalue
from hyperspread.spectrum.expansion import summed_product
from hyperspread.spectrum.lanczos import Krylov, Operator, unit
from hyperspread.spectrum.overlaps import merge_overlaps

_MARGIN = 1e-7  # How far under the threshold a certificate is sought: at it, there is none.
_NUDGE = 1e-4  # The relative step of a finite difference.
_ROUGHLY = 3e-5  # A residual whose square, the error of the eigenvalue, is well within the margin.
_EVEN = 1e-4  # The least entry of a vector over its greatest.
_AHEAD = 24  # Memberships.
_BLOCK = 2**15  # Rates worked on at a time, so that what is made on the way stays in the cache.
_MOST_TRIES = 60  # Newton's method takes about four; bisection, where that fails, about thirty.


def pair_proves_extinction(
    h: Hypergraph, rates: Floats, gamma: float, *, decay: float = 0.0
) -> bool:
    """Whether an infection is proven to die out, at more than the rate `decay`.

    The `rates` are by group, and already multiplied by the rule's `linear_bounds`.
    """
    return PairMatrix(h, rates, decay / gamma).certificate(1 / gamma)[0] is not None


def pair_threshold(h: Hypergraph, rates: Floats, gamma: float, eigenvalue: Eigenvalue) -> float:
    """The highest multiple of the rates for which a certificate was found.

    It lies just under the point where M's top eigenvalue reaches γ. That point is unique, since
    the eigenvalue rises wherever q is positive. If nobody meets two others, it is infinite.

    The search is Newton's method, safeguarded by bisection. It starts from what the rates'
    `eigenvalue` proves.
    """
    pairs = PairMatrix(h, rates)
    if not pairs.largest_row_sum:
        return math.inf
    proven = 1 / eigenvalue.upper
    failed = math.inf
    margin = _MARGIN
    scale = proven
    vector = eigenvalue.vector
    with progress("Finding the pair threshold") as advance:
        for tries in range(_MOST_TRIES):
            crossing = pairs.crossing(scale, vector)
            if scale == failed and crossing > scale:  # Too near for the arithmetic: stand back.
                margin *= 10
            if (crossing if scale == proven else failed) <= proven * (1 + 3 * margin):
                break
            if proven < crossing < failed and abs(crossing / scale - 1) > _NUDGE:
                # After so long a step the certificate would miss, and a rough vector costs less.
                vector = Krylov(pairs.at(crossing), vector, _ROUGHLY).eigenvector()
                crossing = pairs.crossing(crossing, vector)
            scale = crossing / (1 + margin)
            if not proven < scale < failed:
                bolder = max(4 * proven, 1 / pairs.largest_row_sum)
                scale = min(bolder, math.sqrt(proven * failed))
            certificate, vector = pairs.certificate(scale, near=vector)
            if certificate is None:
                failed = scale
            else:
                proven = scale
            advance(tries)
    return gamma * proven


class PairMatrix:
    """M, for any multiple of the given rates."""

    def __init__(self, h: Hypergraph, rates: Floats, decay: float = 0.0) -> None:
        self._decay = decay
        self._ones = np.ones(h.num_nodes)
        self._parts = merge_overlaps(h, rates)
        if not decay and (h.sizes == 2).any():
            neighbours = self._sum([np.sign(part.rates) for part in self._parts])(self._ones)
            # Two people who meet nobody else have the eigenvalue W/(1 + W). It is always under 1,
            # but rounding would hide that.
            self._parts = [
                part.with_rates(part.rates * (part.group_terms(neighbours) > 2))
                for part in self._parts
            ]
        self._row_sums = self._sum([part.rates for part in self._parts])(self._ones)
        self.largest_row_sum = float(self._row_sums.max())
        # In an entry of Mp: the sums of a pair's rates, of a group, and of a row.
        degree = int(h.degrees.max())
        most_neighbours = min(degree * int(h.sizes.max(initial=0)), h.num_nodes, len(h.members))
        self._roundings = degree + 2 * most_neighbours + 16

    def at(self, scale: float) -> Operator:
        lessened = [_lessened(part.rates, scale, 2 - self._decay) for part in self._parts]
        off_diagonal = self._sum(lessened)
        diagonal = scale * self._row_sums - off_diagonal(self._ones)
        return lambda x: off_diagonal(x) - diagonal * x

    def certificate(self, scale: float, near: Floats | None = None) -> tuple[Floats | None, Floats]:
        """p > 0 with Mp < (1 − δ)p beyond rounding, if one is found; and M's top eigenvector.

        A vector `near` that one gives p in half the steps, unless some of its entries are tiny.
        """
        limit = self._limit(scale)
        if not limit > 0:
            return None, self._ones
        matrix = self.at(scale)
        starts = [(self._ones, 1e-11)]
        if near is not None and near.min() > _EVEN * near.max():
            starts.insert(0, (near, 1e-9))
        for start, tolerance in starts:
            space = Krylov(matrix, start, tolerance)
            if space.value >= limit:
                break
            p = space.solve_shifted((space.value + limit) / 2)
            if p.min() > 0 and (matrix(p) / p).max() < limit:
                return p, space.eigenvector()
        return None, space.eigenvector()

    def crossing(self, scale: float, x: Floats) -> float:
        """Where xᵀMx reaches its limit, by a step of Newton's method; NaN if it is not rising."""
        scales = np.array([scale, scale * (1 + _NUDGE)])
        forms = np.zeros(2)
        x = readonly(unit(x))
        for part in self._parts:
            for first, last in bursts(len(part.rates)):
                rates = part.rates[first:last]
                _add_forms(
                    part.offsets[first:], part.members, rates, x, scales, 2 - self._decay, forms
                )
        here, further = (forms - [self._limit(each) for each in scales]).tolist()
        return scale * (1 - _NUDGE * here / (further - here)) if further > here else math.nan

    def _limit(self, scale: float) -> float:
        """1 − δ, less a bound on the rounding error of (Mp)ᵢ/pᵢ."""
        largest_term = 4 * (1 + scale * self.largest_row_sum)
        return 1 - self._decay - self._roundings * math.ulp(1.0) * largest_term

    def _sum(self, rates: list[Floats]) -> Operator:
        """The expansion matrix of all parts together, with these rates."""
        parts = [part.with_rates(own) for part, own in zip(self._parts, rates, strict=True)]
        return lambda x: summed_product(parts, x)


def _lessened(rates: Floats, scale: float, a: float) -> Floats:
    """The rates of W − C."""
    lessened = np.empty(len(rates))
    for first, last in bursts(len(rates), _BLOCK):
        w = scale * rates[first:last]
        lessened[first:last] = w * ((a + w) / (a + 2 * w))
    return lessened


@kernel
def _add_forms(
    offsets: Ints, members: Ints, rates: Floats, x: Floats, scales: Floats, a: float, forms: Floats
) -> None:
    """Add these groups' part of xᵀMx, at each of two scales, in one pass over the memberships.

    A pair i, j of rate w adds 2(w − c)xᵢxⱼ − c(xᵢ² + xⱼ²), with c = w²/(a + 2w).
    """
    first = second = 0.0
    for group in range(len(rates)):
        earlier = products = squares = 0.0
        for membership in range(offsets[group], offsets[group + 1]):
            if membership + _AHEAD < len(members):
                intrinsics.prefetch(x, members[membership + _AHEAD])
            value = x[members[membership]]
            products += 2 * earlier * value
            squares += value * value
            earlier += value
        squares *= offsets[group + 1] - offsets[group] - 1
        first += _form(scales[0] * rates[group], a, products, squares)
        second += _form(scales[1] * rates[group], a, products, squares)
    forms[0] += first
    forms[1] += second


@inline
def _form(w: float, a: float, products: float, squares: float) -> float:
    c = w * (w / (a + 2 * w))
    return (w - c) * products - c * squares
