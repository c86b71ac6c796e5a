"""The result of `simulate`: the figures of many runs, and what they show in plain words."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperspread._support.arrays import Floats, Ints, readonly
from hyperspread._support.ids import Ids
from hyperspread._support.result import Result
from hyperspread._support.text import counted
from hyperspread.core.rates import Beta
from hyperspread.core.rules import Rule
from hyperspread.model.disease import OPTIONS, Disease, Duration, model_name
from hyperspread.model.first_cases import EXPOSED, INFECTED, REMOVED, STATES, SUSCEPTIBLE, Start
from hyperspread.model.run_setup import Setup
from hyperspread.simulation.counts import counts_by_day, figures_of
from hyperspread.simulation.driver import Batch
from hyperspread.simulation.ledger import COUNTED

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


_LOW, _HIGH = 0.05, 0.95
COUNTED_IN_WORDS = ("known cases", "false positives", "tests", "person-hours lost", "closures")
_FIGURES = (
    *("infected_mean", "infected_sem", "prevalence", "survived", "outbreak_mean", "outbreak_sem"),
    *("outbreak_sd", "outbreak_low", "outbreak_median", "outbreak_high", "infections_mean"),
    *("large_outbreak_chance", "large_outbreak_size", "peak_mean", "peak_high", "peak_time"),
    *("outside_share", "runs", "seed", "guesses", "assumptions"),
)


class Curves:
    """The mean curves, and those of the first runs. What was not kept comes from running again."""

    def __init__(self, run_again: Callable[[int], Batch], usual: int, batch: Batch | None) -> None:
        self._run_again = run_again
        self.usual = usual
        self._batch = batch

    def _with(self, runs: int) -> Batch:
        if self._batch is None or len(self._batch.outcomes.curves) < runs:
            self._batch = self._run_again(runs)
        return self._batch

    def means(self) -> Floats:
        return readonly(self._with(self.usual).mean_curves)

    def of_first(self, runs: int) -> Ints:
        return readonly(self._with(runs).outcomes.curves[:runs])


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Runs of an epidemic. "Infected" means infectious, and "late" is the last tenth of the time.

    Attributes:
        model: Its name, such as "sis". `disease`, `rule`, `t_max` and `seed` are as they were run.
        beta: The rate of infection, also where it was found from an R₀.
        gamma: One over the mean infectious period.
        timetable: Whether groups met at their times. If so, times are in days.
        nodes: The ids, in the order of the arrays by node.
        times: At which the curves are observed.
        equilibria: Each run's late time average of the number infected, zero after extinction.
        extinction_times: By run, when its last case recovered; NaN if someone is ill at the end.
        outbreak_sizes: By run, the number of nodes that ever caught it, first cases included.
        infections: By run, the same with repeats. `outside_infections` of them came from outside.
        peaks: By run, the most that were infected at once; that was first so at `peak_times`.
        infected_probability: By node, the chance to be infected at a late time.
        ever_infected_probability: By node, the share of runs in which it caught it.
        prevalence: The late share infected of the nodes in a group of two or more.
        large_outbreak_size: From how many cases an outbreak counts as large.
        log: If asked for, a table of all infections: run, time, node, group, its `source` in
            that group, and its `origin`, which is "start", "group" or "outside". With symptoms or
            responses it also has `known_time` and `known_by`, and a row for each false positive.
        notes: How the input's meeting times and columns were used.
        guesses: What was assumed about the input unasked.
    """

    model: str
    disease: Disease
    rule: Rule
    beta: Beta
    gamma: float
    timetable: bool
    t_max: float
    seed: int
    nodes: Ids
    times: Floats
    equilibria: Floats
    extinction_times: Floats
    outbreak_sizes: Ints
    infections: Ints
    outside_infections: Ints
    peaks: Ints
    peak_times: Floats
    infected_probability: Floats
    ever_infected_probability: Floats
    prevalence: float
    large_outbreak_size: int
    log: pl.DataFrame | None
    notes: list[str]
    guesses: list[str]
    _counts: Floats  # By run, and by what is `COUNTED`.
    _curves: Curves
    _setup: Setup
    _threads: int

    @property
    def runs(self) -> int:
        """How many there were."""
        return len(self.equilibria)

    @property
    def infected(self) -> Ints:
        """By run and by point of `times`. With very many runs, asking does them again."""
        return self._curves.of_first(self.runs)

    @property
    def infected_mean(self) -> float:
        """The late number infected, averaged over the runs."""
        return float(self.equilibria.mean())

    @property
    def infected_sem(self) -> float:
        """The standard error of `infected_mean`; NaN for a single run."""
        return standard_error(self.equilibria)

    @property
    def survived(self) -> float:
        """The share of runs in which someone is exposed or infected at the end."""
        return float(np.isnan(self.extinction_times).mean())

    @property
    def outbreak_mean(self) -> float:
        """The mean of `outbreak_sizes`."""
        return float(self.outbreak_sizes.mean())

    @property
    def outbreak_sem(self) -> float:
        """The standard error of `outbreak_mean`."""
        return standard_error(self.outbreak_sizes)

    @property
    def outbreak_sd(self) -> float:
        """The standard deviation of `outbreak_sizes`."""
        return self.outbreak_sem * math.sqrt(self.runs)

    @property
    def outbreak_low(self) -> int:
        """At least nine runs in ten lie from this to `outbreak_high`."""
        return _quantile(self.outbreak_sizes, _LOW)

    @property
    def outbreak_median(self) -> int:
        """The median of `outbreak_sizes`."""
        return _quantile(self.outbreak_sizes, 0.5)

    @property
    def outbreak_high(self) -> int:
        """The size that at most one run in twenty exceeds."""
        return _quantile(self.outbreak_sizes, _HIGH)

    @property
    def infections_mean(self) -> float:
        """The mean of `infections`."""
        return float(self.infections.mean())

    @property
    def large_outbreak_chance(self) -> float:
        """The share of runs in which `large_outbreak_size` people or more caught it."""
        return float((self.outbreak_sizes >= self.large_outbreak_size).mean())

    @property
    def peak_mean(self) -> float:
        """The mean of `peaks`."""
        return float(self.peaks.mean())

    @property
    def peak_high(self) -> int:
        """The peak that at most one run in twenty exceeds."""
        return _quantile(self.peaks, _HIGH)

    @property
    def peak_time(self) -> float | None:
        """The median time of the peak in the large outbreaks; None if there was none."""
        times = self.peak_times[self.outbreak_sizes >= self.large_outbreak_size]
        return float(np.median(times)) if len(times) else None

    @property
    def outside_share(self) -> float:
        """The share of all infections, first cases included, that came from outside."""
        return float(self.outside_infections.sum() / max(self.infections.sum(), 1))

    @property
    def calendar(self) -> dict[str, Any] | None:
        """A timetable's `first_day`, and the `days`, `meetings` and `person_hours` of one pass."""
        return self._setup.calendar

    @property
    def message(self) -> str:
        """The outcome in plain words."""
        return " ".join(sentences(self))

    def plot(self, ax: Axes | None = None, *, states: bool = False) -> Axes:
        """Draw the mean number infected and the spread of the runs.

        Args:
            ax: Where to draw; by default in a new figure.
            states: Whether to draw the susceptible, exposed and immune too.

        Returns:
            The axes.
        """
        from hyperspread.plots.epidemics import plot_epidemic, plot_states

        if states:
            return plot_states(self.to_frame(), self.timetable, ax=ax)
        return plot_epidemic(self.to_frame(), self.timetable, ax=ax, label="Simulated")

    @property
    def assumptions(self) -> list[str]:
        """The figures of a named disease with their sources, and what the measures in force do."""
        return self._setup.assumptions()

    def day_frame(self) -> pl.DataFrame:
        """What responses found and cost, by day. Asking does the runs again.

        Returns:
            A row for each day from 0. For `known`, `false_positives`, `tests`, `lost_hours` and
            `closures`, it has the mean and the range of 90% of the runs.
        """
        return counts_by_day(self._setup, self.runs, self.seed, self._threads, self.times[-1])

    def to_dict(self) -> dict[str, Any]:
        """The figures and the settings, for JSON."""
        values = {name: getattr(self, name) for name in _FIGURES}
        return values | figures_of(self._counts) | settings_of(self._setup)

    def to_frame(self) -> pl.DataFrame:
        """The curves as a table.

        Returns:
            A row for each time: the mean number in each state, and for the infected the range of
            90% of the runs. That range is from the first runs, if there are very many.
        """
        import polars as pl

        means = self._curves.means()
        first_runs = self._curves.of_first(self._curves.usual)
        low, high = np.quantile(first_runs, [_LOW, _HIGH], axis=0)
        columns = {"time": self.times, "infected_mean": means[INFECTED]}
        others = {
            f"{STATES[state]}_mean": means[state] for state in (SUSCEPTIBLE, EXPOSED, REMOVED)
        }
        return pl.DataFrame(columns | {"infected_low": low, "infected_high": high} | others)

    def node_frame(self) -> pl.DataFrame:
        """A row for each node, with its two probabilities."""
        import polars as pl

        return pl.DataFrame(
            {
                "node": self.nodes.to_series("node"),
                "infected_probability": self.infected_probability,
                "ever_infected_probability": self.ever_infected_probability,
            }
        )


def settings_of(setup: Setup) -> dict[str, Any]:
    """What JSON repeats of a scenario: every option of the disease, with defaults filled in."""
    model = setup.model
    values = {name: getattr(model.disease, name) for name in OPTIONS} | {
        "model": model_name(model.disease),
        "beta": model.beta,
        "gamma": model.gamma,
        "infectious": model.infectious,
        "rule": repr(model.rule),
        "timetable": model.timetable is not None,
        "calendar": setup.calendar,
        "t_max": setup.t_max,
        "notes": setup.notes,
    }
    return {name: v._asdict() if isinstance(v, Duration) else v for name, v in values.items()}


def standard_error(values: Floats | Ints) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def _quantile(counts: Ints, share: float) -> int:
    return int(np.quantile(counts, share, method="inverted_cdf"))


def sentences(result: Simulation) -> list[str]:
    people = len(result.nodes)
    if result.peak_times.max() == 0 and result.peaks.min() == people:
        said = ["Everyone is infected at first."]
    else:
        said = [*_totals(result, people), _peak(result)]
    start = result._setup.start
    if len(start.immune) and start.cases == len(start.candidates) > 0:
        said.insert(0, f"{everyone(start).capitalize()} is infected at first.")
    if result.disease.outside:
        said.append(f"Of all infections, {percent(result.outside_share)} are caught outside.")
    said += _responses(result)
    if result.t_max < math.inf:
        said.append(_ending(result))
    return said


def cautions(setup: Setup, survived: float) -> list[str]:
    model = setup.model
    start = setup.start
    if model.immunity.mean == math.inf and start.cases == len(start.candidates) > 0:
        return [
            "Everyone starts infected, so SIR only decays. "
            "Try --initial-count 1 (initial_count=1 in Python)."
        ]
    if model.must_end and survived:
        return [
            f"t_max cuts the outbreak short in {percent(survived)} of the runs, so its "
            "full size may be larger. Raise --t-max, or give inf."
        ]
    return []


def everyone(start: Start) -> str:
    """In words, all who can be a first case."""
    if not len(start.immune):
        return "everyone"
    return f"everyone but the {counted(len(start.immune), 'who is', 'who are')} immune"


def percent(share: float) -> str:
    """Rounded, but never to none or all."""
    if 0 < share < 0.01:
        return "under 0.01%" if share < 0.0001 else f"{100 * share:.2g}%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _totals(result: Simulation, people: int) -> list[str]:
    when = "In all" if result.t_max == math.inf else f"By {_moment(result, result.t_max)}"
    if (present := result._setup.model.present) is not None:
        when += f", counting from those who are ill on day {present.time:g}"
    mean = result.outbreak_mean
    said = [
        f"{when}, {_amount(mean)} of the {people:,} people are infected on average "
        f"({percent(mean / people)}).",
    ]
    if result.runs > 1:
        said.append(
            f"Nine runs in ten have from {result.outbreak_low:,} to {result.outbreak_high:,}."
        )
    if result.infections_mean > mean:
        said.append(f"With repeats, there are {_amount(result.infections_mean)} infections.")
    chance = result.large_outbreak_chance
    size = result.large_outbreak_size
    share = percent(chance) if chance else "none"
    return [*said, f"A large outbreak, of {size:,} or more, comes in {share} of the runs."]


def _responses(result: Simulation) -> list[str]:
    figures = figures_of(result._counts)
    parts = []
    for name, words in zip(COUNTED, COUNTED_IN_WORDS, strict=True):
        mean, low, high = (figures[f"{name}_{suffix}"] for suffix in ("mean", "low", "high"))
        if 0 < mean < math.inf:
            spread = f" ({low:,.0f} to {high:,.0f})" if low < high else ""
            parts.append(f"{_amount(mean)} {words}{spread}")
    return [f"On average there are {', '.join(parts)}."] if parts else []


def _peak(result: Simulation) -> str:
    said = f"At the peak, {_amount(result.peak_mean)} are infectious at once on average"
    if not result.peak_time:
        return f"{said}."
    when = _moment(result, float(f"{result.peak_time:.3g}"))
    return f"{said}; a large outbreak peaks around {when}."


def _ending(result: Simulation) -> str:
    end = _moment(result, result.t_max)
    runs = counted(result.runs, "run")
    if not result.survived:
        return f"At {end}, nobody is ill in any of the {runs}."
    return f"At {end}, someone is still ill in {percent(result.survived)} of the {runs}."


def _moment(result: Simulation, time: float) -> str:
    return f"{'day' if result.timetable else 'time'} {time:,.6g}"


def _amount(mean: float) -> str:
    if mean >= 100:
        return f"{mean:,.0f}"
    return f"{mean:.1f}" if mean >= 1 else f"{mean:.2g}"
