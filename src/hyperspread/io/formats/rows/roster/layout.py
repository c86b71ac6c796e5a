"""Which columns of a roster hold the people and the groups."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from hyperspread._support.text import some
from hyperspread.io.context import Reading
from hyperspread.io.tables import headers
from hyperspread.io.tables.headers import candidates, matching
from hyperspread.io.tables.table import Table

_COURSE_WORDS = ("course", "subject", "module", "class")
_REFERENCE = f"(?:{'|'.join(headers.NODE_WORDS)}) ?(?:ref|reference|key|[fp]k|[gu]?uid|login)"
_NAMESAKES = 0.8  # With fewer distinct names than this for each row, names recur by design.


class Key(NamedTuple):
    """Columns whose values together name a person or a group; or, `either`, the first filled."""

    places: tuple[int, ...]
    either: bool = False


@dataclass(frozen=True)
class Layout:
    """Each key of `groups` names a group on every row. With none, each row is a group.

    With `slots`, each key is a time or setting: one id under two of them is two groups.
    """

    person: Key
    groups: tuple[Key, ...]
    slots: bool = False

    @property
    def group_places(self) -> list[int]:
        return [place for key in self.groups for place in key.places]


def is_ours(table: Table) -> bool:
    """Whether the header starts as `write` starts it. Further columns are then only attributes."""
    return table.header[:2] == ["person", "group"]


class Roster:
    """A table whose people are found, and whose groups are yet to be."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.header, self.columns = table.header, table.columns
        # A column with nothing in it names no group, whatever its heading.
        self.in_use = [
            name if column.values else ""
            for name, column in zip(self.header, self.columns, strict=True)
        ]
        self.person = self._person()
        self.people = self.columns[self.person.places[0]]
        for place in self.person.places:
            self.in_use[place] = ""

    def _person(self) -> Key:
        if self.reading.node_choices:
            return Key(tuple(self.chosen(self.reading.node_choices[:1], "--node-column")))
        found = headers.person_candidates(self.header)
        found = [p for p in found if p in candidates(self.header, ("node", "person"))] or found
        if not found and (parts := headers.name_parts(self.header)):
            self.reading.guess(
                f"People are told apart by {self.names(parts)}, so namesakes are one person. "
                "If a column has their ids, give --node-column."
            )
            return Key(tuple(parts))
        if len(found) == 1 and headers.plain(self.header[found[0]]) == "id":
            found += self._recurring_names(found[0])
        if len(found) != 1:
            problem = (
                f"{self.names(found)} could each be the node column"
                if found
                else f"none of {some(self.header)} is a usual name for the node column"
            )
            raise self.reading.error(f"{problem}. Choose one with --node-column.")
        return Key((found[0],))

    def _recurring_names(self, place: int) -> list[int]:
        """Names that recur where the ids never do: the ids may then number the rows."""
        names = matching(self.header, "name|full name|email") + headers.name_parts(self.header)[1:]
        names += matching(self.header, _REFERENCE)
        if self.columns[place].distinct_share < 1:
            return []
        return [p for p in names if 0 < self.columns[p].distinct_share < _NAMESAKES][:1]

    def course(self, part: int) -> int | None:
        found = (candidates(self.in_use, [word]) for word in _COURSE_WORDS)
        return next((places[0] for places in found if places and part not in places), None)

    def share_ids(self, places: list[int]) -> bool:
        ids = [set(self.columns[place].values) for place in places]
        return sum(map(len, ids)) > len(set().union(*ids))

    def is_constant(self, place: int, owner: int) -> bool:
        return self.columns[place].is_constant_for(self.columns[owner])

    def one_key(self, *places: int) -> Layout:
        return Layout(self.person, (Key(places),))

    def by_column(self, places: list[int], *, slots: bool) -> Layout:
        if not places:
            raise self.reading.error("it has no column of groups. List them beside each person.")
        return Layout(self.person, tuple(Key((place,)) for place in places), slots)

    def chosen(self, choices: Iterable[str | int], flag: str) -> list[int]:
        places = (headers.require_column(self.header, c, flag, self.reading) for c in choices)
        return list(dict.fromkeys(places))

    def names(self, places: Iterable[int]) -> str:
        return some(self.header[place] for place in places)

    def flags(self, flag: str, places: Iterable[int]) -> str:
        """Options to paste, with the column of people where its heading is not a usual one."""
        flags = [(flag, place) for place in places]
        if len(self.person.places) == 1 and not candidates(self.header, headers.NODE_WORDS):
            flags.insert(0, ("--node-column", self.person.places[0]))
        return " ".join(f"{f} {shlex.quote(self.header[p] or str(p + 1))}" for f, p in flags)
