"""The user's table of measures: a row for each, with the fields of `Measure` as columns.

Prices and effects are read as people type them: 40%, 2,5, $1,200.50 or 1.200 €. Most numbers show
by themselves which mark is the decimal one. 1.200 and 1,200 do not, so the rest must say.
"""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from hyperspread._support import checks
from hyperspread._support.files import PathLike
from hyperspread.errors import InputError
from hyperspread.interventions.measure import KINDS, Measure, as_measure, measure_text
from hyperspread.io.context import Reading
from hyperspread.io.single_table import Wanted, read_table
from hyperspread.io.tables.headers import plain
from hyperspread.io.tables.table import Table

_FIELDS = {
    "kind": ("measure", "kind", "action", "by"),
    "effect": ("effect", "efficacy"),
    "price": ("price", "cost"),
    "per": ("per", "unit"),
    "where": ("where",),
    "name": ("name", "label"),
}
_IGNORED = ("note", "notes", "comment", "comments", "remark", "remarks", "source")
_UNIT_WORDS = {
    "group": "change",
    "move": "change",
    "person": "member",
    "person hour": "person-hour",
}

_TABLE = Wanted(
    "table of measures",
    lambda row: any(plain(name) in _FIELDS["kind"] for name in row),
    "a heading called measure, and a row under it for each",
    has_comments=True,
)
_OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def chosen_measures(
    by: str | Measure | Iterable[str | Measure] | None, table: PathLike | Iterable[Measure] | None
) -> list[Measure]:
    """Those that `by` names, as in the table or else by default; or all of the table."""
    described = (
        read_measures(Path(table)) if isinstance(table, str | os.PathLike) else list(table or ())
    )
    if not all(isinstance(measure, Measure) for measure in described):
        raise InputError("measures must be the path of a table, or a list of Measure values.")
    chosen: list[Measure] = []
    for item in dict.fromkeys(_split_list(by)):
        if isinstance(item, Measure) or ":" in str(item):
            chosen.append(as_measure(item, "--by"))
        else:
            kind = checks.choice("by", item, KINDS)
            chosen += [measure for measure in described if measure.kind == kind] or [Measure(kind)]
    if not (chosen := chosen or described):
        raise InputError(f"Say what may be done: give --by with any of {', '.join(KINDS)}.")
    for measure in chosen:
        if measure.cases and measure.per == "person-hour" and not measure.takes_hours:
            raise InputError(
                f"{measure_text(measure)!r} takes no hours. Price it per=member or per=change."
            )
    if sum(measure.moves_people for measure in chosen) > 1:
        raise InputError("Give regroup once. Its where may list several values, as year=1|2.")
    return chosen


def _split_list(by: str | Measure | Iterable[str | Measure] | None) -> Iterator[str | Measure]:
    """Commas join kinds, as in "close,rotate"; but after a colon they join one measure's keys."""
    for item in [by] if isinstance(by, str | Measure) else by or ():
        if isinstance(item, str):
            yield from re.split(
                rf",(?=\s*(?:{'|'.join(KINDS)})\s*(?:[:,]|$))" if ":" in item else ",", item
            )
        else:
            yield item


def read_measures(path: Path) -> list[Measure]:
    reading = Reading(str(path))
    table = read_table(path, reading, _TABLE)
    columns = _columns(table, reading)
    prices = columns.get("price", [])
    signs = {sign for price in prices for sign in currency_signs(price)}
    if len(signs) > 1:
        raise reading.error(f"the prices are in {' and '.join(sorted(signs))}. Use one currency.")
    mark = decimal_mark([*prices, *columns.get("effect", [])], table.separator)
    measures = []
    for row, line in enumerate(table.lines):
        cells = {field: values[row] for field, values in columns.items() if values[row] is not None}
        try:
            measures.append(_measure(cells, mark, table.separator))
        except InputError as error:
            raise reading.error(str(error), line) from None
    return measures


def _columns(table: Table, reading: Reading) -> dict[str, list[Any]]:
    """By field of `Measure`, its cell in each row, or None."""
    columns: dict[str, list[Any]] = {}
    for heading, column in zip(table.header, table.columns, strict=True):
        field = next((field for field, names in _FIELDS.items() if plain(heading) in names), None)
        if field in columns or (field is None and column.values and plain(heading) not in _IGNORED):
            raise reading.error(
                f"the column {heading!r} is unknown or repeated. "
                f"Use {', '.join(names[0] for names in _FIELDS.values())} or notes."
            )
        if field is not None:
            columns[field] = column.expand().tolist()
    if "kind" not in columns:
        raise reading.error(f"it needs a column called measure, with any of {', '.join(KINDS)}.")
    return columns


def _measure(cells: dict[str, Any], decimal_mark: str | None, separator: str | None) -> Measure:
    kind = plain(str(cells.get("kind", "")))
    unit = plain(str(cells.get("per", "change"))).removeprefix("per ").removesuffix("s")
    given: dict[str, Any] = {
        field: str(cells[field]) for field in ("name", "where") if field in cells
    }
    if "effect" in cells:
        given["effect"] = read_effect(cells["effect"])
    if "price" in cells:
        given["price"] = read_price(cells["price"], decimal_mark, separator)
    kind = next((name for name, each in KINDS.items() if kind in each.wording.also_called), kind)
    return Measure(kind, per=_UNIT_WORDS.get(unit, unit), **given)


def decimal_mark(cells: Iterable[object], separator: str | None) -> str | None:
    """The decimal mark that a table's numbers agree on, if any."""
    shown: set[str] = set()
    for cell in cells:
        if isinstance(cell, str):
            readings = _readings(_bare(cell).removesuffix("%").strip())
            if len(readings) == 1:
                shown.update(readings)
    if not shown and separator == ",":
        return "."
    return shown.pop() if len(shown) == 1 else None


def read_price(cell: object, mark: str | None, separator: str | None) -> float:
    """The number in a cell. `mark` decides only where it could be read in two ways."""
    if isinstance(cell, float):
        return cell
    text = _bare(str(cell))
    readings = _readings(text)
    if not readings:
        raise InputError(f"the price {str(cell)!r} is no number. Write it like 1200 or 2.5.")
    if not _EITHER_WAY.fullmatch(text):
        return next(iter(readings.values()))
    # Semicolons are what a spreadsheet saves where the point marks thousands.
    against_custom = separator == ";" and mark == "." and "." in text
    if mark is None or against_custom:
        small, large = sorted(readings.values())
        # With a fourth decimal, the mark cannot be one of thousands.
        clear = f"{small:g}" if text.endswith("0") else f"{small:.4f}"
        raise InputError(
            f"the price {cell!r} may have a thousands mark or a decimal mark. "
            f"Write {large:.0f} or {clear}, whichever you mean."
        )
    return readings[mark]


def read_effect(cell: object) -> float:
    """A share or a percentage. It is never in thousands, so any mark is a decimal one."""
    text = unicodedata.normalize("NFKC", str(cell))
    readings = _readings(text.removesuffix("%").strip())
    if not readings:
        raise InputError(f"the effect {text!r} is no number. Write it like 0.4 or 40%.")
    number = min(readings.values())
    return number / 100 if text.endswith("%") else number


def currency_signs(cell: object) -> set[str]:
    return {sign for sign in str(cell) if unicodedata.category(sign) == "Sc"}


def _bare(text: str) -> str:
    """Without a currency sign, and with plain digits and spaces."""
    signs = "".join(currency_signs(text))
    return unicodedata.normalize("NFKC", text.strip(signs)).strip()


def _readings(text: str) -> dict[str, float]:
    """By each decimal mark under which the text is a number, that number."""
    readings = {}
    for mark, other in _OTHER_MARK.items():
        between = f"[{other} '’]"
        # Digits go in threes, or in India in twos before the last three.
        grouped = f"[1-9][0-9]{{0,2}}(?:{between}[0-9]{{2,3}})*{between}[0-9]{{3}}"
        whole = f"(?:{grouped}|[0-9]+)"
        number = f"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
        if re.fullmatch(number, text):
            readings[mark] = float(re.sub(between, "", text).replace(mark, "."))
    return readings
