"""`fit`: learn the rates from the cases so far. This project's extension."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyperspread._support import checks, rng
from hyperspread._support.between import Between
from hyperspread._support.files import PathLike
from hyperspread.core.rates import kinds_in
from hyperspread.core.rules import Rule, as_rule
from hyperspread.errors import InputError
from hyperspread.inference.case_columns import stated_columns
from hyperspread.inference.case_list import CaseList, read_cases
from hyperspread.inference.exact_times import with_courses
from hyperspread.inference.households import marked_cases, read_households
from hyperspread.inference.methods import FromExactTimes, FromFinalSizes, FromOnsets, Method
from hyperspread.inference.onsets import incubation_of
from hyperspread.inference.parameters import Parameters
from hyperspread.inference.result import FittedRates
from hyperspread.io.objects import HypergraphLike
from hyperspread.io.reading import read
from hyperspread.model.disease import Disease
from hyperspread.model.transmission import Model
from hyperspread.scenario.options import ESTIMABLE
from hyperspread.scenario.scenario import Scenario, prepare, scenario_from_arguments, timetable_of
from hyperspread.simulation.driver import Workers
from hyperspread.timetable.finding import Time

_MASS_ACTION = as_rule("mass-action")
_MOST_KINDS = 30
_MOST_WEEKS = 60
_FAR_OFF = 1e6  # Days. No measure in force begins later.


class Fit(FittedRates):
    __doc__ = FittedRates.__doc__

    def save(self, folder: PathLike, *, overwrite: bool = False, names: bool = True) -> Path:
        """Write scenario.toml with its files, estimates.csv, result.json and report.html.

        Args:
            folder: Where to write. It is made if need be.
            overwrite: Whether an earlier fit there may be replaced.
            names: If False, the report names no person. Either way, hypergraph.hif.json names
                people, and present.npz says which of them were ill.

        Returns:
            The folder.

        Raises:
            InputError: If the folder cannot be written, or holds a fit and `overwrite` is False.
        """
        from hyperspread.report.folder import save_fit  # Slow to import.

        return save_fit(self, Path(folder), overwrite=overwrite, names=names)


def fit(
    h: HypergraphLike | Scenario | PathLike,
    *,
    cases: Any = None,
    estimate: str | Iterable[str] = (),
    since: Time | None = None,
    until: Time | None = None,
    case_column: Mapping[str, str] | Sequence[str] | None = None,
    disease: Disease | None = None,
    rates_by: str | None = None,
    timetable: bool | None = None,
    seed: rng.Seed = None,
    threads: int | None = None,
    executor: Any = None,
) -> Fit:
    """Estimate the rates of infection from cases, under mass action and lasting immunity.

    Exact times and final sizes are fitted by maximum likelihood, with profile intervals. Days of
    onset are fitted by simulation, which allows for unseen cases and for the measures in force.

    Args:
        h: A `Scenario`, the groups for one, or their file. Its rates and its start are passed
            over. Without `cases`: a table `size,cases,households`, or a roster that marks them.
        cases: A file or a data frame, with a person and either `onset`, or `infected` and
            `recovered`, as days or dates. The disease's `symptoms` is the share that have an onset
            listed; by default all.
        estimate: What else to estimate: "size-exponent", "weekly-outside", or both.
        since: The first day that the list covers. By default day 0; which, for dates without a
            timetable, is the earliest of them.
        until: The last day that it covers. By default that of its latest entry.
        case_column: Headings by role, where they are not the usual ones: "person", "onset",
            "infected", "infectious", "recovered"; or "case", for a roster's marks.
        disease: As in `Scenario`.
        rates_by: As in `Disease`: each value of this column gets a rate of its own.
        timetable: As in `Scenario`.
        seed: It fixes the fit, on any `threads` or `executor`.
        threads: By default one for each core.
        executor: As in `simulate`. It does the runs that fit days of onset.

    Returns:
        The estimates and R₀, whether the model fits, and a `scenario` for `simulate` and `plan`.

    Raises:
        InputError: If a row of the list cannot be right, or the scenario does not suit the data.
            Too few cases are a warning, and no error.

    Example:
        >>> import polars as pl
        >>> pairs = pl.DataFrame({"size": 2, "cases": [0, 1, 2], "households": [64, 24, 12]})
        >>> fitted = fit(pairs, disease=Disease(infectious=(1, 0)))
        >>> round(fitted.estimates["outside_risk"].value, 3)
        0.2
    """
    asked = _asked_for(estimate)
    columns = stated_columns(case_column)
    seed = rng.resolve_seed(seed)
    workers = Workers(checks.threads(threads), executor)
    groups: Any = read_households(h) if cases is None else None
    if groups is None:
        groups = read(h) if isinstance(h, str | os.PathLike) else h
    given = {"disease": disease, "rates_by": rates_by, "timetable": timetable}
    scenario = scenario_from_arguments(groups, given)
    parameters = _parameters(scenario, asked)
    scenario = _without_rates_or_start(scenario, parameters)

    method: Method
    if cases is None:
        if since is not None or until is not None or "weekly-outside" in asked:
            raise InputError("--since, --until and weekly-outside need a list. Give --cases.")
        is_case, unmarked = marked_cases(scenario.hypergraph, columns.get("case"), scenario.immune)
        scenario = replace(scenario, hypergraph=unmarked)
        model, notes = _model_of(scenario)
        method = FromFinalSizes(is_case, model, parameters, seed)
        return Fit(seed=seed, notes=notes, _method=method, _given=_ending_in_days(scenario, None))

    # Whether all cases are seen matters only to measures, and shows only once the list is read.
    seen = scenario.disease.symptoms
    all_seen = replace(scenario.disease, symptoms=1.0 if seen is None else seen)
    model, notes = _model_of(replace(scenario, disease=all_seen))
    listed = read_cases(cases, model, columns, since, until)
    if "weekly-outside" in asked:
        parameters = _by_week(parameters, listed, model)
    if listed.is_exact:
        model = replace(model, disease=scenario.disease)
        method = FromExactTimes(with_courses(listed, model), model, parameters, seed, workers)
    else:
        _require_periods(model.disease)
        method = FromOnsets(listed, model, parameters, seed, workers)
    notes += listed.reading.notes
    return Fit(seed=seed, notes=notes, _method=method, _given=_ending_in_days(scenario, listed))


def _asked_for(estimate: str | Iterable[str]) -> set[str]:
    texts = (
        estimate if isinstance(estimate, Iterable) and not isinstance(estimate, str) else [estimate]
    )
    names = (name.strip().replace("_", "-") for text in texts for name in str(text).split(","))
    return {checks.choice("estimate", name, ESTIMABLE) for name in names}


def _parameters(scenario: Scenario, asked: set[str]) -> Parameters:
    h = scenario.hypergraph
    disease = scenario.disease
    if h.sizes.max(initial=0) < 2:
        raise InputError("No group has two or more members, so there is no rate to fit.")
    if isinstance(disease.size_exponent, Between) and "size-exponent" not in asked:
        raise InputError(
            "fit takes one --size-exponent, and no range. Or --estimate size-exponent."
        )
    exponent = None if "size-exponent" in asked else float(disease.size_exponent)
    if disease.rates_by is None:
        return Parameters(None, ("",), exponent=exponent)
    kinds = kinds_in(h, disease.rates_by)
    if len(kinds) > _MOST_KINDS:
        raise InputError(
            f"--rates-by {disease.rates_by} gives {len(kinds):,} kinds of group, and fit takes up "
            f"to {_MOST_KINDS}. Name a column like kind, with values like home and class."
        )
    return Parameters(disease.rates_by, tuple(kinds), exponent=exponent)


def _by_week(parameters: Parameters, cases: CaseList, model: Model) -> Parameters:
    """The last days show in no onset yet, so they go with the week before."""
    hidden = 0 if cases.is_exact else incubation_of(model)
    weeks = max(math.floor((cases.until - hidden - cases.since) / 7), 1)
    if weeks > _MOST_WEEKS:
        raise InputError(
            f"The list covers {weeks} weeks, and weekly-outside takes up to {_MOST_WEEKS}. "
            "Give --since or --until."
        )
    return replace(parameters, weeks=weeks, first_week=cases.since)


def _without_rates_or_start(scenario: Scenario, parameters: Parameters) -> Scenario:
    """With 1 in place of each rate."""
    disease = scenario.disease
    if scenario.rule not in (None, _MASS_ACTION, Rule.power(1)):
        raise InputError("fit assumes mass action. Leave --rule out.")
    if disease.model == "sis" or disease.immunity is not None:
        raise InputError("fit assumes lasting immunity. Leave --model sis and --immunity out.")
    disease = replace(
        disease,
        r0=None,
        beta=1.0 if parameters.column is None else dict.fromkeys(parameters.kinds, 1.0),
        outside=1.0,
        size_exponent=parameters.exponent or 0.0,
        model=disease.model or (None if disease.latent else "sir"),
        beta_factors=None,
        rate_draws=None,
    )
    start = {"initial": None, "initial_count": None, "initial_time": 0.0, "present": None}
    return replace(scenario, disease=disease, rule=_MASS_ACTION, **start)  # type: ignore[arg-type]


def _model_of(scenario: Scenario) -> tuple[Model, list[str]]:
    """With the measures in force; and the notes on its input."""
    setup = prepare(replace(scenario, t_max=_FAR_OFF), timetable_of(scenario), checked=False)
    return setup.model, setup.notes


def _require_periods(disease: Disease) -> None:
    if disease.infectious is None and disease.gamma is None:
        raise InputError(
            "Days of onset need the disease's periods. Give --disease NAME; or --infectious, with "
            "any --latent, --symptoms and --symptom-delay."
        )
    if not disease.symptoms:
        raise InputError("With --symptoms 0 nobody has an onset. Give the share that is listed.")


def _ending_in_days(scenario: Scenario, cases: CaseList | None) -> Scenario:
    if scenario.t_max is None or scenario.t_max == math.inf:
        return scenario
    end = scenario.t_max if cases is None else cases.days.number("--t-max", scenario.t_max)
    return replace(scenario, t_max=checks.positive("t_max", end))
