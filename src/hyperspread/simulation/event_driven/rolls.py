"""A large group keeps a roll of its cases, so that they are found without going through it all.

Only a rule other than mass action asks who is infectious in a group, and so does a log. A roll has
a place for each member, which is enough if immunity lasts.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support import intrinsics
from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.jit import inline
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.simulation.groups import Groups, links_to, span
from hyperspread.simulation.ledger import padded

_QUICK_TO_READ = 12  # Members.


class Large(NamedTuple):
    """The groups with over `smaller` members, and each node's links to them."""

    smaller: int
    link_offsets: Ints
    links: Ints


class Rolls(NamedTuple):
    lengths: Ints  # By group.
    cases: Ints  # A group's start where its members do.


def large_groups(h: Hypergraph, live: Bools, *, lasting: bool) -> Large:
    """Each case enters all its rolls, so with many groups a person, fewer groups keep one."""
    smaller = max(_QUICK_TO_READ, 2 * len(h.members) // h.num_nodes) if lasting else h.num_nodes
    linked = links_to(h, live & (h.sizes > smaller))
    return Large(smaller, linked.offsets, linked.links)


def blank_rolls(groups: Groups, large: Large) -> Rolls:
    any_large = len(large.links) > 0
    return Rolls(
        padded(len(groups.rates) * any_large, np.int32),
        padded(len(groups.members) * any_large, np.uint32),
    )


@inline
def prefetch_links(large: Large, node: int) -> None:
    intrinsics.prefetch(large.links, np.int64(large.link_offsets[node]))


@inline
def enter(groups: Groups, large: Large, rolls: Rolls, node: int) -> None:
    for group in large.links[large.link_offsets[node] : large.link_offsets[node + 1]]:
        rolls.cases[groups.offsets[group] + rolls.lengths[group]] = node
        rolls.lengths[group] += 1


@inline
def clear(large: Large, rolls: Rolls, node: int) -> None:
    for group in large.links[large.link_offsets[node] : large.link_offsets[node + 1]]:
        rolls.lengths[group] = 0


@inline
def places_of_cases(
    groups: Groups, large: Large, rolls: Rolls, recoveries: Floats, group: int, now: float
) -> tuple[int, int, bool]:
    """Where all its infectious members stand, among others; and whether that is in the rolls.

    Those who have recovered leave the roll.
    """
    start, size = span(groups, group)
    if size <= large.smaller:
        return start, start + size, False
    end = start
    for case in rolls.cases[start : start + rolls.lengths[group]]:
        rolls.cases[end] = case
        end += now < recoveries[case]
    rolls.lengths[group] = end - start
    return start, end, True


@inline
def person_at(groups: Groups, rolls: Rolls, place: int, in_rolls: bool) -> int:
    people = rolls.cases if in_rolls else groups.members
    return int(np.int64(people[place]))
