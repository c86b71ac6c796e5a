"""The simulators of one set-up under one plan after another.

A cluster's workers each have a workshop of their own, and are sent only the plans.
"""

from collections.abc import Hashable, Sequence
from typing import Any

from hyperspread._support.arrays import Ints
from hyperspread.interventions.changes import changed_setup, in_order, responses_in, signature_of
from hyperspread.interventions.measure import Changes
from hyperspread.model.run_setup import Setup
from hyperspread.simulation.driver import Simulator

_KEPT = 3  # Simulators with responses.


class Workshop:
    """Many responses are tried beside the same lasting changes, so their tables are kept."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._tables: dict[Hashable, Simulator] = {}  # By lasting changes, the oldest first.
        self._latest: tuple[Hashable, Simulator, Ints] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Workshop, (self._setup,)

    def has_tables_for(self, plan: Sequence[Changes]) -> bool:
        return signature_of(in_order(plan)) in self._tables

    def built(self, plan: Sequence[Changes]) -> tuple[Simulator, Ints]:
        """The plan's simulator, and the origins of its groups."""
        signature = signature_of(plan)
        if self._latest is None or self._latest[0] != signature:
            self._latest = None  # So that its memory can be used again.
            setup, origins = changed_setup(self._setup, plan)
            simulator = self._simulator(plan, setup)
            simulator.recipe = (_simulator_from, (self, tuple(plan)))
            self._latest = (signature, simulator, origins)
        return self._latest[1:]

    def _simulator(self, plan: Sequence[Changes], setup: Setup) -> Simulator:
        if not responses_in(plan):
            return Simulator(setup)
        key = signature_of(in_order(plan))
        like = self._tables.pop(key, None)
        if len(self._tables) == _KEPT:
            del self._tables[next(iter(self._tables))]
        self._tables[key] = Simulator(setup) if like is None else like.under_policy(setup)
        return self._tables[key]


def _simulator_from(workshop: Workshop, plan: Sequence[Changes]) -> Simulator:
    return workshop.built(plan)[0]
