"""From the uploads and the corrections of step 1 to groups with their times."""

import contextlib
import re
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from hyperspread._support.arrays import Bools, Floats
from hyperspread._support.text import counted
from hyperspread.app import form
from hyperspread.app.corrections import OPTIONS, USES
from hyperspread.app.store import Store
from hyperspread.core.conditions import matching
from hyperspread.core.hypergraph import Hypergraph, evolve, guesses_behind
from hyperspread.errors import InputError
from hyperspread.io.reading import read
from hyperspread.timetable.calendar import stored_calendar, with_calendar
from hyperspread.timetable.columns import Sampler, column_flags, columns_of
from hyperspread.timetable.finding import find_timetable
from hyperspread.timetable.meetings import HOURS_A_DAY, Timetable
from hyperspread.timetable.stating import with_stated_calendar, with_stated_times

EXAMPLE = "example:college"
USUAL_WEEKS = 14
_LONGEST_PATTERN = 14  # In days. Some groups meet every other week.
_FOLDER = "timetable"  # A report takes its title from this.
_SCHOOL_DAY = "Mon-Fri 9:00-15:00"
_NIGHTS = "daily 18:00-8:00"
_HOME = re.compile(r"(?:flat|home|household|family|dorm|dormitory|apartment)s?", re.IGNORECASE)
_KIND = re.compile("component|kind|type", re.IGNORECASE)
_MOST_KINDS = 8


class Place(NamedTuple):
    """A school or workplace as it was read. `home` is the condition that picks its `homes`."""

    h: Hypergraph
    timetable: Timetable
    home: str | None
    homes: Bools
    time_unit: str | None

    @property
    def weekly_hours(self) -> Floats:
        """By group, its person-hours in an average week. Homes have none."""
        share = self.timetable.share_of_time(self.h.num_edges)
        hours: Floats = 7 * HOURS_A_DAY * share * self.h.sizes * ~self.homes
        return hours

    @property
    def guesses(self) -> list[str]:
        """About the files and their times."""
        return list(dict.fromkeys([*guesses_behind(self.h), *self.timetable.guesses]))

    @property
    def sizes(self) -> Floats:
        """Those of the groups that a measure can change."""
        return self.h.sizes[(self.weekly_hours > 0) & (self.h.sizes > 1)].astype(np.float64)


@lru_cache(maxsize=2)
def place_of(stated: form.Timetable, root: Path) -> Place:
    """It is kept, so that a change to another step does not read the files again."""
    options = _options(stated)
    # The calendar waits until the groups have their times.
    first_day = options.pop("first_day", None)
    holidays = options.pop("holidays", [])
    time_unit = options.pop("time_unit", None)
    h = _read_uploads(stated, options, Store(root)) if stated.files else read(EXAMPLE, **options)
    if h.sizes.max(initial=0) < 2:
        raise InputError(
            "No group has two or more people, so nothing can spread. Say below which column has "
            "the people and which the groups."
        )
    home = _likely_home(h) if stated.home is None else stated.home or None
    homes = matching(h, home, option="--home") if home else np.zeros(h.num_edges, dtype=np.bool_)
    columns = columns_of(h)
    has_times = columns.places_meetings or columns.stamp is not None
    # A column that looks like time must be explained, and never be covered by an assumption.
    is_timeless = not (has_times or column_flags(h.edge_attrs, Sampler.of(h.edge_attrs)))
    if home and (has_times or is_timeless):
        h = _with_times(h, _NIGHTS, home, "")
    if is_timeless:
        caution = " Someone in two groups then counts in both at once."
        h = _with_times(h, _SCHOOL_DAY, None, caution if h.degrees.max() > 1 else "")
    h = with_stated_calendar(h, None, (), options.get("date_order"))
    if first_day or holidays:
        h = _with_whole_term(h, first_day, holidays)
    timetable = find_timetable(h, True, time_unit)
    assert timetable is not None
    return Place(h, timetable, home, homes, time_unit)


def _with_whole_term(h: Hypergraph, first_day: str | None, holidays: list[str]) -> Hypergraph:
    """With these dates. If they break a weekly pattern, one pass is as long as a usual term.

    Otherwise it would end with the last week that is cut short, which would then stand for all
    weeks in the hours and the prices.
    """
    dated = with_stated_calendar(h, first_day, holidays, None)
    before, after = (find_timetable(each, True, None) for each in (h, dated))
    assert before is not None
    assert after is not None
    if after.calendar.repeats or before.period > _LONGEST_PATTERN:
        return dated
    whole_term = structs.replace(stored_calendar(dated), weeks=USUAL_WEEKS)
    return with_calendar(dated, whole_term)


def kinds_in(h: Hypergraph) -> dict[str, int]:
    """Conditions that may pick the homes, each with its number of groups."""
    kinds: dict[str, int] = {}
    for name in h.edge_attrs:
        counts = Counter(value for value in h.edge_attrs[name].tolist() if isinstance(value, str))
        is_kind = _KIND.search(name) or any(map(_HOME.fullmatch, counts))
        if is_kind and len(counts) <= _MOST_KINDS:
            kinds |= {f"{name}={value}": n for value, n in counts.items() if n < h.num_edges}
    return kinds


def _likely_home(h: Hypergraph) -> str | None:
    return next((kind for kind in kinds_in(h) if _HOME.fullmatch(kind.partition("=")[2])), None)


def _with_times(h: Hypergraph, when: str, where: str | None, caution: str) -> Hypergraph:
    """With these times for any groups that lack them, as a guess that every result repeats."""
    try:
        timed, _ = with_stated_times(h, [f"{when} where {where}" if where else when])
    except InputError:  # None lacks them.
        return h
    groups = counted(int(matching(h, where).sum()), "home") if where else "groups"
    guess = (
        f"No times were given for the {groups}, so they are taken to meet {when}.{caution} "
        "To change that, give --meets."
    )
    assert h.source is not None
    return evolve(timed, source=replace(h.source, guesses=(*h.source.guesses, guess)))


def _options(stated: form.Timetable) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for correction in stated.corrections:
        name = correction.option
        if OPTIONS[name].repeats:
            options.setdefault(name, []).append(correction.value)
        else:
            options[name] = name == "keep_inactive" or correction.value
    return options


def _read_uploads(stated: form.Timetable, options: dict[str, Any], store: Store) -> Hypergraph:
    """From a folder that has nothing else. Paths are relative, so no result shows where it was."""
    with tempfile.TemporaryDirectory(dir=store.root) as scratch, contextlib.chdir(scratch):
        Path(_FOLDER).mkdir()
        by_use: dict[str, list[str]] = {use: [] for use in USES}
        for file in stated.files:
            by_use[file.use].append(_copied(store.upload(file.id)))
        if len(by_use["main"]) > 1:
            raise InputError(f"Only one file can be the “{USES['main']}”.")
        if len(stated.files) == 1:
            with contextlib.chdir(_FOLDER):
                return read(store.upload(stated.files[0].id).name, **options)
        if not by_use["main"]:
            add, join = ([f"{_FOLDER}/{name}" for name in by_use[use]] for use in ("add", "join"))
            return read(_FOLDER, add=add, join=join, **options)
        with contextlib.chdir(_FOLDER):
            join = by_use["join"] + by_use["auto"]
            return read(by_use["main"][0], add=by_use["add"], join=join, **options)


def _copied(upload: Path) -> str:
    copy = Path(_FOLDER, upload.name)
    if upload.suffix.lower() == ".toml":
        raise InputError(
            f"{upload.name} is a scenario, which is for the command line. Remove it, and add the "
            "tables of who is in which group."
        )
    if copy.exists():
        raise InputError(f"Two files are called {upload.name}. Remove one.")
    shutil.copyfile(upload, copy)
    return upload.name


def without_folder(message: str) -> str:
    """A sentence of the library, without the folder that the user never saw."""
    message = re.sub(rf"\b{_FOLDER}[/\\]", "", message)
    return re.sub(rf"^{_FOLDER}: ", "Your files: ", message)
