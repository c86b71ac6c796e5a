"""Where this project's loops are compiled otherwise than Numba would, to run and compile faster.

Numba makes a finished program of every helper, and optimizes it again in each function that calls
it. Here that is done once, for the kernel with all its helpers in it.
"""

from collections import Counter
from typing import Any

from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    """An index that is worked out counts from the start. Only a literal like −1 may be negative.

    Numba would test each one for its sign, which takes a tenth of a simulation's time.
    """

    _name = "hyperspread_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for step, signature in list(state.calltypes.items()):
            is_indexing = isinstance(step, ir.SetItem) or getattr(step, "op", None) == "getitem"
            if is_indexing and signature and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[step]
                state.calltypes[step] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([*map(_unsigned, index)])
    return types.uintp if isinstance(index, types.Integer) else index


class _Lower(Lower):  # type: ignore[misc]
    """What is assigned once, at the start, stays a plain value: the arguments above all.

    Numba would put each on the stack, and copy hundreds of words at each use of a named tuple.
    LLVM undoes all that, but slowly.
    """

    def pre_lower(self) -> None:
        super().pre_lower()
        assignments = Counter(
            step.target.name
            for block in self.blocks.values()
            for step in block.find_insts(ir.Assign)
        )
        at_start = (step.target.name for step in self.blocks[self.firstblk].find_insts(ir.Assign))
        self._settled = dict.fromkeys(name for name in at_start if assignments[name] == 1)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._settled:
            self._settled[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._settled[name] if name in self._settled else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """A kernel counts no references, so there is nothing to give back."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "hyperspread_lowering"
    lowering_class = _Lower


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Numba would set up its passes for those that are only declared too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _HelperCode(_KernelCode):
    """It is optimized and turned into machine code only as part of a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # Kernels take this copy.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # So no machine code is made of it.
        super()._finalize_final_module()


class KernelCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing, target, self._new_code(target.codegen()), *others)

    def _new_code(self, codegen: Any) -> Any:
        code = _KernelCode(codegen, "kernel")
        code.enable_object_caching()
        return code

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_UnsignedIndices, NopythonRewrites)
        passes.passes = [
            (_Lowering if step is NativeLowering else step, about) for step, about in passes.passes
        ]
        passes.finalize()
        return [passes]


class HelperCompiler(KernelCompiler):
    def _new_code(self, codegen: Any) -> Any:
        return _HelperCode(codegen, "helper")
