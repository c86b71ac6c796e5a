"""CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from hyperspread._support.progress import progress
from hyperspread._support.text import guard_cell

if TYPE_CHECKING:
    import polars as pl

_NEEDS_QUOTES = re.compile('["\r\n\ufeff]')  # The last is dropped where it starts a line.


def csv_bytes(rows: Iterable[Iterable[object]], separator: str = ",") -> bytes:
    """Rows as CSV in which no cell is a formula."""
    return csv_lines(([csv_cell(value, separator) for value in row] for row in rows), separator)


def csv_lines(rows: Iterable[Iterable[str]], separator: str) -> bytes:
    """Rows of cells that `csv_cell` made."""
    # A row of one blank cell must not look like an empty line.
    lines = [(separator.join(row) or '""') + "\r\n" for row in rows]
    return "".join(lines).encode(errors="replace")


def frame_csv(frame: pl.DataFrame) -> bytes:
    return b"".join(frame_csv_blocks(frame))


def frame_csv_blocks(frame: pl.DataFrame) -> Iterator[bytes]:
    """A stretch of the file at a time, since a long table is far larger as text."""
    if not _is_ascii(frame):
        yield codecs.BOM_UTF8  # Excel needs the mark.
    yield csv_bytes([frame.columns])
    with progress("Writing", len(frame) / 2**16) as advance:
        for done, block in enumerate(frame.iter_slices(2**16), 1):
            yield csv_lines(zip(*map(_cells_of, block), strict=True), ",")
            advance(done)


def _cells_of(column: pl.Series) -> list[str]:
    """A text is spelled once, however often it occurs."""
    values = column.to_list()
    if column.dtype.is_integer() or column.dtype.is_float():
        return ["" if value is None else str(value) for value in values]
    if column.dtype.to_python() is not str:
        return [csv_cell(value, ",") for value in values]
    cells = {text: csv_cell(text, ",") for text in set(values)}
    return [cells[text] for text in values]


def _is_ascii(frame: pl.DataFrame) -> bool:
    import polars as pl

    for column in frame:
        if column.dtype == pl.String:
            if (column.str.len_bytes() > column.str.len_chars()).any():
                return False
        elif not (column.dtype.is_numeric() or all(str(value).isascii() for value in column)):
            return False
    return all(name.isascii() for name in frame.columns)


def csv_cell(value: object, separator: str) -> str:
    """A value as it stands in the file: never a formula, and in quotes if it needs them."""
    if value is None:
        return ""
    if isinstance(value, int | float):
        return str(value)
    nested = isinstance(value, dict | list)
    text = guard_cell(json.dumps(value, ensure_ascii=False, default=str) if nested else str(value))
    if separator in text or _NEEDS_QUOTES.search(text) or text != text.strip():
        return '"' + text.replace('"', '""') + '"'
    return text
