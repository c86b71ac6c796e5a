"""A fit in plain words: the answer, what the data cannot tell, and what it all rests on."""

import math
from collections.abc import Mapping

import numpy as np

from hyperspread._support.arrays import Bools
from hyperspread._support.text import counted, listed
from hyperspread.inference import checks
from hyperspread.inference.checks import Check
from hyperspread.inference.methods import (
    FromExactTimes,
    FromFinalSizes,
    FromList,
    FromOnsets,
    Method,
)
from hyperspread.model.disease import Duration, sources_of
from hyperspread.simulation.results import percent

Figures = tuple[float | None, float, float]  # A value, and the ends of its interval.

_UNLIKE = 0.25  # A share by which the listed illnesses may differ from those that were stated.


def figure(value: float | None, low: float, high: float) -> str:
    """
    >>> figure(0.026032, 0.014885, 0.038991), figure(None, 0, 0.5)
    ('0.026 (0.0149 to 0.039)', 'not known (0 to 0.5)')
    """
    if high == math.inf:
        return f"not known ({number(low)} or more)" if low else "not known"
    return f"{'not known' if value is None else number(value)} ({number(low)} to {number(high)})"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def label_of(name: str) -> str:
    """From a name in JSON."""
    sort, _, which = name.partition(":")
    if sort == "beta":
        return f"β in “{which}”" if which else "β"
    if sort == "groups":
        return f"In “{which}”" if which else "In the groups"
    if sort == "outside":
        return f"From outside, {which}" if which else "From outside"
    return "Size exponent" if sort == "size_exponent" else "Chance from outside"


def units(method: Method) -> str:
    if isinstance(method, FromFinalSizes):
        said = "β is for each pair of members, in the time unit of the infectious period."
    else:
        each = "a day" if method.model.timetable is None else "an hour of meeting"
        said = f"β is for each pair of members, {each}. From outside is for each person, a day."
    if method.parameters.exponent != 0:
        said += " In a group of m, β is divided by m − 1 to the power of the size exponent."
    return said


def answer(
    method: Method, r0: Figures, shares: Mapping[str, float | None], forecast: Figures | None
) -> list[str]:
    value, low, high = r0
    if value is None:
        said = [
            "These cases cannot say how fast it spreads "
            f"(R₀ may be from {number(low)} to {number(high)})."
        ]
    else:
        said = [
            f"A first case infects about {value:#.3g} others in these groups (R₀; 95% interval "
            f"{low:#.3g} to {high:#.3g})."
        ]
    said.append(f"That is from {what_was_fitted(method)}.")
    if parts := [
        f"{percent(share)} {label_of(name)[0].lower()}{label_of(name)[1:]}"
        for name, share in shares.items()
        if share is not None
    ]:
        said.append(f"Where it was caught so far: about {listed(parts)}.")
    if forecast is not None and forecast[0] is not None and not forecast[2]:
        said.append("In nine simulated outbreaks in ten, the next four weeks add no case.")
    elif forecast is not None and forecast[0] is not None:
        said.append(
            f"If nothing changes, the next four weeks add about {counted(forecast[0], 'case')} to "
            f"the list (nine times in ten, {forecast[1]:,.0f} to {forecast[2]:,.0f})."
        )
    if not any(check.fails for check in method.checks) and value is not None:
        said.append("The cases look like those that the fitted model gives, as far as was checked.")
    return said


def what_was_fitted(method: Method) -> str:
    if isinstance(method, FromList):
        cases = method.cases
        first = cases.days.spelled(cases.since)
        last = cases.days.spelled(math.ceil(cases.until) - 1)
        times = "times" if cases.is_exact else "onsets"
        return f"the {times} of {counted(len(cases.people), 'case')}, from {first} to {last}"
    assert isinstance(method, FromFinalSizes)
    households = sum(int(sort.observed.sum()) for sort in method.likelihood.sorts)
    return f"{counted(method.count, 'case')} in {counted(households, 'household')}"


def cautions(
    method: Method, tangled: Bools, unlimited: Bools, exponent: Figures | None
) -> list[str]:
    names = [label_of(name).replace("From", "the rate from") for name in method.parameters.names]
    said = []
    if method.count < method.fewest_cases:
        said.append(
            f"The cases are too few: {method.count} of them can tell about the rates, and it takes "
            f"{method.fewest_cases}. Only rough ranges are given."
        )
    elif not method.has_settled:
        said.append(
            "No rates were found that give lists like this one, so no estimate is given. Check the "
            "disease's periods, --symptoms, and whether the timetable is that of these days."
        )
    if tangled.any():
        alike = [names[k] for k in np.flatnonzero(tangled)]
        alike += ["the other rates"] if len(alike) == 1 else []
        said.append(
            f"The data cannot tell {listed(alike)} apart: "
            "any one may be near 0, with another in its place. So they have only ranges."
        )
    if unlimited.any() and method.count >= method.fewest_cases:
        which = listed([names[k] for k in np.flatnonzero(unlimited)])
        said.append(f"The data set no upper limit to {which}: a far higher rate fits as well.")
    if method.unknown.any():
        said.append(
            f"Nothing is known of {listed([names[k] for k in np.flatnonzero(method.unknown)])}, "
            "since nobody on record was exposed to it. The scenario has a stand-in for it, like "
            "the other rates."
        )
    if exponent is not None and exponent[0] is None and method.count >= method.fewest_cases:
        said.append(
            "The data cannot tell the size exponent from β. That takes cases in groups of one "
            "kind but of very different sizes."
        )
    said += [_misfit(check, method) for check in method.checks if check.fails]
    return said + _of_the_data(method)


def check_label(check: Check) -> str:
    return {
        checks.TOTAL: "Cases, besides the first",
        checks.MIDDLE: "Day by which half had come",
        checks.PEAK: "Share in the worst seven days",
        checks.CLUSTERING: f"Clustering in “{check.kind}”",
        checks.HOUSEHOLDS: "Deviance of the counts",
    }[check.name]


def check_figure(check: Check, value: float) -> str:
    if check.name == checks.PEAK:
        return percent(value)
    if check.name in (checks.TOTAL, checks.MIDDLE):
        return f"{value:,.0f}"
    return number(value) + ("×" if check.name == checks.CLUSTERING else "")


def _misfit(check: Check, method: Method) -> str:
    parameters = method.parameters
    is_high = check.observed > check.median
    cures = []
    if check.name == checks.CLUSTERING:
        fault = f"cases cluster {'more' if is_high else 'less'} in “{check.kind}” than it says"
        if parameters.column is None:
            cures.append("--rates-by")
    elif check.name == checks.HOUSEHOLDS:
        fault = "the cases are shared among the households otherwise than it says"
        cures.append("another --infectious")
    elif check.name == checks.PEAK:
        fault = f"the real outbreak is {'sharper' if is_high else 'flatter'} than it says"
    elif check.name == checks.MIDDLE:
        fault = f"the real outbreak came {'later' if is_high else 'earlier'} than it says"
    else:
        fault = f"there are {'more' if is_high else 'fewer'} cases than it gives"
    if check.name in (checks.CLUSTERING, checks.HOUSEHOLDS):
        if parameters.exponent is not None:
            cures.append("--estimate size-exponent")
    elif parameters.weeks == 1:
        cures.append("--estimate weekly-outside")
    observed, low, high = (check_figure(check, x) for x in (check.observed, check.low, check.high))
    cure = "Check the disease's periods and --symptoms, and --apply any closures."
    if cures:
        cure = f"Try {' or '.join(cures)}."
    return (
        f"The model fits poorly: {fault} ({observed}, against {low} to {high} in nine simulated "
        f"outbreaks in ten). So the intervals may be too narrow. {cure}"
    )


def _of_the_data(method: Method) -> list[str]:
    if method.is_biased:
        return [
            "Every household has a case, so no estimate is given. If those with none were left "
            "out, the ranges are far too high for the chance from outside, and too low for β. Add "
            "them."
        ]
    if isinstance(method, FromExactTimes):
        illnesses = method.cases.times["recovered"] - method.cases.times["infectious"]
        illnesses = illnesses[np.isfinite(illnesses)]
        stated = method.model.infectious.mean
        error = illnesses.std() / math.sqrt(len(illnesses)) if len(illnesses) > 9 else math.inf
        if error < math.inf and abs(illnesses.mean() - stated) > _UNLIKE * stated + 2 * error:
            return [
                f"The listed cases were infectious for {illnesses.mean():.3g} days on average, but "
                f"R₀, the checks and the scenario take {stated:.3g}. Check --infectious."
            ]
    return []


def assumptions(method: Method, *, with_conditions: bool) -> list[str]:
    model = method.model
    said = [
        "Each infectious member adds as much to the risk in a group (mass action), and those who "
        "have had it stay immune. The roster has everyone who was at risk, cases or not.",
        f"A case is infectious for {_period(model.infectious)}"
        + (f", beginning after {_period(model.latent)}." if model.latent.mean else "."),
    ]
    if method.parameters.exponent is not None:
        said.append(f"The size exponent is {method.parameters.exponent:g}; it was not fitted.")
    if isinstance(method, FromOnsets):
        delay = model.symptom_delay
        when = f"{_period(delay)} after it" if delay.mean else "on the day that it"
        when += " became infectious"
        said.append(
            f"The list has {percent(model.disease.symptoms or 0)} of all cases (--symptoms), each "
            f"{when}. The intervals take that share and the periods as known."
        )
    else:
        said.append("Every case is on record, with symptoms or without.")
    if isinstance(method, FromList) and (first := len(method.first_cases.people)):
        said.append(
            f"The list begins with {counted(first, 'case')} that may have been infected before it. "
            "The fit takes such first cases as given."
        )
    if model.disease._name is not None:
        said += sources_of(model.disease)
    return said + model.policy.sentences(with_conditions=with_conditions)


def _period(period: Duration) -> str:
    days = counted(float(f"{period.mean:.3g}"), "day")
    return f"{days} on average (SD {period.sd:.3g})" if period.sd else days
