"""Numba's cache of machine code, made safe: whatever goes wrong with it costs only a compilation.

Numba watches a kernel's own file alone, trusts what it finds on disk, and stops the program if
it cannot read or write there. Here a kernel is filed under all that goes into its machine code,
which is found by following its names.
"""

import dis
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile

from hyperspread._support.text import printable

_said: set[str] = set()

_CONSTANT = int | float | complex | str | bytes | Enum | np.generic | np.dtype | numba.types.Type


def say_once(topic: str, message: str) -> None:
    """Callers hold Numba's compiler lock, so threads cannot both be first."""
    if topic not in _said:
        _said.add(topic)
        print(printable(message), file=sys.stderr)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Files machine code under all that went into it, in whichever module that is written."""

    def __init__(self, compiled: Any) -> None:
        super().__init__(inspect.unwrap(compiled))
        self._compiled = compiled
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, which machine code does not need."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            say_once(
                "unsaved",
                f"Cannot keep compiled code in {self.cache_path} ({error.strerror}), so the next "
                "run compiles again. Make room there, or set NUMBA_CACHE_DIR to another folder.",
            )

    def _index_key(self, sig: Any, codegen: Any) -> str:
        parts = super()._index_key(sig, codegen), ingredients(self._compiled, sig)
        return hashlib.sha256(repr(parts).encode()).hexdigest()


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash, and a save cut short leaves the index naming older code.

    So each entry carries a hash of itself and of what it was saved for.
    """

    def save(self, key: str, data: Any) -> None:
        payload = self._dump(data)
        super().save(key, (self._seal(key, payload), payload))

    def load(self, key: str) -> Any:
        try:
            if (entry := super().load(key)) is None:
                return None
            seal, payload = entry
            if seal == self._seal(key, payload):
                return pickle.loads(payload)
        except Exception:  # Unpickling damaged bytes can raise anything.
            pass
        self._report_damage()
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            self._report_damage()
            return {}

    def _seal(self, key: str, payload: bytes) -> bytes:
        purpose = repr((self._version, self._source_stamp, key))
        return hashlib.sha256(purpose.encode() + payload).digest()

    def _report_damage(self) -> None:
        say_once("damaged", f"Compiled code in {self._cache_path} is damaged, and is made again.")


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
