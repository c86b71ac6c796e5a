"""The best plan within a number of changes, whether or not it meets the target.

Plans are tried along two ways that do not depend on that number: up from no changes, and down
from a whole plan.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyperspread.interventions.measures.lever import Budget
from hyperspread.interventions.search import Saved
from hyperspread.interventions.spectral_search import Found, SpectralSearch

_FINER = 3  # Steps are this much finer than the search's, so that little of a budget goes unused.
_FIRST_STEP = 2  # A swap.
_NO_LOWER = 1e-8  # Relative. Changes that lower λ by less are not worth making.


def nearest_within(search: SpectralSearch, most: int, whole: Found | None) -> Found:
    """The search must have no changes yet. `whole` is a plan with too many, if there is one."""
    (spare,) = search.random.spawn(1)
    nearest = _lowest(search.save(), _upwards(search, most))
    if whole is not None:
        nearest = _lowest(nearest, _downwards(search, whole.state, most, spare))
    search.restore(nearest)
    return Found(nearest.state, search.goal.reached and search.goal.confirm())


def _upwards(search: SpectralSearch, most: int) -> Iterator[Saved]:
    search.budget = Budget(first_step=_FIRST_STEP, growth=search.pace / _FINER)
    for _ in search.steps(search.pace, measure_closely=True):
        if search.lever.count() > most:
            yield from _cut_to(search, most)
            return
        yield search.save()


def _downwards(
    search: SpectralSearch, whole: NDArray[Any], most: int, random: np.random.Generator
) -> Iterator[Saved]:
    """Owing nothing to the way up, whose length depends on `most`."""
    search.lever.state[:], search.random = whole, random
    search.goal.forget()
    changes = search.lever.count()
    stride = math.ceil(changes * search.pace / _FINER)
    for _ in range(changes):
        if search.lever.count() - stride < most and not search.lever.can_stall:
            yield from _cut_to(search, most)
            return
        if not search.loosen(stride):
            return
        if search.lever.count() <= most:
            yield search.save()


def _cut_to(search: SpectralSearch, most: int) -> Iterator[Saved]:
    """Part of a step. Not of swaps, since with those a larger part need not be a better one."""
    if not search.lever.can_stall and search.loosen(search.lever.count() - most):
        yield search.save()


def _lowest(best: Saved, plans: Iterator[Saved]) -> Saved:
    for plan in plans:
        best = plan if plan.score.value < best.score.value * (1 - _NO_LOWER) else best
    return best
