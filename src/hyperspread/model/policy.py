"""The measures in force, in numbers: what is done, to whom, and when. This project's extension.

A case becomes known at its symptoms or at its first positive test, once for each infection. Someone
who is away neither infects nor is infected in any group but a home. docs/responses.md has the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Ints

ISOLATE, QUARANTINE, TEST, CLOSE, PROTECT, ROTATE, VACCINATE = range(7)
EVERY_DAY = 0b1111111  # A bit for each weekday, the lowest for Monday.
BOTH_TURNS = 2


class Terms(NamedTuple):
    """One response's action and its conditions.

    Attributes:
        start: With `until`, the time in which it can be in force.
        cases: It then waits for so many known cases within `window` days, and lasts `days`.
            With 0 it waits for nothing.
        over_site: Whether those cases are counted over the whole site, and not in each group.
        share: Of the people or groups, who comply. They are drawn anew for each run.
        effect: The share of a rate that is taken away, or a test's sensitivity.
        effect_width: Of the range around that, from which each run draws it.
        duration: Of an isolation; or the mean one of a vaccine's protection.
        delay: Until a test's result, or until a vaccine protects.
        all_or_nothing: Whether a vaccine protects the share `effect` wholly, and not all in part.
        price_a_unit: What a plan pays for a test, or for a person-hour that this response takes.
        price_a_start: And for each isolation or trigger; with `price_a_member` of its group.
    """

    action: int
    start: float = 0.0
    until: float = math.inf
    cases: int = 0
    window: float = 0.0
    days: float = math.inf
    over_site: bool = True
    share: float = 1.0
    effect: float = 0.0
    effect_width: float = 0.0
    duration: float = math.inf
    delay: float = 0.0
    weekdays: int = EVERY_DAY
    false_positives: float = 0.0
    all_or_nothing: bool = False
    price_a_unit: float = 0.0
    price_a_start: float = 0.0
    price_a_member: float = 0.0


class Response(NamedTuple):
    """A measure that acts in the course of a run, on these groups and people."""

    terms: Terms
    groups: Bools
    people: Bools
    turns: Ints | None = None  # For rotating, by person: 0 for odd weeks, 1 for even, or both.


class Policy(NamedTuple):
    """All that is in force.

    Attributes:
        homes: The groups that people who stay away still attend, and that never close.
        assumptions: A sentence on each measure, beside the `where` that limits it.
        paired: Whether its runs must share random numbers with those of other policies.
    """

    responses: tuple[Response, ...] = ()
    homes: Bools | None = None
    assumptions: tuple[tuple[str, str | None], ...] = ()
    paired: bool = False

    def sentences(self, *, with_conditions: bool) -> list[str]:
        """On each measure. A condition may name people."""
        said = []
        for sentence, where in self.assumptions:
            if where is not None:
                sentence += (
                    f" It applies where {where if with_conditions else 'a condition holds'}."
                )
            said.append(sentence)
        return said

    def closed_throughout(self, groups: int) -> Bools:
        """Which of so many groups never meet."""
        closures = [
            each.groups
            for each in self.responses
            if each.terms == Terms(CLOSE, window=each.terms.window)
        ]
        return np.asarray(np.any([np.zeros(groups, dtype=np.bool_), *closures], axis=0))

    def for_groups(self, origins: Ints) -> "Policy":
        """For groups that each come from one of the present ones."""
        return self._replace(
            responses=tuple(each._replace(groups=each.groups[origins]) for each in self.responses),
            homes=None if self.homes is None else self.homes[origins],
        )
