"""Signs that numbers in the rows are no ids, but times, weights, measurements or padding."""

import re
from collections.abc import Iterator

import numpy as np

from hyperspread._support.text import some
from hyperspread.io.context import Reading
from hyperspread.io.formats.rows.list_evidence.doubts import (
    ADD_HEADER,
    AS_GRID,
    AS_GROUPS,
    BY_COLUMN,
    FEW_ROWS,
    MANY_LINES,
    MANY_ROWS,
    NAME_OR_NUMBER,
    Doubt,
    Rows,
)
from hyperspread.io.formats.rows.pairs import share_people
from hyperspread.io.tables.coded import Coded
from hyperspread.io.tables.markers import markers_in, missing_flags
from hyperspread.io.tables.values import all_integers

_WIDEST_PAIRS = 5
_UNIX_TIME = re.compile("(?:[7-9]|1[0-9]|20)[0-9]{8}(?:[0-9]{3})?")  # From 1992 to 2036.
_NO_ID = re.compile(
    r"[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{2,4}(?:[ T].*)?|[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?"
    r"|-?[0-9]*+\.0*+[1-9][0-9]*+(?:e[-+][0-9]+)?"
)


def unix_times(rows: Rows, reading: Reading, *, as_written: bool) -> Iterator[Doubt]:
    """Stop at one column of Unix times, in seconds or milliseconds.

    Release 0.1.0 wrote no mark unless they came first. Such a list reads back where that cannot
    understate λ: with two people a line and no time twice, each contact lies within its line.
    """
    if not (rows.is_full and rows.width > 2 and len(rows.body) >= FEW_ROWS):
        return
    times = [all(map(_UNIX_TIME.fullmatch, column.values)) for column in rows.columns]
    if sum(times) == 1:
        place = times.index(True)
        message = f"column {place + 1} looks like times. {ADD_HEADER} {AS_GROUPS}"
        harmless = rows.width == 3 and rows.columns[place].distinct_share == 1
        if not (as_written and place and harmless):
            raise reading.error(message)
        yield Doubt(message)


def padding(rows: Rows) -> Iterator[Doubt]:
    """Short rows that were filled up with a marker, as R and MATLAB do."""
    body = rows.body
    values = body.cells.values
    zero_twice = "0" in values and values.index("0") in rows.repeated
    for marker in markers_in(values) + ["0"] * zero_twice:
        is_marker = body.cells.codes == values.index(marker)
        is_last = body.places == body.widths[body.row_numbers] - 1
        trailing = (is_last | np.roll(is_marker, -1))[is_marker].all()
        some_are_full = not is_marker[is_last].all()
        if trailing and some_are_full and rows.is_full and is_marker.sum() > 1:
            yield Doubt(
                f"{marker!r} fills up the short rows. If it stands for nobody, give "
                f"{missing_flags([marker])}."
            )


def weights_last(rows: Rows) -> Iterator[Doubt]:
    """Two people a row, and then the weight of their tie or other facts about it."""
    if not (rows.is_full and 3 <= rows.width <= _WIDEST_PAIRS and len(rows.body) >= FEW_ROWS):
        return
    people, others = rows.columns[:2], rows.columns[2:]
    if share_people(*people) and any(_is_unlike_ids(column, rows) for column in others):
        firm = len(rows.body) >= MANY_ROWS or bool(rows.repeats.any())
        firm |= rows.tabular and others[-1].distinct_share < 1
    elif rows.width == 3 and _is_last_spread_apart(rows):
        firm = False
    else:
        return
    if rows.width == 3:
        cure = "If it holds the weights of pairs, give --format pairs."
        yield Doubt(f"the last column is unlike the two before it. {cure} {AS_GROUPS}", firm)
    else:
        yield Doubt(f"some columns hold other things than ids. {ADD_HEADER} {AS_GROUPS}", firm)


def _is_last_spread_apart(rows: Rows) -> bool:
    """Whether the last of three could be ids, but are far fewer or are spread in another way."""
    cells = rows.body.cells
    if not (all_integers(cells.values) and cells.filled.all()):
        return False
    numbers = np.array([float(text) for text in cells.values])[cells.codes].reshape(-1, 3)
    ends, last = np.sort(numbers[:, :2].ravel()), np.sort(numbers[:, 2])
    few = len(np.unique(last)) <= len(np.unique(ends)) / 2
    # The Kolmogorov–Smirnov distance. Sorting the members of each group also sets the last apart.
    below = [np.searchsorted(part, numbers, side="right") / len(part) for part in (ends, last)]
    apart = np.abs(below[0] - below[1]).max() > max(0.2, 2 / len(numbers) ** 0.5)
    steps = np.diff(numbers)
    in_order = (steps > 0).all() or (steps < 0).all()
    return bool((few or apart) and not in_order)


def _is_unlike_ids(column: Coded, rows: Rows) -> bool:
    """Whether it holds numbers on a scale of their own, or far fewer than there are ids."""
    ids = [text for first in rows.columns[:2] for text in first.values]
    if not column.values or not all_integers(column.values):
        return False
    if not all_integers(ids):
        return not any(map(str.isdigit, ids))
    if rows.repeats.any() and len(column.values) <= len(set(ids)) * 0.75:
        return True
    if rows.width == 3 and rows.repeats.any() and _are_distinct_pairs(rows):
        return True  # A weight may equal an id by chance, but a group has no member twice.
    low, high = min(map(int, ids)), max(map(int, ids))
    outside = column.holds(lambda text: not low <= int(text) <= high)
    return bool(outside.mean() > 0.75)


def _are_distinct_pairs(rows: Rows) -> bool:
    """Whether the first two cells of each line are two people, and no such pair recurs."""
    ends = np.column_stack([rows.body.column(place).codes for place in (0, 1)])
    return bool((ends[:, 0] != ends[:, 1]).all()) and len(np.unique(ends, axis=0)) == len(ends)


def members_twice(rows: Rows) -> Iterator[Doubt]:
    if rows.repeats.sum() < 2 or rows.repeats.mean() < MANY_LINES:
        return
    cures = [AS_GRID, ADD_HEADER] if rows.is_full and rows.width <= _WIDEST_PAIRS else [AS_GRID]
    yield Doubt(
        "many lines have a value twice, as a table of numbers has and a group has not. "
        f"{' '.join(cures)} If each line is a group, remove the repeats."
    )


def measurements(rows: Rows) -> Iterator[Doubt]:
    found = [column.holds(_NO_ID.fullmatch).mean() > 0.5 for column in rows.columns]
    if any(found) and not all(found[:2]):  # Otherwise the ids themselves look so.
        place = found.index(True)
        yield Doubt(
            f"column {place + 1} holds dates, times or decimals, such as "
            f"{some(rows.columns[place].values[:1])}. {BY_COLUMN}. {NAME_OR_NUMBER} {ADD_HEADER}"
        )
