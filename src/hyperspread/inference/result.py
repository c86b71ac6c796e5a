"""The result of `fit`: what can be said of each rate, and the scenario that follows from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats
from hyperspread._support.result import Result
from hyperspread._support.text import printable
from hyperspread.core.conditions import marking
from hyperspread.core.hypergraph import Hypergraph, guesses_behind
from hyperspread.inference import wording
from hyperspread.inference.methods import FORECAST_DAYS, KEPT, FromList, Method
from hyperspread.inference.parameters import EXPONENT, EXPONENTS, LEVEL
from hyperspread.inference.reproduction import reproduction_numbers
from hyperspread.interventions.measure import Measure
from hyperspread.model.run_setup import T_MAX
from hyperspread.scenario.scenario import Scenario, prepare, timetable_of

if TYPE_CHECKING:
    import polars as pl

_TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
_NEAR_ZERO = 1 / 50  # Of an interval's top.
_TRADED = -0.45  # A rate's correlations, summed. If only the rates' sum is known, that is −1.
_VAGUE_WIDTH, _VAGUE_RATIO = 3, 5  # An R₀ whose interval exceeds both is no one number.


class Estimate(NamedTuple):
    """With its 95% interval. `value` is None where the data support no one number."""

    value: float | None
    low: float
    high: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class FittedRates(Result):
    """The rates that fit some cases. All but `estimates` is worked out when first asked for.

    An estimate is a named tuple of `value`, and the `low` and `high` of its 95% interval. Its
    value is None if the cases are too few, cannot tell it from another rate, or set it no upper
    limit; `high` is then infinite.

    Attributes:
        seed: The seed that makes the same fit again.
        notes: How the input and the list were used.
    """

    seed: int
    notes: list[str]
    _method: Method
    _given: Scenario  # With its end in days.

    @property
    def data(self) -> str:
        """What was fitted: "exact times", "onsets" or "final sizes"."""
        return self._method.name

    @property
    def log_likelihood(self) -> float | None:
        """At the estimates. Onsets are fitted by simulation, and have none."""
        return self._method.log_likelihood

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """By name: `beta` or `beta:KIND`, `outside` or `outside_risk`, and any `size_exponent`."""
        method = self._method
        parameters = method.parameters
        values, low, high, *_ = method.estimates
        high = np.where(self._unlimited, math.inf, high)
        found = {}
        for place, name in enumerate(parameters.names):
            if method.unknown[place]:
                found[name] = Estimate(None, 0.0, math.inf)
            elif name != "size_exponent" or parameters.exponent is None:
                value = None if self._untold[place] else float(values[place])
                found[name] = Estimate(value, float(low[place]), float(high[place]))
        if not isinstance(method, FromList):
            risks = (None if each is None else -math.expm1(-each) for each in found.pop("outside"))
            found["outside_risk"] = Estimate._make(risks)
        elif parameters.weeks > 1:
            at_risk = method.hazards.exposures(0)[len(parameters.kinds) :]
            means = method.draws.values[:, parameters.outside] @ at_risk / at_risk.sum()
            found["outside"] = self._from_draws(np.median(means), means)
        return found

    @property
    def r0(self) -> Estimate:
        """How many a first case infects, before the outbreak and with no measure in force."""
        return self._reproduction_numbers[-1]

    @property
    def r0_by_kind(self) -> dict[str, Estimate]:
        """The same if only that kind of group passed it on. Empty without `rates_by`."""
        parameters = self._method.parameters
        kinds = parameters.kinds if parameters.column else ()
        return dict(zip(kinds, self._reproduction_numbers, strict=False))

    @cached_property
    def shares(self) -> dict[str, Estimate]:
        """Of the infections so far: those caught in `groups` or `groups:KIND`, and `outside`."""
        parameters = self._method.parameters
        names = [name.replace("beta", "groups", 1) for name in parameters.names[parameters.betas]]
        hidden = self._tangled | self._method.unknown
        untold = [*hidden[parameters.betas], hidden[parameters.outside].all()]
        columns = zip([*names, "outside"], self._method.draws.shares.T, untold, strict=True)
        return {name: self._from_draws(each.mean(), each, hide) for name, each, hide in columns}

    @property
    def fits(self) -> bool:
        """Whether the real cases are like simulated ones, in every way that was checked."""
        return not any(check.fails for check in self._method.checks)

    @property
    def forecast(self) -> Estimate | None:
        """The cases to be listed in the next four weeks: a median, and a 90% band."""
        if not isinstance(self._method, FromList):
            return None
        low, median, high = self._method.forecast.total.tolist()
        return Estimate(None if self._is_vague else median, low, high)

    @cached_property
    def scenario(self) -> Scenario:
        """With the fitted rates and their uncertainty. It starts where a list of cases ends."""
        method = self._method
        parameters = method.parameters
        middle = self._middle.copy()
        rows = method.draws.values[:KEPT]
        changes: dict[str, Any]
        if isinstance(method, FromList):
            h, measures = _naming_nobody(self._given.hypergraph, self._measures_from_now(method))
            changes = {"present": method.present, "hypergraph": h, "apply": measures}
            end = self._given.t_max
            is_ahead = isinstance(end, float) and method.cases.until < end < math.inf
            changes["t_max"] = end if is_ahead else math.ceil(method.cases.until) + FORECAST_DAYS
        else:  # The risk from outside is spread over the runs.
            end = self._given.t_max
            changes = {"t_max": end if isinstance(end, float) and end < math.inf else T_MAX}
            middle[parameters.outside] /= changes["t_max"]

        columns = [*range(len(parameters.kinds)), EXPONENT - 1]
        factors = rows[:, columns] / np.where(self._middle > 0, self._middle, 1)[columns]
        table = np.column_stack([factors, rows[:, EXPONENT] - middle[EXPONENT]])
        fitted = parameters.model_at(method.model, middle)
        disease = replace(
            fitted.disease,
            beta=fitted.beta,
            rate_draws=";".join(",".join(f"{cell:.4g}" for cell in row) for row in table.tolist()),
        )
        return replace(self._given, disease=disease, **changes)

    @property
    def message(self) -> str:
        """The answer in plain words, with any warnings."""
        return " ".join([*self.sentences(), *self.warnings])

    def sentences(self) -> list[str]:
        """The answer in plain words, its headline first."""
        shares = {name: each.value for name, each in self.shares.items()}
        return wording.answer(self._method, self.r0, shares, self.forecast)

    @property
    def warnings(self) -> list[str]:
        """What the data cannot tell, and where the model does not fit."""
        exponent = self.estimates.get("size_exponent")
        return wording.cautions(
            self._method, self._tangled, self._unlimited & ~self._tangled, exponent
        )

    @property
    def assumptions(self) -> list[str]:
        """What the estimates rest on."""
        return wording.assumptions(self._method, with_conditions=True)

    @property
    def guesses(self) -> list[str]:
        """What was guessed while reading the input and the list."""
        method = self._method
        timetable = method.model.timetable
        of_list = method.cases.reading.guesses if isinstance(method, FromList) else []
        of_times = () if timetable is None else timetable.guesses
        return [*guesses_behind(self._given.hypergraph), *of_times, *of_list]

    def to_dict(self) -> dict[str, Any]:
        """The figures, for JSON. Nobody is named."""
        method = self._method
        listed = method.cases if isinstance(method, FromList) else None
        zero = None if listed is None else listed.days.zero
        return {
            "data": self.data,
            "cases": method.count if listed is None else len(listed.people),
            "estimates": _plain(self.estimates),
            "log_likelihood": self.log_likelihood,
            "r0": self.r0._asdict(),
            "r0_by_kind": _plain(self.r0_by_kind),
            "shares": _plain(self.shares),
            "fits": self.fits,
            "checks": [check.to_dict() for check in method.checks],
            "forecast": self.forecast and self.forecast._asdict(),
            "first_day": zero and zero.date().isoformat(),
            "since": listed and listed.since,
            "until": listed and listed.until,
            "seed": self.seed,
            "message": " ".join(self.sentences()),
            "warnings": self.warnings,
            "assumptions": wording.assumptions(method, with_conditions=False),
            "notes": self.notes,
            "guesses": self.guesses,
        }

    def to_frame(self) -> pl.DataFrame:
        """A row for each estimate, with its `name`, `value`, `low` and `high`."""
        import polars as pl

        rows = [(name, *each) for name, each in self.estimates.items()]
        schema = {"name": pl.String} | dict.fromkeys(Estimate._fields, pl.Float64)
        return pl.DataFrame(rows, schema=schema, orient="row")

    def _rows(self) -> list[tuple[str, str]]:
        shown = self.estimates | {"r0": self.r0}
        figures = [(printable(name), wording.figure(*each)) for name, each in shown.items()]
        return figures + [("warning", printable(each)) for each in self.warnings]

    # What the data cannot tell.

    @property
    def _is_vague(self) -> bool:
        method = self._method
        return method.count < method.fewest_cases or not method.has_settled or method.is_biased

    @cached_property
    def _tangled(self) -> Bools:
        """By parameter: whether another could take its place. Weeks may well trade with weeks."""
        method = self._method
        _, low, high, correlations, _ = method.estimates
        may_be_zero = (low <= _NEAR_ZERO * high) & ~method.unknown
        may_be_zero[EXPONENT] = False
        pairs = may_be_zero & may_be_zero[:, None] & ~np.eye(len(low), dtype=np.bool_)
        pairs[method.parameters.outside, method.parameters.outside] = False
        return np.asarray((correlations * pairs).sum(axis=0) < _TRADED)

    @property
    def _unlimited(self) -> Bools:
        """By parameter: whether it is a rate that might be any higher."""
        return np.append(self._method.estimates.at_ceiling[:EXPONENT], False)

    @cached_property
    def _untold(self) -> Bools:
        _, low, high, *_ = self._method.estimates
        untold = self._tangled | self._unlimited | self._method.unknown | self._is_vague
        if high[EXPONENT] - low[EXPONENT] > 0.7 * np.ptp(EXPONENTS):
            untold[EXPONENT] = True
            untold[self._method.parameters.betas] = True  # Each is the rate in a group of two.
        return untold

    def _from_draws(
        self, value: Any, drawn: Floats, is_untold: bool | np.bool_ = False
    ) -> Estimate:
        low, high = np.quantile(drawn, _TAILS).tolist()
        if is_untold or self._is_vague:
            return Estimate(None, low, high)
        return Estimate(float(value), min(low, float(value)), max(high, float(value)))

    # What follows from the rates.

    @cached_property
    def _middle(self) -> Floats:
        """The estimates; but the draws' mean where those are no good as a scale."""
        values = self._method.estimates.values
        is_scale = (values > 0) & ~self._tangled
        is_scale[EXPONENT] = True
        return np.where(is_scale, values, self._method.draws.values.mean(axis=0))

    @cached_property
    def _reproduction_numbers(self) -> list[Estimate]:
        method = self._method
        model = method.model
        rows = np.vstack([method.estimates.values, method.draws.values])
        if model.h is not self._given.hypergraph:  # A lasting measure has changed it.
            bare = replace(self._given, disease=model.disease, apply=(), t_max=None)
            model = prepare(bare, timetable_of(bare), checked=False).model
        numbers = reproduction_numbers(model, method.parameters, self._middle, rows)
        betas = method.parameters.betas
        hidden = self._tangled | method.unknown
        # The sum of two rates is known, unless one of them is that from outside.
        has_no_sum = method.unknown[betas].any() or hidden[method.parameters.outside].all()
        untold = [*hidden[betas], has_no_sum]
        lows, medians, highs = np.quantile(numbers[1:], [_TAILS[0], 0.5, _TAILS[1]], axis=0)
        is_wide = (highs > lows + _VAGUE_WIDTH) & (highs > _VAGUE_RATIO * lows)
        values = medians if method.log_likelihood is None else numbers[0]
        return list(map(self._from_draws, values, numbers[1:].T, is_wide | untold))

    def _measures_from_now(self, method: FromList) -> tuple[Measure, ...]:
        """Without those that are over. One for so many days keeps the end that it had."""
        kept = []
        for measure in self._given.apply:
            if not measure.changes_hypergraph:
                until = measure.terms(method.model).until
                if until <= method.cases.until:
                    continue
                if measure.days_in_force and not measure.cases:
                    measure = replace(measure, days=None, until=until)
            kept.append(measure)
        return tuple(kept)


def _naming_nobody(
    h: Hypergraph, measures: tuple[Measure, ...]
) -> tuple[Hypergraph, tuple[Measure, ...]]:
    """A condition on people may name them, so those whom it picks are marked in a column."""
    kept = []
    for number, measure in enumerate(measures, start=1):
        if measure.chooses_people and measure.where is not None:
            h, where = marking(h, measure.applies_to(h), f"measure {number}", people=True)
            measure = replace(measure, where=where)
        kept.append(measure)
    return h, tuple(kept)


def _plain(estimates: dict[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {name: each._asdict() for name, each in estimates.items()}
