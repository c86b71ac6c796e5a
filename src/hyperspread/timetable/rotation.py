"""Groups that take turns: one half meets in the odd weeks, and the other in the even."""

from functools import lru_cache

import numpy as np

from hyperspread._support.arrays import Bools, Ints
from hyperspread.core.hypergraph import Hypergraph, evolve
from hyperspread.timetable import spelling
from hyperspread.timetable.calendar import stored_calendar
from hyperspread.timetable.columns import BETWEEN_MEETINGS, columns_of
from hyperspread.timetable.listings import Listing, dated_meetings
from hyperspread.timetable.meetings import Timetable
from hyperspread.timetable.weekly import distinct_cells, list_meetings, settle_dialect


def can_alternate(h: Hypergraph, timetable: Timetable) -> Bools:
    """Which groups meet in both odd and even weeks."""
    in_both = np.ones(h.num_edges, dtype=np.bool_)
    for turn in spelling.TURNS:
        held = timetable.held & timetable.one_pass & spelling.parse_weeks(turn)[0]
        in_both &= np.bincount(timetable.groups, held > 0, h.num_edges) > 0
    for groups, listings in list_meetings(h, columns_of(h), timetable.calendar)[0]:
        if any(each.every != 1 for each in listings):
            in_both[groups] = False  # Its turns count from its first week, which would change.
        elif timetable.calendar.window_end is None and any(map(_is_every_week, listings)):
            in_both[groups] = True  # Even if one pass is only a week.
    return in_both


def _is_every_week(listing: Listing) -> bool:
    has_end = listing.dates or listing.last
    return not has_end and spelling.parse_weeks(listing.weeks)[0] == spelling.EVERY_WEEK


def alternate_weeks(h: Hypergraph, odd: Ints, even: Ints) -> Hypergraph:
    """With some groups meeting only in the odd ones of their weeks, and some in the even."""
    columns = columns_of(h)
    groups_by_cells = distinct_cells(h, columns)
    dialect = settle_dialect(columns, groups_by_cells, stored_calendar(h))
    cells_of = {group: cells for cells, groups in groups_by_cells.items() for group in groups}
    names = columns.with_role("weeks")
    if not columns.sets or "weeks" not in dict(columns.sets[0]):
        names.append("weeks")
    attributes = h.edge_attrs
    for name in names:
        weeks = np.array(attributes.get(name, [None] * h.num_edges), dtype=object)
        for groups, turn in zip((odd, even), spelling.TURNS, strict=True):
            for group in groups.tolist():
                dated = dated_meetings(columns, cells_of[group], dialect)
                weeks[group] = _in_turn(spelling.as_typed(weeks[group]), dated, turn)
        attributes = attributes.with_column(name, weeks)
    return evolve(h, edge_attrs=attributes)


@lru_cache(maxsize=2**14)  # A search rotates the same groups again and again.
def _in_turn(cell: str, dated: tuple[bool, ...], turn: str) -> str:
    """A week's number beside a date says nothing, so there the turn takes its place."""
    parts = [spelling.plain(part) for part in cell.split(BETWEEN_MEETINGS.strip())]
    if all(dated):
        parts = [""]
    elif any(dated):
        parts = ["" if has_date else parts[n % len(parts)] for n, has_date in enumerate(dated)]
    return BETWEEN_MEETINGS.join(spelling.in_turn(part, turn) for part in parts)
