"""What a page measures an outbreak by."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperspread.contagion.engine.ledger import Outcomes
from hyperspread.contagion.runs import Runs, standard_error
from hyperspread.proposals.simulated import ENDED_SHARE, Outlook, SimulatedProposal
from hyperspread.proposals.simulated_wording import cases_figure, ended_figure


class Estimate(NamedTuple):
    value: float
    error: float  # The standard error; NaN after one run.
    runs: int


class Yardstick(NamedTuple):
    title: str
    figure: Callable[[float], str]
    measure: Callable[[Outcomes | Runs], Estimate]
    goal: float | None = None
    rising: bool = False  # Whether more is better.

    def of(self, outlook: Outlook) -> Estimate:
        if self.rising:
            return _share(round(outlook.ended_share * outlook.runs), outlook.runs)
        return Estimate(outlook.cases_mean, outlook.cases_sem, outlook.runs)


def yardstick_for(result: SimulatedProposal | Runs) -> Yardstick:
    if isinstance(result, Runs):
        return _ILL_LATE if starts_with_everyone(result) else _CASES
    if result.goal == "within":
        return Yardstick("Outbreaks that end in time", ended_figure, _ended, ENDED_SHARE, True)
    return _CASES._replace(goal=result.limit if result.goal == "max_cases" else None)


def starts_with_everyone(runs: Runs) -> bool:
    """The number of cases then says nothing."""
    start = runs._scenario.start
    return start.cases >= len(start.candidates)


def _cases(outcomes: Outcomes | Runs) -> Estimate:
    sizes = outcomes.outbreak_sizes
    return Estimate(float(sizes.mean()), standard_error(sizes), len(sizes))


def _ill_late(outcomes: Outcomes | Runs) -> Estimate:
    means = outcomes.equilibria if isinstance(outcomes, Runs) else outcomes.means
    return Estimate(float(means.mean()), standard_error(means), len(means))


def _ended(outcomes: Outcomes | Runs) -> Estimate:
    ended = np.isfinite(outcomes.extinction_times)
    return _share(int(ended.sum()), len(ended))


def _share(successes: int, runs: int) -> Estimate:
    # Agresti and Coull's two successes and two failures, so that none or all is not certainty.
    padded = (successes + 2) / (runs + 4)
    return Estimate(successes / runs, math.sqrt(padded * (1 - padded) / (runs + 4)), runs)


_CASES = Yardstick("Cases on average", cases_figure, _cases)
_ILL_LATE = Yardstick("People ill near the end, on average", cases_figure, _ill_late)
