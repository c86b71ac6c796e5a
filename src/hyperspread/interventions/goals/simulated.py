"""The goals of `plan`, measured by simulation.

Each value is the logarithm of what a check on fresh seeds is likely to show, so that a plan which
reaches its target is likely to pass.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hyperspread.hypergraph import Hypergraph
from hyperspread.interventions.goals import evidence
from hyperspread.interventions.goals.goal import Goal
from hyperspread.interventions.goals.guides import Guides
from hyperspread.interventions.goals.trials import CHECKING, Sample, Trials
from hyperspread.interventions.measures.lever import Guide, Lever
from hyperspread.interventions.measures.routes import Route
from hyperspread.proposals.changes import Changes
from hyperspread.proposals.simulated import ENDED_SHARE

_FIRST_RUNS = 16
_LEAST_WORK = 1e7  # Fewer runs would save nothing, and could miss a rare large outbreak.
_CLEAR = 3  # Standard errors from the target, at which the side is settled.


class Check(NamedTuple):
    """Fresh runs, and the risk at which they were judged."""

    sample: Sample
    risk: float


class SimulatedGoal(Goal):
    most_idle_steps, most_overshoots = 6, 5
    _rough: float  # An error of the value that is good enough once the side is settled.
    work_to_measure: float
    work_to_check: float

    def __init__(self, trials: Trials, lever: Lever, h: Hypergraph, target: float) -> None:
        """`h` is the hypergraph that the lever's groups are those of."""
        self.lever, self.target, self._trials = lever, target, trials
        self._guides = Guides(h, trials.scenario.model.average_rates())
        self._guide: Guide | None = None
        self._sample: Sample | None = None
        self.check: Check | None = None
        self.refresh(self._rough)

    @property
    def work(self) -> float:  # type: ignore[override]
        return self._trials.work

    def refresh(self, accuracy: float = 0.0) -> None:
        self._measure(lambda: self._wanted_error(accuracy))

    def refresh_closely(self) -> None:
        """However far from the target."""
        self._measure(lambda: self.resolution)

    def _measure(self, wanted_error: Callable[[], float]) -> None:
        self._sample = sample = Sample(self._trials, self.lever.changes())
        self._guide, runs = None, _FIRST_RUNS
        while runs > 0:
            sample.add(runs)
            self.value, error = self.estimate(sample)
            missing = sample.runs * ((error / wanted_error()) ** 2 - 1)
            missing = max(missing, (_LEAST_WORK - sample.work) / sample.work_a_run)
            affordable = (self.work_to_measure - sample.work) / sample.work_a_run
            runs = int(min(max(missing, sample.runs / 4), 8 * sample.runs, affordable)) * (
                missing > 0
            )

    def _wanted_error(self, accuracy: float) -> float:
        away = abs(self.value - self.target) / _CLEAR
        return max(self.resolution, min(away, max(accuracy, self._rough)))

    def aim(self, breadth: float = 0.0) -> Guide:
        if isinstance(self.lever, Route):  # It follows no guide, and logs are slow.
            return Guide(np.empty((0, 1)))
        if self._guide is None:
            if self._sample is None:
                self._sample = Sample(self._trials, self.lever.changes())
                self._sample.add(self._runs_behind)
            self._guide = self.guide(self._sample)
        return self._guide

    def recall(self) -> Guide:
        return self.aim()

    def save(self) -> Any:
        """Without the sample, whose tables are large."""
        if self._sample is not None:
            self._runs_behind = self._sample.runs
        return self.value, self._guide, self._runs_behind

    def restore(self, saved: Any) -> None:
        (self.value, self._guide, self._runs_behind), self._sample = saved, None

    def confirm(self) -> bool:
        """A try on fresh seeds. Its number of runs is fixed before any of them is seen."""
        trials = self._trials
        self.check = Check(self.fresh_sample(self.lever.changes()), trials.next_risk)
        trials.tries += 1
        if self.holds(*self.check):
            return True
        self._sample, self._guide = self.check.sample, None
        self.value = max(self.estimate(self.check.sample)[0], self.target + self.resolution)
        return False

    def fresh_sample(self, plan: Sequence[Changes], share_of_work: float = 1.0) -> Sample:
        pilot = Sample(self._trials, plan)
        pilot.add(_FIRST_RUNS)
        pilot.add(
            int(np.clip(0.02 * share_of_work * self.work_to_check / pilot.work_a_run, 1, 10**4))
        )
        sample = Sample(self._trials, plan, CHECKING)
        sample.add(self.runs_to_check(pilot, share_of_work))
        return sample

    @abstractmethod
    def estimate(self, sample: Sample) -> tuple[float, float]:
        """The value, and its standard error."""

    @abstractmethod
    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int: ...

    @abstractmethod
    def holds(self, sample: Sample, risk: float) -> bool: ...

    @abstractmethod
    def guide(self, sample: Sample) -> Guide: ...


class Within(SimulatedGoal):
    """With everyone infected at first, it has ended by `t_max` in at least 95% of outbreaks."""

    resolution, work_to_measure, work_to_check, work_to_improve = 0.08, 2e9, 1.2e10, 1e10
    _rough = 0.4
    _LEAST_RUNS, _MOST_RUNS = 300, 40_000

    def estimate(self, sample: Sample) -> tuple[float, float]:
        runs, survivors = self.runs_to_check(sample), sample.runs - sample.ended
        limit = 1 - ENDED_SHARE
        noise = math.sqrt(limit * ENDED_SHARE / runs)
        allowed = limit - (math.sqrt(-2 * math.log(self._trials.next_risk)) - 0.3) * noise
        allowed = max(allowed, limit / 10) * math.exp(-self.resolution)
        share = (survivors + 0.3) / (sample.runs + 0.3)
        # While nearly all survive, only the number infected shows any headway.
        crowd = share**2 * math.log1p(sample.late_time.sum() / max(survivors, 1))
        return math.log(share / allowed) + crowd, math.sqrt((1 - share) / max(survivors, 1))

    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int:
        affordable = self.work_to_check / sample.work_a_run
        return int(share_of_work * np.clip(affordable, self._LEAST_RUNS, self._MOST_RUNS)) + 1

    def holds(self, sample: Sample, risk: float) -> bool:
        return evidence.least_share(sample.ended, sample.runs, risk) >= ENDED_SHARE

    def guide(self, sample: Sample) -> Guide:
        # Near the goal, rates lower by 1% speed the decay by about a sixth of 1% an illness.
        # Further off, a higher figure keeps the steps small.
        illnesses = sample.scenario.t_max / sample.scenario.model.infectious.mean
        return self._guides.by_persistence(sample, max(illnesses / 6, 1) * max(self.value / 2, 1))


class FewCases(SimulatedGoal):
    """At most so many cases on average; or, with a target of −∞, as few as can be."""

    resolution, work_to_measure, work_to_check, work_to_improve = 0.006, 4e8, 4e9, 3.5e9
    _rough = 0.1
    _LEAST_RUNS, _MOST_RUNS = 1000, 4_000_000
    _MARGIN = 0.01  # Of the mean, for the bound above it.

    @property
    def distance(self) -> float:
        return min(self.value - self.target, 10.0)

    def _wanted_error(self, accuracy: float) -> float:
        if self.target == -math.inf:
            return max(self.resolution / 2, min(accuracy, 5 * self.resolution))
        return super()._wanted_error(accuracy)

    def estimate(self, sample: Sample) -> tuple[float, float]:
        # One more case allows for an outbreak too rare to have been seen.
        mean = sample.mean + 1 / sample.runs
        error = math.hypot(sample.sd / math.sqrt(sample.runs), 10 * mean / sample.runs) / mean
        if self.target == -math.inf:
            return math.log(mean), error
        margin = self._margin(sample, self.runs_to_check(sample))
        return math.log(mean + margin) + min(max(error, self.resolution), self._rough), error

    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int:
        runs, most = self._LEAST_RUNS, min(self.work_to_check / sample.work_a_run, self._MOST_RUNS)
        while runs < most and self._margin(sample, runs) > self._MARGIN * sample.mean:
            runs = int(min(1.5 * runs, most + 1))
        return int(share_of_work * runs) + 1

    def holds(self, sample: Sample, risk: float) -> bool:
        return math.log(evidence.most_mean(sample.sizes, risk)) <= self.target

    def guide(self, sample: Sample) -> Guide:
        return self._guides.by_credit(sample)

    def _margin(self, sample: Sample, runs: int) -> float:
        return evidence.likely_margin(
            sample.sd, len(sample.sizes) - 1, runs, self._trials.next_risk
        )
