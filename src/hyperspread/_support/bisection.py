"""Where a condition begins to hold. SciPy's root finders take a fifth of a second to import."""

from bisect import bisect_left
from collections.abc import Callable

_STEPS = 2**52


def least_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least value at which it holds, if it then does for all higher; or else `high`.

    >>> round(least_where(lambda x: x * x >= 2, 0, 2), 12)
    1.414213562373
    """

    def value_at(step: int) -> float:
        return low + (high - low) * (step / _STEPS)

    return value_at(bisect_left(range(_STEPS), True, key=lambda step: holds(value_at(step))))
