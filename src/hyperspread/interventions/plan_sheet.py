"""The cells of plan.csv, which each measure fills in and reads back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.ids import Ids
from hyperspread._support.text import guard_cell
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.tables.cells import Cells, split, tidy
from hyperspread.io.tables.decoding import load_text
from hyperspread.io.tables.separators import find_separator
from hyperspread.io.tables.values import as_amounts


class Rows(NamedTuple):
    """One measure's rows. People and groups are positions, and a column left out is blank."""

    costs: Floats
    people: Ints | None = None
    groups: Ints | None = None
    to_groups: Ints | None = None
    to_halves: list[str] | None = None  # In place of `to_groups`: the ids of new groups,
    halves_in_words: list[str] | None = None  # and what the report calls them.
    weeks: list[str] | None = None


@dataclass(frozen=True)
class PlanSheet:
    """Some rows of a plan.csv, for the hypergraph that the plan was made for."""

    h: Hypergraph
    reading: Reading
    separator: str
    header: list[str]
    body: Cells
    rows: Ints

    @classmethod
    def read(cls, h: Hypergraph, path: Path) -> PlanSheet:
        reading = Reading(str(path))
        data, separator, _ = find_separator(load_text(path, reading), reading)
        cells = split(data, separator, reading, comments=False)
        header = cells.row(0) if len(cells) else []
        if not {"action", "person", "group", "to_group"} <= set(header):
            raise reading.error("a plan has the columns action, person, group and to_group.")
        body = cells.rows(1)
        return cls(h, reading, separator, header, body, np.arange(len(body)))

    def take(self, rows: list[int]) -> PlanSheet:
        return replace(self, rows=self.rows[rows])

    def texts(self, heading: str) -> NDArray[Any]:
        return self.body.column(self.header.index(heading)).expand()[self.rows]

    def effects(self) -> list[float | None]:
        if "effect" not in self.header:
            return [None] * len(self.rows)
        column = self.body.column(self.header.index("effect")).take(slice(None))
        amounts = as_amounts(column, self.body.lines, self.separator, self.reading, "effect")
        return [None if np.isnan(amount) else amount for amount in amounts[self.rows].tolist()]

    def positions(self, heading: str) -> Ints:
        """Of the people or groups that a column names."""
        ids = spelled(self.h.nodes if heading == "person" else self.h.edges)
        known = {tidy(guard_cell(str(item))): place for place, item in enumerate(ids)}
        texts = self.texts(heading)
        for row, text in enumerate(texts):
            if text not in known:
                raise self.error(f"{heading} {text!r} is not in the hypergraph. Correct it.", row)
        return np.array([known[text] for text in texts], dtype=np.int64)

    def refuse(self, wrong: NDArray[np.bool_], complaint: str) -> None:
        """Stop at the first row that does not fit the hypergraph."""
        if wrong.any():
            raise self.error(f"{complaint}. Use the plan's own input.", int(np.argmax(wrong)))

    def error(self, message: str, row: int) -> InputError:
        return self.reading.error(message, self.body.lines[self.rows[row]])


def spelled(ids: Ids) -> Ids:
    """The ids, or their reprs where a cell could not tell two apart, as with 1 and '1'."""
    if ids.to_numpy().dtype != object:
        return ids
    return ids if _are_told_apart(tuple(map(str, ids))) else Ids(map(ascii, ids))


@lru_cache(maxsize=2)  # A report lists many plans for the same people and groups.
def _are_told_apart(texts: tuple[str, ...]) -> bool:
    return len({tidy(guard_cell(text)) for text in texts} - {""}) == len(texts)
