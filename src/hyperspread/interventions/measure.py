"""`Measure`: what every measure has, and what a measure of groups does unless it says otherwise.

A measure knows its options, whom it may change, its price, its effect, its rows in plan.csv and
its sentences. The rest of the package asks it, and never tests its kind.
"""

from __future__ import annotations

import math
import re
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, ClassVar, Final, Literal, NamedTuple

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.between import Between, ends_of, number_or_range
from hyperspread._support.text import counted
from hyperspread.core.conditions import matching, parse_conditions
from hyperspread.core.constraints import Constraints, Costs, change_costs
from hyperspread.core.hypergraph import Hypergraph, evolve, group_of_memberships
from hyperspread.errors import InputError
from hyperspread.interventions.plan_sheet import PlanSheet, Rows
from hyperspread.interventions.site import Site
from hyperspread.model import policy
from hyperspread.model.policy import VACCINATE, Terms
from hyperspread.model.transmission import Model
from hyperspread.timetable.finding import Time, in_days

UNITS = ("change", "member", "person-hour")
KINDS: dict[str, type[Measure]] = {}  # Each class enters itself here.

AUTO: Final = "auto"  # For a key that `plan` is to choose.
Auto = Literal["auto"]

_NONE = np.empty(0, dtype=np.int64)
_DAYS = 7.0  # That a trigger looks back, and that what it sets off lasts, by default.
_SPELLED = {"start": "from"}  # In text. Python keeps that word for itself.


class Wording(NamedTuple):
    """What answers and reports say of a measure. {percent} in a sentence stands for its effect."""

    doing: str  # As in "after closing 3 groups".
    made: str = ""  # The title of an axis that counts its changes.
    summary: str = ""  # For someone who must carry it out.
    assumed: str = ""  # By `plan`; it has no final period.
    assumed_by_proof: str = ""  # By `extinguish`, in the report,
    caveat: str = ""  # and in the answer too, where it could surprise.
    unit: tuple[str, str] = ("group", "groups")
    none_left: str = "every group is fixed"
    also_called: tuple[str, ...] = ()  # In a table of measures.


class Changes(NamedTuple):
    """Those that one measure makes.

    Attributes:
        items: The groups or people changed, or the memberships left, in ascending order.
        destinations: The group that each mover goes to.
        leavers: Who is in the second half of a divided group, as `membership_keys`.
        in_both: Those of them who stay in the first half too, as teachers do.
        effect: The share taken away, which may be the measure's default. Without one, the
            immunized leave their groups, and the halves of a rotated group alternate by week.
    """

    measure: Measure
    items: Ints = _NONE
    costs: Floats = np.empty(0)
    destinations: Ints = _NONE
    leavers: Ints = _NONE
    in_both: Ints = _NONE
    effect: float | None = None


class Candidates(NamedTuple):
    """What one measure would cost and do, for each group or each person.

    Attributes:
        reliefs: The share of that group's or person's part in the spread that it takes away.
        effect: As in `Changes`.
        second: By membership, who would be in the second half of a divided group.
        both: By membership, who would be in both halves.
    """

    measure: Measure
    allowed: Bools
    costs: Floats
    reliefs: Floats
    effect: float | None = None
    second: Bools | None = None
    both: Bools | None = None

    def changes(self, h: Hypergraph, chosen: Bools) -> Changes:
        """Those that come of choosing some of them."""
        return Changes(
            self.measure,
            items=np.flatnonzero(chosen),
            costs=self.costs[chosen],
            leavers=_NONE if self.second is None else keys_within(h, self.second, chosen),
            in_both=_NONE if self.both is None else keys_within(h, self.both, chosen),
            effect=self.effect,
        )


class GroupRows(NamedTuple):
    """Changes counted by group, with who is concerned in words. `groups` may be empty."""

    groups: Ints
    people: list[str]
    costs: Floats


@dataclass(frozen=True)
class Measure:
    """Something that can be done about an epidemic. This project's extension.

    `Measure("close")` is `Close()`, and so with every kind. The arguments are a measure's public
    attributes. Its methods are for hyperspread's own use, and may change.

    In force, a measure is an action, for whom, and when. Times are in days. For `plan`,
    `cases`, `window` and `days` may be "auto".

    Args:
        kind: "close", "split", "rotate" or "protect" a group; "immunize", "regroup",
            "isolate", "quarantine" or "test" people.
        effect: The share taken away: of a group's rate by protecting (by default 0.5), or of a
            person's susceptibility by immunizing (by default 1). Each run draws it from a
            pair, low and high.
        price: The cost of one unit.
        per: That unit: "change", "member" or "person-hour".
        where: Which groups it is for, as in "component=lecture" or "size>=30". For a measure on
            people it chooses those, unless it counts cases in each group.
        name: Your own word for it, such as "masks".
        share: Of those groups or people, who comply. They are drawn anew for each run.
        start: From when it can be in force: a time or a date. It is spelled `from` in text.
        until: When it ends at the latest.
        cases: It waits until so many members of a group have become known as cases.
        window: Within how many days they must have; by default 7.
        days: How long it then lasts; by default 7. With `start` and no `cases`, how long from then.
        over: "site" counts the cases of all, and then acts on all that `where` chooses.

    Raises:
        InputError: If a value is out of range, or the measure takes no such option.

    Example:
        >>> Measure("protect", effect=0.3, price=2, per="member")
        Protect(effect=0.3, price=2, per='member')
    """

    kind: str
    effect: float | None = None
    price: float | None = None
    per: str = "change"
    where: str | None = None
    name: str | None = None
    _: KW_ONLY
    share: float | None = None
    start: Time | None = None
    until: Time | None = None
    cases: int | Auto | None = None
    window: float | Auto | None = None
    days: float | Auto | None = None
    over: str = "group"

    wording: ClassVar[Wording]
    # Lasting measures change the hypergraph in the order of this number. None if it cannot last.
    step: ClassVar[int | None] = None
    response: ClassVar[int | None] = policy.PROTECT  # Its action in a run. None if it must last.
    default_effect: ClassVar[float | None] = None  # None if it takes no effect.
    hours_lost: ClassVar[float] = 0.0  # The share of a changed group's person-hours.
    provable: ClassVar[bool] = False  # Whether `extinguish` can certify it.
    # What a change does to the hypergraph. With none of these, it lowers a group's rate.
    for_people: ClassVar[bool] = False
    moves_people: ClassVar[bool] = False
    divides_groups: ClassVar[bool] = False
    removes_groups: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[vars(cls)["kind"]] = cls

    def __new__(cls, kind: str | None = None, *options: Any, **named: Any) -> Measure:
        chosen = cls if kind is None else KINDS[checks.choice("The measure", kind, KINDS)]
        if issubclass(chosen, cls):
            return super().__new__(chosen)
        # `replace` is changing the kind. It passes every field, even those left at their default.
        unset = {each.name for each in fields(cls) if named.get(each.name) == each.default}
        return chosen(str(kind), *options, **{k: v for k, v in named.items() if k not in unset})

    def __post_init__(self) -> None:
        checks.choice("per", self.per, UNITS)
        if self.effect is not None and self.default_effect is None:
            takers = sorted(kind for kind, each in KINDS.items() if each.default_effect)
            raise InputError(
                f"Only {' and '.join(takers)} take an effect. Leave it out for {self.kind}."
            )
        if self.effect is not None:
            what = "The effect, which is the share taken away,"
            object.__setattr__(self, "effect", number_or_range(what, self.effect, least=0, most=1))
        if self.price is not None:
            checks.number("The price", self.price, least=0, most=1e100)
        parse_conditions(self.where)
        self._check_when()

    def _check_when(self) -> None:
        checks.choice("over", self.over, ("group", "site"))
        if self.response is None and not self.is_lasting:
            raise InputError(
                f"{self.kind} holds for all, from start to end. For a time or a trigger, use "
                "rotate, close or protect."
            )
        if self.share is not None:
            checks.number("share", self.share, least=0, most=1)
        if self.cases not in (None, AUTO):
            checks.integer("cases", self.cases, least=1, most=10**7)
        for name in ("window", "days"):
            if getattr(self, name) not in (None, AUTO):
                checks.positive(name, getattr(self, name))
        if self.cases is None and (self.window is not None or self.over == "site"):
            raise InputError(f"window and over are for a trigger. Give {self.kind} cases= too.")
        is_timed = self.start is not None and self.until is None
        if self.cases is None and self.days is not None and self.days_in_force and not is_timed:
            raise InputError(
                f"days says how long {self.kind} lasts after cases=, or after from= in place of "
                "until=. Give one of those."
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2.0 pickled every measure as this class."""
        object.__setattr__(self, "__class__", KINDS[state["kind"]])
        vars(self).update(state)

    def __repr__(self) -> str:
        values = {
            k: ends_of(v) if isinstance(v, Between) else v for k, v in options_of(self).items()
        }
        given = (f"{name}={value!r}" for name, value in values.items())
        return f"{type(self).__name__}({', '.join(given)})"

    # Whom it may change, and at what price.

    @property
    def assumed_effect(self) -> float | None:
        return self.default_effect if self.effect is None else self.effect

    @property
    def has_own_price(self) -> bool:
        return self.price is not None or self.per != "change"

    @property
    def chooses_people(self) -> bool:
        """Whether `where` is about people. With a trigger in each group, it is about those."""
        return self.for_people and (self.cases is None or self.over == "site")

    @property
    def spares_homes(self) -> bool:
        return self.removes_groups or self.divides_groups or self.moves_people

    def applies_to(self, h: Hypergraph) -> Bools:
        """Which groups or people meet the conditions in `where`."""
        return matching(h, self.where, people=self.chooses_people)

    def applies_at(self, site: Site) -> Bools:
        """The same, but without any homes that it must leave alone."""
        homes = site.model.policy.homes
        chosen = self.applies_to(site.model.h)
        return chosen & ~homes if self.spares_homes and homes is not None else chosen

    def left_open(self, h: Hypergraph, limits: Constraints) -> Bools:
        """Which groups or people it may change, given what is fixed."""
        return ~limits.edges & (h.sizes >= 2)

    def eligible(self, site: Site) -> Bools:
        """As a response in a plan, the groups or people that it may be for."""
        if self.for_people and not self.chooses_people:  # It leaves the groups as they are.
            return self.applies_at(site) & (site.h.sizes >= 2)
        if self.step is None:
            return self.applies_at(site)
        return self.applies_at(site) & self.left_open(site.h, site.limits)

    @property
    def takes_hours(self) -> bool:
        return self.response in (policy.ISOLATE, policy.QUARANTINE, policy.CLOSE, policy.ROTATE)

    @property
    def is_paid_by_the_hour(self) -> bool:
        return self.takes_hours and (self.per == "person-hour" or not self.has_own_price)

    @property
    def has_running_price(self) -> bool:
        """Whether what it costs a plan depends on the run."""
        follows_cases = bool(self.cases) or self.response in (policy.ISOLATE, policy.TEST)
        return not self.is_lasting and (follows_cases or self.is_paid_by_the_hour)

    def costs(self, site: Site) -> Floats:
        """What changing each group or person costs."""
        h = site.model.h
        if self.has_own_price:
            return self.units(site) * (1.0 if self.price is None else self.price)
        if site.cost_hours and self.hours_lost:
            return self.hours_lost * h.sizes * site.hours
        return self.costs_in_input(h, site.costs_of(people=self.for_people))

    def units(self, site: Site) -> Floats:
        """How many of the unit `per` each change has."""
        sizes = site.model.h.sizes.astype(np.float64)
        if self.per == "person-hour":
            return sizes * site.hours
        return sizes if self.per == "member" else np.ones(len(sizes))

    def costs_in_input(self, h: Hypergraph, costs: Costs | None) -> Floats:
        """From `costs` or the input's column of costs, and otherwise 1."""
        return change_costs(costs, h.edges, h.edge_attrs, "groups")

    def candidates(self, site: Site) -> Candidates:
        """All that a search may choose among."""
        allowed = self.left_open(site.h, site.limits) & self.applies_at(site)
        effect = self.assumed_effect
        reliefs = np.full(len(allowed), 1.0 if effect is None else effect)
        return Candidates(self, allowed & (reliefs > 0), self.costs(site), reliefs, effect)

    def priorities(self, h: Hypergraph, of_memberships: Floats) -> Floats:
        """From a rule of thumb's score for each membership, one for each candidate."""
        totals = np.bincount(group_of_memberships(h), of_memberships, h.num_edges)
        return totals / np.maximum(h.sizes, 1)

    # When it is in force.

    @property
    def is_lasting(self) -> bool:
        """Whether it holds for all that it is for, from start to end."""
        conditions = (self.share, self.start, self.until, self.cases, self.days)
        is_certain = not isinstance(self.effect, Between)
        return self.step is not None and is_certain and all(each is None for each in conditions)

    @property
    def days_in_force(self) -> float | Auto | None:
        """After a trigger, or after `start`. None for no end of its own."""
        return _DAYS if self.days is None and self.cases else self.days

    @property
    def changes_hypergraph(self) -> bool:
        """Whether `--apply` changes the groups once, and has no hours or people to follow."""
        follows = self.response is not None and (self.takes_hours or self.for_people)
        return self.is_lasting and not follows

    def terms(self, model: Model) -> Terms:
        """As a response, in numbers."""
        assert self.response is not None
        start = _in_days("from", self.start, model, model.begins)
        until = _in_days("until", self.until, model, math.inf)
        if AUTO in options_of(self).values():
            raise InputError(
                f"{measure_text(self)!r}: only plan's --by chooses auto. Give a value."
            )
        days = float(self.days_in_force or math.inf)
        if not self.cases:
            until = min(until, start + days)
        if self.response != VACCINATE:  # Only a dose that was given earlier still counts.
            start = max(start, model.begins)
        if until <= start:
            raise InputError(
                f"{self.kind} would end at {until:g}, before it begins at {start:g}. Raise until."
            )
        return Terms(
            action=self.response,
            start=start,
            until=until,
            cases=int(self.cases or 0),
            window=float(self.window or _DAYS),
            days=days,
            over_site=self.over == "site" or not self.cases,
            share=1.0 if self.share is None else self.share,
            effect=float(self.assumed_effect or 0),
            effect_width=float(np.ptp(ends_of(self.assumed_effect or 0.0))),
        )

    # What it does.

    def carry_out(self, h: Hypergraph, changes: Changes, origins: Ints) -> tuple[Hypergraph, Ints]:
        """The changed hypergraph; and by group, the one of the input that it comes from."""
        raise NotImplementedError

    # Its rows in plan.csv and in the report.

    @property
    def action(self) -> str:
        """Its word in plan.csv."""
        return self.kind

    def rows(self, h: Hypergraph, moved: Hypergraph, changes: Changes) -> Rows:
        """`moved` is the hypergraph after the plan's moves."""
        return Rows(changes.costs, groups=changes.items)

    def needs_effect(self, h: Hypergraph) -> bool:
        """Whether its rows must state one."""
        return self.default_effect is not None

    def read_rows(self, moved: Hypergraph, sheet: PlanSheet, effect: float | None) -> Changes:
        """The changes that its rows stand for."""
        return Changes(self, np.unique(sheet.positions("group")), effect=effect)

    def group_rows(self, h: Hypergraph, changes: Changes) -> GroupRows:
        sizes = h.sizes[changes.items].tolist()
        return GroupRows(changes.items, [f"{size:,}" for size in sizes], changes.costs)

    # Its sentences.

    @property
    def verb(self) -> str:
        """As in "Close 3 groups"."""
        return self.kind.capitalize()

    @property
    def way(self) -> str:
        """As in "no way was found by closing groups"."""
        return f"{self.wording.doing} groups"

    def amount(self, count: int) -> str:
        """As in "after closing 3 groups"."""
        return f"{self.wording.doing} {counted(count, *self.wording.unit)}"

    def saying(self, sentence: str) -> str:
        """One of its sentences, with its effect filled in."""
        return sentence.replace("{percent}", percentage(self.assumed_effect or 0))

    def assumption(self, model: Model) -> str:
        """What `plan` takes it to do."""
        return self.saying(self.wording.assumed)

    def sentence(self, model: Model) -> str:
        """That, under the user's name for it, and with any default marked. It has no period."""
        said = self.assumption(model)
        if self.default_effect is not None and self.effect is None:
            said += " (a default, not a finding)"
        return f"{self.name}: {said}" if self.name else said

    def order(self, whom: str, model: Model) -> str:
        """As a response, in words for a notice board. It has no period."""
        return f"{self.verb} {whom}"

    def sentence_in_force(self, model: Model) -> str:
        """With when it holds, and who complies."""
        said = [self.sentence(model)]
        if self.is_lasting:
            return f"{said[0]}."
        terms = self.terms(model)
        when = []
        if terms.cases:
            length = f"for {counted(terms.days, 'day')} " if terms.days < math.inf else ""
            place = "on the site" if terms.over_site else "in a group"
            cases = counted(terms.cases, "known case")
            when.append(f"{length}after {cases} {place} within {counted(terms.window, 'day')}")
        if terms.start:
            when.append(f"from day {terms.start:g}")
        if terms.until < math.inf:
            when.append(f"until day {terms.until:g}")
        if when:
            said.append(f"That holds {', '.join(when)}")
        if terms.share < 1:
            said.append(
                f"Of the {'people' if self.for_people else 'groups'}, {100 * terms.share:g}% comply"
            )
        return ". ".join(said) + "."


def percentage(share: float) -> str:
    if isinstance(share, Between):
        return f"{100 * share.low:g}% to {100 * share.high:g}% (drawn for each run)"
    return f"{100 * share:g}%"


def options_of(measure: Measure) -> dict[str, Any]:
    """Those that are not at their default."""
    values = {each: getattr(measure, each.name) for each in fields(measure)}
    return {each.name: value for each, value in values.items() if value != each.default}


def measure_text(measure: Measure) -> str:
    """As `as_measure` reads it."""
    options = ",".join(
        f"{_SPELLED.get(name, name)}={value}" for name, value in options_of(measure).items()
    )
    return f"{measure.kind}:{options}" if options else measure.kind


def as_measure(given: Measure | str, option: str) -> Measure:
    """A measure from its spelling, as in "protect:effect=0.4,where=size>=30"."""
    if isinstance(given, Measure):
        return given
    if not isinstance(given, str):
        raise InputError(f"{option} takes measures like 'protect:effect=0.4', not {given!r}.")
    kind, _, listed = given.partition(":")
    chosen = KINDS[checks.choice(option, kind.strip(), KINDS)]
    known = {_SPELLED.get(each.name, each.name): each for each in fields(chosen)[1:]}
    values: dict[str, Any] = {}
    # A comma that no key follows is part of a value, as in a group's name.
    for pair in filter(None, re.split(r",\s*(?=[\w-]+=)", listed.strip())):
        key, _, text = pair.partition("=")
        key = key.strip().replace("-", "_")
        field = known[checks.choice(f"A key in {option} {given!r}", key, known)]
        if field.name in values:
            raise InputError(f"{option} {given!r} gives {key} twice. Keep one.")
        values[field.name] = text if "str" in str(field.type) else _number_in(text)
    try:
        return chosen(kind.strip(), **values)
    except InputError as error:
        raise InputError(f"{option} {given!r}: {error}") from None


def _number_in(text: str) -> float | str:
    """Or else the text, which may be a date, and is checked with its option."""
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number


def _in_days(name: str, time: Time | None, model: Model, default: float) -> float:
    if time is None or time == default:
        return default
    return checks.number(name, in_days(name, time, model.timetable), least=0)


def with_lower_rates(h: Hypergraph, groups: Ints, effect: float) -> Hypergraph:
    weights = h.weights.copy()
    weights[groups] *= 1 - effect
    return evolve(h, weights=weights)


def membership_keys(h: Hypergraph) -> Ints:
    """A number for each membership that does not depend on its place: group × people + person."""
    return group_of_memberships(h).astype(np.int64) * h.num_nodes + h.members


def keys_within(h: Hypergraph, memberships: Bools, groups: Bools) -> Ints:
    """The keys of those marked memberships that are in the marked groups."""
    return membership_keys(h)[memberships & np.repeat(groups, h.sizes)]
