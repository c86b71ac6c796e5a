"""`Scenario`: who meets, the disease, the people, the start and end, and the measures in force.

A scenario holds what the user stated, as they stated it. `prepare` works it out into the `Setup`
that is simulated: β from R₀, days from dates, and the groups as the measures leave them.
"""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperspread._support.between import Between
from hyperspread._support.files import PathLike, write_together
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.rules import Rule, as_rule
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.interventions.in_force import with_measures
from hyperspread.interventions.measure import Measure, as_measure, measure_text
from hyperspread.io.formats.hif import hif_blocks
from hyperspread.io.objects import HypergraphLike, as_hypergraph
from hyperspread.io.reading import read
from hyperspread.io.selection import select
from hyperspread.model.disease import OPTIONS, Disease, combined, overridden_disease, stated_options
from hyperspread.model.first_cases import INFECTED, STATES, Initial, named_states
from hyperspread.model.people import BY_PERSON, ByPerson, gather_people, values_by_person
from hyperspread.model.present import FILE_NAME, Present, read_present
from hyperspread.model.run_setup import Setup, require_meetings, set_up
from hyperspread.model.transmission import build_model
from hyperspread.scenario import options
from hyperspread.scenario.file import read_options, toml_of
from hyperspread.scenario.options import Values, overridden, picked
from hyperspread.timetable.finding import Time, find_timetable
from hyperspread.timetable.meetings import Timetable


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """All that decides what an epidemic looks like. This project's extension.

    `simulate`, `plan` and `sweep` take one in place of a hypergraph. It cannot change:
    `dataclasses.replace` gives one that differs.

    Args:
        hypergraph: Who meets whom: a `Hypergraph`, or whatever `as_hypergraph` takes.
        disease: What spreads, or its name. It needs `r0` or `beta`, unless a sweep gives those.
        rule: How a group's risk grows with its cases: a `Rule`, or its spelling. By default
            "mass-action" for a named disease, and otherwise "individual".
        timetable: Whether groups transmit only while they meet. Time is then in days.
        time_unit: Of time stamps, from "milliseconds" to "days". By default seconds.
        susceptibility: A factor on each person's rate of being infected: an attribute's name,
            values by id, or a value for each node.
        infectivity: The same for the rate at which they infect.
        immune: The same for whether they are immune at the start.
        initial: The share of all nodes infected at first, drawn anew for each run; their ids;
            a mask; or "S", "E", "I" or "R" by id. By default everyone; but nobody if cases come
            from outside, and otherwise one case if the disease is given by its R₀.
        initial_count: A number of nodes, instead.
        initial_time: When they fall ill; or "random", for any time of the timetable.
        present: In place of those three: where a list of cases ends, as `fit` draws it; or the
            path of its present.npz.
        t_max: When runs end: by default 300, and `math.inf` for the end of the outbreak. Under a
            timetable with dates, this and `initial_time` may be a date, which stands for 00:00.
        apply: The measures in force, or their spellings. They stack. An R₀ is that without them.
        home: Which groups never close, and are attended by those who are away: "kind=flat".

    Raises:
        InputError: If an argument is of the wrong kind. Whether they fit each other and the
            groups shows when the scenario is run.

    Example:
        >>> import hyperspread as hs
        >>> flu = hs.Disease.named("flu", outside=0.0002)
        >>> term = hs.Scenario(hs.read("example:college"), disease=flu, timetable=True, t_max=98)
        >>> hs.simulate(term, runs=10).t_max
        98.0
    """

    if TYPE_CHECKING:  # It takes more types than it keeps.

        def __init__(self, hypergraph: HypergraphLike, **options: Any) -> None: ...

    hypergraph: Hypergraph
    _: KW_ONLY
    disease: Disease = Disease()
    rule: Rule | None = None
    timetable: bool = False
    time_unit: str | None = None
    susceptibility: ByPerson | None = None
    infectivity: ByPerson | None = None
    immune: ByPerson | None = None
    initial: Initial | None = None
    initial_count: int | None = None
    initial_time: Time = 0.0
    present: Present | None = None
    t_max: Time | None = None
    apply: tuple[Measure, ...] = ()
    home: str | None = None

    def __post_init__(self) -> None:
        is_one = isinstance(self.apply, str) or not isinstance(self.apply, Iterable)
        measures: Any = [self.apply] if is_one else self.apply
        kept = {
            "hypergraph": as_hypergraph(self.hypergraph),
            "disease": combined(self.disease, {}),
            "rule": None if self.rule is None else as_rule(self.rule),
            "apply": tuple(as_measure(each, "apply") for each in measures),
            "present": _as_present(self.present),
        }
        for name in (*BY_PERSON, "initial"):  # So that a later change to them does not reach it.
            value = getattr(self, name)
            kept[name] = tuple(value) if isinstance(value, Iterator | list) else copy.copy(value)
        for name, value in kept.items():
            object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return self.hypergraph == other.hypergraph and options_of(self) == options_of(other)

    def __repr__(self) -> str:
        stated = "".join(f", {name}={value!r}" for name, value in _stated(self).items())
        return f"Scenario({self.hypergraph!r}{stated})"

    @classmethod
    def load(cls, path: PathLike) -> Scenario:
        """Open a scenario file, and read the input that it names.

        Args:
            path: The TOML file. Its keys for one command, such as `seed`, are passed over.

        Returns:
            The scenario.

        Raises:
            InputError: If a key is unknown or a value bad. The message names it.

        Example:
            >>> path = getfixture("tmp_path") / "flu.toml"
            >>> _ = path.write_text('input = "example:school"' + chr(10) + "r0 = 1.5")
            >>> Scenario.load(path).disease
            Disease(r0=1.5)
        """
        values = read_options(Path(path))
        if "input" not in values:
            raise InputError(f'{path} names no input. Add a line like input = "roster.csv".')
        return scenario_from_options(selected(read_input(values), values), values)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a scenario file, and beside it the groups, as NAME.hif.json.

        If it has a `present`, that is written too, as NAME.present.npz.

        Args:
            path: The TOML file, NAME.toml.
            overwrite: Whether files that exist may be replaced.

        Raises:
            InputError: If either file exists or cannot be written. Then neither is changed.

        Example:
            >>> path = getfixture("tmp_path") / "pair.toml"
            >>> pair = Scenario([[1, 2]], disease=Disease(beta=0.5), t_max=10)
            >>> pair.save(path)
            >>> Scenario.load(path) == pair
            True
        """
        path = Path(path)
        files = files_of(self, f"{path.stem}.hif.json", f"{path.stem}.{FILE_NAME}", path.name)
        write_together(path.parent, files, overwrite=overwrite)


def files_of(
    scenario: Scenario, groups: str, present: str, toml: str, **more: Any
) -> dict[str, bytes]:
    """By these names, the files that hold a scenario. `more` are further keys for the last."""
    files = {groups: b"".join(hif_blocks(scenario.hypergraph))}
    values = {"input": groups} | options_of(scenario) | more
    if scenario.present is not None:
        files[present] = scenario.present.stored
        values["present"] = present
    return files | {toml: toml_of(values)}


def _as_present(given: object) -> Present | None:
    if isinstance(given, str | os.PathLike):
        return read_present(Path(given))
    if not isinstance(given, Present | None):
        raise InputError(f"present must be the path of a present.npz, not {given!r}.")
    return given


def scenario_from_arguments(h: HypergraphLike | Scenario, arguments: Mapping[str, Any]) -> Scenario:
    """For a function that takes a scenario's fields as arguments too. Any given override it."""
    given = picked(arguments, (each.name for each in fields(Scenario)))
    of_disease = picked(arguments, OPTIONS)
    if not isinstance(h, Scenario):
        return Scenario(h, **given | {"disease": combined(given.get("disease"), of_disease)})
    if "disease" in given:
        disease = combined(given["disease"], of_disease)
    else:
        disease = overridden_disease(h.disease, of_disease)
    return Scenario(h.hypergraph, **overridden(_stated(h), given) | {"disease": disease})


def read_input(values: Mapping[str, Any]) -> Hypergraph:
    """The whole of the input that some options name."""
    return read(values["input"], **picked(values, options.READING))


def selected(h: Hypergraph, values: Mapping[str, Any]) -> Hypergraph:
    """The part of it that they ask for."""
    chosen = picked(values, options.SELECTING)
    return select(h, sizes=chosen.pop("size", None) or None, **chosen)


def scenario_from_options(h: Hypergraph, values: Mapping[str, Any]) -> Scenario:
    """From flags or the keys of a file, where people are named by the text of their ids."""
    given = picked(values, options.CIRCUMSTANCES)
    if isinstance(given.get("initial"), Mapping):
        given["initial"] = {_id_of(h, node): state for node, state in given["initial"].items()}
    if named := given.pop("initial_node", None):
        if given.get("initial", 1) != 1 or "initial_count" in given:
            raise InputError("Give one of --initial, --initial-count and --initial-node.")
        given["initial"] = [_id_of(h, node) for node in named]
    return Scenario(h, disease=disease_from_options(values), **given)


def disease_from_options(values: Mapping[str, Any]) -> Disease:
    for name in ("beta", "r0"):
        if isinstance(values.get(name), list):
            raise InputError(f"{name} has several values, which only sweep takes. Give one.")
    return combined(values.get("disease"), picked(values, OPTIONS))


def options_of(scenario: Scenario) -> Values:
    """The inverse of `scenario_from_options`: all that is not at its default, in plain types."""
    h = scenario.hypergraph
    values = _stated(scenario)
    values |= stated_options(values.pop("disease", scenario.disease))
    if scenario.disease._name is not None:
        values["disease"] = scenario.disease._name
    if scenario.present is not None:  # Whoever stores it puts its file's name here.
        values["present"] = scenario.present.digest
    if "rule" in values:
        values["rule"] = repr(scenario.rule)
    if "apply" in values:
        values["apply"] = [measure_text(measure) for measure in scenario.apply]
    for name, given in picked(values, BY_PERSON).items():
        if not isinstance(given, str):
            values[name] = values_by_person(h, given, name).tolist()
    if isinstance(scenario.initial, Iterable):
        del values["initial"]
        values |= _named_start(h, scenario.initial)
    return {name: _builtin(value) for name, value in values.items()}


def rule_of(scenario: Scenario) -> Rule:
    if scenario.rule is not None:
        return scenario.rule
    return Rule.individual() if scenario.disease._name is None else as_rule("mass-action")


def timetable_of(scenario: Scenario) -> Timetable | None:
    return find_timetable(scenario.hypergraph, scenario.timetable, scenario.time_unit)


def prepare(
    scenario: Scenario,
    timetable: Timetable | None,
    *,
    checked: bool = True,
    offered: Sequence[Measure] = (),
) -> Setup:
    """Work a scenario out. Its timetable is passed in, since callers may need it first."""
    h = scenario.hypergraph
    people = gather_people(h, scenario.susceptibility, scenario.infectivity, scenario.immune)
    model = build_model(h, scenario.disease, rule_of(scenario), people, timetable)
    model = replace(model, present=scenario.present)
    setup = set_up(
        model, scenario.t_max, scenario.initial, scenario.initial_count, scenario.initial_time
    )
    if checked:  # Stop or warn where the scenario is likely not what was meant.
        require_meetings(setup)
        _warn_of_default_rule(scenario)
    return with_measures(setup, scenario.apply, scenario.home, offered=offered)


def _warn_of_default_rule(scenario: Scenario) -> None:
    """Whoever gives an R₀ or real meetings expects each case to add to the risk."""
    is_default = scenario.rule is None and scenario.disease._name is None
    is_practical = scenario.disease.r0 is not None or scenario.timetable
    if is_default and is_practical and scenario.hypergraph.sizes.max(initial=0) > 2:
        warnings.warn(
            "Under the default rule, a group with many cases is no riskier than a group with one. "
            "That can understate an outbreak many times over. Give --rule mass-action, or "
            "--rule individual if you mean the default.",
            HyperspreadWarning,
            stacklevel=4,
        )


def _stated(scenario: Scenario) -> Values:
    """The fields that are not at their default, besides the hypergraph."""
    stated = {}
    for field in fields(scenario)[1:]:
        value = getattr(scenario, field.name)
        is_default = value is None if field.default is None else value == field.default
        if not is_default:
            stated[field.name] = value
    return stated


def _named_start(h: Hypergraph, initial: Initial) -> Values:
    places, states = named_states(h, initial)
    ids = [node if type(node) is int else str(node) for node in h.nodes.take(places)]
    if not ids:
        return {"initial_count": 0}
    if (states == INFECTED).all():
        return {"initial_node": ids}
    return {"initial": {str(node): STATES[state] for node, state in zip(ids, states, strict=True)}}


def _id_of(h: Hypergraph, node: str | int) -> Hashable:
    return node if node in h.nodes else h.nodes.from_text(str(node))


def _builtin(value: object) -> object:
    if isinstance(value, Between):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value
