"""From measures to what each would cost and do, group by group or person by person."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread.constraints import Constraints, Costs, change_costs
from hyperspread.contagion.model import Model
from hyperspread.hypergraph import Hypergraph, group_of_memberships
from hyperspread.interventions.measures.halves import halves_by, leavers_of, turns
from hyperspread.proposals.changes import Changes
from hyperspread.proposals.measure import DEFAULT_EFFECTS, Measure, applies, changeable
from hyperspread.timetable.meetings import HOURS_A_DAY
from hyperspread.timetable.weekly import can_alternate, timetable_columns

_HOURS_A_WEEK = 7 * HOURS_A_DAY
_HOURS_LOST = {"close": 1.0, "rotate": 0.5}


@dataclass(frozen=True)
class Prices:
    """What changes cost where a measure has no price of its own."""

    model: Model
    costs: Costs | None
    by_hours: bool

    def hours(self) -> Floats:
        """By group, for one member: its weight, times its hours a week under a timetable."""
        h, timetable = self.model.h, self.model.timetable
        return (
            h.weights
            if timetable is None
            else h.weights * (_HOURS_A_WEEK * timetable.share_of_time(h.num_edges)).round(10)
        )

    def of(self, measure: Measure) -> Floats:
        """By group, or for immunizing by node."""
        h, people = self.model.h, measure.kind == "immunize"
        amounts = np.ones(h.num_nodes if people else h.num_edges)
        if measure.per == "person-hour":
            by_seat = np.repeat(self.hours(), h.sizes)
            amounts = np.bincount(
                h.members if people else group_of_memberships(h), by_seat, len(amounts)
            ).astype(np.float64)
        elif measure.per == "member" and not people:
            amounts = h.sizes.astype(np.float64)
        if measure.price is not None or measure.per != "change":
            return amounts * (1.0 if measure.price is None else measure.price)
        if self.by_hours and measure.kind in _HOURS_LOST:
            return _HOURS_LOST[measure.kind] * h.sizes * self.hours()
        if people:
            return change_costs(
                self._costs_for(h.node_attrs, h.edge_attrs), h.nodes, h.node_attrs, "people"
            )
        costs = self._costs_for(h.edge_attrs, h.node_attrs)
        return change_costs(costs, h.edges, h.edge_attrs, "groups")

    def _costs_for(self, own: Iterable[str], others: Iterable[str]) -> Costs | None:
        """With several measures, an attribute may be one of only the people or only the groups."""
        name = str(self.costs).casefold()
        elsewhere = name in map(str.casefold, others) and name not in map(str.casefold, own)
        return None if elsewhere else self.costs


class Offer(NamedTuple):
    """One measure. Its arrays are by group, or for immunizing by node."""

    measure: Measure
    allowed: Bools
    costs: Floats
    reliefs: Floats  # The share of the item's part in the spread that it takes away.
    effect: float | None
    second: Bools | None  # By seat, for a measure that divides groups.

    def changes(self, h: Hypergraph, chosen: Bools) -> Changes:
        more = {} if self.second is None else {"leavers": leavers_of(h, self.second, chosen)}
        named = {"effect": self.effect, "name": self.measure.name}
        return Changes.of(self.measure.kind, chosen, self.costs, **named, **more)


def offers_for(
    h: Hypergraph,
    measures: Sequence[Measure],
    prices: Prices,
    limits: Constraints,
    random: np.random.Generator,
) -> list[Offer]:
    """`h` is the model's hypergraph, perhaps regrouped."""
    model, turn = prices.model, None
    if any(measure.kind in ("split", "rotate") for measure in measures):
        turn = turns(h, model.average_rates(), limits.nodes, random)[h.members]
    offers = []
    for measure in measures:
        kind, effect, second = measure.kind, measure.effect, None
        allowed = changeable(h, kind, limits) & applies(measure, model.h)
        effect = DEFAULT_EFFECTS.get(kind) if effect is None else effect
        reliefs = np.full(len(allowed), 1.0 if effect is None else effect)
        if turn is not None and kind in ("split", "rotate"):
            # A split keeps the people of one turn together too, as far as halves allow.
            keys = turn + random.random(h.num_nodes)[h.members]
            second = turn if kind == "rotate" else halves_by(h, keys, limits.fixed_seats(h))
            leaving = np.bincount(group_of_memberships(h)[second], minlength=h.num_edges)
            allowed &= (leaving > 0) & (leaving < h.sizes)
            kept = _contacts_kept(h.sizes, leaving, model.disease.size_exponent)
            reliefs = 1 - kept * (0.5 if kind == "rotate" else 1.0)
        if kind == "rotate" and model.timetable is not None and timetable_columns(h.edge_attrs):
            allowed &= can_alternate(h, model.timetable)
        elif kind == "rotate":
            effect = 0.5
        offers.append(
            Offer(measure, allowed & (reliefs > 0), prices.of(measure), reliefs, effect, second)
        )
    return offers


def _contacts_kept(sizes: Ints, leaving: Ints, size_exponent: float) -> Floats:
    """The halves' summed rates between pairs, over the whole group's."""

    def pairs(m: Ints) -> Floats:
        return np.where(m >= 2, m * np.maximum(m - 1.0, 1) ** (1 - size_exponent), 0.0)

    return (pairs(leaving) + pairs(sizes - leaving)) / np.maximum(pairs(sizes), 1e-300)
