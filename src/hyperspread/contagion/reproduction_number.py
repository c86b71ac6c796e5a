"""From R₀ to β.

A first case i infects j with chance 1 − E[exp(−β Wᵢⱼ D)] over infectious periods D. R₀ is the sum
of that over j, averaged over i. So it depends only on how often each value of Wᵢⱼ occurs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.contagion.disease import Duration
from hyperspread.contagion.people import People
from hyperspread.errors import InputError
from hyperspread.hypergraph import Hypergraph
from hyperspread.structure import incidence

# Values that agree in their leading bits share a bin, and count as their mean. With 10 bits of
# the mantissa, that moves R₀ by under one part in 10⁷.
_DROPPED_BITS, _BINS = 42, 2**18
_WORK_BETWEEN_PAUSES = 2**24
_WIDEST_SEARCH = 120.0  # In factors of e; group rates are held to as much.


class _Contacts(NamedTuple):
    offsets: Ints
    members: Ints
    rates: Floats
    link_offsets: Ints
    links: Ints
    order: Ints  # Of the nodes, so that those with one `bulk` group come together.
    bulk: Ints  # By node: a group whose members are counted and not visited, or −1.
    infectivity: Floats
    susceptibility: Floats
    top: int  # The bin of the largest value that there can be.


class _Tally(NamedTuple):
    counts: Floats  # By bin.
    sums: Floats
    row: Floats  # By node: the row of W at hand.
    reached: Ints
    marked_for: Ints  # By node: the latest bulk group that it was found in.


def beta_for(
    r0: float, h: Hypergraph, rates: Floats, infectious: Duration, people: People
) -> float:
    """The factor on these group rates that gives that R₀."""
    if r0 == 0:
        return 0.0
    values, shares = _pair_rates(h, rates, people)

    def excess(log_beta: float) -> float:
        return float((shares * infectious.chance_within(math.exp(log_beta) * values)).sum()) - r0

    if r0 < (most := float(shares.sum())) * (1 - 1e-12):
        # Were nobody infected twice over, this β would do.
        lowest = math.log(r0 / float((shares * values).sum()) / infectious.mean) - 1e-6
        if excess(lowest + _WIDEST_SEARCH) > 0:
            return math.exp(brentq(excess, lowest, lowest + _WIDEST_SEARCH, xtol=1e-13))
        most = excess(lowest + _WIDEST_SEARCH) + r0
    if not most:
        raise InputError(
            f"--r0 {r0:g} cannot be reached: under this rule and in these groups, one case alone "
            "infects nobody. Give --beta instead."
        )
    raise InputError(
        f"--r0 {r0:g} cannot be reached: a first case can infect only {most:.6g} others on "
        f"average in these groups. Give an R₀ from 0 to under {most:.6g}."
    )


def r0_of(h: Hypergraph, rates: Floats, infectious: Duration, people: People) -> float:
    """What `beta_for` inverts: R₀ at these rates of a lone case."""
    values, counts = _pair_rates(h, rates, people)
    return float((counts * infectious.chance_within(values)).sum())


def _pair_rates(h: Hypergraph, rates: Floats, people: People) -> tuple[Floats, Floats]:
    """The positive values of W, with personal factors, and how many of each an average row has."""
    contacts = _contacts(h, rates, people)
    nodes = h.num_nodes
    tally = _Tally(
        np.zeros(_BINS), np.zeros(_BINS), np.zeros(nodes), np.empty(nodes, int), np.full(nodes, -1)
    )
    with progress("Finding β for this R₀", nodes) as advance:
        done = 0
        while done < nodes:
            advance(done := _tally_rows(contacts, tally, done))
    used = tally.sums > 0
    return tally.sums[used] / tally.counts[used], tally.counts[used] / nodes


def _contacts(h: Hypergraph, rates: Floats, people: People) -> _Contacts:
    by_node, ones = incidence(h).tocsc(), np.ones(h.num_nodes)
    largest = np.zeros(h.num_nodes, dtype=np.int64)
    if people.susceptibility is None:  # Then the members of a group are alike.
        ranks = np.where(rates > 0, h.sizes.astype(np.int64) << 32 | np.arange(h.num_edges) + 1, 0)
        np.maximum.at(largest, h.members, np.repeat(ranks, h.sizes))
    bulk = (largest & 2**32 - 1) - 1
    infectivity, susceptibility = (
        ones if factors is None else factors
        for factors in (people.infectivity, people.susceptibility)
    )
    top = np.float64(2 * rates.sum() * infectivity.max() * susceptibility.max()).view(np.int64)
    return _Contacts(
        offsets=h.offsets,
        members=h.members,
        rates=rates,
        link_offsets=by_node.indptr.astype(np.int64),
        links=by_node.indices.astype(np.int32),
        order=np.argsort(bulk, kind="stable"),
        bulk=bulk,
        infectivity=infectivity,
        susceptibility=susceptibility,
        top=int(top) >> _DROPPED_BITS,
    )


@inline
def _add(tally: _Tally, top: int, value: float, count: int) -> None:
    if value > 0:
        place = min(top - int(np.float64(value).view(np.int64) >> _DROPPED_BITS), _BINS - 1)
        tally.counts[place] += count
        tally.sums[place] += count * value


@inline
def _spread_row(contacts: _Contacts, tally: _Tally, node: int) -> tuple[int, int]:
    """Sum the node's groups but its bulk one into `row`. Counts those reached, and the work."""
    reached = work = 0
    for link in range(contacts.link_offsets[node], contacts.link_offsets[node + 1]):
        group = contacts.links[link]
        if group != contacts.bulk[node] and contacts.rates[group] > 0:
            for seat in range(contacts.offsets[group], contacts.offsets[group + 1]):
                other, work = contacts.members[seat], work + 1
                if other != node:
                    tally.reached[reached] = other
                    reached += tally.row[other] == 0
                    tally.row[other] += contacts.rates[group]
    return reached, work


@kernel
def _tally_rows(contacts: _Contacts, tally: _Tally, done: int) -> int:
    """Go on through the rows of W for a while, and return how many are done."""
    work = 0
    while done < len(contacts.order) and work < _WORK_BETWEEN_PAUSES:
        node = contacts.order[done]
        bulk, bulk_rate, only_in_bulk = contacts.bulk[node], 0.0, 0
        if bulk >= 0:
            start, end = contacts.offsets[bulk], contacts.offsets[bulk + 1]
            bulk_rate, only_in_bulk = contacts.rates[bulk], end - start - 1
            for seat in range(start, start if tally.marked_for[node] == bulk else end):
                tally.marked_for[contacts.members[seat]] = bulk
        reached, visits = _spread_row(contacts, tally, node)
        for other in tally.reached[:reached]:
            in_bulk = bulk >= 0 and tally.marked_for[other] == bulk
            factor = contacts.infectivity[node] * contacts.susceptibility[other]
            _add(tally, contacts.top, factor * (tally.row[other] + in_bulk * bulk_rate), 1)
            tally.row[other], only_in_bulk = 0.0, only_in_bulk - in_bulk
        _add(tally, contacts.top, contacts.infectivity[node] * bulk_rate, only_in_bulk)
        done, work = done + 1, work + visits + 1
    return done
