"""Charts in percentages of their box, so that they stretch to any width and their text does not."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

_MOST_TICKS = 5.5


class Axis(NamedTuple):
    """From `start` to `end`."""

    title: str
    end: float
    ticks: list[tuple[float, str]]  # Places in percent, and labels.
    start: float = 0.0

    def place(self, value: float) -> float:
        return round(100 * min((value - self.start) / (self.end - self.start), 1), 2)


class Line(NamedTuple):
    label: str
    style: str  # A class of the style sheet.
    points: str
    band: str = ""


class Mark(NamedTuple):
    label: str
    style: str
    x: float
    y: float
    choice: int | None = None


class Level(NamedTuple):
    label: str
    style: str
    y: float


class Chart(NamedTuple):
    x: Axis
    y: Axis
    lines: Sequence[Line] = ()
    marks: Sequence[Mark] = ()
    levels: Sequence[Level] = ()
    columns: Sequence[tuple[float, float, float]] = ()  # Left, width and height.

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> str:
        """For a polyline, whose y runs downwards."""
        pairs = zip(xs, ys, strict=True)
        return " ".join(f"{self.x.place(x):g},{100 - self.y.place(y):.4g}" for x, y in pairs)


def axis(
    title: str,
    largest: float,
    label: Callable[[float], str] = "{:,.9g}".format,
    *,
    least_step: float = 0.0,
    flush: bool = False,
    start: float = 0.0,
) -> Axis:
    """One that ends on the next round number, or if `flush` on the largest value itself.

    >>> [text for _, text in axis("Cases", 288).ticks]
    ['0', '100', '200', '300']
    """
    largest = largest or 1.0
    step = max(round_step((largest - start) / _MOST_TICKS), least_step)
    end = largest if flush else step * math.ceil(largest / step - 1e-9)
    values = [step * count for count in range(math.ceil(start / step), int(end / step + 1e-9) + 1)]
    found = Axis(title, end, [], start)
    return found._replace(ticks=[(found.place(value), label(value)) for value in values])


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 … times a power of ten that is at least as large."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next(unit * each for each in (1, 2, 5, 10) if unit * each >= least * (1 - 1e-9))
