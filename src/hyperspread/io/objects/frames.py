"""pandas and Polars frames as hypergraphs."""

from collections.abc import Sequence
from typing import Any

from hyperspread.errors import InputError
from hyperspread.hypergraph import Hypergraph, evolve
from hyperspread.io.context import MAX_CLIQUES, MAX_COUNT, MAX_GROWTH, ColumnChoice, Reading
from hyperspread.io.reading import check_options, read_table
from hyperspread.io.tables.table import table_from_frame


def from_frame(
    frame: Any,
    *,
    node_column: ColumnChoice | None = None,
    group_column: ColumnChoice | Sequence[ColumnChoice] | None = None,
    weight_column: ColumnChoice | None = None,
    format: str | None = None,
    groups_in: ColumnChoice | Sequence[ColumnChoice] | None = None,
    missing: str | int | Sequence[str | int] | None = None,
    split: str | None = None,
    keep_inactive: bool = False,
    rows: str | None = None,
    spelling: str | None = None,
    decimal: str | None = None,
    ignore_direction: bool = False,
    max_count: int = MAX_COUNT,
    max_cliques: int = MAX_CLIQUES,
    max_growth: int = MAX_GROWTH,
) -> Hypergraph:
    """From a pandas or Polars frame: a roster, pairs, contacts or a grid. Cells may hold lists.

    The options are those of `read`. A number is a column's label if it has one, and otherwise
    its place from 1.

    >>> import polars as pl
    >>> clubs = pl.DataFrame({"club": ["choir", "chess"], "members": [["a", "b", "c"], ["c", "d"]]})
    >>> list(from_frame(clubs).groups())
    [('a', 'b', 'c'), ('c', 'd')]
    """
    options = {key: value for key, value in locals().items() if key not in ("frame", "format")}
    if hasattr(type(frame), "collect"):  # A LazyFrame.
        frame = frame.collect()
    if not hasattr(frame, "columns"):
        raise InputError(f"frame must be a pandas or Polars DataFrame, not {type(frame).__name__}.")
    reading = Reading("The data frame", line_word="row", **options)
    check_options(format, reading)
    h, format = read_table(table_from_frame(frame), format, reading)
    return evolve(h, source=reading.source("data frame", format))
