"""Pass this project's named tuples from one compiled function to the next as a single value.

Numba would take them apart into hundreds of words at each call, only for LLVM to inline the call
away. That takes a large share of the time to compile. Other packages' tuples are left as they are.
"""

from typing import Any

from numba import types
from numba.core.datamodel.models import TupleModel
from numba.extending import register_model


class _Whole(TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def pass_tuples_whole() -> None:
    def model_for(manager: Any, kind: Any) -> Any:
        ours = kind.instance_class.__module__.startswith("hyperspread.")
        return (_Whole if ours else TupleModel)(manager, kind)

    register_model(types.NamedTuple)(model_for)
