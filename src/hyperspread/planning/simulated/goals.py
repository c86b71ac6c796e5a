"""The goals of `plan`, measured by simulation.

Each value is the logarithm of what a check on fresh seeds is likely to show, so that a plan which
reaches its target is likely to pass.
"""

import math
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hyperspread.core.hypergraph import Hypergraph
from hyperspread.interventions.changes import count_of, signature_of
from hyperspread.interventions.measure import Changes
from hyperspread.planning.draft import COST_ROUNDING, Draft, Gradient
from hyperspread.planning.regrouping.sequences import SwapSequence
from hyperspread.planning.search import Goal
from hyperspread.planning.simulated.gains import GainEstimator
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
_FIRST_RUNS = 16  # Enough for a first idea of the spread, and of the work of a run.
_FEWEST_RUNS = 4  # For a figure to show, and to learn what its runs take.
_LOOKS = 4  # At a check of a share, to see whether it is hopeless.
_LEAST_GROWTH, _MOST_GROWTH = 0.25, 8  # Of a sample at once: few calls, and no leap on a fluke.
_MOST_PILOT_GROWTH = 32  # Its runs only have to be affordable.
_PILOT_SHARE, _MOST_PILOT_RUNS = 0.02, 10_000  # Of a check's work; it only sets the check's size.
_LEAST_WORK = 4e6  # Fewer runs would save nothing, and could miss a rare large outbreak.
_FEWER_TO_AIM = 3  # A gradient needs fewer runs than the value had.
_SHARE_FOR_A_LOOK = 0.1  # Of a check's work.
_FEW_CHANGES = 100
_COARSER = 4  # Times the resolution, in measuring roughly.
_TAIL = 0.3  # By about this much √(−2 ln risk) exceeds the quantile that a check needs.
_DOUBT = 1.5  # Standard errors, by which a check's mean may yet fall.
_MOST_AT_ONCE = 3  # The factor by which a check's runs grow before it looks again.
_CLEAR = 3  # Standard errors from the target, at which the side is settled.


class Check(NamedTuple):
    """Fresh runs, and the risk at which they were judged."""

    sample: Sample
    risk: float


class SimulatedGoal(Goal):
    """Its value is estimated by sequential sampling: more runs until it is close enough."""

    most_idle_steps = 6  # Noise alone can hide a few good steps, and each costs many runs.
    most_idle_rounds = 8
    most_overshoots = 3  # Each halves the batch.
    _rough: float  # An error of the value that is good enough once the side is settled.
    takes_short_steps = False  # Whether the number of changes in one is limited.
    work_to_measure: float
    work_to_check: float
    is_thorough = False  # Whether a check takes all the work that it may.

    def __init__(self, trials: Trials, draft: Draft, h: Hypergraph, target: float) -> None:
        """`h` is the hypergraph that the draft's groups are those of."""
        self.draft = draft
        self.target = target
        self._trials = trials
        self._estimator = GainEstimator(h, trials.setup.model.average_rates())
        self._gradient: Gradient | None = None
        self._sample: Sample | None = None
        self._measured: dict[Hashable, tuple[float, int, float]] = {}  # Value, runs and error.
        self.check: Check | None = None
        # The cost and state of the cheapest plan that seemed to meet it, if without a margin.
        self.cheapest_hope = (math.inf, draft.state.copy())
        self.refresh(self._rough)

    @property
    def work(self) -> float:  # type: ignore[override]
        return self._trials.work

    @property
    def _errors_needed(self) -> float:
        """By how many standard errors a share must clear its limit, to pass the next check."""
        return math.sqrt(-2 * math.log(self._trials.next_risk)) - _TAIL

    def refresh(self, accuracy: float = 0.0) -> None:
        self._measure(lambda: self._wanted_error(accuracy))

    @contextmanager
    def roughly(self, target: float) -> Iterator[None]:
        """With another target for a while, and little work to measure."""
        usual = (self.target, self.resolution, self.work_to_measure)
        self.target = target
        self.resolution *= _COARSER
        self.work_to_measure /= _COARSER**2
        try:
            yield
        finally:
            self.target, self.resolution, self.work_to_measure = usual

    def refresh_closely(self) -> None:
        """However far from the target."""
        self._measure(lambda: self.resolution)

    def _measure(self, wanted_error: Callable[[], float]) -> None:
        plan = self.draft.changes()
        key = (signature_of(plan), self._trials.tries)
        if key in self._measured:  # A small plan's search often comes back to the same.
            self.value, self._runs_behind, error = self._measured[key]
            self._sample = self._gradient = None
            if error <= wanted_error():
                return
        self._sample = sample = Sample(self._trials, plan)
        self._gradient = None
        if self._trials.latest is None or isinstance(self.draft, SwapSequence):
            sample.add(_FIRST_RUNS)
        else:  # A gradient is mostly asked for next, and its runs can serve for both.
            sample.begin_with_log(self._trials.latest)
        while True:
            self.value, error = self.estimate(sample)
            missing = sample.runs * ((error / wanted_error()) ** 2 - 1)
            missing = max(missing, (_LEAST_WORK - sample.work) / sample.work_a_run)
            affordable = (self.work_to_measure - sample.work) / sample.work_a_run
            more = np.clip(missing, _LEAST_GROWTH * sample.runs, _MOST_GROWTH * sample.runs)
            if missing <= 0 or min(more, affordable) < 1:
                break
            sample.add(int(min(more, affordable)))
        if self.seems_met(sample) and self.draft.cost() < self.cheapest_hope[0]:
            self.cheapest_hope = (self.draft.cost(), self.draft.state.copy())
        if count_of(plan) <= _FEW_CHANGES:
            # Where the work ran out, measuring again would come no closer.
            self._measured[key] = (self.value, sample.runs, error if missing <= 0 else 0.0)

    def _wanted_error(self, accuracy: float) -> float:
        away = abs(self.value - self.target) / _CLEAR
        return max(self.resolution, min(away, max(accuracy, self._rough)))

    def aim(self, breadth: float = 0.0) -> Gradient:
        if isinstance(self.draft, SwapSequence):  # It follows no gradient, and logs are slow.
            return Gradient(np.empty((0, 1)))
        if self._gradient is None:
            if self._sample is None:
                self._sample = Sample(self._trials, self.draft.changes())
                self._sample.add(max(self._runs_behind // _FEWER_TO_AIM, _FIRST_RUNS))
            self._gradient = self.gradient(self._sample)
        return self._gradient

    def recall(self) -> Gradient:
        return self.aim()

    def save(self) -> Any:
        """Without the sample, whose tables are large."""
        if self._sample is not None:
            self._runs_behind = self._sample.runs
        return self.value, self._gradient, self._runs_behind

    def restore(self, saved: Any) -> None:
        self.value, self._gradient, self._runs_behind = saved
        self._sample = None

    def confirm(self) -> bool:
        if self.passes(self.draft.changes()):
            return True
        assert self.check is not None
        self._sample = sample = self.check.sample
        self._gradient = None
        estimate, _ = self.estimate(sample)
        self.value = max(estimate, self.target + self.resolution)
        return False

    def passes(self, plan: Sequence[Changes], spend: float = math.inf) -> bool:
        """A try on fresh seeds: of the budget if there is one, and otherwise of the goal."""
        sample = self.fresh_sample(plan) if spend < math.inf else self._sample_to_confirm(plan)
        risk = self._trials.next_risk
        self.check = Check(sample, risk)
        self._trials.tries += 1
        if spend < math.inf:
            return sample.cost_upper_bound(risk) <= spend * (1 + COST_ROUNDING)
        return self.holds(sample, risk)

    def last_try(self) -> bool:
        """The search keeps a margin. A plan that lacks only that may pass the largest check."""
        plan = self.draft.changes()
        sample = self.fresh_sample(plan, _SHARE_FOR_A_LOOK)
        if not self.seems_met(sample):
            return False
        self.is_thorough = True
        passed = self.passes(plan)
        self.is_thorough = False
        return passed

    def fresh_sample(self, plan: Sequence[Changes], share_of_work: float = 1.0) -> Sample:
        """Its number of runs is fixed before any of them is seen."""
        runs = self._runs_by_pilot(plan, share_of_work)
        sample = Sample(self._trials, plan, CHECKING)
        sample.add(runs)
        return sample

    def _runs_by_pilot(self, plan: Sequence[Changes], share_of_work: float) -> int:
        """The pilot grows until it has had about its share of the work."""
        pilot = Sample(self._trials, plan)
        more = _FEWEST_RUNS
        while more >= max(_LEAST_GROWTH * pilot.runs, 1):
            pilot.add(more)
            affordable = _PILOT_SHARE * share_of_work * self.work_to_check / pilot.work_a_run
            most = min(_MOST_PILOT_GROWTH * pilot.runs, _MOST_PILOT_RUNS)
            more = int(min(affordable, most)) - pilot.runs
        return self.runs_to_check(pilot, share_of_work)

    def _sample_of_share(
        self, plan: Sequence[Changes], share: float, successes: Callable[[Sample], int]
    ) -> Sample:
        """The bound on a share needs a fixed number of runs. Giving up early adds no risk."""
        runs = self._runs_by_pilot(plan, 1.0)
        spread = math.sqrt(share * (1 - share))
        needed = share + self._errors_needed * spread / math.sqrt(runs)
        sample = Sample(self._trials, plan, CHECKING)
        sample.add(math.ceil(runs / _LOOKS))
        while sample.runs < runs:
            hope = successes(sample) / sample.runs + _DOUBT * spread / math.sqrt(sample.runs)
            if hope < min(needed, 1) and not self.holds(sample, self._trials.next_risk):
                break
            sample.go_on(min(math.ceil(runs / _LOOKS), runs - sample.runs))
        return sample

    @abstractmethod
    def _sample_to_confirm(self, plan: Sequence[Changes]) -> Sample: ...

    @abstractmethod
    def estimate(self, sample: Sample) -> tuple[float, float]:
        """The value, and its standard error."""

    @abstractmethod
    def runs_to_check(self, sample: Sample, share_of_work: float = 1.0) -> int: ...

    @abstractmethod
    def holds(self, sample: Sample, risk: float) -> bool: ...

    @abstractmethod
    def seems_met(self, sample: Sample) -> bool: ...

    @abstractmethod
    def gradient(self, sample: Sample) -> Gradient: ...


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
        return (
            int(share_of_work * runs * (self._THOROUGH if self.is_thorough else 1)) + _FEWEST_RUNS
        )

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
            return int(share_of_work * min(usual, max(exact_enough, by_work))) + _FEWEST_RUNS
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
            if mean - _DOUBT * sample.sd / math.sqrt(sample.runs) + margin(most) > goal:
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
