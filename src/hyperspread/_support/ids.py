"""The user's ids for nodes or groups, kept compactly."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Ints, readonly
from hyperspread._support.text import some
from hyperspread.errors import InputError

if TYPE_CHECKING:
    import polars as pl


class Ids(Sequence[Hashable]):
    """An immutable sequence of distinct ids. A range or an integer array stays unboxed."""

    def __init__(self, ids: Iterable[Hashable] | NDArray[Any]) -> None:
        self._ids: range | NDArray[Any]
        if isinstance(ids, Ids):
            self._ids = ids._ids
        elif isinstance(ids, range):
            self._ids = ids
        elif isinstance(ids, np.ndarray):
            self._ids = readonly(ids)
        else:
            self._ids = readonly(np.fromiter(ids, dtype=object))

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, position: int) -> Hashable: ...
    @overload
    def __getitem__(self, position: slice) -> Ids: ...
    def __getitem__(self, position: int | slice) -> Hashable | Ids:
        if isinstance(position, slice):
            return Ids(self._ids[position])
        found: Hashable = (
            self._ids[position] if isinstance(self._ids, range) else self._ids.item(position)
        )
        return found

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._ids if isinstance(self._ids, range) else self._ids.tolist())

    def __contains__(self, item: object) -> bool:
        return isinstance(item, Hashable) and item in self._positions

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or isinstance(other, str):
            return NotImplemented
        return len(self) == len(other) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"[{some(self[:9])}]"

    def __reduce__(self) -> tuple[type[Ids], tuple[range | NDArray[Any]]]:
        return Ids, (self._ids,)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {item: position for position, item in enumerate(self)}

    @property
    def compact(self) -> range | NDArray[Any]:
        """The ids as they are kept."""
        return self._ids

    def to_numpy(self) -> NDArray[Any]:
        """The ids as an integer or object array."""
        ids = self._ids
        return np.arange(ids.start, ids.stop, ids.step) if isinstance(ids, range) else ids

    def to_series(self, name: str) -> pl.Series:
        """A table column: integers if all ids are, and otherwise text."""
        import polars as pl

        ids = self.to_numpy()
        if ids.dtype != object:
            return pl.Series(name, ids)
        if all(isinstance(item, int | np.integer) and abs(int(item)) < 2**63 for item in ids):
            return pl.Series(name, ids.astype(np.int64))
        return pl.Series(name, [str(item) for item in ids], dtype=pl.String)

    def take(self, positions: Ints) -> Ids:
        if isinstance(self._ids, range):
            return Ids(self._ids.start + self._ids.step * np.asarray(positions, dtype=np.int64))
        return Ids(self._ids[positions])

    def locate(self, wanted: Iterable[Hashable], what: str) -> Ints:
        """The position of each wanted id; `what` names the argument if one is unknown."""
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            raise InputError(f"{what} must be a collection of ids, such as [{wanted!r}].")
        listed = list(wanted)
        if unknown := [item for item in listed if item not in self]:
            raise InputError(
                f"{what}: {some(unknown)} not found in the hypergraph. "
                f"Use its own ids, such as {some(self[:3])}."
            )
        return np.array([self._positions[item] for item in listed], dtype=np.int64)

    def from_text(self, text: str) -> Hashable:
        """The id that is spelled `text`, as on a command line; or the text if there is none."""
        if text in self:
            return text
        return self._spellings.get(text, text)

    @cached_property
    def _spellings(self) -> dict[str, Hashable]:
        return {str(item): item for item in self}
