"""Verdicts in plain words, for the terminal and the report alike."""

import math

from hyperspread._support.text import counted
from hyperspread.proposals.certified import CertifiedProposal, Stage
from hyperspread.proposals.proposal import Proposal
from hyperspread.spectrum.wording import SCALE, ratio
from hyperspread.timetable.stamps import stamp_column
from hyperspread.timetable.weekly import timetable_columns

_DOING = {
    "regroup": "regrouping",
    "close": "closing groups",
    "immunize": "immunizing",
    "split": "splitting groups",
    "protect": "protecting groups",
    "rotate": "rotating groups",
}


def amount(by: str, count: int) -> str:
    """'12 moves between groups', 'closing 3 groups', 'immunizing 1 person'."""
    if by == "regroup":
        return f"{counted(count, 'move')} between groups"
    if by == "immunize":
        return f"immunizing {counted(count, 'person', 'people')}"
    return _DOING[by].replace("groups", counted(count, "group"))


def practical_cautions(plan: Proposal) -> list[str]:
    """What stands in the way of carrying any plan out."""
    said = []
    if plan.course_changes or plan.new_clashes:
        said.append(
            f"This plan has {counted(plan.course_changes, 'move')} to another course or "
            f"component, and adds {counted(plan.new_clashes, 'clash', 'clashes')}. "
            "With --pools sections, there are none."
        )
    h = plan.original
    if (
        stamp_column(h)
        and not timetable_columns(h.edge_attrs)
        and set(plan.changes_by) - {"immunize"}
    ):
        said.append(
            "Each group here is one moment with a time stamp, and nobody can close or change such "
            "moments in advance. For a plan that can be carried out, act on people: --by immunize."
        )
    return said


def headline(plan: CertifiedProposal) -> str:
    if plan.verdict == "safe":
        return "An infection dies out here. Nothing needs to change."
    if plan.verdict == "extinguished":
        change = amount(plan.by, plan.changes)
        if plan.before.threshold_ratio_upper < 1:
            return (
                f"An infection dies out here, but slowly. After {change}, it does so in good time."
            )
        return f"An infection could persist here. After {change}, it is certain to die out."
    aim = "the safety margin" if plan.before.threshold_ratio_upper < 1 else "the guarantee"
    if plan.floor_ratio > plan.target_ratio:
        aim = "the safety margin" if plan.floor_ratio < 1 else aim
        allowed = "regrouping" if plan.by == "regroup" else f"allowed way of {_DOING[plan.by]}"
        return f"No {allowed} can give {aim}."
    within = "" if plan.budget is None else f" within {counted(plan.budget, 'change')}"
    return f"No way was found to give {aim} by {_DOING[plan.by]}{within}."


def explanation(plan: CertifiedProposal) -> list[str]:
    before, after = (ratio(stage.threshold_ratio_upper) for stage in (plan.before, plan.after))
    if plan.changes:
        said = [f"The threshold ratio goes from {before} to {after}. {SCALE}"]
    else:
        said = [f"The threshold ratio is {before}. {SCALE}"]
    if plan.after.threshold_ratio_upper < 1:
        time = extinction_time(plan.hypergraph.num_nodes, plan.after.threshold_ratio_upper)
        said.append(
            f"Even if everyone is infected at first, it ends on average within {time:,.0f} "
            "times the length of one illness."
        )
    if plan.verdict == "extinguished":
        said.append(_economy(plan))
    if plan.verdict == "unreachable":
        said += _way_out(plan)
    if plan.by == "protect":
        said.append(
            f"Protecting is assumed to lower a group's rate by {100 * (plan.effect or 0):g}%."
        )
    if plan.by == "split":
        said.append(
            "Splitting assumes that two people infect each other no faster in a smaller group."
        )
    if plan.before.simulation is not None:
        said.append(f"In simulation, {_simulated(plan.before)}")
        if plan.changes:
            said.append(f"With the plan, {_simulated(plan.after)}")
    if plan.verdict != "safe":
        said.append("For evidence in place of a proof, hyperspread plan often needs fewer changes.")
    return said


def cautions(plan: CertifiedProposal) -> list[str]:
    said = practical_cautions(plan)
    before, after = plan.before.simulation, plan.after.simulation
    if plan.changes and plan.after.threshold_ratio_upper >= 1:
        said.append("This plan stays above the threshold, so it guarantees nothing.")
        if before is None or after is None:
            said.append("A partial plan can raise the number infected, and it was not simulated.")
        elif (rise := after.infected_mean - before.infected_mean) > 0:
            noise = 2 * math.hypot(before.infected_sem, after.infected_sem)
            figures = f"from {before.infected_mean:,.1f} to {after.infected_mean:,.1f} infected"
            said.append(
                f"It raises prevalence, {figures}: it does more harm than good."
                if rise > noise
                else f"It may raise prevalence: {figures}, which more runs could confirm."
            )
    if plan.after.beta != plan.before.beta:
        said.append(
            "Groups shrank to sizes that have no rate, so the new hypergraph's weights are the "
            "rates themselves. Use it with beta 1."
        )
    return said


def extinction_time(nodes: int, upper_ratio: float) -> float:
    """The bound (1 + ln N)/(γ − λ), in units of 1/γ and rounded up."""
    return math.ceil((1 + math.log(nodes)) / (1 - upper_ratio))


def _economy(plan: CertifiedProposal) -> str:
    assert plan.lower_bound is not None
    if plan.cost <= plan.lower_bound:
        return f"No plan by {_DOING[plan.by]} can do it with less."
    if plan.cost == plan.changes:
        return (
            f"Any plan by {_DOING[plan.by]} needs at least {math.ceil(plan.lower_bound):,} changes."
        )
    return f"It costs {plan.cost:,.6g}; any such plan costs at least {plan.lower_bound:,.6g}."


def _way_out(plan: CertifiedProposal) -> list[str]:
    said = [f"The aim was {plan.target_ratio:.3g}."]
    if plan.floor_ratio > plan.target_ratio:
        said.append(
            f"However much is changed, the ratio stays at {ratio(plan.floor_ratio)} or more."
        )
    elif (
        plan.budget is not None
        and plan.lower_bound
        and plan.lower_bound > plan.cost == plan.changes
    ):
        said.append(f"Reaching it takes at least {math.ceil(plan.lower_bound):,} changes.")
    if not plan.changes:
        said.append("No partial plan is recommended, because one can spread the infection wider.")
    options = [amount(by, count) for by, count in plan.alternatives.items() if count is not None]
    if options:
        said.append(f"It can be done by {', or by '.join(options)}.")
    return said


def _simulated(stage: Stage) -> str:
    simulation = stage.simulation
    assert simulation is not None
    runs = counted(simulation.runs, "run")
    if not simulation.survived:
        return f"the infection dies out in all {runs}."
    return (
        f"the infection persists in {round(simulation.survived * simulation.runs):,} of {runs}, "
        f"with {simulation.infected_mean:,.1f} people infected on average."
    )
