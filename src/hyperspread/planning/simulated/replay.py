"""The scenario that a plan leads to, from which `simulate` gives its figures again."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyperspread._support.arrays import Bools
from hyperspread.core.conditions import marking, matching
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.interventions.changes import responses_in
from hyperspread.interventions.measure import Changes, Measure
from hyperspread.model.run_setup import Setup, nothing_meets
from hyperspread.model.transmission import Model
from hyperspread.scenario.scenario import Scenario


def scenario_after(scenario: Scenario, changed: Setup, plan: Sequence[Changes]) -> Scenario:
    """It has the β of before. An R₀ would give a new one for these groups, and cancel the plan."""
    model = changed.model
    h = model.h
    home = scenario.home
    if model.policy.homes is not None and model.policy.homes.any():
        h, home = _condition_for(h, model.policy.homes, home, "home", people=False)
    # The lasting measures in force are part of the groups by now.
    measures = [each for each in scenario.apply if not each.changes_hypergraph]
    measures += [each.measure for each in responses_in(plan)]
    responses: list[Measure] = []
    for measure, response in zip(measures, model.policy.responses, strict=True):
        chosen = response.people if measure.chooses_people else response.groups
        if chosen.any():
            heading = f"response {len(responses) + 1}"
            h, where = _condition_for(
                h, chosen, measure.where, heading, people=measure.chooses_people
            )
            responses.append(replace(measure, where=where))
    factors = None
    if model.doubt is not None:
        factors = ";".join(",".join(map(repr, row)) for row in model.doubt.factors.tolist())
    disease = replace(scenario.disease, r0=None, beta=model.beta, beta_factors=factors)
    after = replace(
        scenario, hypergraph=h, disease=disease, rule=model.rule, apply=tuple(responses), home=home
    )
    starts = (scenario.initial, scenario.initial_count, scenario.present)
    if all(each is None for each in starts):  # Its default goes by R₀.
        after = replace(after, initial_count=changed.start.cases)
    if not nothing_meets(changed):
        return after
    # A timetable in which nothing meets is taken for a slip, so say the same without one.
    return replace(
        after,
        disease=replace(disease, beta=0.0, rates_by=None, rate_draws=_outside_draws(model)),
        apply=tuple(each for each in responses if each.chooses_people),
        home=None,
        timetable=False,
        time_unit=None,
        initial_time=0.0 if model.present else (changed.start.earliest + changed.start.latest) / 2,
        t_max=changed.t_max,
    )


def _outside_draws(model: Model) -> str | None:
    """The table of a fit, for one β."""
    if model.draws is None:
        return None
    return ";".join(f"1,{factor!r},0" for factor in model.draws.outside[:, -1].tolist())


def _condition_for(
    h: Hypergraph, chosen: Bools, where: str | None, heading: str, *, people: bool
) -> tuple[Hypergraph, str | None]:
    """`where`, if it still picks just the chosen. Otherwise they are marked in a new column."""
    with suppress(InputError):  # The groups that had a value may all be closed.
        if np.array_equal(matching(h, where, people=people), chosen):
            return h, where
    return marking(h, chosen, heading, people=people)
