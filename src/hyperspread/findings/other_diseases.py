"""What becomes of a fixed plan if R₀ or the size exponent is not as assumed.

Each variant's β is found on the input. Found anew after the changes, it would cancel them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools
from hyperspread.core.hypergraph import evolve
from hyperspread.core.rates import scaled
from hyperspread.errors import ConvergenceError, InputError
from hyperspread.findings.doubts import End, ends_in
from hyperspread.findings.rerunning import Reruns
from hyperspread.findings.stages import Estimate, Stage, Yardstick
from hyperspread.model.disease import Disease
from hyperspread.model.reproduction_number import Exposures
from hyperspread.model.transmission import Model, build_model
from hyperspread.proposals.certified import CertifiedProposal, certified_ratios
from hyperspread.proposals.simulated import SimulatedProposal
from hyperspread.simulation.results import Simulation

_SHIFTS = {"a quarter lower": 0.75, "a quarter higher": 1.25}
_EXPONENTS = (0.0, 0.5, 1.0)
_EFFORT = 0.1  # In finding their β, which then gives its R₀ to well under 1%.
_LEAST_RUNS = 4
_RUNS_TO_JUDGE = 30  # With fewer, nothing is said about the goal.
_CLEAR = 2  # Nor within so many standard errors of it.


class Variant(NamedTuple):
    """Another disease. `factor` multiplies β, and is None if no β gives its R₀."""

    label: str
    detail: str
    exponent: float
    factor: float | None
    end: End | None = None  # If it is an end of a range that was given.


class Row(NamedTuple):
    """A variant's figure for each stage, if it has any; and whether the goal then holds."""

    variant: Variant
    estimates: list[Estimate]
    holds: bool | None = None


def simulated_rows(
    result: SimulatedProposal | Simulation, stages: list[Stage], yardstick: Yardstick
) -> list[Row]:
    """The result's own figures, and then those of fresh runs with each other disease."""
    simulations = [stage.runs for stage in stages if stage.runs is not None]
    model = simulations[0]._setup.model
    ends = list(ends_in(simulations[-1]._setup.model))
    assumed, *others = _variants_at(ends, model) if ends else variants_of(model, stages)

    def row(variant: Variant, place: int) -> Row:
        if variant.factor is None:
            return Row(variant, [])
        estimates = []
        for number, runs in enumerate(simulations, start=place * len(simulations)):
            setup = runs._setup._replace(model=_varied(runs._setup.model, variant))
            reruns = Reruns(setup, runs, number)
            if not reruns.affordable():
                return Row(variant, [])
            estimates.append(yardstick.measure(reruns.fresh(least=_LEAST_RUNS)))
        return Row(variant, estimates, _holds(estimates[-1], yardstick))

    rows = [row(variant, place) for place, variant in enumerate(others, start=1)]
    if isinstance(result, Simulation):
        return [Row(assumed, [yardstick.measure(result)]), *rows]
    own = [yardstick.of(each) for each in (result.before, result.after)][: len(stages)]
    return [Row(assumed, own, result.confirms(result.after)), *rows]


def matters_most(rows: list[Row]) -> str | None:
    """Of several ranges, the one whose ends lie furthest apart, if the runs can tell."""
    swings = []
    for low, high in zip(rows[1::2], rows[2::2], strict=False):
        if low.variant.end is None or not (low.estimates and high.estimates):
            return None
        first, last = low.estimates[-1], high.estimates[-1]
        variance = first.error**2 + last.error**2
        swings.append((abs(last.value - first.value), variance, low.variant.end.subject))
    if len(swings) < 2:
        return None
    (swing, variance, subject), (runner_up, its_variance, _) = sorted(swings, reverse=True)[:2]
    return subject if swing - runner_up > _CLEAR * (variance + its_variance) ** 0.5 else None


def _variants_at(ends: list[End], model: Model) -> Iterator[Variant]:
    exponent = float(model.disease.size_exponent)
    yield Variant("Over all the ranges", "drawn for each run", exponent, 1.0)
    for end in ends:
        subject = end.subject[0].upper() + end.subject[1:]
        label = f"{subject} at its {'highest' if end.is_high else 'lowest'}"
        yield Variant(label, "" if end.value is None else f"{end.value:.3g}", exponent, 1.0, end)


def certified_rows(plan: CertifiedProposal, stages: list[Stage]) -> list[Row]:
    """The estimates are proven upper bounds on the threshold ratio."""
    models = [build_model(s.h, Disease(beta=s.beta, gamma=plan.gamma), plan.rule) for s in stages]
    own = (plan.before.threshold_ratio_upper, plan.after.threshold_ratio_upper)[: len(stages)]
    rows = []
    for variant in variants_of(models[0], stages):
        if variant.factor is None:
            ratios = []
        elif variant.exponent == 0:  # The ratio is linear in β.
            ratios = [variant.factor * ratio for ratio in own]
        else:
            try:
                ratios = [
                    _certified(_varied(model, variant), stage.immune, plan)
                    for model, stage in zip(models, stages, strict=True)
                ]
            except ConvergenceError:
                ratios = []
        estimates = [Estimate(ratio, error=0.0, runs=0) for ratio in ratios]
        ends = _ends(plan, variant, ratios[-1]) if ratios else None
        rows.append(Row(variant, estimates, ends))
    return rows


def variants_of(model: Model, stages: list[Stage]) -> Iterator[Variant]:
    """The disease as assumed, and then the others."""
    exponent = model.disease.size_exponent
    exposures = model.exposures(_EFFORT)
    r0 = model.disease.r0 or exposures.r0()
    yield Variant("As assumed", f"R₀ = {r0:.3g}, size exponent {exponent:g}", exponent, 1.0)
    for words, shift in _SHIFTS.items():
        if r0:
            factor = _factor_for(shift * r0, exposures)
            yield Variant(f"R₀ {words}", f"R₀ = {shift * r0:.3g}", exponent, factor)
        else:  # As when a rule needs two cases in a group.
            yield Variant(f"β {words}", "one case alone infects nobody", exponent, shift)
    sizes = np.concatenate([stage.h.sizes for stage in stages])
    if r0 and len(np.unique(sizes[sizes >= 2])) > 1:
        for other in (each for each in _EXPONENTS if each != exponent):
            who = "small" if other > exponent else "large"
            variant = Variant(
                f"Size exponent {other:g}", f"{who} groups count for more", other, 1.0
            )
            varied = _varied(model, variant).exposures(_EFFORT)
            yield variant._replace(factor=_factor_for(r0, varied))


def _varied(model: Model, variant: Variant) -> Model:
    if variant.end is not None:
        return variant.end.pin(model)
    assert variant.factor is not None
    beta = scaled(model.beta, variant.factor)
    return replace(model, beta=beta, disease=replace(model.disease, size_exponent=variant.exponent))


def _factor_for(r0: float, exposures: Exposures) -> float | None:
    try:
        return exposures.beta_for(r0)
    except InputError:  # A first case does not meet so many.
        return None


def _certified(model: Model, immune: Bools | None, plan: CertifiedProposal) -> float:
    rates = model.rates()
    if plan._measure.for_people:  # Even those taken out still attend, so no group is smaller.
        shrunk = np.maximum(model.h.sizes - 1, 1) / np.maximum(plan.original.sizes - 1, 1)
        rates *= shrunk**model.disease.size_exponent
    return certified_ratios(evolve(model.h, weights=rates), 1.0, plan.gamma, plan.rule, immune)[1]


def _ends(plan: CertifiedProposal, variant: Variant, ratio: float) -> bool:
    """Whether an end is proven. What pairs prove of the input holds at any lower rate."""
    no_faster = not variant.exponent and variant.factor is not None and variant.factor <= 1
    return ratio < 1 or (plan._setting.ends_by_pairs and not plan.changes and no_faster)


def _holds(estimate: Estimate, yardstick: Yardstick) -> bool | None:
    """None where the runs cannot tell."""
    if yardstick.goal is None or estimate.runs < _RUNS_TO_JUDGE:
        return None
    above = estimate.value - yardstick.goal
    if abs(above) > _CLEAR * estimate.error:
        return (above > 0) == yardstick.rising
    return None
