"""All that goes into a kernel's machine code, and nothing else, found by following its names."""

import dis
import inspect
from collections.abc import Iterator
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_CONSTANT = int | float | complex | str | bytes | Enum | np.generic | np.dtype | numba.types.Type


def ingredients(compiled: Any, argument_types: Any) -> list[object]:
    """Plain values whose repr is the same in every process, until the kernel has to change."""
    package = compiled.__module__.partition(".")[0]
    return [*_field_names(argument_types), *_ingredients(compiled, package, set())]


def _field_names(kinds: Any) -> Iterator[object]:
    """Numba's name for the type of a named tuple leaves them out."""
    for kind in kinds:
        if isinstance(kind, numba.types.BaseTuple):
            yield getattr(kind, "fields", None)
            yield from _field_names(kind.types)


def _ingredients(value: Any, package: str, seen: set[object]) -> Iterator[object]:
    """What compiling takes from a value: a constant itself, or a function and all that it names."""
    if value is None or isinstance(value, _CONSTANT):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple | frozenset):
        yield len(value), getattr(value, "_fields", None)
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _ingredients(item, package, seen)
    elif isinstance(value, type):
        layout = ("_fields", "_field_defaults", "__members__")
        yield value.__qualname__, [getattr(value, name, None) for name in layout]
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _ingredients(value.co_consts, package, seen)
    else:
        yield getattr(value, "__name__", None), getattr(value, "targetoptions", None)
        function = inspect.unwrap(value) if callable(value) else None
        if isinstance(function, FunctionType) and function not in seen:
            seen.add(function)
            if function.__module__.partition(".")[0] == package:
                parts = (function.__code__, function.__defaults__, *_named_by(function))
                yield from _ingredients(parts, package, seen)


def _named_by(function: FunctionType) -> Iterator[object]:
    """The values of its globals and free variables; of a module, those of the attributes used."""
    scope = function.__globals__
    if function.__closure__:
        scope = scope | dict(inspect.getclosurevars(function).nonlocals)
    for first, *attributes in _dotted_names(function.__code__):
        value = scope.get(first)
        for attribute in attributes:
            value = getattr(value, attribute, None) if isinstance(value, ModuleType) else value
        yield value


@cache
def _dotted_names(code: CodeType) -> list[list[str]]:
    names: list[list[str]] = []
    name: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            names.append(name := [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            name.append(step.argval)
        elif step.opname != "EXTENDED_ARG":
            name = []
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return names + [name for each in inner for name in _dotted_names(each)]
