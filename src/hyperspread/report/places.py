"""The part of the page that shows where an infection is passed on."""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread.findings.spread import Spread, kinds_of_group, standing_out
from hyperspread.findings.stages import Stage
from hyperspread.interventions.measure import Changes
from hyperspread.report.drawing.group_map import GroupMap, group_map
from hyperspread.report.drawing.shades import Week, week_grid
from hyperspread.report.names import Names

Bars = list[tuple[str, list[float]]]  # Labels, each with an amount for each stage.


class Places(NamedTuple):
    spreads: list[Spread]
    map: GroupMap | None
    week: Week | None
    kinds: Bars
    groups: Bars  # Those that stand out, if any do; likewise the people.
    people: Bars


def places_of(
    stages: list[Stage], spreads: list[Spread], plan: tuple[Changes, ...], names: Names
) -> Places | None:
    """None if nothing is passed on in any group."""
    h = stages[0].h
    runs = stages[0].runs
    first = spreads[0]
    by_group = [spread.by_group.values for spread in spreads]
    by_person = [spread.by_person.values for spread in spreads]
    if not np.any(by_group):
        return None
    groups = standing_out(first.by_group)
    people = standing_out(first.by_person)
    # After a list of cases, those who pass it on most are those who are ill now.
    are_named = names.shown and (runs is None or runs._setup.model.present is None)
    kinds = [
        (
            names.text(kind.label) if kind.given else kind.label,
            [float(each[kind.groups].sum()) for each in by_group],
        )
        for kind in kinds_of_group(h)
    ]
    kinds.sort(key=lambda kind: -kind[1][0])
    if first.outside:
        kinds.append(("from outside", [each.outside for each in spreads]))
    by_hour = [each.by_hour for each in spreads if each.by_hour is not None]
    return Places(
        spreads=spreads,
        map=group_map(h, by_group, plan, groups, names),
        week=week_grid(by_hour) if by_hour else None,
        kinds=kinds if len(kinds) > 1 else [],
        groups=_bars(names.groups(groups), groups, by_group),
        people=_bars(names.people(people), people, by_person) if are_named else [],
    )


def _bars(labels: list[str], places: Ints, amounts: list[Floats]) -> Bars:
    return list(zip(labels, np.array(amounts)[:, places].T.tolist(), strict=True))
