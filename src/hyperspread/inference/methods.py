"""The three kinds of data, each with its way to the estimates, their draws and the checks.

The estimates are found at once. The rest takes longer, and waits until it is asked for.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Bools, Floats
from hyperspread._support.progress import progress
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.checks import (
    BAND,
    RUNS,
    Check,
    Curve,
    Measurer,
    household_check,
    last_seven_days,
)
from hyperspread.inference.correction import corrected
from hyperspread.inference.exact_times import exact_hazards, with_periods
from hyperspread.inference.final_sizes import FinalSizes
from hyperspread.inference.hazards import Hazards
from hyperspread.inference.hidden_cases import present_from_onsets, present_from_times
from hyperspread.inference.maximum import estimates_of, maximum_of
from hyperspread.inference.onsets import daily_tables, doses_of, usual_hazards
from hyperspread.inference.parameters import EXPONENT, Draws, Estimates, Parameters
from hyperspread.inference.replicas import Lists, Replicas
from hyperspread.inference.summaries import Summarizer
from hyperspread.model.present import Present
from hyperspread.model.transmission import Model
from hyperspread.simulation.driver import Workers

KEPT = 200  # Draws, in a scenario.
FORECAST_DAYS = 28
_DRAWING, _CORRECTING, _STARTING, _CHECKING, _ENDING, _FORECASTING = range(6)  # For seeds.


class Method(ABC):
    """A fit of one kind of data.

    Attributes:
        count: The cases that tell something about the rates. First cases do not.
        unknown: By parameter: whether nobody was exposed to it.
        is_biased: Whether the data seem to have been chosen for having cases.
    """

    name: ClassVar[str]
    fewest_cases: ClassVar[int] = 10  # With fewer, no estimate is given.

    model: Model
    parameters: Parameters
    seed: int
    count: int
    unknown: Bools
    estimates: Estimates
    log_likelihood: float | None = None
    has_settled = True
    is_biased = False

    @cached_property
    def draws(self) -> Draws:
        return self._draw(np.random.default_rng(rng.derive_seed(self.seed, _DRAWING)))

    @abstractmethod
    def _draw(self, random: np.random.Generator) -> Draws: ...

    @property
    @abstractmethod
    def checks(self) -> list[Check]: ...


class FromFinalSizes(Method):
    name = "final sizes"

    def __init__(self, is_case: Bools, model: Model, parameters: Parameters, seed: int) -> None:
        self.model = model
        self.parameters = parameters
        self.seed = seed
        self.likelihood = FinalSizes(model, parameters, is_case)
        self.count = self.likelihood.count
        self.unknown = self.likelihood.unknown
        self.is_biased = not any(sort.observed[0] for sort in self.likelihood.sorts)
        self.estimates, self.log_likelihood = estimates_of(self.likelihood)

    def _draw(self, random: np.random.Generator) -> Draws:
        return self.likelihood.draws(self.estimates, random)

    @cached_property
    def checks(self) -> list[Check]:
        observed = [sort.observed for sort in self.likelihood.sorts]
        chances = self.likelihood.chances(self.estimates.values)
        random = np.random.default_rng(rng.derive_seed(self.seed, _CHECKING))
        return [household_check(observed, chances, random)]


class Forecast(NamedTuple):
    """`total` has the cases to be listed in the next four weeks, at each share of `BAND`."""

    total: Floats
    curve: Curve


class FromList(Method):
    """Cases before `begin` are first cases. Simulated lists start from them."""

    begin: float
    hazards: Hazards

    def __init__(
        self, cases: CaseList, model: Model, parameters: Parameters, seed: int, workers: Workers
    ) -> None:
        self.cases = cases
        self.model = model
        self.parameters = parameters
        self.seed = seed
        self._threads = Workers(workers.threads)  # An executor may be gone when more is asked for.
        self._estimate(workers)

    @abstractmethod
    def _estimate(self, workers: Workers) -> None: ...

    @property
    @abstractmethod
    def _is_first(self) -> Bools: ...

    @abstractmethod
    def _present_of(self, cases: CaseList, rows: Floats, seed: int) -> Present: ...

    def _use(self, hazards: Hazards) -> None:
        if not hazards.count:
            raise self.cases.reading.error(
                "its cases are too few to fit: all of them may have been infected before it "
                "begins. Wait for more; or simulate a --disease by name, at its published R₀."
            )
        self.hazards = hazards
        self.count = hazards.count
        self.unknown = hazards.unknown

    @property
    def _replicas(self) -> Replicas:
        return Replicas(self.model, self.parameters, self.cases.is_exact, self.begin)

    @cached_property
    def first_cases(self) -> CaseList:
        return self.cases.take(self._is_first)._replace(until=self.begin)

    @cached_property
    def present(self) -> Present:
        """Its draws go with the first of `draws`."""
        seed = rng.derive_seed(self.seed, _ENDING)
        return self._present_of(self.cases, self.draws.values[:KEPT], seed)

    @property
    def _first_day(self) -> int:
        return math.floor(self.cases.since)

    @property
    def _days(self) -> int:
        return math.ceil(self.cases.until) - self._first_day

    @cached_property
    def _measurer(self) -> Measurer:
        return Measurer(self.model, self.parameters, self._first_day, self._days)

    @cached_property
    def _simulated(self) -> Floats:
        """The figures of lists at the fitted rates."""
        rows = self.draws.values[:RUNS]
        seed = rng.derive_seed(self.seed, _CHECKING)
        start = self._present_of(self.first_cases, rows, seed)
        describe = partial(_measured, self._measurer, self.cases.is_exact)
        return self._replicas.described(
            rows, start, self.cases.until, describe, seed, self._threads
        )

    @cached_property
    def checks(self) -> list[Check]:
        counted = self.cases.take(~self._is_first)
        observed = self._measurer.of(counted.people, counted.listed_at)
        return self._measurer.checks(observed, self._simulated)

    @property
    def observed_curve(self) -> Floats:
        return last_seven_days(self._measurer.by_day(self.cases.listed_at))

    @property
    def simulated_curve(self) -> Curve:
        by_day = self._simulated[:, : self._days] + self._measurer.by_day(
            self.first_cases.listed_at
        )
        days = self._first_day + 1 + np.arange(self._days, dtype=np.float64)
        return Curve(days, np.quantile(last_seven_days(by_day), BAND, axis=0))

    @cached_property
    def forecast(self) -> Forecast:
        """With the measures that are in force, and no others."""
        until = self.cases.until
        rows = np.resize(self.draws.values[:KEPT], (5 * KEPT, len(self.parameters)))
        measurer = Measurer(
            self.model, self.parameters, self._first_day, self._days + FORECAST_DAYS
        )
        seed = rng.derive_seed(self.seed, _FORECASTING)
        describe = partial(_by_day, measurer)
        new = self._replicas._replace(begin=until).described(
            rows, self.present, until + FORECAST_DAYS, describe, seed, self._threads
        )
        weekly = last_seven_days(new + measurer.by_day(self.cases.listed_at))[:, self._days - 1 :]
        days = self._first_day + self._days + np.arange(FORECAST_DAYS + 1.0)
        total = np.quantile(new.sum(axis=1), BAND, method="inverted_cdf")
        return Forecast(total, Curve(days, np.quantile(weekly, BAND, axis=0)))


class FromExactTimes(FromList):
    name = "exact times"

    def _estimate(self, workers: Workers) -> None:
        self.model = replace(self.model, disease=with_periods(self.model.disease, self.cases))
        self.begin = self.cases.since
        self._use(exact_hazards(self.cases, self.model, self.parameters))
        self.estimates, self.log_likelihood = estimates_of(self.hazards)

    @property
    def _is_first(self) -> Bools:
        return self.cases.listed_at <= self.begin

    def _draw(self, random: np.random.Generator) -> Draws:
        return self.hazards.draws(self.estimates.values, random)

    def _present_of(self, cases: CaseList, rows: Floats, seed: int) -> Present:
        return present_from_times(cases, self.model, min(len(rows), KEPT), seed)


class FromOnsets(FromList):
    """`usual` is the estimate before its correction, which took `runs` simulated outbreaks."""

    name = "onsets"
    fewest_cases = 20

    def _estimate(self, workers: Workers) -> None:
        self._daily = daily_tables(self.cases, self.model, self.parameters)
        self.begin = float(self._daily.origin + self._daily.begin)
        self._use(usual_hazards(self.cases, self.model, self.parameters, self._daily))
        self.usual = maximum_of(self.hazards)[0]

        # A rate of 0 would get no share of any case, so its summary would say nothing.
        reference = self.usual.copy()
        exposures = self.hazards.exposures(self.usual[EXPONENT])
        one_case = np.divide(1, exposures, out=np.zeros(len(exposures)), where=exposures > 0)
        reference[:EXPONENT] = np.maximum(reference[:EXPONENT], one_case)
        summarizer = Summarizer(self._daily, reference, self.parameters, self.first_cases)
        counted = self.cases.take(~self._is_first)
        offsets = np.array([0, len(counted.people)])
        observed = summarizer.of(offsets, counted.people, counted.listed_at)[0]
        describe = partial(_summarized, summarizer)
        workers = workers.keeping(self.model.h, self.model.people, self._daily)

        def simulate(rows: Floats, number: int) -> tuple[Floats, Floats]:
            seed = rng.derive_seed(self.seed, _CORRECTING, number)
            start = self._present_of(self.first_cases, rows, rng.derive_seed(seed, _STARTING))
            both = self._replicas.described(rows, start, self.cases.until, describe, seed, workers)
            return both[:, : len(observed)], both[:, len(observed) :]

        random = np.random.default_rng(rng.derive_seed(self.seed, _DRAWING))
        seen = float(self.model.disease.symptoms or 1)
        doses = doses_of(self._daily, self.parameters)
        with progress("Fitting, by simulating outbreaks"):
            found = corrected(self.hazards, self.usual, doses, seen, observed, simulate, random)
        self.estimates = found.estimates
        self.runs = found.runs
        self.has_settled = found.has_settled
        self._draws = found.draws

    @property
    def _is_first(self) -> Bools:
        return self.cases.listed_at < self.begin

    def _draw(self, random: np.random.Generator) -> Draws:
        return self._draws

    def _present_of(self, cases: CaseList, rows: Floats, seed: int) -> Present:
        daily = self._daily
        time = float(daily.origin + daily.start) if cases is self.first_cases else cases.until
        return present_from_onsets(cases, time, self.model, self.parameters, daily, rows, seed)


def _summarized(summarizer: Summarizer, lists: Lists) -> Floats:
    summaries = summarizer.of(lists.offsets, lists.people, lists.times)
    return np.hstack([summaries, lists.shares])


def _measured(measurer: Measurer, is_exact: bool, lists: Lists) -> Floats:
    times = lists.times if is_exact else np.floor(lists.times)
    runs = map(slice, lists.offsets, lists.offsets[1:])
    return np.array([measurer.of(lists.people[run], times[run]) for run in runs])


def _by_day(measurer: Measurer, lists: Lists) -> Floats:
    runs = map(slice, lists.offsets, lists.offsets[1:])
    return np.array([measurer.by_day(lists.times[run]) for run in runs], dtype=np.float64)
