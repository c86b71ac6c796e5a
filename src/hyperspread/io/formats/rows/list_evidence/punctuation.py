"""Signs that the text was cut into cells in the wrong places."""

import re
from collections.abc import Iterator

import numpy as np

from hyperspread._support.text import some
from hyperspread.io.formats.rows.list_evidence.doubts import MANY_LINES, NAME_OR_NUMBER, Doubt, Rows
from hyperspread.io.tables import lists
from hyperspread.io.tables.values import all_integers

_WORDS_OF_A_NAME = 3
_ATTRIBUTES = re.compile(r"\{[^:]*+:.*\}")  # As NetworkX writes them after a pair.
_BRACKETS = (("[", "]"), ("{", "}"), ("(", ")"), ("<", ">"))


def syntax(rows: Rows) -> Iterator[Doubt]:
    cells = rows.body.cells
    loose = cells.holds(lambda text: any(text.count(a) != text.count(b) for a, b in _BRACKETS))
    loose |= cells.holds({"{}", "[]", "=", "-", "->", "--", ":", "<->"}.__contains__)
    loose |= cells.holds(_ATTRIBUTES.fullmatch)
    if len(np.unique(rows.body.row_numbers[loose])) > len(rows.body) * MANY_LINES:
        yield Doubt(
            f"cells such as {some(cells.take(loose).values, 3)} are syntax, and no ids. Leave only "
            "the members on each line, or save the data as a roster or HIF.",
            firm=bool(loose.sum() > 1),  # Brackets of syntax come in pairs.
        )
    if len(np.unique(rows.body.row_numbers[cells.holds(lambda text: "\t" in text)])) > 1:
        yield Doubt("its cells have tabs inside. Give --separator tab.")
    if rows.columns and rows.columns[0].holds(re.compile(r"[^:]*:(?:$| )").match).mean() > 0.9:
        yield Doubt(
            "each line starts with a label and a colon. Put the separator in place of the colon. "
            "Then give --format groups --group-column 1 if the label names a group, or "
            "--format schedules --node-column 1 if it names a person."
        )


def lists_in_cells(rows: Rows) -> Iterator[Doubt]:
    for place, column in enumerate(rows.columns if rows.is_full else []):
        mark = lists.list_mark(column)
        if mark in (None, " ") or lists.shuffled_share(column, mark) < 0.5:
            continue
        numbers = all(re.fullmatch(r"[^a-zA-Z]*", text) for text in column.values)
        if numbers or not lists.looks_like_names(column, mark):
            flag, name = lists.split_flag(mark), place + 1
            yield Doubt(
                f"the cells of column {name} look like lists. If they list each row's members, "
                f"give {flag} --node-column {name}. If they list a person's groups, give {flag} "
                f"--group-column {name}, and --node-column for the person. {NAME_OR_NUMBER}"
            )


def blocks(rows: Rows) -> Iterator[Doubt]:
    """A name a line, with a blank line after each group. Spaces would split the names."""
    blocks = 1 + np.count_nonzero(np.diff(rows.body.lines) > 1)
    short = rows.width <= (_WORDS_OF_A_NAME if rows.sample.spaced else 1)
    if short and 2 <= blocks <= len(rows.body) / 3 and not all_integers(rows.body.cells.values):
        yield Doubt(
            "the lines come in blocks. If each block is a group with a name a line, save it as a "
            "CSV file with the columns person and group.",
            firm=False,
        )
