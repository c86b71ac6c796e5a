"""A sweep on disk: sweep.json says what it is, and points/ has a file for each finished point."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec
from msgspec.structs import asdict, replace

import hyperspread
from hyperspread._support.files import atomic_write, check_writable
from hyperspread._support.plain_json import encode
from hyperspread.core.constraints import gather_constraints
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import fingerprint
from hyperspread.errors import HyperspreadWarning, InputError
from hyperspread.model.disease import OPTIONS, model_name
from hyperspread.model.people import BY_PERSON
from hyperspread.model.run_setup import T_MAX
from hyperspread.scenario.options import Values
from hyperspread.scenario.scenario import Scenario, options_of, rule_of
from hyperspread.studies.points import Grid, OutbreakPoint, Point, ResponsePoint

# Version 1 has no `resumed_by`, and only the settings of plain SIS. Version 2 has no responses.
FORMAT_VERSION = 3
TABLE, FIGURE = "sweep.csv", "sweep.png"

# What a setting means where it is not stored, as in version 1.
_DEFAULTS = {name: option.default for name, option in OPTIONS.items() if name not in ("r0", "beta")}
_DEFAULTS |= dict.fromkeys((*BY_PERSON, "time_unit", "initial_count", "large"))
_DEFAULTS |= {"gamma": 1.0, "model": "sis", "rule": "individual", "timetable": False, "r0": []}
_DEFAULTS |= {"initial": 1.0, "initial_time": 0.0, "t_max": T_MAX}
_OF_PLAIN_SIS = ("rho", "beta", "seed", "method", "gamma", "rule", "t_max", "runs", "initial")

_Stored = TypeVar("_Stored")


def settings_of(scenario: Scenario, grid: Grid) -> Values:
    """All that decides a sweep's results, beside the hypergraph, as JSON gives it back."""
    stated = options_of(scenario) | {
        "model": model_name(scenario.disease),
        "rule": repr(rule_of(scenario)),
    }
    if scenario.present is not None:
        stated["present"] = scenario.present.digest
    settings: Values = msgspec.json.decode(encode(_DEFAULTS | stated | asdict(grid)))
    return settings


def point_type_for(settings: Values) -> type[Point]:
    """Plain SIS keeps its released columns."""
    others = (name for name in settings if name not in _OF_PLAIN_SIS)
    is_plain = all(settings[name] == _DEFAULTS.get(name) for name in others)
    if settings.get("apply") or settings.get("symptoms"):
        return ResponsePoint
    return Point if is_plain else OutbreakPoint


class _Stamp(msgspec.Struct):
    format: Literal["hyperspread-sweep"]
    format_version: int


class _WithGrid(msgspec.Struct):
    settings: Grid


class _Handover(msgspec.Struct, frozen=True):
    """Another version went on with the sweep, when this many points were finished."""

    hyperspread: str
    points_finished: int


class Manifest(_Stamp):
    hyperspread: str
    hypergraph_sha256: str
    settings: Values
    resumed_by: tuple[_Handover, ...] = ()

    @property
    def versions(self) -> tuple[str, ...]:
        """The versions of hyperspread that worked on the sweep, in turn."""
        return (self.hyperspread, *(handover.hyperspread for handover in self.resumed_by))


class SweepFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._manifest_path = path / "sweep.json"

    def manifest(self) -> Manifest | None:
        if not self._manifest_path.is_file():
            return None
        if _load(self._manifest_path, _Stamp).format_version > FORMAT_VERSION:
            raise InputError(f"{self.path} was made by a later hyperspread. Upgrade to open it.")
        return _load(self._manifest_path, Manifest)

    def grid(self) -> Grid:
        return _load(self._manifest_path, _WithGrid).settings

    def claim(self, h: Hypergraph, settings: Values, more: Iterable[Any]) -> Manifest:
        """Start the folder, or make sure that it holds this very sweep.

        `more` are the arrays that the settings take from the hypergraph's attributes.
        """
        stored = self.manifest()
        digest = fingerprint(h, gather_constraints(h).fixed_memberships(h), *more)
        if stored is None:
            for name in (TABLE, FIGURE, "points"):
                if (self.path / name).exists():
                    raise InputError(f"{self.path} has a {name} but no sweep. Use a new folder.")
            version = hyperspread.__version__
            manifest = Manifest("hyperspread-sweep", FORMAT_VERSION, version, digest, settings)
            return self._store(manifest, overwrite=False)
        then = _DEFAULTS | stored.settings
        differing = [name for name in settings | then if settings.get(name) != then.get(name)]
        if digest != stored.hypergraph_sha256:
            differing.append("hypergraph")
        if differing:
            raise InputError(
                f"{self.path} holds a sweep with other settings ({', '.join(differing)}). "
                f"Use a new folder, or the settings in {self._manifest_path}."
            )
        check_writable(self.path / TABLE, overwrite=True)
        return stored

    def take_over(self, manifest: Manifest, points_finished: int) -> Manifest:
        """Before adding points to another version's sweep, record that and say so."""
        last = manifest.versions[-1]
        version = hyperspread.__version__
        if last == version:
            return manifest
        message = (
            f"{self.path} was last run by hyperspread {last}, and {version} goes on with it. The "
            "remaining points may differ from what that version would give; sweep.json records "
            "the change."
        )
        warnings.warn(message, HyperspreadWarning, stacklevel=3)
        handovers = (*manifest.resumed_by, _Handover(version, points_finished))
        manifest = replace(manifest, format_version=FORMAT_VERSION, resumed_by=handovers)
        return self._store(manifest, overwrite=True)

    def finished(self, manifest: Manifest) -> dict[int, Point]:
        point_type = point_type_for(manifest.settings)
        paths = {number: self._point_path(number) for number in range(len(self.grid()))}
        return {n: _load(path, point_type) for n, path in paths.items() if path.is_file()}

    def save(self, number: int, point: Point) -> None:
        with atomic_write(self._point_path(number), overwrite=True) as file:
            file.write(encode(point))

    def _store(self, manifest: Manifest, *, overwrite: bool) -> Manifest:
        with atomic_write(self._manifest_path, overwrite=overwrite) as file:
            file.write(encode(manifest))
        return manifest

    def _point_path(self, number: int) -> Path:
        return self.path / "points" / f"{number:06}.json"


def _load(path: Path, kind: type[_Stored]) -> _Stored:
    try:
        return msgspec.json.decode(path.read_bytes(), type=kind)
    except (OSError, ValueError, RecursionError, msgspec.DecodeError) as error:
        raise InputError(f"{path} is damaged ({error}). Remove it, or use a new folder.") from None
