"""The map of groups: one layout and one scale for all stages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.text import counted
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import incidence
from hyperspread.interventions.changes import in_order
from hyperspread.interventions.measure import Changes
from hyperspread.report.drawing import layout
from hyperspread.report.drawing.shades import Shades, shades_for
from hyperspread.report.names import Names

_MOST_CIRCLES = 1000
_BUNDLES = 120  # Where there are more groups than that.
_MOST_NAMED = 16
_ROOM_FOR_NAME = 22.0


class Circle(NamedTuple):
    label: str
    people: int
    x: float
    y: float
    radius: float
    amounts: list[float]  # By stage, as are the shades.
    shades: list[int]
    fate: str  # "closed", "changed" or nothing.
    rank: int | None  # In the list of the groups that stand out.


class GroupMap(NamedTuple):
    circles: list[Circle]
    links: str  # An SVG path.
    shades: Shades
    groups: int
    named: bool  # Whether there is room to write the names.
    box: tuple[int, int] = (layout.WIDTH, layout.HEIGHT)

    @property
    def bundled(self) -> bool:
        return self.groups > len(self.circles)


def group_map(
    h: Hypergraph, amounts: Sequence[Floats], plan: Sequence[Changes], leaders: Ints, names: Names
) -> GroupMap | None:
    """`amounts` are by stage and group. Too many groups are drawn in bundles."""
    groups = np.flatnonzero(h.sizes >= 2)
    if not len(groups):
        return None
    members = incidence(h)[groups]
    bundled = len(groups) > _MOST_CIRCLES
    circle_of = _bundles(members, amounts[0][groups]) if bundled else np.arange(len(groups))
    gather = csr_array((np.ones(len(groups)), (circle_of, np.arange(len(groups)))))
    members = (gather @ members).sign()
    sizes = members.sum(axis=1)
    # The cosine similarity of two circles' sets of members.
    overlaps = (members @ members.T).toarray() / np.sqrt(np.outer(sizes, sizes))
    np.fill_diagonal(overlaps, 0)

    named = len(groups) <= _MOST_NAMED
    radii = layout.radii_for(sizes)
    places = layout.arrange(overlaps**2, radii, _ROOM_FOR_NAME if named else 0.0)
    totals = np.array([gather @ each[groups] for each in amounts])
    shades = shades_for(list(totals))
    by_size = np.argsort(-h.sizes[groups], kind="stable")
    largest = groups[by_size[np.unique(circle_of[by_size], return_index=True)[1]]]
    others = np.bincount(circle_of) - 1  # A circle is named after its largest group.
    fates = {} if bundled else _fates(h, plan)
    ranks = {} if bundled else {group: rank for rank, group in enumerate(leaders.tolist(), 1)}
    circles = [
        Circle(
            label=f"{label} and {counted(others[k], 'other group')}" if others[k] else label,
            people=int(sizes[k]),
            x=round(float(places[k].real), 1),
            y=round(float(places[k].imag), 1),
            radius=round(float(radii[k]), 1),
            amounts=totals[:, k].tolist(),
            shades=shades.of(totals[:, k]).tolist(),
            fate=fates.get(largest[k], ""),
            rank=ranks.get(largest[k]),
        )
        for k, label in enumerate(names.groups(largest))
    ]
    few = len(circles) <= _BUNDLES + 1
    links = _links(overlaps, circles, each=3 if few else 1)
    return GroupMap(circles, links, shades, len(groups), named)


def _bundles(members: csr_array, amounts: Floats) -> Ints:
    """Each group joins the nearest of some drawn at random. Any that reach none are one bundle.

    The draw favours large amounts, so that the map has most detail where most happens.
    """
    from scipy.sparse.csgraph import dijkstra  # It is slow to import, and seldom needed.

    groups = len(amounts)
    random = np.random.default_rng(0)
    odds = amounts + (amounts.mean() or 1)
    seeds = random.choice(groups, _BUNDLES, replace=False, p=odds / odds.sum())
    members = members.copy()
    members.data += random.random(members.nnz) / 2  # Or the first seed would win every tie.
    graph = block_array([[None, members], [members.T, None]], format="csr")
    *_, nearest = dijkstra(graph, indices=seeds, min_only=True, return_predecessors=True)
    return np.unique(nearest[:groups], return_inverse=True)[1]


def _fates(h: Hypergraph, plan: Sequence[Changes]) -> dict[int, str]:
    return {
        group: "closed" if changes.measure.removes_groups else "changed"
        for changes in in_order(plan)
        for group in changes.measure.group_rows(h, changes).groups.tolist()
    }


def _links(overlaps: Floats, circles: Sequence[Circle], each: int) -> str:
    """From each circle to those that it overlaps most. All links would hide the circles."""
    strongest = np.argsort(-overlaps, axis=1, kind="stable")[:, :each].tolist()
    pairs = {
        (min(a, b), max(a, b)) for a, row in enumerate(strongest) for b in row if overlaps[a, b]
    }
    return "".join(
        f"M{circles[a].x} {circles[a].y}L{circles[b].x} {circles[b].y}" for a, b in sorted(pairs)
    )
