"""`plan`: a cheap change that meets a goal in simulation. This project's extension."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hyperspread._support import checks, rng
from hyperspread._support.files import PathLike
from hyperspread._support.progress import progress
from hyperspread.core.constraints import Costs
from hyperspread.core.hypergraph import warn_if_nobody_meets
from hyperspread.core.pools import SECTIONS, own_pools
from hyperspread.core.rates import Beta
from hyperspread.core.rules import Rule
from hyperspread.errors import InputError
from hyperspread.interventions.changes import changed_setup
from hyperspread.interventions.close import Close
from hyperspread.interventions.measure import Measure
from hyperspread.interventions.measures_table import chosen_measures
from hyperspread.interventions.responding import Isolate, Test
from hyperspread.interventions.site import Site
from hyperspread.io.objects import HypergraphLike
from hyperspread.model.disease import Disease, model_name
from hyperspread.model.first_cases import Initial
from hyperspread.model.people import ByPerson
from hyperspread.model.run_setup import Setup
from hyperspread.planning.regrouping.sections import (
    constraints_for,
    disruption,
    has_timetable,
    named_pools,
)
from hyperspread.planning.results import SimulatedPlan
from hyperspread.planning.simulated.evidence import gather_evidence
from hyperspread.planning.simulated.goals import FewCases, RarelyMore, Within
from hyperspread.planning.simulated.policies import PolicySearch
from hyperspread.planning.simulated.replay import scenario_after
from hyperspread.planning.simulated.simulated_goal import SimulatedGoal
from hyperspread.planning.simulated.strategies import MultiStartSearch
from hyperspread.planning.simulated.trials import (
    CHECKING,
    CONFIDENCE,
    Trials,
)
from hyperspread.scenario.scenario import Scenario, prepare, scenario_from_arguments, timetable_of
from hyperspread.simulation.driver import Workers
from hyperspread.simulation.simulate import run_simulation
from hyperspread.timetable.finding import Time, in_days
from hyperspread.timetable.meetings import Timetable

_RUNS_FOR_CURVES = 100
_POINTS = 301


def plan(
    h: HypergraphLike | Scenario,
    *,
    by: str | Measure | Iterable[str | Measure] | None = None,
    within: Time | None = None,
    max_cases: float | None = None,
    chance: float | None = None,
    spend: float | str | None = None,
    disease: Disease | None = None,
    beta: Beta | None = None,
    gamma: float | None = None,
    model: str | None = None,
    rule: Rule | str | None = None,
    timetable: bool | None = None,
    time_unit: str | None = None,
    susceptibility: ByPerson | None = None,
    infectivity: ByPerson | None = None,
    immune: ByPerson | None = None,
    initial: Initial | None = None,
    initial_count: int | None = None,
    initial_time: Time | None = None,
    t_max: Time | None = None,
    measures: PathLike | Iterable[Measure] | None = None,
    cost_hours: bool = False,
    costs: Costs | None = None,
    pools: str | None = None,
    fixed: str | None = None,
    fixed_nodes: Iterable[Hashable] = (),
    fixed_edges: Iterable[Hashable] = (),
    fixed_memberships: Iterable[tuple[Hashable, Hashable]] = (),
    seed: rng.Seed = None,
    threads: int | None = None,
    executor: Any = None,
) -> SimulatedPlan:
    """The cheapest changes found that meet one goal, confirmed on fresh seeds at 99.9%.

    That is evidence and no proof; `extinguish` gives a proof, usually for more changes.

    Args:
        h: A `Scenario`, or the groups for one. Any of the arguments from `disease` to `t_max`
            that is given takes the place of the scenario's own. Its measures in force hold
            with and without the plan.
        by: What may be done: `Measure` values or their spellings, such as "close", "rotate",
            "isolate:days=5" or "close:cases=auto". The plan keeps the keys that are given, and
            chooses for whom, any that are "auto", and a test's weekdays.
        within: The goal that, with everyone infected at first, at least 95% of outbreaks have
            ended by this time. That includes the immunized, but not those who are `immune`.
        max_cases: The goal of at most so many people infected on average by `t_max`.
        chance: With it, `max_cases` is to hold in this share of outbreaks, and not on average.
        spend: The goal of the fewest cases for this cost; "10%" is of closing everything. It
            binds the mean of a price that depends on the run.
        disease: As in `Scenario`.
        beta: As in `Disease`.
        gamma: As in `Disease`.
        model: As in `Disease`.
        rule: As in `Scenario`.
        timetable: As in `Scenario`.
        time_unit: As in `Scenario`.
        susceptibility: As in `Scenario`.
        infectivity: As in `Scenario`.
        immune: As in `Scenario`.
        initial: As in `Scenario`.
        initial_count: As in `Scenario`.
        initial_time: As in `Scenario`.
        t_max: As in `Scenario`.
        measures: A table's path or `Measure` values, which give effects, prices and places.
        cost_hours: Whether lost meetings cost their person-hours. They always do if a price
            depends on the run.
        costs: As in `extinguish`.
        pools: As in `extinguish`, but by default "sections" if there are courses or meeting times.
        fixed: As in `extinguish`.
        fixed_nodes: As in `extinguish`.
        fixed_edges: As in `extinguish`.
        fixed_memberships: As in `extinguish`.
        seed: It fixes the plan, on any `threads` or `executor`.
        threads: By default one for each core.
        executor: As in `simulate`. Its workers get the model once, and then each plan that is
            tried. It pays only where runs are long.

    Returns:
        The changes with their verdict, cost and evidence, and the `scenario` that they lead to.

    Raises:
        InputError: If there is not exactly one goal, or no measure, or the goal does not suit the
            scenario. A goal that is out of reach is a verdict, and no error.

    Example:
        >>> star = [[0, leaf] for leaf in range(1, 9)]
        >>> best = plan(star, beta=2, model="sir", initial_count=1, by="immunize", spend=1, seed=1)
        >>> best.to_frame()["person"].to_list()
        [0]
    """
    scenario = scenario_from_arguments(h, locals())
    chosen = chosen_measures(by, measures)
    seed = rng.resolve_seed(seed)
    workers = Workers(checks.threads(threads), executor)
    goal = _one_goal({"within": within, "max_cases": max_cases, "spend": spend})
    if chance is not None:
        chance = checks.number("chance", chance, least=0.01, most=0.999)
        if max_cases is None:
            raise InputError("--chance is the share of outbreaks that keep --max-cases. Give that.")
    budget, is_percentage = (math.inf, False) if spend is None else _parse_spend(spend)
    warn_if_nobody_meets(scenario.hypergraph)

    meetings = timetable_of(scenario)
    if within is not None:
        scenario = _from_everyone_infected(scenario, within, meetings)
    setup = prepare(scenario, meetings, offered=chosen)
    has_responses = not all(measure.is_lasting for measure in chosen)
    if any(measure.has_running_price for measure in chosen):
        _check_responses(setup, [*scenario.apply, *chosen])
        cost_hours = True
    cost_hours = bool(cost_hours)
    if within is None and setup.start.cases >= len(setup.start.candidates):
        raise InputError(
            "Everyone is infected at first, so no plan lowers the cases. Give --initial-count 1."
        )

    original = setup.model.h
    regrouping = any(measure.moves_people for measure in chosen)
    pools = named_pools(original, pools)
    if not regrouping:
        pools = None
    elif not pools:
        pools = SECTIONS if has_timetable(original) else own_pools(original)
    limits = constraints_for(
        original, pools, fixed, fixed_nodes, fixed_edges, fixed_memberships, careful=regrouping
    )
    closed = setup.model.policy.closed_throughout(original.num_edges)
    limits = replace(limits, edges=limits.edges | closed)
    if isinstance(scenario.initial, Iterable):
        limits = replace(limits, first_cases=setup.start.named)
    site = Site(setup.model, limits, np.random.default_rng(seed), costs, cost_hours)

    if is_percentage:
        closing = next((each for each in chosen if each.removes_groups), Close())
        budget = budget / 100 * float(closing.costs(site).sum())
    aim: Callable[..., SimulatedGoal]
    if spend is not None:
        limit = budget
        aim = partial(FewCases, target=-math.inf)
    elif within is not None:
        limit = setup.t_max
        aim = partial(Within, target=0.0)
    elif chance is not None:
        limit = checks.number(goal, max_cases, least=0, most=1e18)
        aim = partial(RarelyMore, most=limit, chance=chance)
    else:
        limit = checks.positive(goal, max_cases)
        aim = partial(FewCases, target=math.log(limit))

    with progress("Planning") as advance:
        trials = Trials(setup, seed, workers, advance, claims=2 if has_responses else 1)
        search = (PolicySearch if has_responses else MultiStartSearch)(
            trials, aim, chosen, site, budget
        )
        met = search.find()
        evidence = gather_evidence(search, trials, met=met, spend=budget)
        after = evidence.after
        changes = after._plan
        changed, _ = changed_setup(setup, changes, keep_calendar=True)
        here = Workers(workers.threads)  # They are few, and would send the model again.
        first, last = (
            run_simulation(each, _RUNS_FOR_CURVES, trials.seed_for(CHECKING), here, points=_POINTS)
            for each in (setup, changed)
        )

    if spend is not None or (met and after.changes):
        verdict = "met"
    elif met:
        verdict = "safe"
    else:
        verdict = "unreachable"
    return SimulatedPlan(
        original=original,
        scenario=scenario_after(scenario, changed, changes),
        pools=pools,
        seed=seed,
        verdict=verdict,
        goal=goal,
        limit=limit,
        chance=chance,
        measures=tuple(chosen),
        cost_hours=cost_hours,
        confidence=CONFIDENCE,
        before=evidence.before,
        after=after,
        frontier=evidence.frontier,
        rules_of_thumb=evidence.rules_of_thumb,
        simulations=(first, last),
        tries=trials.tries,
        _changes=changes,
        _replay={"runs": after.runs, "seed": after._seed},
        _setup=setup,
        _without=evidence.without,
        _can_change=search.can_change,
        _hours_in_all=float((original.sizes * site.hours).sum()),
        **disruption(original, changes)._asdict(),
    )


def _check_responses(setup: Setup, measures: list[Measure]) -> None:
    if setup.t_max == math.inf:
        raise InputError("Responses are priced by the week, so give a finite --t-max.")
    follows = any(each.cases or isinstance(each, Isolate) for each in measures)
    if any(isinstance(each, Test) for each in measures) and not follows:
        raise InputError("Tests help only if something follows from them. Add --by isolate.")


def _one_goal(goals: dict[str, object]) -> str:
    given = [name for name, limit in goals.items() if limit is not None]
    if len(given) != 1:
        raise InputError("Give one goal: --within T, --max-cases K or --spend C.")
    return given[0]


def _parse_spend(spend: float | str) -> tuple[float, bool]:
    """The number, and whether it is a percentage."""
    if not isinstance(spend, str):
        return checks.number("spend", spend, least=0), False
    try:
        amount = checks.number("spend", float(spend.strip().removesuffix("%")), least=0)
    except ValueError:
        raise InputError(
            f"spend must be a cost like 500 or a share like 10%, not {spend!r}."
        ) from None
    return amount, "%" in spend


def _from_everyone_infected(
    scenario: Scenario, within: Time, meetings: Timetable | None
) -> Scenario:
    """The scenario of the goal `within`, which sets the start and the end."""
    end = checks.positive("within", in_days("within", within, meetings))
    disease = scenario.disease
    if disease.outside:
        raise InputError(
            "With cases from outside it never ends for good. Use --max-cases or --spend."
        )
    if model_name(disease) != "sis" and disease.immunity is None:
        raise InputError(
            "--within starts with everyone infected, and then lasting immunity ends it whatever "
            "is done. Use --max-cases or --spend, or --model sis."
        )
    is_all = isinstance(scenario.initial, int | float) and scenario.initial == 1
    has_start = not (is_all or scenario.initial is None) or scenario.initial_count is not None
    has_end = scenario.t_max is not None and in_days("t_max", scenario.t_max, meetings) != end
    if has_start or has_end or scenario.initial_time != 0:
        raise InputError(
            "--within sets the start and the end itself. Leave --initial and --t-max out."
        )
    return replace(scenario, initial=1.0, t_max=end)
