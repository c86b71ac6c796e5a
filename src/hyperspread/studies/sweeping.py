"""`sweep`: the same measurements over a grid of ρ and β or R₀, saved as it goes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

import hyperspread
from hyperspread._support import checks, rng
from hyperspread._support.csv_text import frame_csv
from hyperspread._support.executors import run_tasks
from hyperspread._support.files import PathLike, atomic_write
from hyperspread._support.result import Result
from hyperspread.core.hypergraph import guesses_behind
from hyperspread.core.rates import Beta, group_rates
from hyperspread.core.rules import Rule
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.io.objects import HypergraphLike
from hyperspread.model.disease import Disease
from hyperspread.model.first_cases import Initial, default_count
from hyperspread.model.people import ByPerson, gather_people
from hyperspread.model.run_setup import RANDOM, Setup
from hyperspread.rewiring.towards_assortativity import METHODS
from hyperspread.scenario.scenario import Scenario, prepare, scenario_from_arguments, timetable_of
from hyperspread.simulation.driver import Simulator, check_room
from hyperspread.simulation.results import cautions
from hyperspread.spectrum.assortativity import dynamical_assortativity
from hyperspread.studies.points import Grid, Point, Subject
from hyperspread.studies.sweep_folder import FIGURE, TABLE, SweepFolder, point_type_for, settings_of
from hyperspread.timetable.finding import Time, in_days
from hyperspread.timetable.meetings import Timetable

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """The finished points of a sweep.

    Attributes:
        resumed: How many of them were found on disk.
        seed: The seed that gives the same points again.
        versions: The versions of hyperspread that made them, in turn.
        notes: How the input was used, as in `Simulation`. A folder does not store them.
        guesses: What was guessed while reading the input. Nor does it store these.
    """

    _points: tuple[Point, ...]
    resumed: int
    seed: int
    versions: tuple[str, ...]
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, folder: PathLike) -> Sweep:
        """Open a sweep folder, finished or not.

        Args:
            folder: What was given to `sweep` as `out`.

        Returns:
            The points that are finished.

        Raises:
            InputError: If the folder holds no sweep, a damaged one, or one of a later release.

        Example:
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     _ = sweep([[1, 2]], beta=[0.5, 2], runs=0, out=folder)
            ...     Sweep.load(folder).resumed
            2
        """
        store = SweepFolder(Path(folder))
        if (manifest := store.manifest()) is None:
            raise InputError(f"{folder} has no sweep.json. Give the folder that a sweep wrote.")
        points = store.finished(manifest)
        return cls(tuple(points.values()), len(points), store.grid().seed, manifest.versions)

    def to_dict(self) -> dict[str, Any]:
        """The attributes and the `rows` as plain values, under the command line's JSON keys."""
        return {
            "points": len(self._points),
            "resumed": self.resumed,
            "seed": self.seed,
            "versions": list(self.versions),
            "rows": [msgspec.structs.asdict(point) for point in self._points],
            "notes": self.notes,
            "guesses": self.guesses,
        }

    def to_frame(self) -> pl.DataFrame:
        """A row for each point, with the columns of sweep.csv."""
        import polars as pl

        columns = zip(*map(msgspec.structs.astuple, self._points), strict=True)
        names = self._points[0].__struct_fields__ if self._points else ()
        named = dict(zip(names, columns, strict=False))
        return pl.DataFrame(named, strict=False)

    def plot(self) -> Figure:
        """λ against ρ, and the threshold ratio and prevalence against what was swept."""
        from hyperspread.plots.sweep import sweep_figure

        return sweep_figure(self.to_frame())


def sweep(
    h: HypergraphLike | Scenario,
    *,
    rho: Iterable[float] | None = None,
    beta: Beta | Iterable[Beta] | None = None,
    r0: float | Iterable[float] | None = None,
    disease: Disease | None = None,
    out: PathLike | None = None,
    method: str = "adaptive",
    gamma: float | None = None,
    rule: Rule | str | None = None,
    timetable: bool | None = None,
    time_unit: str | None = None,
    susceptibility: ByPerson | None = None,
    infectivity: ByPerson | None = None,
    immune: ByPerson | None = None,
    initial: Initial | None = None,
    initial_count: int | None = None,
    initial_time: Time | None = None,
    t_max: Time | None = None,
    runs: int = 100,
    large: int | None = None,
    seed: rng.Seed = None,
    threads: int | None = None,
    executor: Any = None,
) -> Sweep:
    """Rewire `h` to each ρ, and simulate at each β or R₀. Either axis may be left out.

    Args:
        h: A `Scenario`, or the groups for one. Any of the arguments that it has too, if given,
            takes the place of its own.
        rho: The values of ρ to rewire to.
        beta: The values of β, each alone or by size. By default the disease's own.
        r0: The values of R₀, instead.
        out: A folder that gets each point as it ends, then sweep.csv and sweep.png. The same call
            resumes there, with the folder's seed if none is given.
        method: As in `rewire_to_assortativity`.
        disease: As in `Scenario`.
        gamma: As in `Disease`.
        rule: As in `Scenario`.
        timetable: As in `Scenario`.
        time_unit: As in `Scenario`.
        susceptibility: As in `Scenario`.
        infectivity: As in `Scenario`.
        immune: As in `Scenario`.
        initial: As in `Scenario`.
        initial_count: As in `Scenario`.
        initial_time: As in `Scenario`.
        t_max: As in `Scenario`.
        runs: How many outbreaks to simulate at each point; 0 for none.
        large: As in `simulate`.
        seed: It fixes every point, on any `threads` or `executor`.
        threads: By default one for each core.
        executor: A Dask client or a `concurrent.futures` executor, to run on in their place.

    Returns:
        A row for each point.

    Raises:
        InputError: If there is no axis, the scenario cannot be run, or `out` holds another sweep.
        HyperspreadError: If the workers are lost. The same call then resumes.

    Example:
        >>> sweep([[1, 2]], beta=[0.5, 2], runs=0).to_frame()["threshold_ratio"].round(6).to_list()
        [0.5, 2.0]
    """
    scenario = scenario_from_arguments(h, locals() | {"beta": None, "r0": None})
    if beta is None and r0 is None:
        beta = scenario.disease.beta
        r0 = scenario.disease.r0
    if beta is not None and r0 is not None:
        raise InputError("Give --r0 or --beta, not both: each sets the other.")
    if rho is None and beta is None and r0 is None:
        raise InputError("Give rho, beta or r0 to sweep over.")
    folder = None if out is None else SweepFolder(Path(out))
    if seed is None and folder is not None and folder.manifest() is not None:
        seed = folder.grid().seed
    grid = Grid(
        rho=tuple(r if rho is None else checks.number("rho", r) for r in _axis("rho", rho)),
        beta=tuple(b if beta is None else _checked_beta(b) for b in _axis("beta", beta)),
        r0=() if r0 is None else tuple(checks.number("r0", r, least=0) for r in _axis("r0", r0)),
        seed=rng.resolve_seed(seed),
        method=checks.choice("method", method, METHODS),
        runs=checks.integer("runs", runs, least=0, most=2**31),
        large=None if large is None else checks.integer("large", large, least=1),
    )
    meetings = timetable_of(scenario)
    scenario = _held_fixed(scenario, meetings, by_r0=r0 is not None)
    settings = settings_of(scenario, grid)
    subject = Subject(scenario, grid, meetings, point_type_for(settings))
    setup = _check_before_starting(subject, threads)

    points: dict[int, Point] = {}
    versions: tuple[str, ...] = (hyperspread.__version__,)
    if folder is not None:
        manifest = folder.claim(scenario.hypergraph, settings, _from_attributes(scenario, meetings))
        points = folder.finished(manifest)
        if len(points) < len(grid):
            manifest = folder.take_over(manifest, len(points))
        versions = manifest.versions
    missing = [number for number in range(len(grid)) if number not in points]

    def collect(number: int, point: Point) -> None:
        points[number] = point
        if folder is not None:
            folder.save(number, point)

    run_tasks(
        Subject.point, subject, missing, collect, "Sweeping", executor=executor, threads=threads
    )
    ordered = tuple(points[number] for number in range(len(grid)))
    notes = [] if setup is None else setup.notes
    guesses = guesses_behind(scenario.hypergraph) if setup is None else setup.guesses
    result = Sweep(ordered, len(grid) - len(missing), grid.seed, versions, notes, guesses)
    if folder is not None:
        _publish(result, folder.path, fresh=bool(missing))
    if setup is not None and runs:
        for caution in cautions(setup, max(point.survived or 0 for point in ordered)):
            warnings.warn(caution, HyperspreadWarning, stacklevel=2)
    return result


def _axis(name: str, values: Any) -> list[Any]:
    """One value or several, as a list. A mapping is one value: β by size."""
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        return [values]
    listed = list(values)
    if not listed:
        raise InputError(f"{name} has no values. Give at least one.")
    return listed


def _held_fixed(scenario: Scenario, meetings: Timetable | None, *, by_r0: bool) -> Scenario:
    """Without a rate, and with its start and end in numbers, as a folder stores them."""
    changes: dict[str, Any] = {
        "disease": replace(scenario.disease, beta=None, r0=None, rate_draws=None)
    }
    if all(each is None for each in (scenario.initial, scenario.initial_count, scenario.present)):
        changes["initial_count"] = default_count(scenario.disease.outside, by_r0=by_r0)
    if scenario.initial_time != RANDOM:
        days = in_days("initial_time", scenario.initial_time, meetings, also=RANDOM)
        changes["initial_time"] = checks.number("initial_time", days)
    if scenario.t_max is not None:
        days = in_days("t_max", scenario.t_max, meetings)
        changes["t_max"] = days if days == math.inf else checks.positive("t_max", days)
    return replace(scenario, **changes)


def _from_attributes(scenario: Scenario, meetings: Timetable | None) -> list[Any]:
    """The arrays that the scenario takes from the hypergraph's attributes."""
    people = gather_people(
        scenario.hypergraph, scenario.susceptibility, scenario.infectivity, scenario.immune
    )
    arrays: list[Any] = [values for values in people if values is not None]
    if meetings is not None:
        arrays += [meetings.groups, meetings.starts, meetings.ends, meetings.held]
    return arrays


def _check_before_starting(subject: Subject, threads: int | None) -> Setup | None:
    """So that bad settings do not claim a folder. Returns the most infectious set-up, if any."""
    h = subject.scenario.hypergraph
    grid = subject.grid
    checks.threads(threads)
    checks.integer("The number of points", len(grid), most=10**6)
    check_room(grid.runs, 2)
    if grid.rho[0] is not None:
        dynamical_assortativity(h)
    strengths = grid.r0 or [
        _strength(subject.scenario, beta) for beta in grid.beta if beta is not None
    ]
    if not strengths:
        return None
    setup = prepare(subject.at_rate(strengths.index(max(strengths))), subject.timetable)
    return Simulator(setup).setup


def _checked_beta(beta: Beta) -> Any:
    return Disease(beta=beta).beta


def _strength(scenario: Scenario, beta: Beta) -> float:
    if isinstance(beta, Mapping) and any(isinstance(key, str) for key in beta):
        return sum(beta.values())
    by_size = 1.0 if scenario.disease.rates_by else beta
    return float(group_rates(scenario.hypergraph, by_size).sum())


def _publish(result: Sweep, folder: Path, *, fresh: bool) -> None:
    from hyperspread.plots.canvas import rendered
    from hyperspread.plots.sweep import sweep_figure

    frame = result.to_frame()
    makers: dict[str, Callable[[], bytes]] = {
        TABLE: lambda: frame_csv(frame),
        FIGURE: lambda: rendered(sweep_figure(frame, pyplot=False), "png"),
    }
    for name, make in makers.items():
        if fresh or not (folder / name).exists():
            with atomic_write(folder / name, overwrite=True) as file:
                file.write(make())
