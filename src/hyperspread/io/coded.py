"""Columns held as small integers that stand for their distinct values."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Ints, offsets_from
from hyperspread._support.jit import kernel

BLANK = -1


class Numbering(dict[Hashable, int]):
    """Numbers values from 0, in order of first appearance."""

    def __missing__(self, value: Hashable) -> int:
        self[value] = number = len(self)
        return number

    def number_all(self, values: Iterable[Hashable]) -> Ints:
        return np.fromiter(map(self.__getitem__, values), dtype=np.int32)


class Coded(NamedTuple):
    """Row r holds `values[codes[r]]`, or nothing if its code is BLANK."""

    codes: Ints
    values: list[Any]

    @classmethod
    def of(cls, cells: Iterable[Any]) -> Coded:
        """From plain values, where None and '' are blank."""
        numbering = Numbering({None: 0})
        codes = numbering.number_all(None if cell == "" else cell for cell in cells)
        return cls(codes - 1, list(numbering)[1:])

    def take(self, rows: NDArray[Any] | slice) -> Coded:
        """Some rows, with only the values they use, in order of first appearance."""
        codes = np.array(self.codes[rows], dtype=np.int32)
        new_code = np.full(len(self.values), BLANK, dtype=np.int32)
        old_code = np.empty_like(new_code)
        count = _renumber(codes, new_code, old_code)
        return Coded(codes, [self.values[code] for code in old_code[:count].tolist()])

    def map(self, change: Callable[[Any], Any]) -> Coded:
        """Change each value. Those that become equal are merged."""
        changed = Coded.of(map(change, self.values))
        return Coded(np.append(changed.codes, np.int32(BLANK))[self.codes], changed.values)

    def expand(self) -> NDArray[Any]:
        """The value of each row, None where it is blank."""
        expanded: NDArray[Any] = np.fromiter([*self.values, None], dtype=object)[self.codes]
        return expanded

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


def gather_groups(groups: Ints, num_groups: int) -> tuple[Ints, Ints | slice]:
    """Offsets for memberships listed in any order, and the order that puts them by group."""
    offsets = offsets_from(np.bincount(groups, minlength=num_groups))
    if (groups[1:] >= groups[:-1]).all():
        return offsets, slice(None)
    return offsets, np.argsort(groups, kind="stable")


@kernel
def _renumber(codes: Ints, new_code: Ints, old_code: Ints) -> int:
    count = 0
    for row, code in enumerate(codes):
        if code != BLANK:
            if new_code[code] == BLANK:
                new_code[code], old_code[count] = count, code
                count += 1
            codes[row] = new_code[code]
    return count
