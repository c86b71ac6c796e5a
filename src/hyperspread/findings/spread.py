"""Where an infection is passed on: in which groups, by whom, and at which hours of the week.

Simulated stages give infections in a run, from a log. Others give percentages of λ before any
change, so that a result that was not simulated is not simulated for its page either.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread.core.hypergraph import Hypergraph, evolve, keep_memberships
from hyperspread.core.rates import group_rates
from hyperspread.core.rules import Rule, linear_bounds
from hyperspread.findings.rerunning import Reruns
from hyperspread.findings.stages import Stage
from hyperspread.simulation.ledger import OUTSIDE
from hyperspread.simulation.results import Simulation
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue, expansion_matrix
from hyperspread.timetable.finding import weekly_times
from hyperspread.timetable.meetings import HOURS_A_DAY, Timetable

HOURS_A_WEEK = 7 * HOURS_A_DAY
_MOST_LOGGED = 3_000_000  # In one run. Longer runs are cut short, as their logs would fill memory.

_MOST_LEADERS = 8
_MOST_KINDS = 8
_ALIKE = 1.15  # Amounts within this factor do not differ.
_CLEAR = 3  # Nor do those within so many standard errors,
_ROUNDING = 1e-9  # or within this share of the largest.
_KIND_COLUMNS = ("component", "kind", "type")
_SMALLEST_SIZES = (2, 3, 7, 16, 41, 101)


class Amounts(NamedTuple):
    values: Floats
    errors: Floats | float = 0.0  # At least the standard errors.


class Spread(NamedTuple):
    by_group: Amounts  # Of the input; the halves of a divided group count together.
    by_person: Amounts
    by_hour: Floats | None  # From Monday 00:00, under a weekly timetable.
    outside: float = 0.0
    runs: int = 0
    cut_at: float | None = None  # When the runs ended, if that was before the result's own.


def logged_spreads(stages: list[Stage]) -> list[Spread]:
    end = min(_affordable_end(stage.runs) for stage in stages if stage.runs is not None)
    return [_logged(stage, stages[0].h.num_edges, end, n) for n, stage in enumerate(stages)]


def spectral_spreads(stages: list[Stage], rule: Rule, *, averaged: bool) -> list[Spread]:
    """`averaged` says that the groups' weights stand for their hours of meeting."""
    terms = [_terms_of_eigenvalue(stage, rule) for stage in stages]
    scale = 100 / (terms[0][0].sum() or 1)  # To percent of the first stage's λ.
    h = stages[0].h
    weekly = weekly_times(h) if averaged else None
    return [
        Spread(
            by_group=Amounts(
                np.bincount(stage.origins, scale * of_groups, h.num_edges).astype(float)
            ),
            by_person=Amounts(scale * of_people),
            by_hour=None if weekly is None else scale * over_meetings(of_groups, weekly),
        )
        for stage, (of_groups, of_people) in zip(stages, terms, strict=True)
    ]


def _affordable_end(runs: Simulation) -> float:
    begun = runs._setup.start.latest
    share = _MOST_LOGGED / max(runs.infections_mean, 1)
    return runs.t_max if share >= 1 else begun + share * (runs.t_max - begun)


def _logged(stage: Stage, groups: int, end: float, number: int) -> Spread:
    assert stage.runs is not None
    setup = stage.runs._setup._replace(t_max=end)
    outcomes = Reruns(setup, stage.runs, number).fresh(logged=True)
    log = outcomes.log
    runs = len(outcomes.infections)
    inside = log.groups >= 0
    in_run = np.repeat(np.arange(runs), outcomes.infections)[inside]
    by_hour = None
    if setup.model.timetable is not None and setup.model.timetable.is_weekly:
        hours = (log.times[inside] * HOURS_A_DAY % HOURS_A_WEEK).astype(np.int64)
        by_hour = np.bincount(hours, minlength=HOURS_A_WEEK) / runs
    return Spread(
        by_group=_tallied(stage.origins[log.groups[inside]], groups, in_run, runs),
        by_person=_tallied(log.sources[inside], stage.h.num_nodes, in_run, runs),
        by_hour=by_hour,
        outside=np.count_nonzero(log.groups == OUTSIDE) / runs,
        runs=runs,
        cut_at=end if end < stage.runs.t_max else None,
    )


def _tallied(places: Ints, length: int, in_run: Ints, runs: int) -> Amounts:
    """Infections come in clusters, so their errors are taken from the runs and not from a count."""
    pairs, counts = np.unique(in_run * length + places, return_counts=True)
    squares = np.bincount(pairs % length, counts**2, length)
    return Amounts(np.bincount(places, minlength=length) / runs, np.sqrt(squares) / runs)


def _terms_of_eigenvalue(stage: Stage, rule: Rule) -> tuple[Floats, Floats]:
    """By group and by person. Either sums to λ."""
    rates = group_rates(stage.h, stage.beta) * linear_bounds(rule, stage.h.sizes)
    h = evolve(stage.h, weights=rates)
    if stage.immune is not None:
        h = keep_memberships(h, ~stage.immune[h.members])
    eigenvalue = expansion_eigenvalue(h)
    matrix = expansion_matrix(h)
    vector = eigenvalue.vector
    return matrix.rates * matrix.group_terms(vector), eigenvalue.value * vector**2


def over_meetings(amounts: Floats, timetable: Timetable) -> Floats:
    """By hour of the week, with each group's amount shared evenly among its hours."""
    starts, ends = HOURS_A_DAY * timetable.starts, HOURS_A_DAY * timetable.ends
    weeks = timetable.times_held
    groups = timetable.groups
    hours = np.bincount(groups, (ends - starts) * weeks, len(amounts))
    an_hour = weeks * np.divide(amounts, hours, out=np.zeros(len(hours)), where=hours > 0)[groups]
    so_far = [(an_hour * np.clip(hour, starts, ends)).sum() for hour in range(HOURS_A_WEEK + 1)]
    return np.diff(so_far)


class Kind(NamedTuple):
    label: str
    groups: Bools
    given: bool = False  # Whether the label is the user's own.


def standing_out(amounts: Amounts) -> Ints:
    """The few places with the largest amounts, if those are clearly above the next ones.

    >>> standing_out(Amounts(np.array([1.0, 9, 1, 5, 1]))).tolist()
    [1, 3]
    >>> standing_out(Amounts(np.repeat([5.0, 1.0], 12))).tolist()
    []
    """
    values = amounts.values
    order = np.argsort(-values, kind="stable")[: 2 * _MOST_LEADERS + 1]
    least = values - _CLEAR * amounts.errors
    above: Ints = order[least[order] > _ALIKE * values[order[-1]] + _ROUNDING * values.max()]
    amid_equals = len(above) > _MOST_LEADERS and (
        least[above[0]] < _ALIKE * values[above[_MOST_LEADERS]]
    )
    return above[: 0 if amid_equals else _MOST_LEADERS]


def kinds_of_group(h: Hypergraph) -> list[Kind]:
    """By the input's own kinds if it has a few, and otherwise by size."""
    meeting = h.sizes >= 2
    for name in h.edge_attrs:
        if name.casefold() not in _KIND_COLUMNS:
            continue
        values = np.array(["other" if v is None else str(v) for v in h.edge_attrs[name].tolist()])
        labels = np.unique(values[meeting]).tolist()
        if 2 <= len(labels) <= _MOST_KINDS:
            return [Kind(label, meeting & (values == label), given=True) for label in labels]
    classes = np.digitize(h.sizes, _SMALLEST_SIZES)
    return [_of_sizes(h, classes == each) for each in np.unique(classes[meeting])]


def _of_sizes(h: Hypergraph, groups: Bools) -> Kind:
    least, most = h.sizes[groups].min(), h.sizes[groups].max()
    sizes = f"{least:,} to {most:,}" if most > least else f"{least:,}"
    return Kind(f"{sizes} members", groups)
