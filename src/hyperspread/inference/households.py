"""Households and who in them was a case: from a table of counts, or a roster that marks them."""

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperspread._support.arrays import Bools, Ints, offsets_from
from hyperspread._support.attributes import Attributes
from hyperspread._support.text import some
from hyperspread.core.constraints import is_yes
from hyperspread.core.hypergraph import Hypergraph, assemble, evolve, group_of_memberships
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.single_table import Wanted, header_row, open_table
from hyperspread.io.tables import headers
from hyperspread.io.tables.table import Table, table_from_cells
from hyperspread.io.tables.values import as_amounts

_NUMBER_OF = "(?:(?:no|number) (?:of )?)?"
_HEADINGS = {
    "size": "(?:(?:household|hh|family|group) )?size|members|susceptibles?",
    "cases": f"{_NUMBER_OF}(?:cases|infected|ill)|final size",
    "households": f"{_NUMBER_OF}(?:households|families|groups)|count|frequency|freq|n",
}
_MARKS = "(?:is |was )?(?:case|ill|sick|infected|positive)|cases|outcome"
_SAYS_YES = re.compile("case|ill|sick|infected|pos(?:itive)?")
_SAYS_NO = re.compile("no[nt][- ]?(?:a )?(?:case|ill|sick|infected)|well|healthy|neg(?:ative)?")
_MOST_PEOPLE = 10**7


def _is_header(row: list[str]) -> bool:
    has_counts = all(headers.matching(row, _HEADINGS[role]) for role in ("size", "cases"))
    return has_counts and not headers.candidates(row, headers.NODE_WORDS)


_TABLE = Wanted("table of households", _is_header, "the headings size, cases and households")


def read_households(given: Any) -> Hypergraph | None:
    """A roster that marks its cases, from a table `size,cases,households`; or else None."""
    is_file = isinstance(given, str | os.PathLike) and os.path.isfile(given)
    if not is_file and not hasattr(given, "columns"):
        return None
    reading = Reading(os.fspath(given) if is_file else "the table")
    trying = reading.aside()
    try:
        table = open_table(given, trying, _TABLE)
    except InputError:  # It is for the reader of rosters to say what is wrong.
        return None
    reading.line_word = trying.line_word
    if not isinstance(table, Table):
        if (header := header_row(table, _TABLE)) is None:
            return None
        table = table_from_cells(table, header, reading)
    if not _is_header(table.header):
        return None
    reading.take_over(trying)
    sizes, cases, households = (_counts(table, role, reading) for role in _HEADINGS)
    reading.refuse_lines(table.lines[sizes < 1], "a household has at least 1 member. Correct it.")
    reading.refuse_lines(table.lines[cases > sizes], "it has more cases than members. Correct it.")
    if not 0 < float(sizes @ households.astype(float)) <= _MOST_PEOPLE:
        raise reading.error(f"it must count from 1 to {_MOST_PEOPLE:,} people. Check households.")
    sizes = np.repeat(sizes, households)
    offsets = offsets_from(sizes)
    ranks = np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes)
    is_case = ranks < np.repeat(np.repeat(cases, households), sizes)
    h = assemble(offsets, np.arange(offsets[-1]), nodes=range(1, offsets[-1] + 1))
    source = reading.source(reading.name, "households", reading.digest)
    return evolve(h, node_attrs=h.node_attrs.with_column("case", is_case), source=source)


def _counts(table: Table, role: str, reading: Reading) -> Ints:
    """Without a column of households, each row is one."""
    places = headers.matching(table.header, _HEADINGS[role])
    if len(places) > 1:
        names = some(table.header[place] for place in places)
        raise reading.error(f"each of {names} could be the {role}. Keep one.")
    if not places:
        known = [
            place for each in _HEADINGS.values() for place in headers.matching(table.header, each)
        ]
        if others := [name for place, name in enumerate(table.header) if place not in known]:
            reading.guess(
                f"Each row was taken as one household. If one of {some(others)} counts them, "
                "call it households."
            )
        return np.ones(len(table.lines), dtype=np.int64)
    counts = as_amounts(table.columns[places[0]], table.lines, table.separator or "", reading, role)
    is_whole = (counts == np.floor(counts)) & (counts <= _MOST_PEOPLE)
    reading.refuse_lines(table.lines[~is_whole], f"{role} must be a whole number, such as 3.")
    if len(counts) > 5 and np.array_equal(counts, np.arange(1, len(counts) + 1)):
        heading = table.header[places[0]]
        raise reading.error(f"{heading!r} seems to number the rows. Rename it, or remove it.")
    return counts.astype(np.int64)


def marked_cases(h: Hypergraph, heading: str | None, kept: object) -> tuple[Bools, Hypergraph]:
    """Who was a case; and the roster without its columns on people, but for the one `kept`.

    Any of them may be health data, such as a day of onset.
    """
    owners = {
        "node_attrs": h.members,
        "membership_attrs": np.arange(len(h.members)),
        "edge_attrs": group_of_memberships(h),
    }
    found = [
        (owner, name)
        for owner in owners
        for name in getattr(h, owner)
        if headers.matching([name], re.escape(headers.plain(heading)) if heading else _MARKS)
    ]
    if len(found) != 1:
        raise InputError(
            "Give a list of cases with --cases. For final sizes, INPUT is a table size,cases,"
            "households; or a roster with one column that marks the cases, called case or named "
            "as in --case-column case=HEADING."
        )
    owner, name = found[0]
    attributes: Attributes = getattr(h, owner)
    marks = is_yes(map(_as_yes_or_no, attributes[name].tolist()), f"The column {name!r}", "case")
    is_case = marks
    if owner != "node_attrs":
        is_case = np.zeros(h.num_nodes, dtype=np.bool_)
        is_case[h.members] = marks[owners[owner]]

    def only(attributes: Attributes, is_kept: Callable[[str], bool]) -> Attributes:
        names = filter(is_kept, attributes)
        return Attributes(attributes.length, {each: attributes.column(each) for each in names})

    return is_case, evolve(
        h,
        node_attrs=only(h.node_attrs, lambda each: each.casefold() == str(kept).casefold()),
        membership_attrs=only(h.membership_attrs, lambda _: False),
        edge_attrs=only(h.edge_attrs, lambda each: each != name),
    )


def _as_yes_or_no(value: object) -> object:
    text = str(value).strip().casefold()
    if _SAYS_YES.fullmatch(text):
        return True
    return False if _SAYS_NO.fullmatch(text) else value
