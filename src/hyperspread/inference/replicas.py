"""The lists of cases that simulated outbreaks give, each outbreak at rates of its own."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints, offsets_from
from hyperspread._support.executors import run_tasks
from hyperspread.inference.parameters import Parameters
from hyperspread.model.first_cases import resumed_start
from hyperspread.model.present import Present
from hyperspread.model.run_setup import Setup
from hyperspread.model.transmission import Model
from hyperspread.simulation.driver import Recording, Simulator, Workers
from hyperspread.simulation.ledger import FALSE_POSITIVES, NOBODY, OUTSIDE, Outcomes

_LOGGED_AT_ONCE = 2**19  # Runs times people, on one thread.
_MOST_AT_ONCE = 100


class Lists(NamedTuple):
    """Run k lists `people[offsets[k]:offsets[k + 1]]`, at those `times`.

    `shares` are by run: those of its infections by kind of group, with outside last.
    """

    offsets: Ints
    people: Ints
    times: Floats
    shares: Floats


class _Job(NamedTuple):
    simulator: Simulator
    seed: int
    kinds: Ints
    sources: int
    is_exact: bool
    begin: float
    describe: Callable[[Lists], Floats]


class Replicas(NamedTuple):
    """Lists from `begin` on: of infections if `is_exact`, and otherwise of known cases."""

    model: Model
    parameters: Parameters
    is_exact: bool
    begin: float

    def described(
        self,
        rows: Floats,
        present: Present,
        until: float,
        describe: Callable[[Lists], Floats],
        seed: int,
        workers: Workers,
    ) -> Floats:
        """One run for each row of parameters, from the `present` on; and a row for each run."""
        model = replace(self.parameters.model_drawing(self.model, rows), present=present)
        simulator = Simulator(Setup(model, resumed_start(model.h, present, model.people), until))
        simulator.outcomes_of(range(1), seed, Recording())  # Compile where Ctrl-C works.
        kinds = self.parameters.kind_of_groups(model.h)
        job = _Job(
            simulator,
            seed,
            kinds,
            len(self.parameters.kinds) + 1,
            self.is_exact,
            self.begin,
            describe,
        )
        size = int(np.clip(_LOGGED_AT_ONCE // model.h.num_nodes, 1, _MOST_AT_ONCE))
        lots = [range(first, min(first + size, len(rows))) for first in range(0, len(rows), size)]
        done: dict[range, Floats] = {}
        run_tasks(
            _describe_lot,
            job,
            lots,
            done.__setitem__,
            "Simulating lists",
            executor=workers.executor,
            threads=workers.threads,
        )
        return np.concatenate([done[lot] for lot in lots])


def _describe_lot(job: _Job, lot: range) -> Floats:
    simulator = job.simulator
    model = simulator.setup.model
    room = model.h.num_nodes  # Nobody is infected twice; but anyone may test positive again.
    if any(each.terms.false_positives for each in model.policy.responses):
        counted = simulator.outcomes_of(lot, job.seed, Recording()).counted
        room += int(counted[:, FALSE_POSITIVES].max())
    return job.describe(_lists(job, simulator.outcomes_of(lot, job.seed, Recording(room=room))))


def _lists(job: _Job, outcomes: Outcomes) -> Lists:
    runs = len(outcomes.infections)
    log = outcomes.log
    in_run = np.repeat(np.arange(runs), np.diff(log.starts))
    rows = np.flatnonzero(log.groups != NOBODY)
    in_run = in_run[rows]
    groups = log.groups[rows]
    sources = np.where(groups == OUTSIDE, job.sources - 1, job.kinds[np.maximum(groups, 0)])
    caught = np.bincount(in_run * job.sources + sources, minlength=runs * job.sources)
    caught = caught.reshape(runs, -1)
    shares = caught / np.maximum(caught.sum(axis=1, keepdims=True), 1)

    listing: Any = log
    if not job.is_exact:
        listing = outcomes.known
        in_run = np.repeat(np.arange(runs), np.diff(listing.starts))
        kept = listing.times >= job.begin
        if outcomes.counted[:, FALSE_POSITIVES].any():  # Only a person's first time counts.
            keys = in_run * job.simulator.setup.model.h.num_nodes + listing.nodes
            kept &= np.isin(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
        rows = np.flatnonzero(kept)
        in_run = in_run[rows]
    offsets = offsets_from(np.bincount(in_run, minlength=runs))
    return Lists(offsets, listing.nodes[rows], listing.times[rows], shares)
