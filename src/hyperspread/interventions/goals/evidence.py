"""Bounds from simulated runs, which hold whatever the distribution of outbreaks."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, logsumexp

from hyperspread._support.arrays import Ints

# Shares of the largest safe bet. A mean over them wins nearly as the best one would.
_BETS = np.array([0.95, *(0.7 * 0.5**step for step in range(11))])
_PRECISION, _SAFE_SIDE = 1e-12, 1e-9  # Of the root, and what is added so as to stay above it.
_RARE_OUTBREAKS = 1.3  # The margin of runs that are all alike, over that of the boldest bet.


def least_share(successes: int, runs: int, risk: float) -> float:
    """The one-sided bound of Clopper and Pearson."""
    return float(betaincinv(successes, runs - successes + 1, risk)) if successes else 0.0


def most_mean(counts: Ints, risk: float) -> float:
    """An upper bound on the mean of a number from 0 to `len(counts) − 1`, seen so often each.

    Bet on each run that it comes out under m. If the true mean were m or more, the bettor's
    capital would exceed 1/risk with a chance of at most `risk` (Markov's inequality).
    """
    largest, values = len(counts) - 1, np.flatnonzero(counts)

    def surprise(mean: float) -> float:
        returns = np.log1p(np.outer(_BETS, (mean - values) / (largest - mean)))
        return float(logsumexp((returns * counts[values]).sum(axis=1))) + math.log(
            risk / len(_BETS)
        )

    seen, highest = float(np.average(values, weights=counts[values])), largest * (1 - _PRECISION)
    if seen >= highest or surprise(highest) <= 0:
        return float(largest)
    return float(brentq(surprise, seen, highest, xtol=_PRECISION)) + _SAFE_SIDE


def likely_margin(sd: float, largest: int, runs: float, risk: float) -> float:
    """About how far `most_mean` will lie above the mean of so many runs."""
    nats = math.log(len(_BETS) / 2 / risk)
    return math.hypot(sd * math.sqrt(2 * nats / runs), _RARE_OUTBREAKS * largest * nats / runs)
