"""All the evidence together: whether to stop, to record a guess, or to read on."""

from collections.abc import Iterator

from hyperspread.io.context import Reading
from hyperspread.io.formats.rows.list_evidence import numbers, punctuation, table_shape
from hyperspread.io.formats.rows.list_evidence.doubts import AS_GROUPS, Doubt, Rows
from hyperspread.io.tables.cells import Cells


def weigh_group_list(sample: Cells, reading: Reading, *, as_written: bool) -> None:
    """Stop at firm evidence against a group list, and record what is weaker.

    A list in the very form that `write` gives must always read back, so there it only warns.
    """
    rows = Rows(sample, reading)
    if not len(rows.body):
        return
    doubts = [*numbers.unix_times(rows, reading, as_written=as_written), *_doubts(rows)]
    firm = next((doubt.message for doubt in doubts if doubt.firm), None)
    if firm and not (as_written and not rows.repeats.any() and not rows.headed):
        raise reading.error(firm)
    if doubts:
        doubt = (firm or doubts[0].message).removesuffix(f" {AS_GROUPS}")
        if firm:
            reading.warn(f"each line was read as a group, but {doubt}")
        else:
            reading.guess(f"Each line was read as a group, but {doubt}")


def _doubts(rows: Rows) -> Iterator[Doubt]:
    """From the most telling to the least."""
    yield from numbers.padding(rows)
    yield from punctuation.syntax(rows)
    yield from punctuation.lists_in_cells(rows)
    yield from table_shape.group_a_column(rows)
    yield from table_shape.headings(rows)
    yield from numbers.weights_last(rows)
    yield from numbers.members_twice(rows)
    yield from numbers.measurements(rows)
    yield from table_shape.columns_apart(rows)
    yield from table_shape.gaps(rows)
    yield from table_shape.labels_first(rows)
    yield from punctuation.blocks(rows)
