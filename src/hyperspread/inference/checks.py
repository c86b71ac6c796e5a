"""Whether the model fits: is the real list like those that the fitted model gives?

These are posterior predictive checks (Gelman, Meng & Stern 1996). A model that passes them may
still be wrong in a way that they do not measure.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import xlogy

from hyperspread._support.arrays import Floats, Ints
from hyperspread.core.structure import incidence
from hyperspread.findings.spread import kinds_of_group
from hyperspread.inference.parameters import Parameters
from hyperspread.model.disease import generation_time
from hyperspread.model.transmission import Model

RUNS = 600
BAND = (0.05, 0.5, 0.95)
TOTAL, MIDDLE, PEAK, CLUSTERING, HOUSEHOLDS = "cases", "middle", "peak", "clustering", "households"
_RARE = 0.01  # Both tails together.
_COMPARABLE = 1 / 4  # Of the real cases. A smaller outbreak has no shape to compare.
_FEWEST_RUNS = 20


class Check(NamedTuple):
    """A figure of the real list, beside the range of nine simulated lists in ten.

    Attributes:
        kind: Of group, for clustering.
        chance: That a simulated list is as far out, on either side.
    """

    name: str
    kind: str | None
    observed: float
    low: float
    median: float
    high: float
    chance: float

    @property
    def fails(self) -> bool:
        return self.chance < _RARE

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"fails": self.fails}


class Curve(NamedTuple):
    """The cases of the seven days up to each of `days`. `band` has a row for each of `BAND`."""

    days: Floats
    band: Floats


def check_of(name: str, kind: str | None, observed: float, simulated: Floats) -> Check:
    beyond = min((simulated <= observed).sum(), (simulated >= observed).sum())
    chance = min(2 * (beyond + 1) / (len(simulated) + 1), 1.0)
    low, median, high = np.quantile(simulated, BAND).tolist()
    return Check(name, kind, float(observed), low, median, high, float(chance))


class Measurer:
    """The figures of a list: its cases by day, and how they cluster in each kind of group."""

    def __init__(self, model: Model, parameters: Parameters, first_day: int, days: int) -> None:
        h = model.h
        self._first_day = first_day
        self._days = days
        self._window = max(1.5 * generation_time(model.latent, model.infectious), 1)
        self._groups_of = incidence(h).T.tocsr()
        self.kinds: Sequence[str] = parameters.kinds
        self._kind_of = parameters.kind_of_groups(h)
        if parameters.column is None:  # One rate may not do for all.
            kinds = kinds_of_group(h)
            self.kinds = [kind.label for kind in kinds]
            self._kind_of = np.argmax([kind.groups for kind in kinds], axis=0)
        pairs = np.bincount(self._kind_of, h.sizes * (h.sizes - 1.0), len(self.kinds))
        self._by_chance = pairs / (h.num_nodes * (h.num_nodes - 1.0))

    def by_day(self, times: Floats) -> Ints:
        days = np.clip(np.floor(times) - self._first_day, 0, self._days - 1).astype(np.int64)
        return np.bincount(days, minlength=self._days)

    def of(self, people: Ints, times: Floats) -> Floats:
        return np.append(self.by_day(times), self._clustering(people, times))

    def _clustering(self, people: Ints, times: Floats) -> Floats:
        """By kind: how many times as often as any two people, two close cases share a group."""
        times = times - self._first_day
        own = self._groups_of[people].tocoo()
        keys = np.sort(own.col * (self._days + 2 * self._window) + times[own.row])
        kinds = self._kind_of[np.sort(own.col)]
        sharing = np.bincount(kinds, self._close_after(keys), len(self.kinds))
        expected = self._close_after(np.sort(times)).sum() * self._by_chance
        return np.asarray(sharing / np.where(expected > 0, expected, 1))

    def _close_after(self, ordered: Floats) -> Ints:
        within = np.searchsorted(ordered, ordered + self._window + 1e-6)
        return within - np.arange(1, len(ordered) + 1)

    def checks(self, observed: Floats, simulated: Floats) -> list[Check]:
        """From the figures of the real list, and a row for each simulated one."""
        both = np.vstack([observed, simulated])
        by_day = both[:, : self._days]
        totals = by_day.sum(axis=1)
        found = [check_of(TOTAL, None, totals[0], totals[1:])]
        alike = totals >= max(_COMPARABLE * totals[0], 2)
        if not alike[0] or alike.sum() <= _FEWEST_RUNS:
            return found
        by_day = by_day[alike]
        totals = totals[alike]
        middles = self._first_day + (2 * by_day.cumsum(axis=1) < totals[:, None]).sum(axis=1)
        peaks = last_seven_days(by_day).max(axis=1) / totals
        found.append(check_of(MIDDLE, None, middles[0], middles[1:]))
        found.append(check_of(PEAK, None, peaks[0], peaks[1:]))
        for kind, ratios in zip(self.kinds, both[alike, self._days :].T, strict=True):
            if np.ptp(ratios) > 1e-9:  # Not so for a group that has everyone.
                found.append(check_of(CLUSTERING, kind, ratios[0], ratios[1:]))
        return found


def last_seven_days(by_day: Floats | Ints) -> Floats:
    sums = np.cumsum(by_day, axis=-1, dtype=np.float64)
    sums[..., 7:] -= sums[..., :-7].copy()
    return sums


def household_check(
    observed: Sequence[Ints], chances: Sequence[Floats], random: np.random.Generator
) -> Check:
    """The deviance of the counts, against that of counts which are drawn from the fitted model."""
    deviances = np.zeros(1 + 4 * RUNS)
    for counts, each in zip(observed, chances, strict=True):
        drawn = np.vstack([counts, random.multinomial(counts.sum(), each / each.sum(), 4 * RUNS)])
        expected = np.maximum(counts.sum() * each, 1e-300)
        deviances += 2 * xlogy(drawn, drawn / expected).sum(axis=1)
    check = check_of(HOUSEHOLDS, None, deviances[0], deviances[1:])
    # Only a large deviance speaks against the model.
    return check._replace(chance=float((deviances >= deviances[0] - 1e-9).mean()))
