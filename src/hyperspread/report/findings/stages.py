"""Any result as one or two stages: as things are, and with a plan."""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Bools, Ints
from hyperspread.contagion.runs import Runs
from hyperspread.hypergraph import Hypergraph
from hyperspread.proposals.certified import CertifiedProposal
from hyperspread.proposals.changes import apply_changes
from hyperspread.proposals.simulated import SimulatedProposal
from hyperspread.rates import Beta
from hyperspread.spectrum.analysis import Analysis

Plan = SimulatedProposal | CertifiedProposal
Reportable = Plan | Analysis | Runs

LABELS = ("As things are", "With the plan")


class Stage(NamedTuple):
    h: Hypergraph
    beta: Beta
    origins: Ints  # By group: the one of the input that it was, or is a half of.
    runs: Runs | None
    immune: Bools | None = None  # Those whom the plan immunizes, if they stay in their groups.


def stages_of(result: Reportable) -> list[Stage]:
    """The second is there only if something changes."""
    if isinstance(result, Analysis):
        beta: Beta = result.beta if isinstance(result.beta, dict) else 1.0
        return [_unchanged(result.hypergraph, beta, None)]
    if isinstance(result, Runs):
        return [_unchanged(result._scenario.model.h, result.beta, result)]
    before = _unchanged(result.original, result.before.beta, result.simulations[0])
    if not result.changes:
        return [before]
    h, beta, origins = apply_changes(before.h, result._changes, before.beta)
    attending = [each.items for each in result._changes if each.by == "immunize" and each.effect]
    immune = np.isin(np.arange(h.num_nodes), np.concatenate(attending)) if attending else None
    return [before, Stage(h, beta, origins, result.simulations[1], immune)]


def _unchanged(h: Hypergraph, beta: Beta, runs: Runs | None) -> Stage:
    return Stage(h, beta, np.arange(h.num_edges), runs)
