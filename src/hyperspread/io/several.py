"""Inputs of several tables: a folder, a zip or a workbook, and the files of --join and --add."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hyperspread._support.text import counted, some
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.io import detection
from hyperspread.io.archives import Bundle, Member, is_litter
from hyperspread.io.context import ColumnChoice, Reading, listed
from hyperspread.io.detection import Content, unpack
from hyperspread.io.formats.kinds import Text
from hyperspread.io.formats.rows.roster.combining import Combination, in_order, main_table
from hyperspread.io.formats.rows.roster.joining import with_period_spans
from hyperspread.io.formats.rows.roster.keys import Part
from hyperspread.io.formats.rows.roster.meetings import with_meetings_numbered
from hyperspread.io.formats.rows.roster.reader import roster_table, without_calendar
from hyperspread.io.formats.rows.roster.rota import as_long_rota
from hyperspread.io.formats.rows.writing import noting_our_roster
from hyperspread.io.tables import decoding
from hyperspread.io.tables.cells import Cells
from hyperspread.io.tables.headers import chosen, is_first_choice
from hyperspread.io.tables.roles import cells_with_roles, table_with_roles
from hyperspread.io.tables.separators import cells_of
from hyperspread.io.tables.table import Table, table_from_frame
from hyperspread.timetable.calendar import KEY

_TABLE = re.compile(r".*\.(?:csv|tsv|tab|txt|xlsx|xlsm|xls|ods|parquet)(?:\.gz)?", re.IGNORECASE)
_EMPTY = re.compile("it is empty|no rows|only comments")
_MOST_TABLES = 100
# These choose among the columns of the main table, and mean nothing for another.
_OF_MAIN: dict[str, Any] = dict.fromkeys(
    ("node_column", "group_column", "groups_in", "weight_column")
)


def folder_bundle(folder: Path, reading: Reading) -> Bundle:
    """The files directly in a folder. Only those named like tables are opened."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise reading.error(f"it cannot be opened ({error.strerror}). Check the path.") from None
    if any(path.name == "hypergraph.hif.json" for path in files):
        raise reading.error("it is the folder of a plan. Give the hypergraph.hif.json in it.")

    def load(path: Path) -> bytes:
        return decoding.load_bytes(path, replace(reading, name=str(path)))

    return Bundle([Member(p.name, partial(load, p)) for p in files if not is_litter(p.name)])


def read_bundle(bundle: Bundle, reading: Reading) -> Hypergraph | None:
    """One roster from all the tables; or None, if a workbook is better read by one sheet alone."""
    is_workbook = bundle.one_sheet is not None
    attempt = reading.aside()
    try:
        combination = _combined_bundle(bundle, attempt)
    except InputError as error:
        if not is_workbook or reading.has_further_tables:
            raise
        reading.unjoined = str(error)
        return None
    if is_workbook and not _is_worth_joining(bundle, combination, reading):
        return None
    h = combination.hypergraph()
    reading.take_over(attempt)
    return h


def tables_in(path: Path) -> dict[str, Table]:
    """The tables of a file, workbook or zip as they stand, by the name that --key knows each by."""
    reading = Reading(str(path), quiet=True)
    content = unpack(decoding.load_bytes(path, reading), reading)
    if isinstance(content, Bundle):
        parts = _parts_in(content, reading)
    else:
        parts = [_part(content, reading)]
    return {part.reading.sheet or part.name: part.table for part in parts}


def _is_worth_joining(workbook: Bundle, combination: Combination, reading: Reading) -> bool:
    """A workbook's only roster is read alone, unless it needs the other sheets or options ask."""
    if not combination.used:
        return False
    is_asked = reading.has_further_tables or reading.key or reading.only or reading.meets
    if is_asked or combination.completes_a_timetable:
        return True
    sheets = (member.open() for member in workbook.members)
    return sum(isinstance(each, Cells) and is_first_choice(each, reading) for each in sheets) != 1


def read_with_further_tables(content: Content, reading: Reading) -> Hypergraph:
    """A roster, with the tables of --add and --join."""
    first = _part(content, reading.aside())
    adds, joins = _named_tables(reading)
    first = as_long_rota(first, joins)
    main, adds, joins = in_order(first, adds, joins)
    return _combined(main, adds, joins, [], reading).hypergraph()


def _combined_bundle(bundle: Bundle, reading: Reading) -> Combination:
    parts = _parts_in(bundle, reading)
    adds, joins = _named_tables(reading)
    parts = [as_long_rota(part, [*parts, *joins]) for part in parts]
    # A table that an option names is used as the option says, and only once.
    found = [part for part in parts if not any(_is_same(part, each) for each in (*adds, *joins))]
    main = main_table(found, reading)
    if main is None:
        names = f" ({some(member.name for member in bundle.members)})" if bundle.members else ""
        raise reading.error(
            f"it holds {counted(len(bundle.members), 'file')}{names}, and no table with usual "
            "headings for people and for groups. Give the file that has the groups, or name the "
            "columns with --node-column and --group-column."
        )
    others = [_as_further(part) for part in found if part.table is not main.table]
    return _combined(main, adds, joins, others, reading)


def _is_same(found: Part, named: Part) -> bool:
    if Path(found.reading.name).resolve() != Path(named.reading.name).resolve():
        return False
    return named.reading.sheet in (None, found.reading.sheet)


def _combined(
    main: Part, adds: list[Part], joins: list[Part], found: list[Part], reading: Reading
) -> Combination:
    main = main._replace(table=without_calendar(main.table, reading))
    adds = [as_long_rota(part, [*joins, *found]) for part in adds]
    combination = Combination(main, reading)
    combination.combine(adds, joins, found)
    return combination


def _named_tables(reading: Reading) -> tuple[list[Part], list[Part]]:
    """Those of --add, and those of --join."""
    adds = enumerate(listed(reading.add), start=1)
    joins = enumerate(listed(reading.join), start=1)
    return (
        [_further_part(given, "--add", number, reading) for number, given in adds],
        [_further_part(given, "--join", number, reading) for number, given in joins],
    )


def _as_further(part: Part) -> Part:
    """An option on the main table's columns counts for another only if that has them too."""
    reading = part.reading

    def has_all(choices: Sequence[ColumnChoice]) -> bool:
        return all(
            not str(choice).isdecimal() and chosen(part.table.header, choice) is not None
            for choice in choices
        )

    options = dict(_OF_MAIN)
    if has_all(reading.node_choices):
        options["node_column"] = reading.node_column
    if has_all(reading.group_choices):
        options["group_column"] = reading.group_column
    return Part(part.table.without([KEY]), replace(reading, **options), part.tell)


def _further_part(given: Any, flag: str, number: int, reading: Reading) -> Part:
    """A file, a workbook's FILE:SHEET, or a data frame."""
    own = reading.aside(  # Nothing that was found out about INPUT holds for it.
        line_word="line",
        sheet=None,
        inner_name=None,
        as_written=False,
        may_be_written=False,
        **_OF_MAIN,
    )
    if hasattr(given, "columns"):
        frame = given.collect() if hasattr(type(given), "collect") else given
        own = replace(own, name=f"data frame {number} of {flag}")
        return _as_further(_part(table_from_frame(frame), own))
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{flag} takes paths or data frames, not a {type(given).__name__}.")
    name = os.fspath(given)
    file, _, sheet = name.rpartition(":")
    if not os.path.exists(name) and os.path.isfile(file):
        name = file
        own.sheet = sheet
    own.name = name
    content = unpack(decoding.load_bytes(Path(name).expanduser(), own), own)
    if isinstance(content, Bundle):
        names = some(member.name for member in content.members)
        cure = f"Choose one, as in {name}:SHEET" if content.one_sheet else "Unpack it"
        raise own.error(f"{flag} takes one table, and it has {names}. {cure}.")
    return _as_further(_part(content, own))


def _parts_in(bundle: Bundle, reading: Reading) -> list[Part]:
    if bundle.one_sheet is not None:
        return _sheets(bundle, reading)
    members = [member for member in bundle.members if _TABLE.fullmatch(member.name)]
    if len(members) > _MOST_TABLES:
        raise reading.error(f"it holds {len(members):,} tables. Give the one that has the groups.")
    if others := [member.name for member in bundle.members if member not in members]:
        reading.note(f"Passed over {some(others, 5)}.")
    parts = []
    for member in members:
        own = reading.aside(name=os.path.join(reading.name, member.name))
        try:
            content = unpack(member.open(), own)  # type: ignore[arg-type]
            if isinstance(content, Bundle):
                parts += _sheets(content, own)
            else:
                parts.append(_part(content, own))
        except InputError as error:
            # Exports have notes beside their tables, and tables with a header alone.
            if not member.name.lower().endswith(".txt") and not _EMPTY.search(str(error)):
                raise
            reading.guess(f"Left out {error}")
    return parts


def _sheets(bundle: Bundle, reading: Reading) -> list[Part]:
    parts = []
    for member in bundle.members:
        own = reading.aside(sheet=member.name)
        cells = member.open()
        if len(cells) > 1:
            parts.append(_part(cells, own)._replace(tell=member.tell))
    return parts


def _part(content: Content, reading: Reading) -> Part:
    if isinstance(content, bytes):
        reading = noting_our_roster(content, None, reading)
        content = _cells_in(content, reading)
    else:
        reading.line_word = "row"
    if isinstance(content, Table):
        table, reading = table_with_roles(content, reading)
    else:
        assert isinstance(content, Cells)
        if not len(content):
            raise reading.error("it has only comments or blank rows. Fill it in.")
        cells, reading = cells_with_roles(content, reading)
        table = roster_table(cells, reading)
    return with_period_spans(Part(with_meetings_numbered(table), reading))


def _cells_in(data: bytes, reading: Reading) -> Cells:
    format = detection.detect_binary(data)
    if format is None:
        data = decoding.to_utf8(data, reading)
        format = detection.detect_text(Text(data, reading.suffix), reading)
    if format is not None:
        raise reading.error(
            f"only tables can be joined, and it is {format}. Convert it to a .csv file first."
        )
    return cells_of(data, reading, comments=False)
