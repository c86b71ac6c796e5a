"""The likelihood of how many fell ill in each of many small, separate groups.

Each member is infected from outside with one chance, and each case then infects each other member
at the rate β while infectious (Longini & Koopman 1982; Addy, Longini & Haber 1991).

Ball's equations (1986) give the distribution, but subtract large numbers. Here the cases are taken
one by one instead, each infecting a mixed binomial number of those who are left. That is the same
distribution, and no term is negative.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln, xlog1py, xlogy

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import group_of_memberships
from hyperspread.errors import InputError
from hyperspread.inference.parameters import (
    DRAWS,
    EXPONENT,
    Draws,
    Estimates,
    Parameters,
    factors_by_person,
    log_others,
    weights_of,
)
from hyperspread.model.disease import Duration
from hyperspread.model.transmission import Model

LARGEST = 60
_NODES = 160  # Of the infectious period. They give its mean effects to about 1e-10.
_TAIL = 1e-12
_CERTAIN = 30.0  # A hazard at which hardly anyone escapes.
_NUDGE = 1e-7
_THINNING = 3


class Sort(NamedTuple):
    """Households that are alike. `observed[k]` of them had k cases."""

    kind: int
    weight: float
    log_others: float
    observed: Ints


class FinalSizes:
    """The rate from outside is here the hazard over the whole outbreak."""

    def __init__(self, model: Model, parameters: Parameters, is_case: Bools) -> None:
        self.parameters = parameters
        self.sorts = _sorts(model, parameters, is_case)
        self.count = int(is_case.sum())
        self._periods = _quadrature(model.infectious)
        self._observed = np.concatenate([sort.observed for sort in self.sorts])
        self._people = sum((len(each.observed) - 1) * each.observed.sum() for each in self.sorts)

        self.lower, self.upper = parameters.bounds()
        weight = max(sort.weight for sort in self.sorts) or 1.0
        rate = 1 / (model.infectious.mean * weight)
        self.start = np.full(len(parameters), 0.1 * rate)
        self.start[parameters.outside] = (self.count + 1) / self._people
        self.start[EXPONENT] = 0.5 if parameters.exponent is None else parameters.exponent
        self.upper[parameters.betas] = _CERTAIN**2 * rate
        self.upper[parameters.outside] = _CERTAIN
        self.unknown = np.zeros(len(parameters), dtype=np.bool_)
        self.unknown[parameters.betas] = True
        for sort in self.sorts:
            if sort.weight and len(sort.observed) > 2 and sort.observed[1:].any():
                self.unknown[sort.kind] = False
        self.lower[self.unknown] = self.upper[self.unknown] = self.start[self.unknown]

    def chances(self, values: Floats) -> list[Floats]:
        """By sort of household: those of 0, 1, 2 … cases."""
        risk = -math.expm1(-values[self.parameters.outside][0])
        found = []
        for kind, weight, logs, observed in self.sorts:
            rate = values[kind] * weight * math.exp(-values[EXPONENT] * logs)
            found.append(final_size_chances(len(observed) - 1, risk, rate, self._periods))
        return found

    def log_likelihood(self, values: Floats) -> float:
        return float(xlogy(self._observed, np.concatenate(self.chances(values))).sum())

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        seen = self._observed > 0
        chances = np.concatenate(self.chances(values))[seen]
        scores = np.zeros((len(chances), len(values)))
        for place in np.flatnonzero(self.lower < self.upper):
            nudged = values.copy()
            nudged[place] += _NUDGE * max(abs(values[place]), abs(self.start[place]))
            change = np.concatenate(self.chances(nudged))[seen] / chances - 1
            scores[:, place] = change / (nudged - values)[place]
        counts = self._observed[seen]
        return counts @ scores, scores.T @ (counts[:, None] * scores)

    def draws(self, estimates: Estimates, random: np.random.Generator) -> Draws:
        """By random-walk Metropolis, with a flat prior."""
        free = self.lower < self.upper
        spreads = (estimates.high - estimates.low) * 0.6 / math.sqrt(free.sum())
        root = np.linalg.cholesky(0.98 * estimates.correlations + 0.02 * np.eye(len(free)))
        values = estimates.values
        height = self.log_likelihood(values)
        drawn = np.empty((DRAWS, len(values)))
        with progress("Drawing rates", _THINNING * DRAWS) as advance:
            for step in range(_THINNING * DRAWS):
                tried = values + spreads * (root @ random.standard_normal(len(values)))
                if ((self.lower <= tried) & (tried <= self.upper)).all():
                    tried_height = self.log_likelihood(tried)
                    if tried_height > height - random.exponential():
                        values = tried
                        height = tried_height
                drawn[step // _THINNING] = values
                advance(step)
        drawn = random.permutation(drawn)
        return Draws(drawn, np.array([self._shares(values) for values in drawn]))

    def _shares(self, values: Floats) -> Floats:
        """One who is infected both outside and at home counts as from outside."""
        risk = -math.expm1(-values[self.parameters.outside][0])
        cases = np.zeros(len(self.parameters.kinds) + 1)
        for sort, chances in zip(self.sorts, self.chances(values), strict=True):
            from_outside = risk * (len(chances) - 1)
            within = max(chances @ np.arange(len(chances)) - from_outside, 0)
            cases[sort.kind] += sort.observed.sum() * within
            cases[-1] += sort.observed.sum() * from_outside
        return cases / (cases.sum() or 1)


def final_size_chances(
    size: int, risk: float, rate: float, periods: tuple[Floats, Floats]
) -> Floats:
    """Of 0 to `size` cases, given the chance from outside and the rate for each pair.

    >>> fixed = (np.ones(1), np.ones(1))
    >>> final_size_chances(2, 0.5, math.log(2), fixed).tolist()
    [0.25, 0.25, 0.5]
    """
    lengths, weights = periods
    counts = np.arange(size + 1)
    # By how many are left, and how many of those one case leaves.
    before, after = np.tril_indices(size + 1)
    ways = gammaln(before + 1) - gammaln(after + 1) - gammaln(before - after + 1)
    hazards = (rate * lengths)[:, None]
    logs = ways - after * hazards + xlogy(before - after, -np.expm1(-hazards))
    step = np.zeros((size + 1, size + 1))
    step[before, after] = weights @ np.exp(logs)

    left = np.exp(ways[before == size] + xlog1py(counts, -risk) + xlogy(size - counts, risk))
    chances = np.empty(size + 1)
    for taken in counts:  # It is over when as many cases have been taken as there are.
        chances[taken] = left[size - taken]
        left[size - taken] = 0
        left = left @ step
    return chances


def _quadrature(period: Duration) -> tuple[Floats, Floats]:
    """Lengths and their weights, by the trapezoidal rule on the logarithm."""
    if period.sd <= 1e-6 * period.mean:
        return np.array([period.mean]), np.ones(1)
    shape = (period.mean / period.sd) ** 2
    lowest = max(gammaincinv(shape, _TAIL), _TAIL * shape)
    points = np.geomspace(lowest, gammainccinv(shape, _TAIL), _NODES)
    weights = np.exp(shape * np.log(points) - points - gammaln(shape)) * math.log(
        points[1] / points[0]
    )
    weights[0] += max(1 - weights.sum(), 0)  # Illnesses too short to infect anyone.
    return points * period.mean / shape, weights / weights.sum()


def _sorts(model: Model, parameters: Parameters, is_case: Bools) -> list[Sort]:
    h = model.h
    _require_households(model, is_case)
    at_risk = factors_by_person(model)[0] > 0
    groups = group_of_memberships(h)
    alone = np.flatnonzero(at_risk & (h.degrees == 0))  # Each is a household of one.
    sizes = np.append(np.bincount(groups, at_risk[h.members], h.num_edges), np.ones(len(alone)))
    cases = np.append(np.bincount(groups, is_case[h.members], h.num_edges), is_case[alone])
    traits = np.column_stack([parameters.kind_of_groups(h), weights_of(model), log_others(h)])
    traits = np.column_stack([np.pad(traits, ((0, len(alone)), (0, 0))), sizes])
    alike, numbers = np.unique(traits, axis=0, return_inverse=True)
    sorts = []
    for number, (kind, weight, logs, size) in enumerate(alike.tolist()):
        observed = np.bincount(
            cases[numbers.ravel() == number].astype(int), minlength=int(size) + 1
        )
        if size:
            sorts.append(Sort(int(kind), weight, logs, observed))
    return sorts


def _require_households(model: Model, is_case: Bools) -> None:
    h = model.h
    people = model.people
    cure = "Give --cases, with the days of onset."
    if h.degrees.max() > 1:
        raise InputError(
            "Final sizes need separate groups, but some people are in several. Keep the homes "
            f"alone, as with --only kind=home. Or: {cure}"
        )
    if h.sizes.max() > LARGEST:
        raise InputError(
            f"Final sizes are for groups of up to {LARGEST}, not {h.sizes.max():,}. {cure}"
        )
    differ = people.susceptibility is not None or people.infectivity is not None
    if model.timetable is not None or model.policy.responses or differ:
        raise InputError(
            "Final sizes take no --timetable, --apply, --susceptibility or --infectivity. Leave "
            f"them out. Or: {cure}"
        )
    if people.immune is not None and (people.immune & is_case).any():
        raise InputError("Someone is marked both as immune and as a case. Correct one of the two.")
    if not is_case.any():
        raise InputError("Nobody is a case, so there is nothing to fit. Check the cases' column.")
