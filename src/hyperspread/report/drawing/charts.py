"""The page's charts: what each price buys, outbreaks in time, and their sizes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hyperspread.findings.stages import LABELS, yardstick_for
from hyperspread.proposals.certified import CertifiedProposal
from hyperspread.proposals.simulated import SimulatedProposal, price_unit
from hyperspread.report.choices import Choice
from hyperspread.report.drawing.chart import Chart, Level, Line, Mark, axis, round_step
from hyperspread.simulation.results import Simulation

_STYLES = ("before", "after")
_MOST_POINTS = 400
_MOST_COLUMNS = 30
_MARGIN = 1.04  # Keeps the last point off the edge.


def frontier_chart(
    plan: SimulatedProposal, choices: Sequence[Choice], rules: Mapping[str, Choice]
) -> Chart:
    yardstick = yardstick_for(plan)
    goal = yardstick.goal
    every = [*choices, *rules.values()]
    unit = price_unit(plan)
    dearest = max(each.cost for each in every)
    prices = axis(f"Price, in {unit}" if unit else "Price", _MARGIN * dearest, flush=True)
    if yardstick.rising:
        outcomes = axis(yardstick.title, 1, "{:.0%}".format)
    else:
        outcomes = axis(yardstick.title, max(goal or 0, *(each.value for each in every)))
    chart = Chart(prices, outcomes)
    x, y = chart.x.place, chart.y.place
    curve = chart.points((each.cost for each in choices), (each.value for each in choices))
    by_rule = [
        Mark(rule.capitalize(), f"rule rule-{number}", x(each.cost), y(each.value))
        for number, (rule, each) in enumerate(rules.items())
    ]
    return chart._replace(
        lines=[Line("", "after", curve)],
        marks=_choosable(chart, choices, [each.cost for each in choices]) + by_rule,
        levels=[] if goal is None else [Level("Goal", "goal", y(goal))],
    )


def path_chart(plan: CertifiedProposal, choices: Sequence[Choice]) -> Chart:
    counts, ratios = zip(*plan.path, strict=True)
    chart = Chart(
        axis(plan._measure.wording.made, _MARGIN * counts[-1], least_step=1, flush=True),
        axis("Threshold ratio", _MARGIN * max(*ratios, 1), flush=True),
    )
    levels = [Level("Threshold", "goal", chart.y.place(1))]
    if plan.floor_ratio > 0:
        levels.append(Level("Floor", "floor", chart.y.place(plan.floor_ratio)))
    return chart._replace(
        lines=[Line("", "after", chart.points(counts, ratios))],
        marks=_choosable(chart, choices, [each.size for each in choices]),
        levels=levels,
    )


def time_chart(stages: Sequence[Simulation]) -> Chart:
    """The mean number infected, in a band that holds nine runs in ten."""
    end = max(map(_last_moment, stages))
    times = stages[0].times
    start = times[min(int(np.searchsorted(times, stages[0]._setup.model.begins)), len(times) - 2)]
    end = max(end, times[np.searchsorted(times, start) + 1])
    frames = [
        runs.to_frame().filter((start <= runs.times) & (runs.times <= end)) for runs in stages
    ]
    frames = [frame.gather_every(math.ceil(len(frame) / _MOST_POINTS)) for frame in frames]
    highest = max(f.select("infected_high", "infected_mean").to_numpy().max() for f in frames)
    chart = Chart(
        axis("Day" if stages[0].timetable else "Time", end, flush=True, start=start),
        axis("People infectious", min(settled_height(stages), highest)),
    )
    lines = []
    for frame, label, style in zip(frames, LABELS, _STYLES, strict=False):
        low, mean, high = (frame[f"infected_{part}"] for part in ("low", "mean", "high"))
        times = frame["time"].to_numpy()
        band = f"{chart.points(times, high)} {chart.points(times[::-1], low[::-1])}"
        legend = label if len(frames) > 1 else ""
        lines.append(Line(legend, style, chart.points(times, mean), band))
    return chart._replace(lines=lines)


def _last_moment(runs: Simulation) -> float:
    """Nothing is drawn after the last outbreak has ended."""
    over = not runs.survived and not runs.disease.outside
    ended = runs.extinction_times.max() if over else math.inf
    return float(runs.times[min(np.searchsorted(runs.times, ended), len(runs.times) - 1)])


def settled_height(stages: Sequence[Simulation]) -> float:
    """Where to end the axis if the start, with everyone infected, would flatten all the rest."""
    if stages[0].peak_times.any():
        return math.inf
    late = (runs.to_frame()["infected_high"].to_numpy()[len(runs.times) // 10 :] for runs in stages)
    return 1.6 * max(float(np.quantile(each, 0.9)) for each in late) or math.inf


def sizes_chart(runs: Simulation) -> Chart:
    """How often outbreaks of each size came."""
    width = max(round(round_step(max(runs.outbreak_sizes.max(), 1) / _MOST_COLUMNS)), 1)
    shares = np.bincount(runs.outbreak_sizes // width) / runs.runs
    chart = Chart(
        axis("People who catch it", width * len(shares), least_step=1),
        axis("Share of outbreaks", shares.max(), "{:.0%}".format, least_step=0.01),
    )
    x, y = chart.x.place, chart.y.place
    return chart._replace(
        columns=[(x(width * n), x(width), y(s)) for n, s in enumerate(shares) if s]
    )


def _choosable(chart: Chart, choices: Sequence[Choice], xs: Sequence[float]) -> list[Mark]:
    return [
        Mark(
            "",
            "point own" if each.own else "point",
            chart.x.place(x),
            chart.y.place(each.value),
            place,
        )
        for place, (each, x) in enumerate(zip(choices, xs, strict=True))
    ]
