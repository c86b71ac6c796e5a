"""Names for the array types, and the few array idioms used everywhere."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Index = int | np.integer[Any]  # Kernels choose signed or unsigned widths on purpose.

_BURST = 2**22  # Items that take well under a second, even if each misses the cache.

_Scalar = TypeVar("_Scalar", bound=np.generic)


def readonly(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A view that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view


def unsigned(indices: Ints) -> Ints:
    """A read-only unsigned view of 32-bit indices, so that kernels get them in one type."""
    return readonly(np.ascontiguousarray(indices, dtype=np.int32).view(np.uint32))


def offsets_from(counts: Ints | Bools) -> Ints:
    """Where each of consecutive runs starts, followed by where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    for first, last in bursts(len(counts)):
        sums = np.cumsum(counts[first:last], dtype=np.int64)
        offsets[first + 1 : last + 1] = offsets[first] + sums
    return offsets


def bursts(count: int, length: int | None = None) -> Iterator[tuple[int, int]]:
    """Consecutive ranges that cover 0 … count. Between two, Python can answer Ctrl-C."""
    length = length or _BURST
    for first in range(0, count, length):
        yield first, min(first + length, count)
