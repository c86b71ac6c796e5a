"""Maximum likelihood within bounds, and intervals from the profile likelihood.

The search is Newton's method, with the sum of squared scores for the curvature (Berndt, Hall, Hall
& Hausman 1974). For a hazard that is linear in the rates, that is the exact curvature. Each step
keeps to the bounds by non-negative least squares, so a rate may well come out as exactly 0.
"""

import math
from functools import cache
from typing import Protocol

import numpy as np
import scipy  # It loads `optimize` when first used, which a plan's report need not wait for.
from scipy.special import ndtri

from hyperspread._support.arrays import Floats
from hyperspread._support.progress import progress
from hyperspread.inference.parameters import LEVEL, Estimates

_DEVIATIONS = float(ndtri((1 + LEVEL) / 2))  # Half its square is the drop that ends an interval.
_MOST_STEPS = 200
_MOST_HALVINGS = 40
_MOST_DOUBLINGS = 60
_ENOUGH = 1e-11  # A gain in the log-likelihood.
_RIDGE = 1e-9  # Keeps a step finite where the data cannot tell two rates apart.
_HOPELESS = 50.0  # Deviations. It stands for a likelihood of 0.


class Likelihood(Protocol):
    """`start` is a point at which the likelihood is above 0, and of the right size."""

    start: Floats
    lower: Floats
    upper: Floats

    def log_likelihood(self, values: Floats) -> float: ...

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """The gradient of the log-likelihood, and the information matrix."""


def maximum_of(likelihood: Likelihood) -> tuple[Floats, float]:
    """The best parameters, and their log-likelihood."""
    return _climb(likelihood, likelihood.start, likelihood.lower, likelihood.upper)


def estimates_of(likelihood: Likelihood) -> tuple[Estimates, float]:
    """With their intervals; and the highest log-likelihood."""
    best, highest = maximum_of(likelihood)
    information = likelihood.slopes(best)[1]
    low = best.copy()
    high = best.copy()
    free = np.flatnonzero(likelihood.lower < likelihood.upper)
    with progress("Finding the intervals", len(free)) as advance:
        for done, place in enumerate(free.tolist()):
            curvature = information[place, place]
            step = _DEVIATIONS / math.sqrt(curvature) if curvature > 0 else math.inf
            step = min(step, max(abs(best[place]), abs(likelihood.start[place])) or 1.0)
            low[place] = _end_of_interval(likelihood, best, highest, place, -step)
            high[place] = _end_of_interval(likelihood, best, highest, place, step)
            advance(done + 1)
    at_ceiling = (high == likelihood.upper) & (likelihood.lower < likelihood.upper)
    return Estimates(best, low, high, correlations_at(likelihood, best), at_ceiling), highest


def correlations_at(likelihood: Likelihood, values: Floats) -> Floats:
    """Of the estimates, from the curvature there."""
    free = np.flatnonzero(likelihood.lower < likelihood.upper)
    scaled, _ = _scaled(likelihood.slopes(values)[1][np.ix_(free, free)], likelihood.start[free])
    covariance = np.linalg.inv(scaled)
    spreads = np.sqrt(np.diag(covariance))
    correlations = np.eye(len(values))
    correlations[np.ix_(free, free)] = covariance / spreads / spreads[:, None]
    return correlations


def _scaled(information: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """With 1 on its diagonal, or nearly 0 for a parameter with no information; and the scales."""
    scales = np.sqrt(np.diag(information))
    scales = np.maximum(scales, 1e-3 / np.where(sizes == 0, 1, np.abs(sizes)))
    return information / scales / scales[:, None] + _RIDGE * np.eye(len(scales)), scales


def _climb(
    likelihood: Likelihood, values: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, float]:
    height = likelihood.log_likelihood(values)
    for _ in range(_MOST_STEPS if height > -math.inf else 0):
        gradient, information = likelihood.slopes(values)
        free = np.flatnonzero((lower < upper) & ((values < upper) | (gradient < 0)))
        if not len(free):
            break
        curvature, scales = _scaled(information[np.ix_(free, free)], likelihood.start[free])
        root = np.linalg.cholesky(curvature).T
        room = (values - lower)[free] * scales
        target = root @ room + np.linalg.solve(root.T, gradient[free] / scales)
        step = np.zeros(len(values))
        step[free] = (scipy.optimize.nnls(root, target, maxiter=50 * len(free))[0] - room) / scales
        if gradient @ step < _ENOUGH:
            break
        for _ in range(_MOST_HALVINGS):
            tried = np.clip(values + step, lower, upper)
            if (tried_height := likelihood.log_likelihood(tried)) > height:
                break
            step /= 2
        else:
            break
        values = tried
        height = tried_height
    return values, height


def _end_of_interval(
    likelihood: Likelihood, best: Floats, highest: float, place: int, step: float
) -> float:
    """Where the likelihood, with the others at their best, has dropped enough; or the bound."""
    latest = best

    @cache
    def excess(value: float) -> float:
        nonlocal latest
        lower = likelihood.lower.copy()
        upper = likelihood.upper.copy()
        lower[place] = upper[place] = value
        start = np.clip(latest, lower, upper)
        if likelihood.log_likelihood(start) == -math.inf:  # A rate at 0 must now take over.
            start = np.clip(likelihood.start, lower, upper)
        found, height = _climb(likelihood, start, lower, upper)
        if height > -math.inf:
            latest = found
        return min(math.sqrt(2 * max(highest - height, 0)), _HOPELESS) - _DEVIATIONS

    bound = float(likelihood.upper[place] if step > 0 else likelihood.lower[place])
    inside = float(best[place])
    for _ in range(_MOST_DOUBLINGS):
        if inside == bound:
            return bound
        beyond = min(inside + step, bound) if step > 0 else max(inside + step, bound)
        if excess(beyond) > 0:
            return float(
                scipy.optimize.brentq(excess, inside, beyond, xtol=1e-12 * abs(step), rtol=1e-7)
            )
        inside = beyond
        step *= 2
    return bound
