"""`Setup`: a scenario worked out, as a model with a start and an end in numbers."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support import checks
from hyperspread._support.between import Between, in_words
from hyperspread.core.hypergraph import guesses_behind
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.model.disease import sources_of
from hyperspread.model.first_cases import (
    Initial,
    Start,
    default_count,
    initial_state,
    require_case,
    resumed_start,
)
from hyperspread.model.people import unused_columns
from hyperspread.model.present import Present
from hyperspread.model.transmission import FOR_EVER, Model
from hyperspread.timetable.finding import Time, in_days, unused_timetable

RANDOM = "random"
T_MAX = 300.0  # By default.
_LONG_WAIT = 7  # In days.


class Setup(NamedTuple):
    model: Model
    start: Start
    t_max: float

    @property
    def span(self) -> float:
        """For how long measures are paid."""
        return self.t_max - self.model.begins

    @property
    def first_cases(self) -> float:
        """How many a run starts with, on average."""
        present = self.model.present
        return self.start.cases if present is None else present.cases_mean

    @property
    def notes(self) -> list[str]:
        """How the input was used."""
        h = self.model.h
        timetable = self.model.timetable
        about_times = unused_timetable(h) if timetable is None else timetable.notes
        return [*about_times, *unused_columns(h, self.model.people)]

    def assumptions(self, *, with_conditions: bool = True) -> list[str]:
        """On the disease's figures and the measures in force. A condition may name people."""
        said = sources_of(self.model.disease)
        disease = self.model.disease
        for name, value in (("R₀", disease.r0), ("The size exponent", disease.size_exponent)):
            if isinstance(value, Between):
                said.append(f"{name} is drawn evenly from {in_words(value)} for each run.")
        if disease.beta_factors is not None:
            said.append("β is drawn for each run, by the ranges that a plan was made for.")
        if disease.rate_draws is not None:
            said.append("The rates are drawn for each run, from those that fit the cases so far.")
        if (present := self.model.present) is not None:
            said.append(
                f"Runs start on day {present.time:g}, where the list of cases ends. About "
                f"{present.past_mean:,.0f} people have had it, and are immune. About "
                f"{present.cases_mean:,.0f} have it, seen or not, and count among a run's cases."
            )
        return said + self.model.policy.sentences(with_conditions=with_conditions)

    @property
    def guesses(self) -> list[str]:
        timetable = self.model.timetable
        of_times = [] if timetable is None else [*timetable.guesses, *_long_wait(self)]
        return [*guesses_behind(self.model.h), *of_times]

    @property
    def calendar(self) -> dict[str, Any] | None:
        """For JSON."""
        timetable = self.model.timetable
        return None if timetable is None else timetable.summary(self.model.h.sizes)


def set_up(
    model: Model,
    t_max: Time | None,
    initial: Initial | None = None,
    initial_count: int | None = None,
    initial_time: Time = 0.0,
) -> Setup:
    """The arguments are those of `Scenario`."""
    disease = model.disease
    t_max = T_MAX if t_max is None else _checked_end(model, t_max)
    if model.present is not None:
        if initial is not None or initial_count is not None or initial_time != 0:
            raise InputError("--present says how and when runs start. Leave --initial options out.")
        return _resumed(model, model.present, t_max)
    if initial is None and initial_count is None:
        by_r0 = disease.r0 is not None or disease._name is not None
        initial_count = default_count(disease.outside, by_r0=by_r0)
    start = initial_state(model.h, 1.0 if initial is None else initial, initial_count, model.people)
    if not disease.outside:
        require_case(start)
    earliest, latest = _arrival(model, t_max, initial_time)
    if latest and not start.cases:
        raise InputError("--initial-time is for first cases, and there are none. Leave it out.")
    return Setup(model, start._replace(earliest=earliest, latest=latest), t_max)


def _resumed(model: Model, present: Present, t_max: float) -> Setup:
    present.require_people_of(model.h)
    if model.immunity != FOR_EVER:
        raise InputError("--present needs lasting immunity. Use --model sir, without --immunity.")
    if t_max <= present.time:
        raise InputError(
            f"The list of cases ends on day {present.time:g}, and runs start there. Give a --t-max "
            "after that, or start afresh with --initial-count."
        )
    return Setup(model, resumed_start(model.h, present, model.people), t_max)


def require_meetings(setup: Setup) -> Setup:
    """For the setup as it was asked for. A plan may well leave no meeting."""
    first = _first_meeting(setup)
    if first is not None and nothing_meets(setup):
        cure = "The last meeting is over by then: give an earlier --initial-time."
        if first < math.inf:
            cure = (
                f"The next meeting is on day {math.floor(first)}: give an --initial-time near it, "
                "and a --t-max after it."
            )
        raise InputError(
            f"Nothing meets between the start, on day {setup.start.earliest:g}, and the end, on "
            f"day {setup.t_max:g}, so nothing could spread. {cure}"
        )
    for warning in _long_wait(setup):
        warnings.warn(warning, HyperspreadWarning, stacklevel=3)
    return setup


def nothing_meets(setup: Setup) -> bool:
    """Whether there is a timetable, and it has no meeting between the start and the end."""
    first = _first_meeting(setup)
    return first is not None and first >= setup.t_max


def _first_meeting(setup: Setup) -> float | None:
    """Of two or more people, from the start on; None without a timetable."""
    h = setup.model.h
    timetable = setup.model.timetable
    if timetable is None:
        return None
    start = setup.model.begins if setup.model.disease.outside else setup.start.earliest
    return timetable.of_groups(np.flatnonzero(h.sizes >= 2)).next_meeting(start)


def _long_wait(setup: Setup) -> list[str]:
    first = _first_meeting(setup)
    start = setup.start
    if first is None or not start.cases or not start.latest + _LONG_WAIT < first < math.inf:
        return []
    return [
        f"The first cases come on day {start.latest:g}, but nothing meets until day "
        f"{math.floor(first)}, and they may be over it by then. To move them, give --initial-time."
    ]


def _checked_end(model: Model, given: Time) -> float:
    t_max = in_days("t_max", given, model.timetable)
    if not isinstance(t_max, float) or t_max != math.inf:
        return checks.positive("t_max", t_max)
    if not model.must_end:
        if model.immunity == FOR_EVER:
            cause = "cases keep coming from outside"
            cure = "leave --outside out"
        else:
            cause = "people can catch it again"
            cure = "use --model sir without --immunity"
        raise InputError(
            f"--t-max inf needs an outbreak that must end, but {cause}. "
            f"Give a finite --t-max, or {cure}."
        )
    return t_max


def _arrival(model: Model, t_max: float, initial_time: Time) -> tuple[float, float]:
    if not (isinstance(initial_time, str) and initial_time == RANDOM):
        days = in_days("initial_time", initial_time, model.timetable, also=RANDOM)
        what = "initial_time" if days is initial_time else f"initial_time {initial_time}, in days,"
        time = checks.number(what, days, least=0, most=t_max)
        return time, time
    if model.timetable is None:
        raise InputError(
            "Without --timetable all times are alike. Leave --initial-time random out."
        )
    return 0.0, min(model.timetable.period, t_max)
