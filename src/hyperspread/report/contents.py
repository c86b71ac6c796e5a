"""What goes on the page for each kind of result: a template, and the values that it needs."""

from dataclasses import replace
from functools import partial
from typing import Any

from hyperspread.findings.other_diseases import certified_rows, simulated_rows
from hyperspread.findings.spread import logged_spreads, spectral_spreads
from hyperspread.findings.stages import (
    Plan,
    Reportable,
    Stage,
    stages_of,
    starts_with_everyone,
    yardstick_for,
)
from hyperspread.inference.result import FittedRates
from hyperspread.interventions.measure import Measure
from hyperspread.proposals import simulated
from hyperspread.proposals.announcing import announcement
from hyperspread.proposals.certified import CertifiedProposal
from hyperspread.proposals.simulated import SimulatedProposal
from hyperspread.report.choices import (
    GROUP_COLUMNS,
    PERSON_COLUMNS,
    choices_of,
    listing_of,
    pack,
    rules_of_thumb,
)
from hyperspread.report.drawing import charts
from hyperspread.report.fitted import fit_contents
from hyperspread.report.names import LEFT_OUT, Names
from hyperspread.report.places import places_of
from hyperspread.simulation import results
from hyperspread.simulation.results import Simulation
from hyperspread.spectrum.analysis import Analysis, analyze
from hyperspread.spectrum.wording import analysis_verdict, floors

Values = dict[str, Any]


def contents_of(result: Reportable | FittedRates, *, names: bool) -> tuple[str, Values]:
    if isinstance(result, FittedRates):
        return "fit.html", fit_contents(result, shown=names)
    stages = stages_of(result)
    naming = Names(stages[0].h, shown=names)
    if isinstance(result, SimulatedProposal):
        template, values = "plan.html", _of_simulated_plan(result, stages, naming)
    elif isinstance(result, CertifiedProposal):
        template, values = "extinguish.html", _of_certified_plan(result, stages, naming)
    elif isinstance(result, Analysis):
        template, values = "analyze.html", _of_analysis(result)
    else:
        template, values = "simulate.html", _of_simulation(result, stages)
    return template, values | _of_any(result, stages, naming)


def _of_any(result: Reportable, stages: list[Stage], names: Names) -> Values:
    simulations = [stage.runs for stage in stages if stage.runs is not None]
    if isinstance(result, CertifiedProposal | Analysis) and not simulations:
        averaged = isinstance(result, Analysis) and result.estimate
        spreads = spectral_spreads(stages, result.rule, averaged=averaged)
    else:
        spreads = logged_spreads(stages)
    changes = result._changes if isinstance(result, Plan) else ()
    return {
        "h": stages[0].h,
        "names": names,
        "guesses": result.guesses,
        "simulations": simulations,
        "time_chart": charts.time_chart(simulations) if simulations else None,
        "places": places_of(stages, spreads, changes, names),
    }


def _of_plan(plan: Plan, names: Names) -> Values:
    choices = choices_of(plan)
    listing = listing_of(plan.original, plan._changes, plan.pools, names)
    sentences, cautions = plan.sentences()
    return {
        "plan": plan,
        "sentences": sentences,
        "cautions": cautions,
        "choices": choices,
        "priced": next(each.priced for each in choices if each.own),
        "listing": listing,
        "packed": pack(plan, choices, listing, names),
        "group_columns": GROUP_COLUMNS,
        "person_columns": PERSON_COLUMNS,
    }


def _of_simulated_plan(plan: SimulatedProposal, stages: list[Stage], names: Names) -> Values:
    if not names.shown:
        measures = tuple(_nameless(each, names) for each in plan.measures)
        changes = (each._replace(measure=_nameless(each.measure, names)) for each in plan._changes)
        plan = replace(plan, measures=measures, _changes=tuple(changes))
    values = _of_plan(plan, names)
    yardstick = yardstick_for(plan)
    rules = rules_of_thumb(plan)
    return values | {
        "yardstick": yardstick,
        "rules": rules,
        "curve": charts.frontier_chart(plan, values["choices"], rules),
        "variants": simulated_rows(plan, stages, yardstick),
        "setup": plan._setup,
        "announce": partial(announcement, model=plan._setup.model),
        "without": list(zip(plan.policy, map(yardstick.of, plan._without), strict=True)),
        "unit": simulated.price_unit(plan),
        "hours_in_all": plan._hours_in_all,
        "starts_covered": simulated.starts_covered(plan),
        "obstacles": simulated.obstacles(plan) if plan.verdict == "unreachable" else [],
    }


def _of_certified_plan(plan: CertifiedProposal, stages: list[Stage], names: Names) -> Values:
    values = _of_plan(plan, names)
    h = plan.original
    pools = plan.pools if plan.pools in h.edge_attrs else None
    return values | {
        "curve": charts.path_chart(plan, values["choices"]),
        "variants": certified_rows(plan, stages),
        "analysis": analyze(
            h, beta=plan.before.beta, gamma=plan.gamma, rule=plan.rule, pools=pools
        ),
    }


def _of_analysis(analysis: Analysis) -> Values:
    return {
        "analysis": analysis,
        "sentences": analysis_verdict(analysis),
        "cautions": [],
        "floors": [(f"Floor of λ under swaps {within}", at) for within, at in floors(analysis)],
    }


def _of_simulation(runs: Simulation, stages: list[Stage]) -> Values:
    yardstick = yardstick_for(runs)
    everyone = starts_with_everyone(runs)
    return {
        "runs": runs,
        "sentences": results.sentences(runs),
        "cautions": results.cautions(runs._setup, runs.survived),
        "everyone": everyone,
        "yardstick": yardstick,
        "sizes_chart": None if everyone or runs.runs == 1 else charts.sizes_chart(runs),
        "variants": simulated_rows(runs, stages, yardstick),
        "setup": runs._setup,
    }


def _nameless(measure: Measure, names: Names) -> Measure:
    """A condition on people can single them out by any attribute."""
    telling = measure.where and (measure.for_people or names.withholds(measure.where))
    return replace(
        measure,
        where=f"condition = {LEFT_OUT}" if telling else measure.where,
        name=measure.name and names.text(measure.name),
    )
