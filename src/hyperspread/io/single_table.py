"""A table that comes beside the input, such as one of measures."""

from collections.abc import Collection
from pathlib import Path

from hyperspread.errors import InputError
from hyperspread.io.archives import Bundle
from hyperspread.io.context import Reading
from hyperspread.io.detection import unpack
from hyperspread.io.tables import decoding
from hyperspread.io.tables.cells import Cells, split
from hyperspread.io.tables.headers import plain
from hyperspread.io.tables.separators import find_separator
from hyperspread.io.tables.table import Table, table_from_cells


def _text(content: bytes, reading: Reading) -> bytes:
    """The cures that the decoder names are for the main input, so they are replaced."""
    try:
        return decoding.to_utf8(content, reading)
    except InputError as error:
        fault = str(error).rpartition(". ")[0]
        raise InputError(f"{fault}. Save a table of measures there, as CSV in UTF-8.") from None


def read_table(path: Path, reading: Reading, headings: Collection[str]) -> Table:
    content = unpack(decoding.load_bytes(path, reading), reading)
    if isinstance(content, Bundle):
        if content.one_sheet is None:
            raise reading.error(
                "it holds several files. Unpack it, and give the table of measures."
            )
        content = content.one_sheet()
    if isinstance(content, bytes):
        unheard = Reading(reading.name, quiet=True)  # Its doubts are about lists of members.
        data, separator, _ = find_separator(_text(content, reading), unheard)
        content = split(data, separator, reading)
    if not isinstance(content, Cells):
        return content
    rows = range(min(len(content) - 1, 10))
    header = next((r for r in rows if set(map(plain, content.row(r))) & set(headings)), None)
    if header is None:
        raise reading.error("it needs a heading called measure, and a row under it for each.")
    return table_from_cells(content, header, reading)
