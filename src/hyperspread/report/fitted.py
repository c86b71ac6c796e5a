"""What goes on the page of a fit: its figures, and the observed cases over simulated ones."""

from typing import Any, NamedTuple

import numpy as np

from hyperspread.inference import checks, wording
from hyperspread.inference.checks import Curve
from hyperspread.inference.methods import FromFinalSizes, FromList, FromOnsets
from hyperspread.inference.result import FittedRates
from hyperspread.report.drawing.chart import Chart, Line, axis
from hyperspread.report.names import Names


class HouseholdRow(NamedTuple):
    size: int
    cases: int
    observed: int
    expected: float


def fit_contents(fit: FittedRates, *, shown: bool) -> dict[str, Any]:
    method = fit._method
    h = fit._given.hypergraph
    names = Names(h, shown=shown)
    rates = {wording.label_of(name): each for name, each in fit.estimates.items()}
    rates |= {f"R₀ in “{kind}” alone": each for kind, each in fit.r0_by_kind.items()}
    assumptions = [*wording.assumptions(method, with_conditions=shown), *fit.notes]
    return {
        "h": h,
        "fit": fit,
        "names": names,
        "words": wording,
        "guesses": fit.guesses,
        "sentences": [each for each in fit.sentences() if not names.withholds(each)],
        "cautions": [names.text(each, "A warning that names someone.") for each in fit.warnings],
        "assumed": [each for each in assumptions if not names.withholds(each)],
        "rates": rates,
        "units": wording.units(method),
        "fitted": wording.what_was_fitted(method),
        "checks": method.checks,
        "clusters": [check for check in method.checks if check.name == checks.CLUSTERING],
        "curve": _curve(method) if isinstance(method, FromList) else None,
        "households": _households(method) if isinstance(method, FromFinalSizes) else None,
        "runs": method.runs if isinstance(method, FromOnsets) else None,
        "checking_runs": checks.RUNS,
    }


def _curve(method: FromList) -> Chart:
    past = method.simulated_curve
    ahead = method.forecast.curve
    observed = method.observed_curve
    zero = method.cases.days.zero
    title = "Day" if zero is None else f"Days since {zero:%Y-%m-%d}"
    chart = Chart(
        axis(title, ahead.days[-1], least_step=1, flush=True, start=past.days[0] - 1),
        axis(
            "Cases in the last seven days",
            max(past.band.max(), ahead.band.max(), observed.max()),
            least_step=1,
        ),
    )

    def banded(label: str, style: str, curve: Curve) -> Line:
        low, median, high = curve.band
        band = f"{chart.points(curve.days, high)} {chart.points(curve.days[::-1], low[::-1])}"
        return Line(label, style, chart.points(curve.days, median), band)

    return chart._replace(
        lines=[
            banded("Simulated", "after", past),
            banded("Forecast", "before", ahead),
            Line("Observed", "real", chart.points(past.days, observed)),
        ]
    )


def _households(method: FromFinalSizes) -> list[HouseholdRow]:
    """By size, whatever their kind."""
    sums: dict[int, Any] = {}
    likelihood = method.likelihood
    for sort, chances in zip(
        likelihood.sorts, likelihood.chances(method.estimates.values), strict=True
    ):
        both = np.array([sort.observed, sort.observed.sum() * chances])
        sums[len(chances) - 1] = sums.get(len(chances) - 1, 0) + both
    return [
        HouseholdRow(size, cases, round(observed), expected)
        for size in sorted(sums)
        for cases, (observed, expected) in enumerate(sums[size].T.tolist())
        if observed or expected >= 0.5
    ]
