"""The columns of a list of cases: which holds what, and whom each row means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread._support.text import listed, some
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import display_names
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.tables import headers
from hyperspread.io.tables.table import Table
from hyperspread.timetable import dates, spelling

_WHEN = "(?:date|day|time|t)"
# By role: what its heading may say, besides a word for "when".
_TIMES = {
    "onset": (
        r"(?:[a-z]+ )?onset(?: of [a-z]+)?|(?:first )?symptoms?(?: (?:start(?:ed)?|began))?"
        r"|(?:fell|became|first) (?:ill|sick)|(?:ill|sick|absent) (?:from|since)|off sick"
        r"|first(?: day)?(?: of)? (?:absent|absence|illness|symptoms)"
    ),
    "infected": "infected|infection",
    "infectious": "infectious(?: from)?",
    "recovered": "recovered|recovery|removed|removal",
}
ROLES = ("person", *_TIMES, "case")
_OTHER_PEOPLE = "(?:case|patient|resident)(?: (?:id|no|number|name))?"


def stated_columns(given: Mapping[str, str] | Sequence[str] | str | None) -> dict[str, str]:
    """From --case-column: each role's heading."""
    if isinstance(given, Mapping):
        given = [f"{role}={heading}" for role, heading in given.items()]
    stated = {}
    for text in [given] if isinstance(given, str) else given or ():
        role, _, heading = str(text).partition("=")
        if role not in ROLES or not heading:
            raise InputError(
                f"--case-column {text!r} must be ROLE=HEADING, with one of {', '.join(ROLES)}."
            )
        stated[role] = heading
    return stated


def rows_named(lines: Ints, reading: Reading) -> str:
    numbers = [str(line) for line in sorted(lines.tolist())]
    if len(numbers) > 6:
        numbers[5:] = [f"{len(numbers) - 5:,} more"]
    return f"{reading.line_word}{'s' if len(lines) > 1 else ''} {listed(numbers)}"


# Which column is which.


def _with_role(header: Sequence[str], role: str) -> list[int]:
    pattern = f"(?:{_WHEN} (?:of )?)?(?:{_TIMES[role]}) ?(?:{_WHEN}|on|at|days)?"
    return headers.matching(header, pattern)


def _person_columns(header: Sequence[str]) -> list[list[int]]:
    """The best first. A first and a last name count as one."""
    words = (*headers.NODE_WORDS, *headers.STAFF_WORDS)
    places = [
        *headers.person_candidates(header),
        *headers.matching(header, f"(?:{'|'.join(words)})(?: ?(?:id|no|number|name))?"),
        *headers.matching(header, f"id|name|full name|e ?mail|{_OTHER_PEOPLE}"),
    ]
    parts = headers.name_parts(header)
    return [[place] for place in dict.fromkeys(places)] + ([parts] if parts else [])


def is_header(row: list[str], stated: dict[str, str]) -> bool:
    if stated:
        return any(headers.chosen(row, name) is not None for name in stated.values())
    has_times = any(_with_role(row, role) for role in _TIMES)
    return sum(map(bool, row)) > 1 and bool(_person_columns(row) or has_times)


def time_columns(table: Table, stated: dict[str, str], reading: Reading) -> dict[str, int]:
    header = table.header
    named = {
        role: headers.require_column(header, stated[role], "--case-column", reading)
        for role in _TIMES
        if role in stated
    }
    columns = dict(named)
    for role in _TIMES:
        found = [place for place in _with_role(header, role) if _holds_times(table, place)]
        found = [place for place in found if place not in named.values()]
        if role not in named and len(found) > 1:
            raise reading.error(
                f"each of {some(header[place] for place in found)} could be the {role}. "
                f"Choose one, as in --case-column '{role}={header[found[0]]}'."
            )
        if role not in named and found:
            columns[role] = found[0]
    if {"infected", "recovered"} <= columns.keys() and "onset" not in named:
        return columns
    if "onset" not in columns and "infected" not in columns:
        columns["onset"] = _only_dates(table, columns, reading)
    if "onset" not in columns:
        raise reading.error(
            "it says when people were infected, but not when they recovered. Add that column; or "
            f"if these are days of first symptoms, give --case-column "
            f"'onset={header[columns['infected']]}'."
        )
    dated = _dated_columns(table, columns)
    if dated and "onset" not in named and not _has_dates(table, columns["onset"]):
        raise reading.error(
            f"the onset could be the numbers in {header[columns['onset']]!r}, or the dates in "
            f"{header[dated[0]]!r}. Choose, as in --case-column 'onset={header[dated[0]]}'."
        )
    return {role: place for role, place in columns.items() if role in ("onset", "recovered")}


def _holds_times(table: Table, place: int) -> bool:
    """Not so a column of symptoms that says "fever", or of recovery that says "yes" or 1."""
    texts = set(map(_text_of, table.columns[place].values))
    return not texts or any(re.search(r"\d", text) for text in texts - {"0", "1"})


def _has_dates(table: Table, place: int) -> bool:
    return any(dates.has_date(spelling.plain(value)) for value in table.columns[place].values[:5])


def _dated_columns(table: Table, taken: dict[str, int]) -> list[int]:
    """Those that are left, and could be the onset."""
    return [
        place
        for place, heading in enumerate(table.header)
        if place not in taken.values()
        and not re.search("birth|born|dob|return|back", headers.plain(heading))
        and _has_dates(table, place)
    ]


def _only_dates(table: Table, taken: dict[str, int], reading: Reading) -> int:
    found = _dated_columns(table, taken) or headers.matching(table.header, _WHEN)
    if len(found) != 1:
        raise reading.error(
            f"none of {some(table.header, 12)} is known as the day of onset. Name it, as in "
            "--case-column onset=HEADING."
        )
    reading.guess(
        f"The column {table.header[found[0]]!r} was taken as the day of first symptoms. For "
        "another, give --case-column onset=HEADING."
    )
    return found[0]


# Who is meant.


def people_in(table: Table, h: Hypergraph, stated: dict[str, str], reading: Reading) -> Ints:
    """By the column in which most are found, among the ids or else the names."""
    choices = _person_columns(table.header)
    if "person" in stated:
        choices = [
            [headers.require_column(table.header, stated["person"], "--case-column", reading)]
        ]
    if not choices:
        raise reading.error(
            f"none of {some(table.header, 12)} is known as the person. Name it, as in "
            "--case-column person=HEADING."
        )
    lookup = _Lookup(h)
    spelled = [_spellings(table, places) for places in choices]
    found = [np.array([lookup.place_of(text) for text in texts]) for texts in spelled]
    headings = [listed([repr(table.header[place]) for place in places]) for places in choices]
    # A case's serial number would match any numbered roster, and so would its teacher.
    are_sure = [
        "person" in stated or not _may_be_another(table.header[places[0]], texts)
        for places, texts in zip(choices, spelled, strict=True)
    ]
    shares = [np.mean(places >= 0) for places in found]
    best = max(range(len(choices)), key=lambda k: (are_sure[k] and shares[k] >= 0.5, shares[k]))
    if not are_sure[best] and headers.matching([table.header[choices[best][0]]], _OTHER_PEOPLE):
        raise reading.error(
            f"{headings[best]} may only number the cases. Name the column with the roster's ids or "
            "names, as in --case-column person=HEADING."
        )
    for other in np.flatnonzero(are_sure).tolist():
        differ = (found[other] != found[best]) & (found[other] >= 0) & (found[best] >= 0)
        reading.refuse_lines(
            table.lines[differ],
            f"{headings[best]} and {headings[other]} are two people. Correct one of them, or "
            "choose with --case-column person=HEADING.",
        )
    if len(choices) > 1:
        reading.note(f"The cases were found in the roster by {headings[best]}.")
    _require_found(found[best], spelled[best], table.lines, h, reading)
    return found[best]


def _may_be_another(heading: str, texts: list[str]) -> bool:
    """Whether the column may hold serial numbers, or the staff who looked after the cases."""
    if re.search("|".join(headers.STAFF_WORDS), headers.plain(heading)):
        return True
    are_small = all(
        text.isdecimal() and len(text) < 9 and int(text) <= 2 * len(texts) for text in texts
    )
    return are_small and bool(headers.matching([heading], f"id|{_OTHER_PEOPLE}"))


def _spellings(table: Table, places: list[int]) -> list[str]:
    columns = [table.columns[place].expand().tolist() for place in places]
    return [" ".join(filter(None, map(_text_of, row))) for row in zip(*columns, strict=True)]


def _text_of(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return spelling.as_typed(int(value) if is_whole else value).strip()  # type: ignore[call-overload]


class _Lookup:
    """Ids as they are spelled; then ids and names in any case, accents and order of words."""

    UNKNOWN = -1
    SEVERAL = -2

    def __init__(self, h: Hypergraph) -> None:
        self._exact = {str(node): place for place, node in enumerate(h.nodes)}
        names = display_names(h.node_attrs, np.arange(h.num_nodes))
        self._texts = (list(map(str, h.nodes)), names)
        self._loose: dict[str, int] = {}

    def place_of(self, text: str) -> int:
        if text in self._exact:
            return self._exact[text]
        if not self._loose:
            for texts in self._texts:
                for place, each in enumerate(texts):
                    key = self._loosely(each or "")
                    is_own = self._loose.get(key, place) == place
                    self._loose[key] = place if is_own else self.SEVERAL
        key = self._loosely(text)
        return self._loose.get(key, self.UNKNOWN) if key else self.UNKNOWN

    @staticmethod
    def _loosely(text: str) -> str:
        if number := re.fullmatch(r"0*(\d+)(?:\.0)?", text):  # As a spreadsheet changes it.
            return number[1]
        letters = unicodedata.normalize("NFKD", text.casefold().replace(",", " "))
        words = "".join(each for each in letters if not unicodedata.combining(each)).split()
        return " ".join(words if re.search(r"\d", text) else sorted(words))


def _require_found(
    places: Ints, texts: list[str], lines: Ints, h: Hypergraph, reading: Reading
) -> None:
    missing = np.flatnonzero(places < 0)
    if not len(missing):
        return
    first = missing[0]
    if not texts[first]:
        fault = "it names no person. Fill that in, or remove the row."
    elif places[first] == _Lookup.SEVERAL:
        fault = f"several people are called {some([texts[first]])}. Give the id instead."
    else:
        fault = (
            f"{some([texts[first]])} is not in the roster, whose ids are like {some(h.nodes, 2)}. "
            "Correct the spelling, or remove the row."
        )
    if len(missing) > 1:
        fault += f" See also {rows_named(lines[missing[1:]], reading)}."
    raise reading.error(fault, lines[first])
