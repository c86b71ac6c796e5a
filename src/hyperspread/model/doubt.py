"""Rates that are not known exactly, and are drawn for each run. This project's extension.

R₀ and the size exponent may be ranges. Each run draws each of them evenly from its range. A
table gives the β for that pair, as a factor on the β of the ranges' middles. So an R₀ means the
same at every exponent.

Fitted rates depend on each other, so they come as a table, of which each run takes one row.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints

R0, EXPONENT = range(2)
STEPS = (9, 5)  # Of the table along each. Between them β is right to about 1%.


class Doubt(NamedTuple):
    """Each draw is a share of the way from the low end of a range to the high one.

    Attributes:
        factors: By even steps of R₀ and of the exponent, at least two of each.
        exponent_width: Of its range.
        spans: For each of the two, the shares that it is drawn between.
    """

    factors: Floats
    exponent_width: float
    spans: tuple[tuple[float, float], tuple[float, float]] = ((0.0, 1.0), (0.0, 1.0))

    def pinned(self, which: int, share: float) -> "Doubt":
        """With one of the two held at that share of its range."""
        first, second = self.spans
        held = (share, share)
        return self._replace(spans=(held, second) if which == R0 else (first, held))

    def highest_factors(self, sizes: Ints) -> Floats:
        """On the rate of a group of each size, in any run."""
        shifts = self.exponent_width * np.linspace(-0.5, 0.5, self.factors.shape[1])
        others = np.maximum(sizes - 1.0, 1)[:, None]
        return np.asarray((self.factors.max(axis=0) * others**-shifts).max(axis=1))


CERTAIN = Doubt(np.ones((2, 2)), 0.0)


class RateDraws(NamedTuple):
    """A row for each draw, as changes to the rates that the disease states.

    Attributes:
        factors: On β, by kind of group.
        outside: Factors on the rate from outside, by week. The last holds from then on.
        shifts: What is added to the size exponent.
        first_week: When the first of those weeks begins.
        in_turn: Whether run k takes row k, and not one by lot.
    """

    factors: Floats
    outside: Floats
    shifts: Floats
    first_week: float = 0.0
    in_turn: bool = False

    @classmethod
    def of(cls, table: Floats) -> "RateDraws":
        """From the columns of `Disease.rate_draws`."""
        return cls(table[:, :-2].copy(), table[:, -2:-1].copy(), table[:, -1].copy())

    def highest_factors(self, kinds: Ints, sizes: Ints) -> Floats:
        """On the rate of each group, in any run."""
        factors, of_group = self._by_class(kinds, sizes)
        return np.asarray(factors.max(axis=0)[of_group])

    def paces(self, kinds: Ints, sizes: Ints) -> Floats:
        """By draw: the greatest share of its highest factor that any group has."""
        factors, _ = self._by_class(kinds, sizes)
        shares = factors / np.maximum(factors.max(axis=0, initial=0), 1e-300)
        return np.asarray(shares.max(axis=1, initial=1e-300))

    def _by_class(self, kinds: Ints, sizes: Ints) -> tuple[Floats, Ints]:
        """Each draw's factor on groups of one kind and size; and each group's class."""
        classes, of_group = np.unique(np.column_stack([kinds, sizes]), axis=0, return_inverse=True)
        others = np.maximum(classes[:, 1] - 1.0, 1)
        return self.factors[:, classes[:, 0]] * others ** -self.shifts[:, None], of_group.ravel()


NO_DRAWS = RateDraws(np.empty((0, 1)), np.empty((0, 1)), np.empty(0))
