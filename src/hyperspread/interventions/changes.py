"""A plan's changes, and the one way in which they turn a hypergraph into its successor."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Ints
from hyperspread.core.hypergraph import Hypergraph, evolve
from hyperspread.core.rates import Beta, is_by_size
from hyperspread.interventions.as_response import priced_response
from hyperspread.interventions.measure import KINDS, Changes
from hyperspread.model.first_cases import with_immunized_start
from hyperspread.model.people import with_immunized
from hyperspread.model.run_setup import Setup
from hyperspread.timetable.finding import keeping_calendar, timetable_in


class Changed(NamedTuple):
    hypergraph: Hypergraph
    beta: Beta  # The one that gives its groups the rates that they had.
    origins: Ints  # By group: the one that it was, or is a half of.


def count_of(plan: Iterable[Changes]) -> int:
    """A response counts as one, however many it is for."""
    return sum(
        len(each.items) if each.measure.is_lasting else min(len(each.items), 1) for each in plan
    )


def cost_of(plan: Iterable[Changes]) -> float:
    """Without the prices that depend on the run."""
    return float(sum(changes.costs.sum() for changes in plan))


def counts_by(plan: Sequence[Changes]) -> dict[str, int]:
    """The number of lasting changes by each kind of measure that has any."""
    counts = dict.fromkeys(KINDS, 0)
    for changes in in_order(plan):
        counts[changes.measure.kind] += len(changes.items)
    return {kind: count for kind, count in counts.items() if count}


def in_order(plan: Iterable[Changes]) -> list[Changes]:
    """The lasting ones that change anything, as they are carried out."""
    made = [each for each in plan if len(each.items) and each.measure.is_lasting]
    return sorted(made, key=lambda changes: changes.measure.step or 0)


def responses_in(plan: Iterable[Changes]) -> list[Changes]:
    """Those that act in the course of a run. Their items are whom they are for."""
    return [each for each in plan if len(each.items) and not each.measure.is_lasting]


def parts_of(plan: Sequence[Changes]) -> list[Changes]:
    return responses_in(plan) + in_order(plan)


def signature_of(plan: Sequence[Changes]) -> Hashable:
    """It is equal for plans that do the same."""
    arrays = ("items", "destinations", "leavers", "in_both")
    return tuple(
        (each.measure, *(getattr(each, name).tobytes() for name in arrays))
        for each in parts_of(plan)
    )


def apply_changes(
    h: Hypergraph, plan: Iterable[Changes], beta: Beta = 1.0, *, keep_calendar: bool = True
) -> Changed:
    """A group may be changed by one measure, besides regrouping.

    A caller who has the calendar at hand can save the time that it takes to keep it.
    """
    after = h
    origins: Ints = np.arange(h.num_edges)
    for changes in in_order(plan):
        after, origins = changes.measure.carry_out(after, changes, origins)
    if keep_calendar:
        after = keeping_calendar(h, after)
    if isinstance(beta, Mapping) and is_by_size(beta) and (after.sizes != h.sizes[origins]).any():
        after, beta = _with_old_rates(after, h.sizes[origins], beta)
    return Changed(after, beta, origins)


def after_moves(h: Hypergraph, plan: Iterable[Changes]) -> Hypergraph:
    return apply_changes(h, [each for each in plan if each.measure.moves_people]).hypergraph


def attending_immunized(h: Hypergraph, plan: Iterable[Changes]) -> Bools | None:
    """Those whom the plan immunizes, if they stay in their groups."""
    people = [each.items for each in in_order(plan) if each.measure.for_people and each.effect]
    return np.isin(np.arange(h.num_nodes), np.concatenate(people)) if people else None


def changed_setup(
    setup: Setup, plan: Sequence[Changes], *, keep_calendar: bool = False
) -> tuple[Setup, Ints]:
    """The same disease, start and end among the changed groups; and the origins of those."""
    model = setup.model
    h, beta, origins = apply_changes(model.h, plan, model.beta, keep_calendar=keep_calendar)
    people = with_immunized(model.people, h, model.h)
    timetable = model.timetable
    if timetable is not None and h.edge_attrs is not model.h.edge_attrs:
        timetable = timetable_in(h, timetable.calendar, timetable.unit)
    policy = model.policy.for_groups(origins)
    changed = replace(model, h=h, beta=beta, people=people, timetable=timetable, policy=policy)
    # A vaccine cures no present case. The others are safe by their susceptibility.
    start = setup.start if model.present else with_immunized_start(setup.start, people)
    after = Setup(changed, start, setup.t_max)
    added = []
    for response in responses_in(plan):
        subjects = np.arange(h.num_nodes) if response.measure.chooses_people else origins
        added.append(priced_response(response.measure, after, np.isin(subjects, response.items)))
    policy = policy._replace(responses=(*policy.responses, *added))
    return after._replace(model=replace(changed, policy=policy)), origins


def _with_old_rates(
    h: Hypergraph, old_sizes: Ints, beta: Mapping[int, float]
) -> tuple[Hypergraph, Beta]:
    """A group that shrank keeps its rate, and does not take that of its new size."""
    by_size = np.array([beta.get(size, 0.0) for size in range(old_sizes.max() + 1)])
    rates = np.where(old_sizes >= 2, h.weights * by_size[old_sizes], 0.0)
    shrunk = (h.sizes < old_sizes) & (h.sizes >= 2)
    if not by_size[h.sizes[shrunk]].all():
        return evolve(h, weights=rates), 1.0
    weights = h.weights.copy()
    weights[shrunk] = rates[shrunk] / by_size[h.sizes[shrunk]]
    return evolve(h, weights=weights), beta
