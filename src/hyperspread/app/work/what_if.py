"""The curve of steps 2 to 4: the term as things are, and with all that is ticked for everyone."""

from dataclasses import replace

from hyperspread.app.work.question import OF_SCENARIO, SEED, Question, question_of
from hyperspread.app.work.reading import EXAMPLE
from hyperspread.app.work.task import Answer, Task
from hyperspread.interventions.responding import Isolate
from hyperspread.io.reading import read
from hyperspread.scenario.scenario import Scenario
from hyperspread.simulation.results import Simulation
from hyperspread.simulation.simulate import simulate

_POINTS = 99
_LEAST_RUNS = 20
_MOST_RUNS = 200
_MEMBERSHIPS_IN_ALL_RUNS = 4_000_000  # Larger places get fewer runs, so that the curve keeps up.

_as_it_is: dict[object, Simulation] = {}  # The latest, which a change of measures leaves as it was.


def warm_up(_task: Task) -> Answer:
    """Compile the kernels that the curve needs, or load them."""
    term = Scenario(read(EXAMPLE), disease="flu", timetable=True, t_max=7, apply=[Isolate()])
    simulate(term, runs=2, seed=SEED)
    return {}


def what_if(task: Task) -> Answer:
    """Both use the same random numbers, so that a small difference is the measures' doing."""
    question = question_of(task)
    scenario = question.scenario
    runs = _MEMBERSHIPS_IN_ALL_RUNS // len(scenario.hypergraph.members)
    runs = min(max(runs, _LEAST_RUNS), _MOST_RUNS)
    key = (task.form.timetable, task.form.disease, *(question.numbers[n] for n in OF_SCENARIO))
    if key not in _as_it_is:
        _as_it_is.clear()
        _as_it_is[key] = simulate(scenario, runs=runs, seed=SEED, points=_POINTS)
    before = _as_it_is[key]
    answer = {"runs": runs, "days": before.times.round(3).tolist(), "before": _outlook(before)}
    if not question.measures:
        return answer
    # Finding the rate for an R₀ takes longer than the runs, and it is the same rate.
    disease = replace(scenario.disease, r0=None, beta=before.beta)
    measures = (*scenario.apply, *question.measures.values())
    changed = replace(scenario, disease=disease, apply=measures)
    after = simulate(changed, runs=runs, seed=SEED, points=_POINTS)
    return answer | {"after": _outlook(after) | _costs(question, after)}


def _outlook(runs: Simulation) -> Answer:
    so_far = len(runs.nodes) - runs.to_frame()["susceptible_mean"].to_numpy()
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
    hours = figures["lost_hours_mean"] / numbers["weeks"]
    tests = figures["tests_mean"] / numbers["weeks"]
    cost = hours * numbers["hour_price"] + tests * numbers.get("test_price", 0)
    cost += numbers.get("protect_price", 0) * len(question.place.sizes)
    cost += numbers.get("vaccine_price", 0) * len(runs.nodes) / numbers["weeks"]
    return {"hours": hours, "tests": tests, "cost": cost}
