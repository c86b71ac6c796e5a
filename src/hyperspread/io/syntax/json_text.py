"""JSON of any size: checked for depth, decoded a piece at a time, with errors that name a place."""

import re
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import msgspec
import numpy as np

from hyperspread._support.arrays import Bytes, Ints
from hyperspread._support.jit import kernel
from hyperspread._support.progress import progress
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.tables.decoding import line_at

_QUOTE, _BACKSLASH, _COMMA, _OPEN, _CLOSE = b'"\\,{}'
_PIECE_BYTES = 2**20
_SHORT_RUN = 1000  # Of like records. After one so short, a piece is decoded in full.

_SPACE, _ZERO, _NINE = b" 09"
_HOLE = 0  # Where a template has a number. JSON has no such byte.
_MOST_DIGITS = 9  # They fit in 32 bits.
_MOST_RECORDS = 2**17
_FIELD = rb'\s*+"[a-z]++"\s*+:\s*+[0-9]++\s*+'
_RECORD = re.compile(rb"\s*+(\{%s(?:,%s)*+\}\s*+,)" % (_FIELD, _FIELD))


class Batch(NamedTuple):
    """Items of an array: a column for each field of ids, and the records if they may say more."""

    ids: dict[str, Ints] | dict[str, list[Any]]
    records: list[Any]


def decode(data: bytes, kind: Any, reading: Reading, line: int | None = None) -> Any:
    """Decode a whole document, or the part of one line."""
    check_depth(data, reading, line)
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise invalid(str(error), reading, line) from None
    except RecursionError:
        raise reading.error("its JSON is nested too deeply for Python. Flatten it.") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        place = re.search(r" \(byte (\d+)\)", str(error))
        cause = re.sub(r"^JSON is malformed: | \(byte \d+\)", "", str(error))
        raise reading.error(
            f"this is not valid JSON ({cause}). JSON has no comments, NaN or trailing commas; "
            "correct it, or get a complete copy.",
            line or line_at(data, int(place[1]) if place else len(data) - 1),
        ) from None


def check_depth(data: bytes, reading: Reading, line: int | None = None) -> None:
    if len(data) > reading.max_depth:
        _, depth = _scan(np.frombuffer(data, dtype=np.uint8), 0, 0, len(data))
        if depth > reading.max_depth:
            raise reading.over_limit("the depth of its JSON", "max_depth", line)


def invalid(message: str, reading: Reading, line: int | None = None) -> InputError:
    place = message if " - at `$" in message else f"{message} - at the top level"
    return reading.error(f"{place}. Correct that entry.", line)


def batches(
    array: msgspec.Raw, key: str, id_fields: Sequence[str], kinds: list[Any], reading: Reading
) -> Iterator[Batch]:
    """The items of a JSON array. Records come as the first of the list types that fits."""
    view = memoryview(array)
    text = np.frombuffer(view, dtype=np.uint8)
    if bytes(view[:1]) != b"[":
        raise invalid(f"Expected `array` - at `$.{key}`", reading)
    decoders = [msgspec.json.Decoder(kind) for kind in kinds]
    start = 1
    done = 0
    with progress(f"Reading {key}", len(text)) as advance:
        while start < len(text):
            advance(start)
            columns, start = integer_records(view, start, id_fields)
            if columns:
                yield Batch(columns, [])
                done += (run := len(columns[id_fields[0]]))
                if run > _SHORT_RUN:
                    continue
            end = min(_scan(text, start, 1, start + _PIECE_BYTES)[0], len(text) - 1)
            piece = b"".join((b"[", view[start:end], b"]"))
            for decoder in decoders:
                try:
                    records = decoder.decode(piece)
                    break
                except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
                    complaint = str(error)
            else:
                raise invalid(_placed(complaint, key, done), reading)
            yield Batch({name: list(map(attrgetter(name), records)) for name in id_fields}, records)
            start = end + 1
            done = done + len(records)


def _placed(complaint: str, key: str, done: int) -> str:
    """Turn a place within a batch into a place within the document."""
    return re.sub(r"`\$\[(\d+)\]", lambda found: f"`$.{key}[{done + int(found[1])}]", complaint)


@kernel
def _scan(text: Bytes, at: int, depth: int, after: int) -> tuple[int, int]:
    """The first comma between top-level items that lies past `after`, and the depth reached.

    A bracket-counting scan of JSON (RFC 8259). Strings are skipped whole, so `depth` is always the
    number of open arrays and objects.
    """
    deepest = depth
    while at < len(text):
        byte = text[at]
        if byte == _QUOTE:
            at += 1
            while at < len(text) and text[at] != _QUOTE:
                if text[at] == _BACKSLASH:
                    at += 1
                at += 1
        elif byte | 32 == _OPEN:  # Square and curly brackets differ in this one bit.
            depth += 1
            deepest = max(deepest, depth)
        elif byte | 32 == _CLOSE:
            depth -= 1
        elif byte == _COMMA and depth == 1 and at > after:
            break
        at += 1
    return at, deepest


def integer_records(
    text: memoryview, start: int, fields: Sequence[str]
) -> tuple[dict[str, Ints], int]:
    """The columns of records that have just these fields, and where the next record starts.

    `text` must be a valid JSON array. If no such record stands at `start`, there are no columns.
    Programs write records of small integers all alike, so the first is a template for the rest.
    """
    first = _RECORD.match(text, start)
    names = re.findall("[a-z]+", first[1].decode()) if first else []
    if first is None or sorted(names) != sorted(fields):
        return {}, start
    template = re.sub(b"[0-9]+", bytes([_HOLE]), first[1])
    columns = np.empty((len(names), _MOST_RECORDS), dtype=np.int32)
    count, end = _fill(np.frombuffer(text, "u1"), np.frombuffer(template, "u1"), start, columns)
    return dict(zip(names, columns[:, :count], strict=True)) if count else {}, end


@kernel
def _fill(text: Bytes, template: Bytes, start: int, columns: Ints) -> tuple[int, int]:
    """How many records fit the template, and where they end.

    Template matching, this project's own: each byte must be the template's, and each hole a number.
    `start` always lies between records. The array's closing bracket fits nothing, so no loop runs
    past it.
    """
    for row in range(columns.shape[1]):
        at = start
        field = 0
        while text[at] <= _SPACE:
            at += 1
        for expected in template:
            if expected == _HOLE:
                number = 0
                first_digit = at
                while _ZERO <= text[at] <= _NINE:
                    number = 10 * number + text[at] - _ZERO
                    at = at + 1
                if not 0 < at - first_digit <= _MOST_DIGITS:
                    return row, start
                columns[field, row] = number
                field += 1
            elif text[at] == expected:
                at += 1
            else:
                return row, start
        start = at
    return columns.shape[1], start
