"""The likelihood of infections whose hazard is a sum of rates, each times an exposure.

    log L = Σ over cases of log(their hazard) − the hazard summed over all who were at risk

It is concave in the rates (Becker 1989; Höhle 2009). Groups of one kind and size form a source, and
so does each week's risk from outside. Nothing is kept for a pair of people.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.inference.parameters import (
    DRAWS,
    EXPONENT,
    EXPONENTS,
    Draws,
    Parameters,
    log_others,
)

_THINNING = 2
_GRID = 401  # Of the exponent.


class Terms(NamedTuple):
    """Each is one case's exposure to one source, when it was infected. Cases count from 0.

    The sources are the groups, and after them the weeks.
    """

    cases: Ints
    sources: Ints
    amounts: Floats


class Hazards:
    """`exposure` is by source, summed over the time and the people at risk.

    Attributes:
        unknown: The rates to which nobody was exposed. They are held at the mean of their sort.
    """

    def __init__(
        self, parameters: Parameters, h: Hypergraph, terms: Terms, exposure: Floats
    ) -> None:
        self.parameters = parameters
        self.count = int(terms.cases.max(initial=-1)) + 1
        rates = np.append(
            parameters.kind_of_groups(h), np.arange(len(parameters))[parameters.outside]
        )
        logs = np.append(log_others(h), np.zeros(parameters.weeks))
        classes, merged = np.unique(np.column_stack([rates, logs]), axis=0, return_inverse=True)
        merged = merged.ravel()
        self._rates = classes[:, 0].astype(np.int64)
        self._logs = classes[:, 1]
        self._exposure = np.bincount(merged, exposure, len(classes))
        kept = terms.amounts > 0
        keys = terms.cases[kept].astype(np.int64) * len(classes) + merged[terms.sources[kept]]
        keys, places = np.unique(keys, return_inverse=True)
        amounts = np.bincount(places, terms.amounts[kept]).astype(np.float64)
        self._terms = Terms(keys // len(classes), keys % len(classes), amounts)
        self._designs: dict[float, tuple[Floats, Floats]] = {}

        self.lower, self.upper = parameters.bounds()
        exponent = 0.5 if parameters.exponent is None else parameters.exponent
        totals = self.exposures(exponent)
        self.unknown: Bools = np.append(totals == 0, False)
        self.start = np.full(len(parameters), exponent)
        for sort in (parameters.betas, parameters.outside):  # Each explains half of the cases.
            self.start[sort] = max(self.count, 1) / 2 / (totals[sort].sum() or math.inf)
        self.lower[self.unknown] = self.upper[self.unknown] = self.start[self.unknown]

    def exposures(self, exponent: float, power: int = 0) -> Floats:
        """By rate: the infections to expect if it is 1; times that power of log(size − 1)."""
        weights = self._exposure * np.exp(-exponent * self._logs) * self._logs**power
        return np.bincount(self._rates, weights, len(self.parameters) - 1).astype(np.float64)

    def log_likelihood(self, values: Floats) -> float:
        design, exposures = self._design(values[EXPONENT])
        hazards = design @ values[:EXPONENT]
        if not (hazards > 0).all():
            return -math.inf
        return float(np.log(hazards).sum() - exposures @ values[:EXPONENT])

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        rates = values[:EXPONENT]
        design, exposures = self._design(values[EXPONENT])
        scores = np.zeros((self.count, len(values)))
        scores[:, :EXPONENT] = design
        expected = np.append(exposures, 0.0)
        if self.parameters.exponent is None:
            cases, sources, _ = self._terms
            slopes = -self._logs[sources] * self._contributions(values)
            scores[:, EXPONENT] = np.bincount(cases, slopes, self.count)
            expected[EXPONENT] = -self.exposures(values[EXPONENT], power=1) @ rates
        scores /= (design @ rates)[:, None]
        return scores.sum(axis=0) - expected, scores.T @ scores

    def draws(self, best: Floats, random: np.random.Generator) -> Draws:
        """By Gibbs sampling: who caught it where, and then the rates, under Jeffreys' prior."""
        parameters = self.parameters
        cases, sources, _ = self._terms
        grid = np.linspace(*EXPONENTS, _GRID) if parameters.exponent is None else best[EXPONENT:]
        known = np.flatnonzero(~self.unknown[:EXPONENT])
        exposures = np.array([self.exposures(exponent)[known] for exponent in grid])
        last_terms = np.cumsum(np.bincount(cases)) - 1
        values = best.copy()
        drawn = np.empty((DRAWS, len(values)))
        shares = np.empty((DRAWS, len(parameters.kinds) + 1))
        with progress("Drawing rates", _THINNING * DRAWS) as advance:
            for sweep in range(_THINNING * DRAWS):
                chances = self._contributions(values)
                chances /= np.bincount(cases, chances)[cases]
                targets = np.arange(self.count) + random.random(self.count)
                chosen = np.minimum(np.searchsorted(np.cumsum(chances), targets), last_terms)
                caught = np.bincount(self._rates[sources[chosen]], minlength=len(values) - 1)
                shapes = caught[known] + 0.5
                # With the rates integrated out, the exponent moves freely.
                heights = -grid * self._logs[sources[chosen]].sum() - np.log(exposures) @ shapes
                step = np.argmax(heights + random.gumbel(size=len(grid)))
                values[EXPONENT] = grid[step]
                values[known] = random.gamma(shapes) / exposures[step]
                drawn[sweep // _THINNING] = values
                by_kind = np.append(caught[parameters.betas], caught[len(parameters.kinds) :].sum())
                shares[sweep // _THINNING] = by_kind / max(self.count, 1)
                advance(sweep)
        return Draws(random.permutation(drawn), shares)

    def _contributions(self, values: Floats) -> Floats:
        """Each term's part of its case's hazard."""
        by_source = values[self._rates] * np.exp(-values[EXPONENT] * self._logs)
        parts: Floats = self._terms.amounts * by_source[self._terms.sources]
        return parts

    def _design(self, exponent: float) -> tuple[Floats, Floats]:
        """Each case's exposure, by rate; and the totals. Only the latest are kept."""
        if exponent not in self._designs:
            rates = len(self.parameters) - 1
            cells = self._terms.cases * rates + self._rates[self._terms.sources]
            amounts = self._contributions(np.append(np.ones(rates), exponent))
            design = np.bincount(cells, amounts, self.count * rates).reshape(-1, rates)
            self._designs = {exponent: (design.astype(np.float64), self.exposures(exponent))}
        return self._designs[exponent]
