"""How Numba compiles this project's loops.

Python validates and allocates; a kernel only fills the arrays it is given. That lets kernels
go without Numba's reference counting, whose atomic updates slow loops and stop threads scaling.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.datamodel.models import TupleModel
from numba.core.types import unliteral
from numba.extending import register_model

from hyperspread._support.jit.kernel_cache import KernelCache, say_once
from hyperspread._support.jit.pipelines import HelperCompiler, KernelCompiler
from hyperspread.errors import HyperspreadError

if numba.config.DISABLE_JIT:
    raise HyperspreadError(
        "NUMBA_DISABLE_JIT is set, but hyperspread's loops use machine operations that cannot run "
        "as Python. Unset it, and start Python again."
    )

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a loop that Python calls: cached on disk, and run without the GIL."""
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder can hold the cache, so compile in every process.
        compiled._cache = KernelCache(compiled)
    return cast(_Function, compiled)


def inline(function: _Function) -> _Function:
    """Compile a helper that only kernels call, into their bodies."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
    compiled = numba.njit(**options, **_OPTIONS)(function)
    for_types = compiled.get_call_template
    # Or Numba would compile it again for each constant that it is called with.
    compiled.get_call_template = lambda kinds, named: for_types([*map(unliteral, kinds)], named)
    return cast(_Function, compiled)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run."""

    def on_start(self, event: Any) -> None:
        compiled = event.data["dispatcher"]
        ours = compiled.py_func.__module__.startswith("hyperspread.")
        if not ours or not compiled.targetoptions.get("nogil"):
            return
        if isinstance(compiled._cache, KernelCache):
            say_once("compiling", "Compiling for this machine; later runs start at once.")
        else:
            say_once(
                "unsaved",
                "Compiling, as every run will until NUMBA_CACHE_DIR names a writable folder.",
            )

    def on_end(self, event: Any) -> None:
        pass


class _Whole(TupleModel):  # type: ignore[misc]
    """Passes a named tuple from one compiled function to the next as a single value.

    Numba would take it apart into hundreds of words at each call, only for LLVM to inline the call
    away. That takes a large share of the time to compile.
    """

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, kind: Any) -> Any:
    """Other packages' tuples are left as they are."""
    ours = kind.instance_class.__module__.startswith("hyperspread.")
    return (_Whole if ours else TupleModel)(manager, kind)


event.register("numba:compile", _CompileNotice())
register_model(numba.types.NamedTuple)(_tuple_model)
