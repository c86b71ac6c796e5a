"""From R₀ to β.

A first case i infects j with chance 1 − E[exp(−β Wᵢⱼ D)] over infectious periods D. R₀ is the sum
of that over j, averaged over i. So it depends only on how often each value of Wᵢⱼ occurs.

Under a timetable, Wᵢⱼ D gives way to the rates of the groups that i and j share, each times the
time that it meets during the illness. The illness begins at a random moment of a week, and weeks
are drawn in proportion to their person-hours. The mean over that moment and over D is taken by
quasi-Monte Carlo on a fixed lattice, so it needs no seed. The part that is linear in β is known
far more exactly, and corrects the rest as a ratio estimator.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.bisection import least_where
from hyperspread._support.jit import inline, kernel
from hyperspread._support.progress import progress
from hyperspread.core.hypergraph import Hypergraph, group_of_memberships
from hyperspread.core.structure import incidence
from hyperspread.errors import InputError
from hyperspread.model.disease import Duration
from hyperspread.model.people import People
from hyperspread.timetable.elapsed import Calendars, calendars_of, time_met, weighted_time_met
from hyperspread.timetable.meetings import Timetable

# Values that agree in their leading bits share a bin, and count as their mean. With 10 bits of
# the mantissa, that moves R₀ by under one part in 10⁷.
_DROPPED_BITS = 42
_BINS = 2**18
_WORK_BETWEEN_PAUSES = 2**24
_WIDEST_SEARCH = 120.0  # In factors of e; group rates are held to as much.
_ILLNESSES = 2**16  # In all, unless the work would be too much or there are more people.
_MOST_WORK = 6e7  # In visits to members.
_WORK_A_LINK = 20
# Multiples of these, modulo 1, spread evenly and independently.
_GOLDEN = (5**0.5 - 1) / 2
_ROOT_2 = 2**0.5
_ROOT_3 = 3**0.5


class Exposures(NamedTuple):
    """What a first case does to others at β = 1, from which R₀ follows for any β.

    On average `counts[k]` people are each exposed at the rate `rates[k]`, for a time `duration`.
    """

    rates: Floats
    counts: Floats
    duration: Duration

    def r0(self, beta: float = 1.0) -> float:
        """Each is infected with chance 1 − E[exp(−β · rate · D)], for a gamma-distributed D."""
        mean, sd = self.duration
        scale = sd**2 / mean
        exponents = np.log1p(beta * self.rates * scale) / scale if scale else beta * self.rates
        return float((self.counts * -np.expm1(-mean * exponents)).sum())

    def beta_for(self, r0: float) -> float:
        """The β that gives this R₀."""
        if r0 == 0:
            return 0.0
        most = float(self.counts.sum())
        if r0 < most * (1 - 1e-12):
            # Were nobody infected twice over, this β would do.
            lowest = math.log(r0 / float(self.counts @ self.rates) / self.duration.mean) - 1e-6
            highest = lowest + _WIDEST_SEARCH
            most = self.r0(math.exp(highest))
            if most > r0:
                return math.exp(least_where(lambda x: self.r0(math.exp(x)) >= r0, lowest, highest))
        if not most:
            raise InputError(
                f"--r0 {r0:g} cannot be reached: under this rule and in these groups, one case "
                "alone infects nobody. Give --beta instead."
            )
        raise InputError(
            f"--r0 {r0:g} cannot be reached: a first case can infect only {most:.6g} others on "
            f"average in these groups. Give an R₀ from 0 to under {most:.6g}."
        )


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
    calendars: Calendars
    begins: Floats  # By node and illness. Without a timetable there is one illness, of length 1.
    ends: Floats


class _Tally(NamedTuple):
    counts: Floats  # By bin.
    sums: Floats
    row: Floats  # By node: the row of W at hand.
    reached: Ints
    marked_for: Ints  # By node: the latest bulk group that it was found in.


def exposures_of(
    h: Hypergraph,
    rates: Floats,
    infectious: Duration,
    people: People,
    timetable: Timetable | None,
    effort: float = 1.0,
) -> Exposures:
    """Of a first case who is alone in each group, whose rates apply while it meets.

    Under a timetable, less `effort` takes that share of the illnesses.
    """
    nodes = h.num_nodes
    if timetable is None:
        begins, ends = np.zeros((nodes, 1)), np.ones((nodes, 1))
    else:
        work = _WORK_A_LINK * len(h.members) + (h.sizes[rates > 0] ** 2.0).sum() + nodes
        each = math.ceil(effort * max(min(_ILLNESSES / nodes, _MOST_WORK // work), 1))
        begins, ends = _illnesses(h, timetable, infectious, nodes, each)
    contacts = _contacts(h, rates, people, timetable, begins, ends)
    tally = _Tally(
        counts=np.zeros(_BINS),
        sums=np.zeros(_BINS),
        row=np.zeros(nodes),
        reached=np.empty(nodes, int),
        marked_for=np.full(nodes, -1),
    )
    with progress("Finding β for this R₀", begins.size) as advance:
        done = 0
        while done < begins.size:
            done = _tally_rows(contacts, tally, done)
            advance(done)
    used = tally.sums > 0
    values = tally.sums[used] / tally.counts[used]
    counts = tally.counts[used] / begins.size
    if timetable is None:
        return Exposures(values, counts, infectious)
    if len(values) and begins.shape[1] < _ILLNESSES**0.5:  # With more, the lattice is as exact.
        counts *= _mean_exposure(h, contacts, timetable, infectious, effort) / (counts @ values)
    return Exposures(values, counts, Duration(1.0, 0.0))


def _illnesses(
    h: Hypergraph, timetable: Timetable, infectious: Duration, nodes: int, each: int
) -> tuple[Floats, Floats]:
    """When each of a node's illnesses begins and ends."""
    node = np.arange(nodes)[:, None]
    illness = np.arange(each)
    of_lengths = (illness + (0.5 + node * _ROOT_2) % 1) / each
    of_moments = (0.5 + illness * _GOLDEN + node * _ROOT_3) % 1
    first_cycle = (timetable.one_pass & -timetable.one_pass).bit_length() - 1  # Lowest set bit.
    weeks = np.append(np.arange(0, timetable.period, 7), timetable.period)
    weeks += first_cycle * timetable.cycle
    person_days = weighted_time_met(timetable, h.sizes * (h.sizes >= 2), weeks)
    person_days = np.maximum.accumulate(person_days - person_days[0])
    begins = np.interp(of_moments * person_days[-1], person_days, weeks)
    if not infectious.sd:
        return begins, begins + infectious.mean
    scale = infectious.sd**2 / infectious.mean
    return begins, begins + scale * gammaincinv(infectious.mean / scale, of_lengths)


def _mean_exposure(
    h: Hypergraph, contacts: _Contacts, timetable: Timetable, infectious: Duration, effort: float
) -> float:
    """A first case's exposures, summed over the others. This needs no visit to any pair."""
    groups = group_of_memberships(h)
    infectivity = contacts.infectivity[h.members]
    susceptibility = contacts.susceptibility[h.members]
    of_others = np.bincount(groups, susceptibility, h.num_edges)[groups] - susceptibility
    pair_rates = contacts.rates * np.bincount(groups, infectivity * of_others, h.num_edges)
    times = np.concatenate(_illnesses(h, timetable, infectious, 1, int(effort * _ILLNESSES)))
    by_begin, by_end = weighted_time_met(timetable, pair_rates, times)
    return float((by_end - by_begin).mean()) / h.num_nodes


def _contacts(
    h: Hypergraph,
    rates: Floats,
    people: People,
    timetable: Timetable | None,
    begins: Floats,
    ends: Floats,
) -> _Contacts:
    by_node = incidence(h).tocsc()
    largest = np.zeros(h.num_nodes, dtype=np.int64)
    if people.susceptibility is None:  # Then the members of a group are alike.
        # A node's bulk group is its largest. A rank holds the size above the group's number + 1.
        ranks = np.where(rates > 0, h.sizes.astype(np.int64) << 32 | np.arange(h.num_edges) + 1, 0)
        np.maximum.at(largest, h.members, np.repeat(ranks, h.sizes))
    bulk = (largest & 2**32 - 1) - 1
    ones = np.ones(h.num_nodes)
    infectivity = ones if people.infectivity is None else people.infectivity
    susceptibility = ones if people.susceptibility is None else people.susceptibility
    most = rates.sum() * (ends - begins).max() * infectivity.max() * susceptibility.max()
    top = np.float64(2 * most).view(np.int64)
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
        calendars=calendars_of(timetable, np.arange(h.num_edges)),
        begins=begins,
        ends=ends,
    )


@inline
def _exposure_in(contacts: _Contacts, group: int, node: int, illness: int) -> float:
    """The group's rate, times how long it meets during one of the node's illnesses."""
    calendars = contacts.calendars
    if not calendars.period:
        return float(contacts.rates[group])
    by_begin = time_met(calendars, group, contacts.begins[node, illness])
    by_end = time_met(calendars, group, contacts.ends[node, illness])
    return float(contacts.rates[group] * (by_end - by_begin))


@inline
def _add(tally: _Tally, top: int, value: float, count: int) -> None:
    if value > 0:
        place = min(top - int(np.float64(value).view(np.int64) >> _DROPPED_BITS), _BINS - 1)
        tally.counts[place] += count
        tally.sums[place] += count * value


@inline
def _spread_row(contacts: _Contacts, tally: _Tally, node: int, illness: int) -> tuple[int, int]:
    """Sum the node's groups but its bulk one into `row`. Counts those reached, and the work."""
    reached = work = 0
    for link in range(contacts.link_offsets[node], contacts.link_offsets[node + 1]):
        group = contacts.links[link]
        exposure = _exposure_in(contacts, group, node, illness)
        work += 1
        if group != contacts.bulk[node] and exposure > 0:
            for membership in range(contacts.offsets[group], contacts.offsets[group + 1]):
                other = contacts.members[membership]
                work += 1
                if other != node:
                    tally.reached[reached] = other
                    reached += tally.row[other] == 0
                    tally.row[other] += exposure
    return reached, work


@kernel
def _tally_rows(contacts: _Contacts, tally: _Tally, done: int) -> int:
    """Add rows of W, one an illness, to the histogram for a while. Returns how many are done.

    Each row is summed in a sparse accumulator (Gustavson 1978), and `tally.row` is all zero between
    rows. Those who share only the node's largest group are counted without a visit.
    """
    work = 0
    while done < contacts.begins.size and work < _WORK_BETWEEN_PAUSES:
        place, illness = divmod(done, contacts.begins.shape[1])
        node = contacts.order[place]
        bulk = contacts.bulk[node]
        bulk_rate = 0.0
        only_in_bulk = 0
        if bulk >= 0:
            start, end = contacts.offsets[bulk], contacts.offsets[bulk + 1]
            bulk_rate = _exposure_in(contacts, bulk, node, illness)
            only_in_bulk = end - start - 1
            if tally.marked_for[node] != bulk:
                for membership in range(start, end):
                    tally.marked_for[contacts.members[membership]] = bulk
        reached, visits = _spread_row(contacts, tally, node, illness)
        for other in tally.reached[:reached]:
            in_bulk = bulk >= 0 and tally.marked_for[other] == bulk
            factor = contacts.infectivity[node] * contacts.susceptibility[other]
            _add(tally, contacts.top, factor * (tally.row[other] + in_bulk * bulk_rate), 1)
            tally.row[other] = 0.0
            only_in_bulk -= in_bulk
        _add(tally, contacts.top, contacts.infectivity[node] * bulk_rate, only_in_bulk)
        done += 1
        work += visits + 1
    return done
