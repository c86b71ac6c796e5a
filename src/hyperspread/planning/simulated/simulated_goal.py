"""What the goals of `plan` share: measuring a plan as closely as needed, and a fresh check."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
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
)

_FIRST_RUNS = 16  # Enough for a first idea of the spread, and of the work of a run.
FEWEST_RUNS = 4  # For a figure to show, and to learn what its runs take.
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
DOUBT = 1.5  # Standard errors, by which a check's mean may yet fall.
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
        more = FEWEST_RUNS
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
            hope = successes(sample) / sample.runs + DOUBT * spread / math.sqrt(sample.runs)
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
