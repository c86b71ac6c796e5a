"""Which groups and people matter, as logs of simulated outbreaks show it.

A log is noisy, and silent on what is closed. So a group's share is that of xᵀWx, for a vector x
from the log, times a factor that is learnt for as long as the group is open.
"""

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import first_copies
from hyperspread.planning.draft import Gradient
from hyperspread.planning.simulated.trials import Sample
from hyperspread.simulation.groups import Groups
from hyperspread.simulation.ledger import Log
from hyperspread.spectrum.expansion import ExpansionMatrix

_LATEST = 0.8  # If runs end early, the infections after this quantile count as late.
_SURE = 10**9  # Events, for shares that need no earlier factor.
_TINY = 1e-12  # Keeps a sum from 0, and breaks ties among zeros.
# An earlier factor counts for so many infections. Credit varies far more than a count does.
_MEMORY_OF_CREDIT, _MEMORY_OF_FLOW = 20, 5
# Meeting the same people again makes fewer attempts succeed, and each success worth less. Between a
# power of 1 for the first effect and 2 for both, plans came out about equally small.
_REPEAT_POWER = 1.5
_MOST_SATURATION = 10  # Of how much more a person counts for being infected nearly all the time.
_OUTSIDE_SHARE = 0.01  # Of the mean exposure, for all: even one who meets no case may become one.


class _Factors:
    """Observed over expected shares. Items of one class have one factor."""

    def __init__(self, classes: Ints) -> None:
        self._classes = classes
        self._values = np.ones(len(classes))

    def learn(self, observed: Floats, expected: Floats, events: int, memory: float) -> Floats:
        """The ratios in so many events, shrunk to the last ones, which count as `memory` events."""
        if observed.sum() > 0 and expected.sum() > 0:
            size = len(self._values)
            seen = np.bincount(self._classes, events * observed / observed.sum(), size)
            due = np.bincount(self._classes, events * expected / expected.sum(), size)
            self._values = (seen + memory * self._values) / (due + memory)
        return self._values[self._classes]


class GainEstimator:
    """The gradients for plans on the hypergraph `h`, whose groups have these average rates."""

    def __init__(self, h: Hypergraph, rates: Floats) -> None:
        self._h = h
        self._matrix = ExpansionMatrix(h.offsets, h.members, rates, h.num_nodes)
        self._of_groups = _Factors(first_copies(h))
        self._of_nodes = _Factors(np.arange(h.num_nodes))

    def by_credit(self, sample: Sample) -> Gradient:
        """For the logarithm of the mean cases. An infection's credit is the cases after it."""
        log = sample.log()
        now = _matrix_of(sample)
        illness = min(sample.setup.model.infectious.mean, sample.setup.t_max)
        num_nodes = self._h.num_nodes
        credits = np.zeros(len(log.times))
        cases_in_groups = np.zeros(len(now.rates))
        rows = np.full(num_nodes, -1)
        parents = np.empty(len(credits), int)
        groups = sample.simulator.process.groups
        _give_credit(log, groups, illness * now.rates, cases_in_groups, rows, parents, credits)
        inside = log.groups >= 0
        of_groups = self._by_origin(sample, credits[inside], log.groups[inside])
        of_nodes = np.bincount(log.nodes, credits * (log.groups != -1), num_nodes)
        x = np.sqrt(np.bincount(log.nodes, credits, num_nodes))
        expected = self._by_origin(sample, now.rates * now.group_terms(x))
        factors = self._of_groups.learn(of_groups, expected, int(inside.sum()), _MEMORY_OF_CREDIT)
        cases = (len(log.starts) - 1) * max(sample.mean, _TINY)
        scale = of_groups.sum() / cases / (float(np.sum(expected * factors)) or 1)
        return self._gradient(sample, x, factors, scale, of_nodes / cases, len(credits))

    def by_persistence(self, sample: Sample, elasticity: float) -> Gradient:
        """For how long an infection lasts. Shares sum to the elasticity.

        Infecting someone is worth about their own chance to be infected late in a run. Where few
        attempts succeed, because the same people meet again and again, a success is worth less too.
        """
        log = sample.log()
        now = _matrix_of(sample)
        latest = np.quantile(log.times, _LATEST) if len(log.times) else 0
        late = (log.groups >= 0) & (log.times > min(sample.late, latest))
        x = sample.late_time + _TINY * np.bincount(log.nodes[late], minlength=self._h.num_nodes)
        x /= max(sample.runs - sample.ended, 1)
        flows = self._by_origin(sample, np.ones(late.sum()), log.groups[late])
        h = sample.setup.model.h
        sums = np.diff(np.append(0, np.cumsum(x[h.members]))[h.offsets])
        open_pairs = np.maximum(sums * (h.sizes - 1) - now.group_terms(x), 0)
        attempts = self._by_origin(sample, now.rates * open_pairs)
        successes = self._of_groups.learn(flows, attempts, int(late.sum()), _MEMORY_OF_FLOW)
        factors = successes**_REPEAT_POWER
        shares = factors * self._by_origin(sample, now.rates * now.group_terms(x))
        of_nodes = x**2 / np.maximum(1 - x, 1 / _MOST_SATURATION)
        of_nodes *= elasticity / (of_nodes.sum() or 1)
        return self._gradient(sample, x, factors, elasticity / (shares.sum() or 1), of_nodes, _SURE)

    def _by_origin(
        self, sample: Sample, values: Floats, groups: Ints | slice = slice(None)
    ) -> Floats:
        """The values of a plan's groups, summed by the group of `h` that each came from."""
        return np.bincount(sample.origins[groups], values, self._h.num_edges).astype(np.float64)

    def _gradient(
        self,
        sample: Sample,
        x: Floats,
        factors: Floats,
        scale: float,
        of_nodes: Floats,
        events: int,
    ) -> Gradient:
        """Shares as they would be without any change to the group or person."""
        groups = scale * factors * self._matrix.rates * self._matrix.group_terms(x)
        exposure = _matrix_of(sample)(x) ** 2
        susceptibility = sample.setup.model.people.susceptibility
        expected = exposure if susceptibility is None else exposure * susceptibility
        stray = _OUTSIDE_SHARE * exposure.mean()  # Not 0, even if all who are exposed are immune.
        expected = expected + stray + np.finfo(float).tiny
        nodes = self._of_nodes.learn(of_nodes, expected, events, _MEMORY_OF_CREDIT)
        nodes = nodes * (exposure + stray) * of_nodes.sum() / expected.sum() if stray else of_nodes
        quotient = float(np.sum(x * self._matrix(x)))
        return Gradient(x[:, None] * np.sqrt(groups.sum() / (quotient or 1)), groups, nodes)


def _matrix_of(sample: Sample) -> ExpansionMatrix:
    model = sample.setup.model
    h = model.h
    return ExpansionMatrix(h.offsets, h.members, model.average_rates(), h.num_nodes)


@inline
def _add_to_groups(groups: Groups, node: int, cases: Floats, amount: float) -> None:
    for group in groups.links[groups.link_offsets[node] : groups.link_offsets[node + 1]]:
        cases[group] += amount


@kernel
def _give_credit(
    log: Log,
    groups: Groups,
    chances: Floats,
    cases: Floats,
    rows: Ints,
    parents: Ints,
    credits: Floats,
) -> None:
    """Sum each infection's descendants in the transmission tree, from the leaves up.

    A case counts as one over the number of groups that would have infected it in that run.
    `rows` holds each node's latest infection, and `cases` is zero again after each run.
    This project's own; see docs/method.md.
    """
    for run in range(len(log.starts) - 1):
        first, end = log.starts[run], log.starts[run + 1]
        for row in range(first, end):
            node = log.nodes[row]
            source = log.sources[row]
            parents[row] = rows[source] if source >= 0 else -1
            credits[row] = rows[node] < first  # A repeat is no new case.
            rows[node] = row
            _add_to_groups(groups, node, cases, 1.0)
        for row in range(first, end):
            node = log.nodes[row]
            hits = _TINY
            for group in groups.links[groups.link_offsets[node] : groups.link_offsets[node + 1]]:
                hits += chances[group] * (cases[group] - 1) * (group != log.groups[row])
            credits[row] *= -np.expm1(-hits) / hits
        for row in range(end - 1, first - 1, -1):
            _add_to_groups(groups, log.nodes[row], cases, -1.0)
            if parents[row] >= 0:
                credits[parents[row]] += credits[row]
