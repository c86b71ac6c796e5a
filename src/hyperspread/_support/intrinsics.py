"""Machine operations that Numba has no spelling for, in portable LLVM.

Two work on sixteen running totals at once; Numba's loops over so short an array stay scalar.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16


def _load(context: Any, builder: Any, kind: Any, array: Any) -> tuple[Any, Any]:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    pointer = builder.bitcast(data, vector.as_pointer())
    return pointer, builder.load(pointer, align=4)


def _spread(builder: Any, value: Any) -> Any:
    empty, lane = ir.VectorType(value.type, LANES)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(empty, value, lane(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(lane, LANES)([0] * LANES))


def _mask_from(context: Any, builder: Any, lane: Any, bits: int) -> Any:
    """All bits set from that lane on: a window on a row of zeros and then of ones."""
    row = ir.ArrayType(ir.IntType(bits), 2 * LANES)([0] * LANES + [-1] * LANES)
    stored = context.insert_unique_const(builder.module, f"lane_masks_{bits}", row)
    first = builder.gep(stored, [lane.type(0), builder.sub(lane.type(LANES), lane)])
    window = builder.bitcast(first, ir.VectorType(ir.IntType(bits), LANES).as_pointer())
    return builder.load(window, align=4)


def _count_at_most(_context: Any, totals: Any, _value: Any) -> Any:
    """count_at_most(totals, value): how many totals are at most the value."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        compare = builder.fcmp_ordered if totals.dtype == types.float64 else builder.icmp_signed
        _, vector = _load(context, builder, totals, arguments[0])
        flags = compare("<=", vector, _spread(builder, arguments[1]))
        count = builder.ctpop(builder.bitcast(flags, ir.IntType(LANES)))
        return builder.zext(count, ir.IntType(64))

    return types.int64(totals, totals.dtype), generate


def _add_from(_context: Any, totals: Any, _lane: Any, _change: Any) -> Any:
    """add_from(totals, lane, change): `totals[lane:] += change`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        add = builder.fadd if totals.dtype == types.float64 else builder.add
        pointer, vector = _load(context, builder, totals, arguments[0])
        mask = _mask_from(context, builder, arguments[1], totals.dtype.bitwidth)
        change = builder.bitcast(_spread(builder, arguments[2]), mask.type)
        changes = builder.bitcast(builder.and_(change, mask), vector.type)
        builder.store(add(vector, changes), pointer, align=4)

    return types.void(totals, types.int64, totals.dtype), generate


def _prefetch(_context: Any, array: Any, _index: Any) -> Any:
    """prefetch(array, index): start loading that item of the flattened array into the cache."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # Read, keep, data.

    return types.void(array, types.int64), generate


def _choose(_context: Any, _condition: Any, _if_so: Any, _if_not: Any) -> Any:
    """choose(condition, if_so, if_not), of integers, for a condition that cannot be foreseen.

    However else it is spelt, LLVM makes a branch of it inside a loop.
    """

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


choose = intrinsic(_choose)
prefetch = intrinsic(_prefetch)
count_at_most = intrinsic(_count_at_most)
add_from = intrinsic(_add_from)
