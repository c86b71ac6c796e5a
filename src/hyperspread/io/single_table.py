"""A table that is no roster: one of measures, of cases or of households."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from hyperspread._support.text import some
from hyperspread.errors import InputError
from hyperspread.io.archives import Bundle
from hyperspread.io.context import Reading
from hyperspread.io.detection import unpack
from hyperspread.io.tables import decoding
from hyperspread.io.tables.cells import Cells, split
from hyperspread.io.tables.headers import ROWS_SEARCHED, WIDEST_HEADER
from hyperspread.io.tables.separators import find_separator
from hyperspread.io.tables.table import Table, table_from_cells, table_from_frame

_SEPARATORS = ",;\t|"
_SAMPLE_BYTES = 2**16


class Wanted(NamedTuple):
    """What the table is called, how its header is known, and what to say if it has none."""

    name: str
    is_header: Callable[[list[str]], bool]
    needs: str
    has_comments: bool = False  # Whether a line that starts with # is one.


def read_table(given: Any, reading: Reading, wanted: Wanted) -> Table:
    """From a file, a workbook's FILE:SHEET, or a data frame."""
    content = open_table(given, reading, wanted)
    if isinstance(content, Table):
        return content
    header = header_row(content, wanted)
    if header is None:
        raise reading.error(f"it needs {wanted.needs}.")
    return table_from_cells(content, header, reading)


def open_table(given: Any, reading: Reading, wanted: Wanted) -> Table | Cells:
    """The same, before its header is sought."""
    if hasattr(given, "columns"):
        reading.line_word = "row"
        return table_from_frame(given.collect() if hasattr(type(given), "collect") else given)
    name = os.fspath(given)
    file, _, sheet = name.rpartition(":")
    if not os.path.exists(name) and os.path.isfile(file):
        name = file
        reading.sheet = sheet
    content = unpack(decoding.load_bytes(Path(name).expanduser(), reading), reading)
    if isinstance(content, bytes):
        return _cells(_text(content, reading, wanted), reading, wanted)
    reading.line_word = "row"
    return _one_sheet(content, reading, wanted) if isinstance(content, Bundle) else content


def header_row(cells: Cells, wanted: Wanted) -> int | None:
    for row in range(min(len(cells) - 1, ROWS_SEARCHED)):
        if cells.widths[row] <= WIDEST_HEADER and wanted.is_header(cells.row(row)):
            return row
    return None


def _text(content: bytes, reading: Reading, wanted: Wanted) -> bytes:
    """The cures that the decoder names are for the main input, so they are replaced."""
    try:
        return decoding.to_utf8(content, reading)
    except InputError as error:
        fault = str(error).rpartition(". ")[0]
        raise InputError(f"{fault}. Save a {wanted.name} there, as CSV in UTF-8.") from None


def _cells(text: bytes, reading: Reading, wanted: Wanted) -> Cells:
    lines = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:ROWS_SEARCHED]
    in_header = (
        separator
        for line in lines
        for separator in _SEPARATORS
        if 0 < line.count(separator) < WIDEST_HEADER and wanted.is_header(line.split(separator))
    )
    # Its doubts are about lists of members, so they go unheard.
    unheard = Reading(reading.name, separator=next(in_header, None), quiet=True)
    data, separator, _ = find_separator(text, unheard)
    return split(data, separator, reading, comments=wanted.has_comments)


def _one_sheet(bundle: Bundle, reading: Reading, wanted: Wanted) -> Cells:
    if bundle.one_sheet is None:
        raise reading.error(f"it holds several files. Unpack it, and give the {wanted.name}.")
    sheets = {member: member.open() for member in bundle.members}
    fitting = [
        (member, cells)
        for member, cells in sheets.items()
        if isinstance(cells, Cells) and header_row(cells, wanted) is not None
    ]
    if len(fitting) > 1:
        names = some(member.name for member, _ in fitting)
        raise reading.error(
            f"each of the sheets {names} could be the {wanted.name}. Choose one, as in "
            f"{reading.name}:{fitting[0][0].name}."
        )
    if not fitting:
        return bundle.one_sheet()
    member, cells = fitting[0]
    member.tell()
    return cells
