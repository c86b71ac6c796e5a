"""How Numba compiles this project's loops.

Python validates and allocates; a kernel only fills the arrays it is given. That lets kernels
go without Numba's reference counting, whose atomic updates slow loops and stop threads scaling.
"""

import inspect
import sys
import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a loop that Python calls: cached on disk, and run without the GIL."""
    # Numba watches only the kernel's own file. Naming the cache entry after the files of its
    # helpers too keeps an upgrade from running old machine code.
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can hold the cache, so compile in every process.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    return cast(_Function, compiled)


def inline(function: _Function) -> _Function:
    """Compile a helper that only kernels call, into their bodies."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(_Function, compiled)


@cache
def _fingerprint(module_name: str) -> int:
    """A checksum of a module's source, and of the modules of ours that it imports from."""
    module = sys.modules[module_name]
    homes = {
        value.__name__ if inspect.ismodule(value) else str(getattr(value, "__module__", ""))
        for value in vars(module).values()
    }
    checksum = zlib.crc32(Path(inspect.getfile(module)).read_bytes())
    for home in sorted(homes - {module_name}):
        if home.startswith("hyperspread."):
            checksum = zlib.crc32(_fingerprint(home).to_bytes(4), checksum)
    return checksum


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run, once."""

    def __init__(self) -> None:
        self._unsaid = threading.Lock()

    def on_start(self, event: Any) -> None:
        ours = event.data["dispatcher"].py_func.__module__.startswith("hyperspread.")
        if ours and self._unsaid.acquire(blocking=False):
            print("Compiling for this machine; later runs start at once.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
