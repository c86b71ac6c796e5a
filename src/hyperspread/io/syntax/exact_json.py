"""Python values as JSON that gives them back with their types, and that can run no code.

None, booleans, numbers and text stand for themselves. Anything else is a list that starts with
the name of its type, as in `["tuple", 1, "a"]`.
"""

import json
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np

_PLAIN = {type(None), bool, int, float, str}


class _Type(NamedTuple):
    type: type
    take_apart: Callable[[Any], Iterable[Any]]
    put_together: Callable[[list[Any]], Any]


def _as_text(kind: type, spell: Callable[[Any], str], parse: Callable[[str], Any]) -> _Type:
    return _Type(kind, lambda value: [spell(value)], lambda parts: parse(*parts))


def _in_order(items: Iterable[Any]) -> list[Any]:
    """A set's own order changes from one process to the next."""
    return sorted(items, key=repr)


_TYPES = {
    "list": _Type(list, iter, list),
    "tuple": _Type(tuple, iter, tuple),
    "set": _Type(set, _in_order, set),
    "frozenset": _Type(frozenset, _in_order, frozenset),
    "dict": _Type(
        dict,
        lambda value: chain(*value.items()),
        lambda parts: dict(zip(parts[::2], parts[1::2], strict=True)),
    ),
    "bytes": _as_text(bytes, bytes.hex, bytes.fromhex),
    "datetime": _as_text(datetime, datetime.isoformat, datetime.fromisoformat),  # Is also a date.
    "date": _as_text(date, date.isoformat, date.fromisoformat),
    "time": _as_text(time, time.isoformat, time.fromisoformat),
    "timedelta": _Type(
        timedelta,
        lambda value: (value.days, value.seconds, value.microseconds),
        lambda parts: timedelta(*parts),
    ),
    "decimal": _as_text(Decimal, str, Decimal),
    "fraction": _Type(Fraction, Fraction.as_integer_ratio, lambda p: Fraction(p[0], p[1])),
    "complex": _as_text(complex, str, complex),
    "uuid": _as_text(UUID, str, UUID),
    "datetime64": _as_text(np.datetime64, str, np.datetime64),
}


def encode(values: list[Any]) -> bytes:
    """Raises TypeError for a value that would not come back equal."""
    return json.dumps(_each(_tagged, values), separators=(",", ":")).encode()


def decode(text: bytes) -> list[Any]:
    """Raises errors of many types for text that `encode` did not write."""
    values = json.loads(text.decode())
    if not isinstance(values, list):
        raise TypeError("not a list")
    return _each(_untagged, values)


def _each(change: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    return values if set(map(type, values)) <= _PLAIN else list(map(change, values))


def _tagged(value: Any) -> Any:
    if value is None or isinstance(value, int | float | str):
        return value
    for name, kind in _TYPES.items():
        if isinstance(value, kind.type):
            return [name, *map(_tagged, kind.take_apart(value))]
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufcUO":
        return _tagged(value.tolist())
    raise TypeError(f"{value!r} is a {type(value).__name__}, which the format cannot hold")


def _untagged(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    return _TYPES[value[0]].put_together(_each(_untagged, value[1:]))
