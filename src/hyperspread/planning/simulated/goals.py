"""The goals of `plan`, measured by simulation.

Each value is the logarithm of what a check on fresh seeds is likely to show, so that a plan which
reaches its target is likely to pass.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hyperspread.core.hypergraph import Hypergraph
from hyperspread.interventions.measure import Changes
from hyperspread.planning.draft import Draft, Gradient
from hyperspread.planning.simulated.simulated_goal import DOUBT, FEWEST_RUNS, SimulatedGoal
from hyperspread.planning.simulated.trials import (
    CHECKING,
    Sample,
    Trials,
    likely_margin,
    mean_upper_bound,
    share_lower_bound,
)
from hyperspread.proposals.simulated import ENDED_SHARE

_TINY = 1e-12
_MOST_AT_ONCE = 3  # The factor by which a check's runs grow before it looks again.


class Within(SimulatedGoal):
    """With everyone infected at first, it has ended by `t_max` in at least 95% of outbreaks."""

    resolution = 0.12  # In the share that survive, which changes steeply with a plan.
    takes_short_steps = True  # Its value hardly moves until near the goal, so cannot size them.
    work_to_measure = 6e8  # Runs are long here.
    work_to_check = 4e9
    work_to_improve = 1.5e9
    _rough = 0.4  # Half a dozen survivors.
    _LEAST_RUNS = 300  # With under 150 even no survivor fails the check.
    _MOST_RUNS = 12_000  # The bound is then within 0.7 points of the share.
    _FIGURE_WORK = 1.5e9  # In place of a check's, where no bound must pass.
    _THOROUGH = 2  # Times the runs, for a last try.
    _LEAST_ALLOWED = 0.1  # Of the limit, where few runs would make the estimate negative.
    _UNSEEN = 0.3  # Survivors that are supposed, so that none has a logarithm.
    _ILLNESSES_TO_ACT = 6  # Rates lower by 1% speed the decay by about 1% in so many.

    def estimate(self, sample: Sample) -> tuple[float, float]:
        runs = self.runs_to_check(sample)
        survivors = sample.runs - sample.ended
        limit = 1 - ENDED_SHARE
        noise = math.sqrt(limit * ENDED_SHARE / runs)
        allowed = limit - self._errors_needed * noise
        allowed = max(allowed, limit * self._LEAST_ALLOWED) * math.exp(-self.resolution / 2)
        share = (survivors + self._UNSEEN) / (sample.runs + self._UNSEEN)
        # While nearly all survive, only the number infected shows any headway.
        crowd = share**2 * math.log1p(sample.late_time.sum() / max(survivors, 1))
        return math.log(share / allowed) + crowd, math.sqrt((1 - share) / max(survivors, 1))

    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int:
        runs = np.clip(self.work_to_check / sample.work_a_run, self._LEAST_RUNS, self._MOST_RUNS)
        if share_of_work < 1:
            runs = min(runs, self._FIGURE_WORK / sample.work_a_run)
        return int(share_of_work * runs * (self._THOROUGH if self.is_thorough else 1)) + FEWEST_RUNS

    def _sample_to_confirm(self, plan: Sequence[Changes]) -> Sample:
        return self._sample_of_share(plan, ENDED_SHARE, lambda sample: sample.ended)

    def holds(self, sample: Sample, risk: float) -> bool:
        return share_lower_bound(sample.ended, sample.runs, risk) >= ENDED_SHARE

    def seems_met(self, sample: Sample) -> bool:
        error = math.sqrt(ENDED_SHARE * (1 - ENDED_SHARE) / max(sample.runs, self._LEAST_RUNS))
        return sample.ended / sample.runs + error > ENDED_SHARE

    def gradient(self, sample: Sample) -> Gradient:
        illnesses = sample.setup.t_max / sample.setup.model.infectious.mean
        elasticity = max(illnesses / self._ILLNESSES_TO_ACT, 1)
        # Further from the goal, a higher figure keeps the steps small.
        return self._estimator.by_persistence(sample, elasticity * max(self.value / 2, 1))


class FewCases(SimulatedGoal):
    """At most so many cases on average; or, with a target of −∞, as few as can be."""

    resolution = 0.01  # Of the mean, as is `_MARGIN`.
    work_to_measure = 4e8  # These three give a plan in under a minute.
    work_to_check = 4e9
    work_to_improve = 4e8
    _rough = 0.1  # Of the mean; enough to size a step.
    _LEAST_RUNS = 1000  # Fewer leave a margin of over 1% of all people.
    _MOST_RUNS = 4_000_000  # Memory for their outcomes.
    _FURTHEST = 10.0  # A factor of 20,000: steps towards no cases at all must have a size.
    _LOOSEST = 5  # Resolutions of error, when there is no target to be far from.
    _UNSEEN = 10  # An outbreak of so many times the mean may have been missed.
    _FINEST = 0.004  # An error of the mean that no figure needs to go under,
    _FIGURE_WORK = 2e8  # unless this much work does.
    _MARGIN = 0.01  # Of the mean, for the bound above it.
    _WIDE, _IF_WIDE = 1.5, 5  # A margin of so many times that gets so many times the work.
    _PATIENCE = 2  # Times the runs that were foreseen, after which a check gives up.

    @property
    def distance(self) -> float:
        return min(self.value - self.target, self._FURTHEST)

    def _wanted_error(self, accuracy: float) -> float:
        if self.target == -math.inf:
            return max(self.resolution / 2, min(accuracy, self._LOOSEST * self.resolution))
        return super()._wanted_error(accuracy)

    def estimate(self, sample: Sample) -> tuple[float, float]:
        # One more case allows for an outbreak too rare to have been seen.
        mean = sample.mean + 1 / sample.runs
        unseen = self._UNSEEN / max(sample.runs, sample.from_outside)  # Each starts one.
        error = math.hypot(sample.sd / math.sqrt(sample.runs) / mean, unseen)
        if self.target == -math.inf:
            return math.log(mean), error
        margin = self._margins(sample)(self.runs_to_check(sample))
        return math.log(mean + margin) + min(max(error, self.resolution), self._rough) / 2, error

    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int:
        usual = self._runs_for(sample, 1, self.work_to_check)
        if share_of_work < 1:  # It gives a figure, and no bound that must pass.
            exact_enough = (sample.sd / (sample.mean or _TINY) / self._FINEST) ** 2
            by_work = self._FIGURE_WORK / sample.work_a_run
            return int(share_of_work * min(usual, max(exact_enough, by_work))) + FEWEST_RUNS
        if self.target == -math.inf:
            return usual + 1
        # Among many people the bound is wide. A plan would pay for that, so it is worth more work.
        return max(usual, self._runs_for(sample, self._WIDE, self._IF_WIDE * self.work_to_check))

    def _runs_for(self, sample: Sample, margins: float, work: float) -> int:
        """Those that leave so many times the usual margin, as far as that work goes."""
        most = max(int(min(work / sample.work_a_run, self._MOST_RUNS)), self._LEAST_RUNS)
        if self.is_thorough:
            return most
        return _fewest_runs(self._looseness(sample), margins, self._LEAST_RUNS, most)

    def _sample_to_confirm(self, plan: Sequence[Changes]) -> Sample:
        """The bound holds whenever the runs stop. So they go on until it passes, or hardly will."""
        goal = math.exp(self.target)
        sample = Sample(self._trials, plan, CHECKING)
        sample.add(self._LEAST_RUNS)
        most = min(self._PATIENCE * self.runs_to_check(sample), self._MOST_RUNS)
        while sample.runs < most and not self.holds(sample, self._trials.next_risk):
            mean = sample.mean
            margin = self._margins(sample)
            if mean - DOUBT * sample.sd / math.sqrt(sample.runs) + margin(most) > goal:
                break
            furthest = min(_MOST_AT_ONCE * sample.runs, most)
            least = min(sample.runs + sample.runs // 10, most)
            runs = _fewest_runs(margin, goal - mean, least, furthest)
            sample.go_on(runs - sample.runs)
        return sample

    def holds(self, sample: Sample, risk: float) -> bool:
        return math.log(mean_upper_bound(sample.sizes, risk)) <= self.target

    def seems_met(self, sample: Sample) -> bool:
        return sample.mean < math.exp(self.target)

    def gradient(self, sample: Sample) -> Gradient:
        return self._estimator.by_credit(sample)

    def _looseness(self, sample: Sample) -> Callable[[int], float]:
        """By the runs: the margin on the cases, or on a price that is limited, over that wanted."""
        on_cases = self._margins(sample)
        mean = sample.mean
        is_limited = self.target == -math.inf and len(sample.costs) > 0

        def looseness(runs: int) -> float:
            on_price = sample.price_margin(runs) / (sample.cost or _TINY) if is_limited else 0.0
            return max(on_cases(runs) / (mean or _TINY), on_price) / self._MARGIN

        return looseness

    def _margins(self, sample: Sample) -> Callable[[int], float]:
        """By the runs of the next check, how far its bound will lie above its mean."""
        room = len(sample.sizes) - 1 - sample.mean
        return partial(likely_margin, sample.sd, room, risk=self._trials.next_risk)


class RarelyMore(FewCases):
    """At most so many cases in the share `chance` of outbreaks. The value is of that quantile."""

    _SHARE_MARGIN = 0.05  # Of the share that may exceed the limit, for the check's bound.

    def __init__(
        self, trials: Trials, draft: Draft, h: Hypergraph, most: float, chance: float
    ) -> None:
        self._most = math.floor(most)
        self._chance = chance
        super().__init__(trials, draft, h, math.log1p(self._most))

    def kept(self, sample: Sample) -> int:
        """The runs that stay within the limit."""
        return int(sample.sizes[: self._most + 1].sum())

    def estimate(self, sample: Sample) -> tuple[float, float]:
        spread = math.sqrt(self._chance * (1 - self._chance))
        noise = spread / math.sqrt(sample.runs)
        needed = self._chance + self._errors_needed * spread / math.sqrt(self.runs_to_check(sample))
        # Between whole numbers of cases the quantile is interpolated, so that small gains show.
        shares = np.append(0.0, np.cumsum(sample.sizes) / sample.runs)
        shares += np.linspace(0, 1e-9, len(shares))
        levels = np.minimum([needed - noise, needed + noise], 1.0)
        low, high = np.log(np.maximum(np.interp(levels, shares, np.arange(len(shares))), 1e-9))
        return float(high), math.hypot((high - low) / 2, self._UNSEEN / sample.runs)

    def holds(self, sample: Sample, risk: float) -> bool:
        return share_lower_bound(self.kept(sample), sample.runs, risk) >= self._chance

    def seems_met(self, sample: Sample) -> bool:
        return self.kept(sample) / sample.runs > self._chance

    def _sample_to_confirm(self, plan: Sequence[Changes]) -> Sample:
        return self._sample_of_share(plan, self._chance, self.kept)

    def _looseness(self, sample: Sample) -> Callable[[int], float]:
        spread = self._errors_needed * math.sqrt(self._chance * (1 - self._chance))
        return lambda runs: spread / math.sqrt(runs) / (self._SHARE_MARGIN * (1 - self._chance))


def _fewest_runs(margin: Callable[[int], float], allowed: float, least: int, most: int) -> int:
    """Those whose margin is allowed, if any are."""
    return least + bisect_left(range(least, most), True, key=lambda runs: margin(runs) <= allowed)
