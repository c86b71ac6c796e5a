"""Runs of JSON records that hold only small integers, read without an object for each.

Programs write such records all alike, so the first is a template for those that follow.
"""

import re
from collections.abc import Sequence

import numpy as np

from hyperspread._support.arrays import Bytes, Ints
from hyperspread._support.jit import kernel

_SPACE, _ZERO, _NINE = b" 09"
_HOLE = 0  # Where a template has a number. JSON has no such byte.
_MOST_DIGITS = 9  # They fit in 32 bits.
_MOST_RECORDS = 2**17
_FIELD = rb'\s*+"[a-z]++"\s*+:\s*+[0-9]++\s*+'
_RECORD = re.compile(rb"\s*+(\{%s(?:,%s)*+\}\s*+,)" % (_FIELD, _FIELD))


def integer_records(
    text: memoryview, start: int, fields: Sequence[str]
) -> tuple[dict[str, Ints], int]:
    """The columns of records that have just these fields, and where the next record starts.

    `text` must be a valid JSON array. If no such record stands at `start`, there are no columns.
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

    The array's closing bracket fits nothing, so no loop runs past it.
    """
    for row in range(columns.shape[1]):
        at, field = start, 0
        while text[np.uint64(at)] <= _SPACE:
            at += 1
        for expected in template:
            if expected == _HOLE:
                number, first_digit = 0, at
                while _ZERO <= text[np.uint64(at)] <= _NINE:
                    number, at = 10 * number + text[np.uint64(at)] - _ZERO, at + 1
                if not 0 < at - first_digit <= _MOST_DIGITS:
                    return row, start
                columns[field, row] = number
                field += 1
            elif text[np.uint64(at)] == expected:
                at += 1
            else:
                return row, start
        start = at
    return columns.shape[1], start
