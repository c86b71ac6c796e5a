"""Correcting the usual estimate from onsets, by simulating lists that are kept in the same way.

Outbreaks are simulated at rates around a guess. Among the lists nearest to the real one, the rates
are regressed on the summaries, and moved to where the real list lies. That is approximate Bayesian
computation (Beaumont, Zhang & Balding 2002). A few small rounds find the place for a large one.

A round's spread of rates acts as a prior, and is divided out as if all were normal. What is left is
flat in the angles of `_Scale`. For low rates that is flat in their roots, which is Jeffreys' prior.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread.inference.hazards import Hazards
from hyperspread.inference.maximum import correlations_at
from hyperspread.inference.parameters import (
    EXPONENT,
    LEVEL,
    Draws,
    Estimates,
)
from hyperspread.inference.summaries import OF_CURVE

# A round's spread, over that of the answer so far. It is less for many parameters, which all stray
# at once, so that the regression stays linear.
_WIDER = 2.5
_NARROWING = 0.3
_MOST_SMALL_ROUNDS = 6
_SMALL_ROUND = (400, 20)  # Runs: so many, and so many more for each parameter.
_LARGE_ROUND = (2800, 50)
_NEAREST = 0.35  # The share of a round that is kept, at most.
_FEWEST_KEPT = 8  # For each summary.
_ALIKE = 0.35  # The share by which the root of a list's length may differ from the real one's.
_UNLIKE = 3.0  # Standard deviations.
_MOST_LEFT = 0.8  # Of a round's variance. Where more is left, the list says little in its range.
_SETTLED_SPREADS = (0.4, 1.4)  # Of the answer, over those of the answer before.
_SETTLED_MOVE = 1.0  # In standard deviations of the round.
_FURTHEST = 3.0  # The same. Hardly any run lies further out.
_MOST_CASES = 30  # Times those seen: a rate that would give more is not tried.

# From rows of parameters and a number for the round, to each run's summaries and shares.
Simulate = Callable[[Floats, int], tuple[Floats, Floats]]


class Corrected(NamedTuple):
    """`has_settled` says whether the real list lay among those that were simulated last."""

    estimates: Estimates
    draws: Draws
    runs: int
    has_settled: bool


class _Scale:
    """The free parameters as the regression takes them: an angle for each rate, and the exponent.

    The angle is arctan √R, where R = rate × dose is how many a case infects in one group. It levels
    off as outbreaks do, once they take whole groups. Each β is that of a group of its kind's usual
    size, which hardly depends on the exponent.
    """

    def __init__(self, hazards: Hazards, usual: Floats, doses: Floats, seen: float) -> None:
        self._hazards = hazards
        self._doses = doses
        self.free = np.flatnonzero(hazards.lower < hazards.upper)
        exponent = usual[EXPONENT]
        exposures = np.maximum(hazards.exposures(exponent), 1e-300)
        self._log_sizes = hazards.exposures(exponent, power=1) / exposures
        exposures *= np.exp(exponent * self._log_sizes) * seen / doses
        rates = usual[:EXPONENT] * np.exp(-exponent * self._log_sizes) / seen * doses
        # A count of k has a root with a standard deviation of ½.
        errors = np.hypot(0.7 / np.sqrt(exposures), 0.08 * np.sqrt(rates)) / (1 + rates)
        most = np.arctan(np.sqrt(_MOST_CASES * (hazards.count + 1) / exposures))
        self.guess = np.append(np.arctan(np.sqrt(rates)), exponent)[self.free]
        self.errors = np.append(errors, 0.25)[self.free]
        self.lower = hazards.lower[self.free]
        self.upper = np.append(most, hazards.upper[EXPONENT])[self.free]

    def folded(self, points: Floats) -> Floats:
        """Reflected at the bounds."""
        width = self.upper - self.lower
        inside: Floats = self.upper - np.abs(np.abs(points - self.lower) % (2 * width) - width)
        return inside

    def values(self, points: Floats) -> Floats:
        rows = np.tile(self._hazards.lower, (len(points), 1))
        rows[:, self.free] = np.clip(points, self.lower, self.upper)
        rates = self.free[self.free < len(self._log_sizes)]
        at_usual_size = np.tan(rows[:, rates]) ** 2 / self._doses[rates]
        rows[:, rates] = at_usual_size * np.exp(rows[:, EXPONENT:] * self._log_sizes[rates])
        return rows


class _Round(NamedTuple):
    points: Floats
    shares: Floats
    move: float  # How far the answer is from the round's middle.


def corrected(
    hazards: Hazards,
    usual: Floats,
    doses: Floats,
    seen: float,
    observed: Floats,
    simulate: Simulate,
    random: np.random.Generator,
) -> Corrected:
    """`seen` is the share of cases that are listed, and `observed` the real list's summaries."""
    scale = _Scale(hazards, usual, doses, seen)
    count = len(scale.free)
    middle = scale.guess
    covariance = np.diag(scale.errors**2)
    wider = _WIDER * min(2 / count, 1) ** _NARROWING
    total = 0
    is_last = False
    for number in range(_MOST_SMALL_ROUNDS + 1):
        is_last = is_last or number == _MOST_SMALL_ROUNDS
        base, each = _LARGE_ROUND if is_last else _SMALL_ROUND
        runs = base + each * count
        spread = wider * np.linalg.cholesky(covariance + np.diag((1e-3 * scale.errors) ** 2))
        points = scale.folded(middle + random.standard_normal((runs, count)) @ spread.T)
        found = _regressed(points, *simulate(scale.values(points), number), observed, random)
        total += runs
        if is_last:
            break
        before = np.diag(covariance)
        middle = np.clip(found.points.mean(axis=0), scale.lower, scale.upper)
        covariance = np.atleast_2d(np.cov(found.points.T))
        covariance += np.diag(np.diag(covariance)) / 20  # So that no direction is lost by chance.
        changes = np.sqrt(np.diag(covariance) / before)
        least, most = _SETTLED_SPREADS
        is_last = found.move < _SETTLED_MOVE and least < np.median(changes) and changes.max() < most

    rows = scale.values(found.points)
    low, values, high = np.quantile(rows, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=0)
    at_ceiling = np.zeros(len(values), dtype=np.bool_)
    at_ceiling[scale.free] = np.quantile(found.points, (1 + LEVEL) / 2, axis=0) >= scale.upper
    estimates = Estimates(values, low, high, correlations_at(hazards, usual), at_ceiling)
    shares = np.maximum(found.shares, 0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    return Corrected(estimates, Draws(rows, shares), total, found.move < 2 * _SETTLED_MOVE)


def _regressed(
    points: Floats, summaries: Floats, shares: Floats, observed: Floats, random: np.random.Generator
) -> _Round:
    """The round's points, moved to where they would be had their lists been the real one."""
    gaps = summaries - observed
    # Far shorter lists say less, and would widen the answer. Where most are, few lists are kept.
    is_alike = np.abs(gaps[:, -OF_CURVE]) < _ALIKE * observed[-OF_CURVE]
    kept = int(min(max(is_alike.sum(), _FEWEST_KEPT * len(observed)), _NEAREST * len(gaps)))
    spreads = np.subtract(*np.quantile(gaps, [0.85, 0.15], axis=0))
    gaps = np.divide(gaps, spreads, out=np.zeros(gaps.shape), where=spreads > 0)
    scores = gaps[:, :-OF_CURVE]
    scores_and_count = gaps[:, : scores.shape[1] + 1]
    nearest = _nearest(scores_and_count, is_alike, kept, random)
    # The curve tells a little more. But where the model cannot give it, it would mislead.
    slopes, residuals = _least_squares(scores[nearest], gaps[nearest, -OF_CURVE:])
    if (np.abs(slopes[0]) <= _UNLIKE * residuals.std(axis=0)).all():
        scores = gaps
        nearest = _nearest(gaps, is_alike, kept, random)
    slopes, residuals = _least_squares(scores[nearest], np.column_stack([points, shares])[nearest])
    count = points.shape[1]
    adjusted = slopes[0, :count] + residuals[:, :count]

    # In these axes the round is N(0, 1), and the answer N(move, left). The answer over the round is
    # N(move · gain, left · gain), with gain = 1 / (1 − left).
    whitening = np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(points.T))))
    left, axes = np.linalg.eigh(np.atleast_2d(np.cov((adjusted @ whitening.T).T)))
    to_axes = whitening.T @ axes
    move = (slopes[0, :count] - points.mean(axis=0)) @ to_axes
    gain = 1 / (1 - np.minimum(left, _MOST_LEFT))
    in_axes = np.clip(move * gain, -_FURTHEST, _FURTHEST) + residuals[
        :, :count
    ] @ to_axes * np.sqrt(gain)
    flat = points.mean(axis=0) + in_axes @ np.linalg.inv(to_axes)

    with_points = np.linalg.lstsq(residuals[:, :count], residuals[:, count:], rcond=None)[0]
    shares = slopes[0, count:] + residuals[:, count:] + (flat - adjusted) @ with_points
    return _Round(flat, shares, max(np.sqrt(np.mean(move**2)), np.abs(move).max() / 2))


def _nearest(gaps: Floats, is_alike: Bools, kept: int, random: np.random.Generator) -> Ints:
    order = np.lexsort(((gaps**2).sum(axis=1), ~is_alike))
    return random.permutation(order[:kept])


def _least_squares(gaps: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The slopes, after the values at a gap of 0; and the residuals, at their true spread."""
    design = np.column_stack([np.ones(len(gaps)), gaps])
    slopes = np.linalg.lstsq(design, targets, rcond=1e-6)[0]
    residuals = (targets - design @ slopes) * np.sqrt(len(design) / (len(design) - len(slopes)))
    return slopes, residuals
