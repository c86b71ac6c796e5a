"""What `plan` found, in figures and in plain words. It is evidence, so never called "proven"."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from scipy.special import gammainc

from hyperspread._support.between import in_words
from hyperspread._support.result import Result
from hyperspread._support.text import counted, listed, rounded_up
from hyperspread.core.pools import SECTIONS
from hyperspread.core.rates import Beta
from hyperspread.interventions.changes import parts_of, responses_in
from hyperspread.interventions.measure import Changes, Measure, measure_text
from hyperspread.model.disease import Duration
from hyperspread.model.policy import TEST, VACCINATE
from hyperspread.model.run_setup import Setup
from hyperspread.proposals.announcing import announcement
from hyperspread.proposals.proposal import Proposal, practical_cautions
from hyperspread.simulation.results import Simulation, everyone, percent, settings_of

ENDED_SHARE = 0.95  # Of outbreaks, for the goal of an end in time.

_ABOUT_AS_MUCH = 0.95  # A rule of thumb that spends less of the plan's price is said to.


@dataclass(frozen=True, repr=False, eq=False)
class Outlook(Result):
    """What fresh runs show for some changes. The bounds hold at the plan's confidence.

    Attributes:
        cost: The mean price; at most `cost_upper`. Nine runs in ten cost `cost_low` to `cost_high`.
        cases_mean: The people ever infected, first cases included; at most `cases_upper`.
        ended_share: The share of runs that have ended by `t_max`; at least `ended_lower`.
        kept_share: Under a `chance`, the share that keep `max_cases`; at least `kept_lower`.
        beta: The rate at which to simulate the changed hypergraph.
    """

    changes: int
    cost: float
    cost_low: float
    cost_high: float
    cost_upper: float
    cases_mean: float
    cases_sem: float
    cases_upper: float
    ended_share: float
    ended_lower: float
    kept_share: float | None
    kept_lower: float | None
    runs: int
    beta: Beta
    _plan: tuple[Changes, ...]
    _seed: int

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedProposal(Proposal):
    """Changes that meet a goal, on the evidence of runs that the search never saw.

    Attributes:
        verdict: "safe" if nothing need change, "met", or "unreachable". An unreachable plan has
            the changes that came nearest.
        goal: "within", "max_cases" or "spend".
        limit: The goal's time, cases or cost.
        chance: The share of outbreaks in which those cases must hold; None if on average.
        measures: Those that were allowed.
        cost_hours: Whether a change costs the person-hours that it takes away.
        hypergraph: The groups after the changes; `original` has them before.
        scenario: What `simulate` takes to replay the plan.
        changes: How many there are, at the price `cost`. `to_frame` lists them.
        before: The mean cases and the share of outbreaks that end in time, as things are.
        after: The same with the plan.
        confidence: The least chance that a goal is not wrongly said to be met, over all tries.
        frontier: Other plans by rising cost, with this one. Only this one is confirmed.
        rules_of_thumb: By rule, what it gives for this cost with the best of the measures.
        simulations: Some runs before and after, for their curves.
        tries: How many plans were put to the test of fresh runs.
        message: The verdict in plain words; `warnings` and `assumptions` go with it.
    """

    verdict: str
    goal: str
    limit: float
    chance: float | None
    measures: tuple[Measure, ...]
    cost_hours: bool
    confidence: float
    before: Outlook
    after: Outlook
    frontier: tuple[Outlook, ...]
    rules_of_thumb: dict[str, Outlook]
    simulations: tuple[Simulation, Simulation]
    tries: int
    _setup: Setup
    _without: tuple[Outlook, ...]  # For each part of a policy, the outlook of all the rest.
    _can_change: bool
    _hours_in_all: float  # The person-hours of all groups together.

    @property
    def guesses(self) -> list[str]:
        """What was guessed while reading the input and its times."""
        return self._setup.guesses

    @property
    def cost(self) -> float:
        """The price of all the changes together, or its mean if it depends on the run."""
        return self.after.cost if responses_in(self._changes) else super().cost

    @property
    def policy(self) -> list[dict[str, Any]]:
        """If the plan has responses: each of its rules, and what the plan would do without it."""
        model = self._setup.model
        return [
            {
                "rule": announcement(part, model),
                "measure": measure_text(part.measure),
                "count": len(part.items),
                "without": without.to_dict(),
            }
            for part, without in zip(parts_of(self._changes), self._without, strict=False)
        ]

    def confirms(self, outlook: Outlook) -> bool:
        """Whether a point of the frontier has the plan's confidence behind it.

        Args:
            outlook: One of the `frontier`.

        Returns:
            True only for the plan itself, and only if it is not "unreachable".
        """
        return outlook is self.after and self.verdict != "unreachable"

    @property
    def assumptions(self) -> list[str]:
        """What each measure is taken to do and to cost."""
        lasting = [each for each in self.measures if each.is_lasting]
        # A response that was not chosen has no settled keys to describe.
        measures = lasting + [each.measure for each in responses_in(self._changes)]
        said = [f"{_doing(self, each)} {_costing(self, each)}" for each in dict.fromkeys(measures)]
        if any(measure.divides_groups for measure in self.measures):
            exponent = in_words(self._setup.model.disease.size_exponent)
            said.append(
                f"What smaller groups gain rests on the size exponent, here {exponent}. At 1, a "
                "case infects as many in a small group as in a large one, and halving gains little."
            )
        return said

    def sentences(self) -> tuple[list[str], list[str]]:
        """The verdict, its headline first; and the warnings."""
        return verdict(self), cautions(self)

    def to_dict(self) -> dict[str, Any]:
        """The headline figures as plain values, under the command line's JSON keys."""
        return {
            "verdict": self.verdict,
            "goal": self.goal,
            "limit": self.limit,
            "chance": self.chance,
            "changes": self.changes,
            "cost": self.cost,
            "cost_hours": self.cost_hours,
            "confidence": self.confidence,
            "tries": self.tries,
            "by": list(dict.fromkeys(measure.kind for measure in self.measures)),
            "changes_by": self.changes_by,
            "policy": self.policy,
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
            "frontier": [
                each.to_dict() | {"confirmed": self.confirms(each)} for each in self.frontier
            ],
            "rules_of_thumb": [
                {"rule": rule, "by": _last_kind(each)} | each.to_dict()
                for rule, each in self.rules_of_thumb.items()
            ],
            "in_force": self._setup.assumptions(),
            "measures": [vars(measure) for measure in self.measures],
            **settings_of(self._setup),
            "course_changes": self.course_changes,
            "new_clashes": self.new_clashes,
            "pools": self.pools,
            "seed": self.seed,
            "message": self.message,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            "guesses": self.guesses,
        }


def _last_kind(outlook: Outlook) -> str | None:
    """Of a rule of thumb, which may isolate besides."""
    parts = parts_of(outlook._plan)
    return parts[-1].measure.kind if parts else None


def verdict(plan: SimulatedProposal) -> list[str]:
    """A headline, and sentences that explain it."""
    said = [_headline(plan)]
    after = plan.after
    said += [part["rule"] for part in plan.policy]
    if after.cost_low < after.cost_high:
        said.append(
            f"That costs {price(plan, plan.cost)} on average, and from "
            f"{price_figure(after.cost_low)} to {price_figure(after.cost_high)} "
            "in nine runs of ten."
        )
    elif plan.changes:
        said.append(f"That costs {price(plan, plan.cost)}.")
    said.append(_evidence(plan))
    if plan.verdict == "unreachable":
        said += obstacles(plan)
    if plan.changes and plan.rules_of_thumb:
        others = "; ".join(_by_rule(plan, *pair) for pair in plan.rules_of_thumb.items())
        alone = ", with one measure each," if len(plan.measures) > 1 else ""
        lead = f"Rules of thumb{alone} give for up to the same price"
        said.append(f"{'Usual practice gives' if has_responses(plan) else lead}: {others}.")
    return said


def has_responses(plan: SimulatedProposal) -> bool:
    """Whether any were offered."""
    return not all(measure.is_lasting for measure in plan.measures)


def cautions(plan: SimulatedProposal) -> list[str]:
    said = practical_cautions(plan)
    unpriced = [measure for measure in plan.measures if not measure.has_own_price]
    others = dict.fromkeys(measure.kind for measure in unpriced if not measure.takes_hours)
    if plan.cost_hours and others and any(measure.takes_hours for measure in unpriced):
        said.append(
            f"A change by {' or '.join(others)} has no price of its own, so it was weighed against "
            "lost person-hours as if it were one of them. Give it a price=, or use --measures."
        )
    if plan._setup.model.must_end and plan.after.ended_share < 0.99:
        said.append(
            f"{'With the plan' if plan.changes else 'As it is'}, "
            f"{percent(1 - plan.after.ended_share)} of outbreaks are still going at "
            "--t-max, and their later cases do not count. Raise it, or give inf."
        )
    return said


def price(plan: SimulatedProposal, cost: float) -> str:
    return f"{price_figure(cost)} {price_unit(plan)}".strip()


def price_figure(cost: float) -> str:
    return f"{cost:,.0f}" if cost >= 1000 else f"{cost:.4g}"


def price_unit(plan: SimulatedProposal) -> str:
    """Empty unless all prices are person-hours."""
    in_hours = plan.cost_hours and all(
        measure.takes_hours and not measure.has_own_price for measure in plan.measures
    )
    unit = "person-hours a week" if plan._setup.model.timetable else "person-hours"
    return unit if in_hours else ""


def cases_figure(mean: float) -> str:
    if mean >= 100 or mean == 0:
        return f"{mean:,.0f}"
    return f"{mean:.1f}" if mean >= 5 else f"{mean:.2f}"


def ended_figure(share: float) -> str:
    """Rounded down, so that a goal which is missed never looks met."""
    return f"{math.floor(1000 * share) / 10:g}%"


def _headline(plan: SimulatedProposal) -> str:
    before = _figure(plan, plan.before)
    actions = [Measure(by).amount(count) for by, count in plan.changes_by.items()]
    if plan.changes:
        doing = "With this policy" if plan.policy else f"After {listed(actions)}"
        outcome = f"{doing}: {_figure(plan, plan.after)}, against {before} as things are."
    else:
        outcome = f"As things are: {before}."
    if plan.goal == "spend":
        return (
            outcome if plan.changes else f"No change was found that helps for this price. {outcome}"
        )
    if plan.verdict == "unreachable":
        nearest = " This one comes nearest." if plan.changes else ""
        return f"No plan was found that meets the goal.{nearest} {outcome}"
    return f"The goal is met{'' if plan.changes else ' with no change'}. {outcome}"


def _figure(plan: SimulatedProposal, outlook: Outlook) -> str:
    if plan.goal == "within":
        return f"{ended_figure(outlook.ended_share)} of outbreaks end in time"
    said = f"{cases_figure(outlook.cases_mean)} cases on average"
    if outlook.kept_share is not None:
        said += f" ({ended_figure(outlook.kept_share)} of outbreaks within the limit)"
    return said


def _by_rule(plan: SimulatedProposal, rule: str, outlook: Outlook) -> str:
    said = f"{rule}, {_figure(plan, outlook)}"
    if has_responses(plan) or outlook.cost < _ABOUT_AS_MUCH * plan.cost:
        said += f" for {price(plan, outlook.cost)}"
    return said


def _claim(plan: SimulatedProposal) -> str:
    """What the fresh runs show, at the plan's confidence."""
    after = plan.after
    model, _, t_max = plan._setup
    until = f"{'day' if model.timetable else 'time'} {t_max:g}"
    if plan.goal == "within":
        ended = f"at least {ended_figure(after.ended_lower)} have ended by {until}"
        return f"{ended}, {starts_covered(plan)}"
    most = math.ceil(100 * after.cases_upper) / 100
    when = "in all" if t_max == math.inf else f"by {until}"
    if after.kept_lower is not None:
        return (
            f"at least {ended_figure(after.kept_lower)} of outbreaks have at most "
            f"{counted(plan.limit, 'case')} {when}, from the start that was given"
        )
    return f"the mean is at most {most:,.2f} cases {when}, from the start that was given"


def _evidence(plan: SimulatedProposal) -> str:
    claim = _claim(plan)
    if plan.after.cost_upper > plan.after.cost:
        claim += f", and the mean price is at most {rounded_up(plan.after.cost_upper, 5)}"
    return (
        f"With {plan.confidence:.1%} confidence, {claim}. This is evidence about a model "
        f"and no proof, from {counted(plan.after.runs, 'run')} that the search never saw."
    )


def starts_covered(plan: SimulatedProposal) -> str:
    """Under `within`: the start that was simulated, and any others that can be no worse."""
    model, start, _ = plan._setup
    state = "infectious" if model.latent.mean else "infected"
    when = "at the start of day 0" if model.timetable else "at first"
    said = f"if {everyone(start)} is {state} {when}"
    if not _holds_for_any_start(plan):
        return said
    if len(start.immune):
        return f"{said}, and so from any start with the same people immune"
    return f"{said}, and so from any start"


def _holds_for_any_start(plan: SimulatedProposal) -> bool:
    """Markov SIS is monotone if more cases never infect less."""
    model = plan._setup.model
    exponential = model.infectious.sd == model.infectious.mean
    markov = exponential and not model.latent.mean and not model.immunity.mean
    sizes = set(plan.hypergraph.sizes.tolist())
    factors = (model.rule.factors(size) for size in sizes if size > 1)
    alike = model.people.infectivity is None and model.timetable is None
    alike &= not (model.policy.responses or plan.policy)  # More cases set off more of those.
    return markov and alike and all((f[1:] >= f[:-1]).all() for f in factors)


def obstacles(plan: SimulatedProposal) -> list[str]:
    """Why the goal may be out of reach, or what to try."""
    model, start, t_max = plan._setup
    if not plan._can_change:
        cure = "Fix less, or allow other measures."
        if plan.pools == SECTIONS:
            cure += (
                " People move only between sections of one course, unless --pools says otherwise."
            )
        return [f"The measures and what is fixed leave nothing to change. {cure}"]
    first_cases = plan._setup.first_cases
    unseen = 0 if model.present is None else model.present.past_mean - len(model.present.immune)
    at_risk = len(start.candidates) - first_cases - unseen
    # Each of them is infected from outside with chance 1 − exp(−rate × time).
    exposure = model.disease.outside * min(plan._setup.span, 1e300)
    unavoidable = first_cases - at_risk * math.expm1(-exposure)
    immunizing = any(measure.for_people for measure in plan.measures) or model.policy.responses
    if (
        plan.goal == "max_cases"
        and plan.chance is None
        and unavoidable >= plan.limit
        and not immunizing
        and model.people.susceptibility is None
    ):
        return [
            f"First cases and those from outside alone come to about {unavoidable:,.1f}, "
            "which no change to the groups prevents."
        ]
    if plan.goal == "max_cases" and first_cases >= plan.limit:
        return [
            f"The start alone has {counted(round(first_cases), 'case')}, which no measure "
            "prevents. Ease the goal."
        ]
    recovered = _chance_to_recover(model.infectious, t_max) ** start.cases
    if plan.goal == "within" and recovered < ENDED_SHARE:
        return [
            f"Even if nobody passed it on, only {ended_figure(recovered)} of outbreaks would end "
            "in time. Allow longer."
        ]
    return ["Ease the goal, fix less, or allow more measures."]


def _chance_to_recover(infectious: Duration, time: float) -> float:
    if infectious.sd <= 1e-100 * infectious.mean:  # Fixed, or the shape would overflow.
        return float(infectious.mean <= time)
    shape = (infectious.mean / infectious.sd) ** 2
    return float(gammainc(shape, shape * time / infectious.mean))


def _doing(plan: SimulatedProposal, measure: Measure) -> str:
    said = measure.sentence(plan._setup.model)
    return f"{said}. It applies where {measure.where}." if measure.where else f"{said}."


def _costing(plan: SimulatedProposal, measure: Measure) -> str:
    a_unit = 1 if measure.price is None else measure.price
    if measure.has_running_price and measure.response == VACCINATE:
        return f"It costs {a_unit:g} per dose, and each member of a group gets one."
    if measure.has_running_price:
        unit = "start" if measure.per == "change" else measure.per
        if measure.response == TEST:
            unit = "test"
        elif measure.is_paid_by_the_hour:
            unit = "person-hour lost"
        return f"It costs {a_unit:g} per {unit}, averaged by the week."
    if measure.has_own_price:
        return f"It costs {a_unit:g} per {measure.per}."
    if plan.cost_hours and measure.hours_lost:
        return "It costs the person-hours lost."
    if measure.moves_people:
        return "It costs 1 per change."
    return "It costs 1 per change, or what a cost column says."
