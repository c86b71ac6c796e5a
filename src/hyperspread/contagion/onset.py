"""The measured onset of an epidemic, beside the bound γ/λ."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperspread._support import checks, rng
from hyperspread._support.arrays import Floats, readonly
from hyperspread._support.progress import progress
from hyperspread._support.result import Result
from hyperspread.contagion.quasi_stationary import (
    QuasiStationary,
    quasi_stationary_state,
    susceptibility,
)
from hyperspread.errors import InputError
from hyperspread.guesses import guesses_behind
from hyperspread.io.objects import HypergraphLike, as_hypergraph
from hyperspread.rates import Beta, checked_beta
from hyperspread.rules import Rule, as_rule
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue
from hyperspread.structure import active_nodes

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_STEP = 1.25
_MOST_STEPS = 60


@dataclass(frozen=True, repr=False, eq=False)
class Onset(Result):
    """The β at which the quasi-stationary susceptibility is highest.

    Attributes:
        onset: That β; None if the susceptibility has no peak in the range searched.
        onset_low: With `onset_high`, a 95% bootstrap interval, widened by half a grid step.
        threshold: The bound γ/λ.
        guaranteed: Whether the bound holds for the rule.
        betas: The values tried, with `infected_means` and `susceptibilities` at each.
    """

    onset: float | None
    onset_low: float | None
    onset_high: float | None
    threshold: float
    guaranteed: bool
    betas: Floats
    infected_means: Floats
    susceptibilities: Floats
    seed: int
    guesses: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        names = ("onset", "onset_low", "onset_high", "threshold", "guaranteed", "seed", "guesses")
        ratio = None if self.onset is None else self.onset / self.threshold
        return {name: getattr(self, name) for name in names} | {"onset_over_threshold": ratio}

    def to_frame(self) -> pl.DataFrame:
        """A row for each β tried."""
        import polars as pl

        columns = {"beta": self.betas, "infected_mean": self.infected_means}
        return pl.DataFrame(columns | {"susceptibility": self.susceptibilities})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The susceptibility against β, with the onset and the bound."""
        from hyperspread.plots.onset import plot_onset

        interval = self.onset_low, self.onset_high
        return plot_onset(self.betas, self.susceptibilities, self.threshold, interval, ax=ax)


def epidemic_onset(
    h: HypergraphLike,
    *,
    beta: Beta = 1.0,
    gamma: float = 1.0,
    rule: Rule | str = "individual",
    t_max: float | None = None,
    runs: int = 8,
    seed: rng.Seed = None,
    threads: int | None = None,
) -> Onset:
    """Measure where SIS takes off, from the peak of the susceptibility. Extends the paper.

    Results are multiples of `beta`, so rates by size keep their proportions. β rises by
    quarters from half of γ/λ until the peak is well behind; the peak is then measured finely.
    """
    h, rule, beta = as_hypergraph(h), as_rule(rule), checked_beta(beta)
    gamma, seed = checks.positive("gamma", gamma), rng.resolve_seed(seed)
    runs = checks.integer("runs", runs, least=2)
    eigenvalue = expansion_eigenvalue(h, beta=beta).value
    if eigenvalue == 0:
        raise InputError("Nothing can spread: no group of two or more has a positive rate.")
    random, measured = np.random.default_rng(seed), dict[float, QuasiStationary]()
    sizes = np.unique(h.sizes[h.sizes > 1]).tolist()
    steepest = max(float((rule.factors(m)[1:] / np.arange(1, m)).max()) for m in sizes)

    with progress("Searching for the onset") as advance:

        def measure(scale: float) -> QuasiStationary:
            rates = (
                {size: scale * rate for size, rate in beta.items()}
                if isinstance(beta, Mapping)
                else scale * beta
            )
            own_seed = int(random.integers(2**62))
            measured[scale] = quasi_stationary_state(
                h, beta=rates, gamma=gamma, rule=rule, t_max=t_max, runs=runs, seed=own_seed,
                threads=threads,
            )  # fmt: skip
            advance(len(measured))
            return measured[scale]

        lowest = gamma / eigenvalue / max(steepest, 1) / 2
        peak = _climb(measure, lowest, int(active_nodes(h).sum()))
        found = None if peak is None else _refine(measure, measured, peak, random)
    onset, low, high = found or (None, None, None)
    scales = sorted(measured)
    return Onset(
        onset=onset,
        onset_low=low,
        onset_high=high,
        threshold=gamma / eigenvalue,
        guaranteed=rule.is_guaranteed(sizes),
        betas=readonly(np.array(scales)),
        infected_means=readonly(np.array([measured[scale].infected_mean for scale in scales])),
        susceptibilities=readonly(np.array([measured[scale].susceptibility for scale in scales])),
        seed=seed,
        guesses=guesses_behind(h),
    )


def _climb(measure: Callable[[float], QuasiStationary], start: float, active: int) -> float | None:
    """The best of a rising sequence, or None if that is its first or last."""
    heights: list[float] = []
    for step in range(_MOST_STEPS):
        state = measure(start * _STEP**step)
        heights.append(state.susceptibility)
        share = (state.infected_mean - 1) / active
        # A small core may peak early and low, so go on until a fair share is infected.
        if heights[-1] < max(heights) * (0.5 if share < 0.4 else 1) and share > 0.05:
            break
    best = int(np.argmax(heights))
    return start * _STEP**best if 0 < best < len(heights) - 1 else None


def _refine(
    measure: Callable[[float], QuasiStationary],
    measured: dict[float, QuasiStationary],
    peak: float,
    random: np.random.Generator,
) -> tuple[float, float, float]:
    """Halve the grid around the peak four times, then resample the runs at every point."""
    step = _STEP
    for _ in range(4):
        step = math.sqrt(step)
        for scale in (peak / step, peak * step):
            measure(scale)
        peak = max(measured, key=lambda scale: measured[scale].susceptibility)
    scales, heights = np.array(list(measured)), []
    for state in measured.values():
        draws = random.integers(len(state.means), size=(2000, len(state.means)))
        heights.append(susceptibility(state.means[draws], state.mean_squares[draws]))
    low, high = np.quantile(scales[np.argmax(heights, axis=0)], [0.025, 0.975])
    return peak, float(min(low, peak) / step**0.5), float(max(high, peak) * step**0.5)
