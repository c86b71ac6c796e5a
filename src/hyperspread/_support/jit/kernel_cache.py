"""Numba's cache of machine code, made safe: whatever goes wrong with it costs only a compilation.

Numba watches a kernel's own file alone, trusts what it finds on disk, and stops the program if
it cannot read or write there.
"""

import hashlib
import inspect
import pickle
import sys
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from hyperspread._support.jit.kernel_ingredients import ingredients
from hyperspread._support.text import printable

_said: set[str] = set()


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
