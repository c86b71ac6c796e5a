"""The curve of steps 2 to 4: the term as things are, and with all that is ticked for everyone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from hyperspread._support.arrays import Bools
from hyperspread.app.work.question import OF_SCENARIO, SEED, Question, first_day_of, question_of
from hyperspread.app.work.reading import EXAMPLE
from hyperspread.app.work.task import Answer, Task
from hyperspread.io.reading import read
from hyperspread.model.transmission import build_model
from hyperspread.scenario.scenario import Scenario, rule_of
from hyperspread.simulation.results import Simulation
from hyperspread.simulation.simulate import simulate

_POINTS = 99
_LEAST_RUNS = 30
_MOST_RUNS = 200
# In memberships × R₀ × runs. Large outbreaks get fewer runs, so that the curve keeps up.
_WORK = 5.2e6

_Value = TypeVar("_Value")
_latest: dict[str, tuple[object, Any]] = {}


def warm_up(_task: Task) -> Answer:
    """Compile the kernels that the curve needs, or load them."""
    term = Scenario(read(EXAMPLE), disease="flu", timetable=True, t_max=7, apply=["rotate"])
    simulate(term, runs=2, seed=SEED)
    return {}


def what_if(task: Task) -> Answer:
    """Both use the same random numbers, so that a small difference is the measures' doing."""
    question = question_of(task)
    scenario = question.scenario if task.form.fitted else _with_rate(task, question)
    work_a_run = len(scenario.hypergraph.members) * question.numbers["r0"]
    runs = int(min(max(round(_WORK / work_a_run, -1), _LEAST_RUNS), _MOST_RUNS))
    run = partial(simulate, runs=runs, seed=SEED, points=_POINTS)
    numbers = [question.numbers[name] for name in OF_SCENARIO]
    key = (task.form.timetable, task.form.disease, task.form.fitted, numbers)
    before = _kept("before", key, partial(run, scenario))
    is_ahead = before.times >= first_day_of(scenario)
    days = before.times[is_ahead].round(3).tolist()
    answer = {"runs": runs, "days": days, "before": _outlook(before, is_ahead)}
    if not question.measures:
        return answer
    after = run(replace(scenario, apply=(*scenario.apply, *question.measures.values())))
    return answer | {"after": _outlook(after, is_ahead) | _costs(question, after)}


def _with_rate(task: Task, question: Question) -> Scenario:
    """With β in place of R₀. The slow part of finding it does not depend on R₀, so that is kept."""
    scenario = question.scenario
    at_unit_rate = replace(scenario.disease, r0=None, beta=1.0)
    place = question.place
    model = build_model(place.h, at_unit_rate, rule_of(scenario), timetable=place.timetable)
    exposures = _kept("exposures", (task.form.timetable, model.infectious), model.exposures)
    beta = exposures.beta_for(question.numbers["r0"])
    return replace(scenario, disease=replace(at_unit_rate, beta=beta))


def _kept(name: str, key: object, compute: Callable[[], _Value]) -> _Value:
    """The latest value under this name, if it was for the same key."""
    if name not in _latest or _latest[name][0] != key:
        _latest[name] = (key, compute())
    value: _Value = _latest[name][1]
    return value


def _outlook(runs: Simulation, is_ahead: Bools) -> Answer:
    """Counted back from the end, so as to leave out those who had it before the runs began."""
    susceptible = runs.to_frame()["susceptible_mean"].to_numpy()[is_ahead]
    so_far = runs.outbreak_mean - (susceptible - susceptible[-1])
    return {
        "curve": so_far.round(2).tolist(),
        "cases": runs.outbreak_mean,
        "low": runs.outbreak_low,
        "high": runs.outbreak_high,
    }


def _costs(question: Question, runs: Simulation) -> Answer:
    """By the week, as `plan` counts them."""
    numbers = question.numbers
    figures = runs.to_dict()
    hours = figures["lost_hours_mean"] / numbers["weeks_left"]
    tests = figures["tests_mean"] / numbers["weeks_left"]
    cost = hours * numbers["hour_price"] + tests * numbers.get("test_price", 0)
    cost += numbers.get("protect_price", 0) * len(question.place.sizes)
    cost += numbers.get("vaccine_price", 0) * len(runs.nodes) / numbers["weeks_left"]
    return {"hours": hours, "tests": tests, "cost": cost}
