"""CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import codecs
import csv
import io
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

from hyperspread._support.progress import progress
from hyperspread._support.text import guard_cell

if TYPE_CHECKING:
    import polars as pl


def csv_bytes(rows: Iterable[Iterable[object]], separator: str = ",") -> bytes:
    """Rows as CSV in which no cell is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\r\n")
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def frame_csv(frame: pl.DataFrame) -> bytes:
    parts = [csv_bytes([frame.columns])]
    with progress("Writing", len(frame) / 2**16) as advance:
        for block in frame.iter_slices(2**16):
            parts.append(csv_bytes(block.iter_rows()))
            advance(len(parts) - 1)
    text = b"".join(parts)
    return text if text.isascii() else codecs.BOM_UTF8 + text  # Excel needs the mark.


def _cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    nested = isinstance(value, dict | list)
    return guard_cell(json.dumps(value, ensure_ascii=False, default=str) if nested else str(value))
