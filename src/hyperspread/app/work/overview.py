"""Step 1: what was read, or why nothing was; and either way the columns, to correct them."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from hyperspread._support.text import printable
from hyperspread.app.corrections import Piece, described, in_pieces
from hyperspread.app.work.reading import USUAL_WEEKS, Place, kinds_in, place_of, without_folder
from hyperspread.app.work.task import Answer, Task
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import HyperspreadError, InputError
from hyperspread.findings.spread import kinds_of_group, over_meetings
from hyperspread.io.several import tables_in
from hyperspread.timetable.meetings import HOURS_A_DAY

_MOST_COLUMNS = 80
_EXAMPLES = 3
_GROUPS = 10
_LONGEST_TERM = 52  # In weeks.
_LARGE = 0.9  # By default a large group is among the largest tenth.


def overview(task: Task) -> Answer:
    """A fault of the files is part of the answer, since the columns are needed to put it right."""
    stated = task.form.timetable
    made = [(each.option, each.value) for each in stated.corrections]

    def worded(sentence: str) -> list[Piece]:
        return in_pieces(printable(without_folder(sentence)), made)

    answer: Answer = {"corrections": [described(*each) for each in made], "tables": []}
    try:
        for file in stated.files:
            answer["tables"] += tables_of(task.store.upload(file.id))
        place = place_of(stated, task.store.root)
    except HyperspreadError as error:
        return answer | {"fault": worded(str(error))}
    source = place.h.source
    assert source is not None
    guesses = place.guesses
    notes = [note for note in source.notes if note not in guesses]
    return (
        answer
        | _figures(place)
        | {
            "guesses": [worded(guess) for guess in guesses],
            "notes": [worded(note) for note in notes],
        }
    )


def _figures(place: Place) -> Answer:
    h = place.h
    weeks = math.ceil(place.timetable.period / 7)
    large = int(np.quantile(place.sizes, _LARGE, method="lower")) if len(place.sizes) else 2
    return {
        "people": h.num_nodes,
        "groups": h.num_edges,
        "largest": [_group(h, group) for group in np.argsort(-h.sizes, kind="stable")[:_GROUPS]],
        "hours": float(place.weekly_hours.sum()),
        "week": _week(place),
        "kinds": [
            {"label": printable(kind.label), "groups": int(kind.groups.sum())}
            for kind in kinds_of_group(h)
        ],
        "home": place.home or "",
        "possible_homes": [
            {"condition": printable(kind), "groups": count} for kind, count in kinds_in(h).items()
        ],
        "defaults": {
            "weeks": weeks if 2 < weeks <= _LONGEST_TERM else USUAL_WEEKS,
            "online_size": large,
            "rotate_size": large,
        },
    }


def _group(h: Hypergraph, group: int) -> dict[str, Any]:
    members = h.members[h.offsets[group] : h.offsets[group + 1]]
    return {
        "name": printable(h.edges[group]),
        "size": len(members),
        "members": [printable(person) for person in h.nodes.take(members[:_EXAMPLES])],
    }


def _week(place: Place) -> list[list[float]] | None:
    """By weekday and hour, the people who are in a group other than a home, on average."""
    if not place.timetable.is_weekly:
        return None
    present = over_meetings(place.weekly_hours, place.timetable)
    by_day: list[list[float]] = present.reshape(-1, HOURS_A_DAY).round(2).tolist()
    return by_day


def tables_of(path: Path) -> list[dict[str, Any]]:
    """Each table of an upload, with its headings and a few values under each."""
    try:
        tables = tables_in(path)
    except InputError:  # It is no table, which may be fine. If not, reading says so.
        return []
    return [
        {
            "name": printable(name),
            "rows": len(table.lines),
            "columns": [
                {
                    "heading": printable(heading),
                    "examples": [printable(value)[:40] for value in column.values[:_EXAMPLES]],
                }
                for heading, column in zip(
                    table.header[:_MOST_COLUMNS], table.columns, strict=False
                )
                if heading.isprintable() and heading.strip()
            ],
        }
        for name, table in tables.items()
    ]
