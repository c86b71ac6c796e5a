"""What is fitted, as one vector: each kind's β, the rate from outside by week, and the exponent.

A susceptible person j is infected at the rate

    s_j · (outside + Σ β_kind · w_g · (m_g − 1)^(−exponent) · I_g),

with the sum over those of j's groups g that are meeting. I_g is the infectivity of the group's
infectious members, w_g its weight, m_g its size, and s_j the person's susceptibility.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.rates import Beta, RatesByKind, group_rates, kind_numbers
from hyperspread.model.doubt import RateDraws
from hyperspread.model.transmission import Model
from hyperspread.timetable.meetings import HOURS_A_DAY

EXPONENT = -1  # Its place.
EXPONENTS = (-1.0, 3.0)  # The range in which it is sought.
DRAWS = 1000
LEVEL = 0.95


class Estimates(NamedTuple):
    """By parameter: the best value, its interval, and its correlation with each other one.

    `at_ceiling` says that the interval ends only because nothing higher was tried.
    """

    values: Floats
    low: Floats
    high: Floats
    correlations: Floats
    at_ceiling: Bools


class Draws(NamedTuple):
    """By draw: the parameters; and the shares of infections by kind, with outside last."""

    values: Floats
    shares: Floats


@dataclass(frozen=True)
class Parameters:
    """The layout of the vector.

    Attributes:
        column: Whose values the `kinds` are. With None, one β serves all groups.
        weeks: How many rates from outside there are, from `first_week` on. The last has no end.
        exponent: The value at which it is held; or None, if it is estimated.
    """

    column: str | None
    kinds: tuple[str, ...]
    weeks: int = 1
    first_week: float = 0.0
    exponent: float | None = 0.0

    def __len__(self) -> int:
        return len(self.kinds) + self.weeks + 1

    @property
    def betas(self) -> slice:
        return slice(0, len(self.kinds))

    @property
    def outside(self) -> slice:
        return slice(len(self.kinds), len(self.kinds) + self.weeks)

    @property
    def names(self) -> list[str]:
        """As in JSON."""
        betas = ["beta" if self.column is None else f"beta:{kind}" for kind in self.kinds]
        weeks = [f"outside:week {week + 1}" for week in range(self.weeks)]
        return [*betas, *(weeks if self.weeks > 1 else ["outside"]), "size_exponent"]

    def bounds(self) -> tuple[Floats, Floats]:
        lower = np.zeros(len(self))
        upper = np.full(len(self), np.inf)
        held = (self.exponent, self.exponent)
        lower[EXPONENT], upper[EXPONENT] = EXPONENTS if self.exponent is None else held
        return lower, upper

    def beta(self, values: Floats) -> Beta:
        rates = values[self.betas].tolist()
        if self.column is None:
            return float(rates[0])
        return RatesByKind.of(self.column, dict(zip(self.kinds, rates, strict=True)))

    def kind_of_groups(self, h: Hypergraph) -> Ints:
        return kind_numbers(h, self.beta(np.ones(len(self))))

    def week_of(self, times: Floats) -> Ints:
        weeks: Ints = np.clip((times - self.first_week) // 7, 0, self.weeks - 1).astype(np.int64)
        return weeks

    def model_at(self, model: Model, values: Floats) -> Model:
        """With these rates. From outside it has that of the last week."""
        outside = float(values[self.outside][-1])
        disease = replace(model.disease, outside=outside, size_exponent=float(values[EXPONENT]))
        return replace(model, beta=self.beta(values), disease=disease)

    def model_drawing(self, model: Model, rows: Floats) -> Model:
        """In which run k has the rates of row k."""
        units = np.append(np.ones(len(self) - 1), 0.0)
        draws = RateDraws(
            factors=rows[:, self.betas],
            outside=rows[:, self.outside],
            shifts=rows[:, EXPONENT],
            first_week=self.first_week,
            in_turn=True,
        )
        return replace(self.model_at(model, units), draws=draws)


def weights_of(model: Model) -> Floats:
    """Each group's rate a day of meeting, at β = 1 and an exponent of 0."""
    return group_rates(model.h) * (1 if model.timetable is None else HOURS_A_DAY)


def log_others(h: Hypergraph) -> Floats:
    logs: Floats = np.log(np.maximum(h.sizes - 1.0, 1))
    return logs


def factors_by_person(model: Model) -> tuple[Floats, Floats]:
    """Susceptibility, which is 0 for the immune; and infectivity."""
    people = model.people
    ones = np.ones(model.h.num_nodes)
    susceptibility = ones if people.susceptibility is None else people.susceptibility
    safe: Bools = np.zeros(len(ones), np.bool_) if people.immune is None else people.immune
    infectivity = ones if people.infectivity is None else people.infectivity
    return np.where(safe, 0.0, susceptibility), np.array(infectivity)
