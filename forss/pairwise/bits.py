"""A set of up to `BLOCK` patients, held in vector registers inside compiled code.

The operations are written as LLVM vector instructions, so the inner loop does not depend on the
auto-vectoriser. LLVM lowers them to what the processor has: AVX-512, AVX2 or NEON.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from forss.arrays import Words
from forss.compiled import compiled

WORDS = 16
BLOCK = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _BitsType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Bits")


class _BitsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_BitsType)(_BitsModel)
_BITS = _BitsType()
_Typing = tuple[Any, Callable[..., Any]]


def _intrinsic(definition: Callable[..., _Typing]) -> Callable[..., Any]:
    function: Callable[..., Any] = intrinsic(definition)
    return function


def _constant(word: int) -> Any:
    return ir.Constant(_VECTOR, [word] * WORDS)


def _broadcast(builder: Any, word: Any) -> Any:
    lanes = builder.insert_element(_constant(0), word, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(ir.IntType(32), WORDS), [0] * WORDS))


def _call(builder: Any, name: str, returns: Any, bits: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(returns, [_VECTOR]), name)
    return builder.call(function, [bits])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    offset = builder.mul(arguments[1], ir.Constant(_WORD, WORDS))
    return builder.bitcast(builder.gep(words, [offset]), _VECTOR.as_pointer())


@_intrinsic
def nobody(_typing: Any) -> _Typing:
    return _BITS(), lambda _context, _builder, _signature, _arguments: _constant(0)


@_intrinsic
def only(_typing: Any, _member: Any) -> _Typing:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shifts = builder.sub(_broadcast(builder, arguments[0]), ir.Constant(_VECTOR, list(range(0, BLOCK, 64))))
        bit = builder.shl(_constant(1), builder.and_(shifts, _constant(63)))
        return builder.select(builder.icmp_unsigned("<", shifts, _constant(64)), bit, _constant(0))

    return _BITS(types.int64), generate


@_intrinsic
def load(_typing: Any, table: Any, _row: Any) -> _Typing:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _BITS(table, types.int64), generate


@_intrinsic
def store(_typing: Any, table: Any, _row: Any, _bits: Any) -> _Typing:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, _BITS), generate


@_intrinsic
def count_both(_typing: Any, _low: Any, _high: Any) -> _Typing:
    """The sizes of two sets, word by word, in the low and high halves of each word. Such counts add with `+`."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        low, high = (_call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, bits) for bits in arguments)
        return builder.or_(low, builder.shl(high, _constant(32)))

    return _BITS(_BITS, _BITS), generate


@_intrinsic
def totals(_typing: Any, _counts: Any) -> _Typing:
    """The two numbers that `count_both` spread over the words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, arguments[0])
        halves = builder.and_(both, ir.Constant(_WORD, 2**32 - 1)), builder.lshr(both, ir.Constant(_WORD, 32))
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.int64, 2)(_BITS), generate


@_intrinsic
def complement(_typing: Any, _bits: Any) -> _Typing:
    return _BITS(_BITS), lambda _context, builder, _signature, arguments: builder.xor(arguments[0], _constant(-1))


def _define(operators: tuple[Callable[..., Any], ...], instruction: str) -> None:
    def infer(_typing: Any) -> Callable[..., Any]:
        return lambda left, right: _BITS if left == right == _BITS else None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    for each in operators:
        type_callable(each)(infer)
        lower_builtin(each, _BitsType, _BitsType)(generate)


_define((operator.and_, operator.iand), "and_")
_define((operator.or_, operator.ior), "or_")
_define((operator.xor, operator.ixor), "xor")
_define((operator.add, operator.iadd), "add")


@compiled
def empty_sets(rows: int) -> Words:
    """A table of empty sets for `load` and `store`, aligned so that no set straddles more cache lines than it must."""
    words = np.zeros(rows * WORDS + 8, np.uint64)
    skip = -(np.int64(words.ctypes.data) // 8) % 8
    return words[skip : skip + rows * WORDS]
