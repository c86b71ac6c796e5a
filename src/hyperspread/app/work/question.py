"""From steps 2 and 3 to a `Scenario`, and to measures with their prices."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, cast

from hyperspread.app.fields import MEASURES, PERIODS, figures_of
from hyperspread.app.form import FieldError
from hyperspread.app.work.reading import Place, place_of
from hyperspread.app.work.task import Task
from hyperspread.interventions.close import Close
from hyperspread.interventions.immunize import Immunize
from hyperspread.interventions.measure import AUTO, Measure
from hyperspread.interventions.protect import Protect
from hyperspread.interventions.responding import Isolate, Quarantine, Test
from hyperspread.interventions.rotate import Rotate
from hyperspread.model.disease import Disease
from hyperspread.model.named_diseases import DISEASES
from hyperspread.report.folder import SCENARIO
from hyperspread.scenario.scenario import Scenario

SEED = 1  # So that the same form always gives the same answer.
OF_SCENARIO = ("r0", "weeks", "first_cases", "outside", "immune", "symptoms", *PERIODS)
_SIZES = ("online_size", "rotate_size")
_FOLLOW_CASES = {"isolate", "close", "quarantine"}


class Question(NamedTuple):
    """The form, checked. `measures` are those that are ticked, as they would hold for everyone."""

    place: Place
    numbers: dict[str, float]
    scenario: Scenario
    measures: dict[str, Measure]

    @property
    def choices(self) -> list[Measure]:
        """The measures for `plan`, which also chooses the days of tests and when to close."""
        choices = []
        for measure in self.measures.values():
            if isinstance(measure, Test):
                measure = replace(measure, on=None)
            choices.append(replace(measure, cases=AUTO) if measure.cases else measure)
        return choices


def question_of(task: Task, also: Iterable[str] = ()) -> Question:
    """`also` names further numbers to check. Those of a measure that is not ticked play no part."""
    form = task.form
    place = place_of(form.timetable, task.store.root)
    own = [name for ticked in form.measures for name in MEASURES[ticked].numbers]
    numbers = form.checked([*OF_SCENARIO, "hour_price", *own, *also])
    _check_together(form.measures, numbers, place)
    immune = numbers["immune"] / 100
    scenario = Scenario(
        place.h,
        disease=_disease(form.disease, numbers),
        timetable=True,
        time_unit=place.time_unit,
        t_max=7 * numbers["weeks"],
        initial_count=int(numbers["first_cases"]),
        home=place.home,
        apply=[Immunize(share=immune, name="already immune")] if immune else [],
    )
    if form.fitted is not None:
        scenario = _resumed(scenario, task.store.folder("results", form.fitted))
    numbers["weeks_left"] = numbers["weeks"] - first_day_of(scenario) / 7
    measures = {name: _measure(name, numbers, form.test_days, place) for name in form.measures}
    return Question(place, numbers, scenario, measures)


def first_day_of(scenario: Scenario) -> float:
    """The day on which its runs begin."""
    return 0.0 if scenario.present is None else scenario.present.time


def _resumed(scenario: Scenario, folder: Path) -> Scenario:
    """With a fit's disease and start. What was done so far goes on only if it is ticked."""
    fitted = _saved_scenario(folder)
    if fitted is None or fitted.present is None:
        raise FieldError({"fit": "The fit is no longer here. Remove the list, and add it again."})
    week = math.floor(fitted.present.time / 7) + 1
    if cast(float, scenario.t_max) < 7 * week:
        raise FieldError({"weeks": f"The plan starts in week {week}. Enter {week} or more."})
    return replace(
        scenario,
        disease=fitted.disease,
        rule=fitted.rule,
        present=fitted.present,
        initial_count=None,
    )


@lru_cache(maxsize=1)
def _saved_scenario(folder: Path) -> Scenario | None:
    """A worker wrote it, so the paths in it are our own."""
    path = folder / SCENARIO
    return Scenario.load(path) if path.exists() else None


def _check_together(ticked: Iterable[str], numbers: dict[str, float], place: Place) -> None:
    faults = {}
    if numbers["first_cases"] >= place.h.num_nodes:
        faults["first_cases"] = f"Enter fewer than all {place.h.num_nodes:,} people."
    if not numbers["first_cases"] and not numbers["outside"]:
        faults["first_cases"] = "Nobody would ever be ill. Enter 1, or let some catch it elsewhere."
    largest = place.sizes.max(initial=0)
    for name in _SIZES:
        if numbers.get(name, 0) > largest:
            faults[name] = f"The largest group has {largest:,.0f} people. Enter that or fewer."
    if "test" in ticked and _FOLLOW_CASES.isdisjoint(ticked):
        isolate = MEASURES["isolate"].title
        faults["test"] = f"Tests help only if something follows from them. Tick “{isolate}” too."
    if faults:
        raise FieldError(faults)


def _disease(name: str, numbers: dict[str, float]) -> Disease:
    """A figure that was left alone keeps its source. A period keeps its shape."""
    changed: dict[str, Any] = {}
    for option, usual in figures_of(name).items():
        value = numbers[option]
        if value == usual:
            continue
        if option in PERIODS:
            mean, sd = DISEASES[name].figures[option].value
            changed[option] = (value, value * sd / mean if mean else 0.0)
        else:
            changed[option] = value / 100 if option == "symptoms" else value
    return Disease.named(name, outside=round(numbers["outside"] / 7000, 12), **changed)


def _measure(name: str, numbers: dict[str, float], test_days: str, place: Place) -> Measure:
    hour = numbers["hour_price"]
    hourly: dict[str, Any] = {"price": hour, "per": "person-hour"}
    first, *others = (numbers[each] for each in MEASURES[name].numbers)
    match name:
        case "isolate":
            return Isolate(days=first, share=others[0] / 100, **hourly)
        case "test":
            return Test(on=test_days, sensitivity=first / 100, price=others[0])
        case "close":
            return Close(cases=int(first), days=others[0], **hourly)
        case "quarantine":
            where = _not_homes(place)
            return Quarantine(cases=int(first), days=others[0], where=where, **hourly)
        case "protect":
            return Protect(effect=first / 100, price=others[0], where=_not_homes(place))
        case "online":
            return Close(where=f"size>={first:.0f}", **hourly)
        case "rotate":  # Its price is on all of a group's hours, of which only some are lost.
            price = hour * Rotate.hours_lost
            return Rotate(where=f"size>={first:.0f}", price=price, per="person-hour")
        case _:
            return Immunize(effect=first / 100, price=round(others[0] / numbers["weeks_left"], 4))


def _not_homes(place: Place) -> str | None:
    return place.home and place.home.replace("=", "!=", 1)
