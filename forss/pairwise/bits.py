"""A set of up to `BLOCK` patients, held in vector registers inside compiled code.

The operations are written as LLVM vector instructions, so the inner loop does not depend on the
auto-vectoriser. LLVM lowers them to what the processor has: AVX-512, AVX2 or NEON.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from forss._numerics.arrays import Indices, Words
from forss._runtime.compiled import compiled

WORDS = 16
BLOCK = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _BitsType(types.Type):  # type: ignore[misc]
    def __init__(self, words: int) -> None:
        # LLVM keeps only a power of two in vector registers, and drops the work on words that are always empty.
        self.words, self.padded = words, 1 << (words - 1).bit_length()
        super().__init__(name=f"Bits{words}")


class _BitsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(_WORD, numba_type.padded))


register_model(_BitsType)(_BitsModel)
_BITS = _BitsType(WORDS)
_Typing = tuple[Any, Callable[..., Any]]


def _intrinsic(definition: Callable[..., _Typing]) -> Callable[..., Any]:
    function: Callable[..., Any] = intrinsic(definition)
    return function


def _constant(word: int, words: int = WORDS) -> Any:
    return ir.Constant(ir.VectorType(_WORD, words), [word] * words)


def _broadcast(builder: Any, word: Any) -> Any:
    lanes = builder.insert_element(_constant(0), word, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(ir.IntType(32), WORDS), [0] * WORDS))


def _call(builder: Any, name: str, returns: Any, bits: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(returns, [bits.type]), name)
    return builder.call(function, [bits])


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    words = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    offset = builder.mul(arguments[1], ir.Constant(_WORD, WORDS))
    return builder.bitcast(builder.gep(words, [offset]), vector.as_pointer())


@_intrinsic
def nobody(_typing: Any) -> _Typing:
    return _BITS(), lambda _context, _builder, _signature, _arguments: _constant(0)


def _nobody_among(words: int) -> Callable[..., Any]:
    def nobody_among(_typing: Any) -> _Typing:
        bits = _BitsType(words)
        return bits(), lambda _context, _builder, _signature, _arguments: _constant(0, bits.padded)

    return _intrinsic(nobody_among)


# Narrower sets, which hold only the first opponents of a block.
nobody_of_256, nobody_of_512, nobody_of_768 = map(_nobody_among, (4, 8, 12))


@_intrinsic
def only(_typing: Any, _member: Any) -> _Typing:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shifts = builder.sub(_broadcast(builder, arguments[0]), ir.Constant(_VECTOR, list(range(0, BLOCK, 64))))
        bit = builder.shl(_constant(1), builder.and_(shifts, _constant(63)))
        return builder.select(builder.icmp_unsigned("<", shifts, _constant(64)), bit, _constant(0))

    return _BITS(types.int64), generate


def _loading(bits: Any) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        used = ir.Constant(ir.VectorType(_WORD, bits.padded), [-(word < bits.words) for word in range(bits.padded)])
        address = _address(context, builder, signature, arguments, used.type)
        return builder.and_(builder.load(address, align=8, typ=used.type), used)

    return generate


@_intrinsic
def load(_typing: Any, table: Any, _row: Any) -> _Typing:
    return _BITS(table, types.int64), _loading(_BITS)


@_intrinsic
def load_as(_typing: Any, table: Any, _row: Any, like: Any) -> _Typing:
    """As much of a row as fits in a set of that width."""
    return like(table, types.int64, like), _loading(like)


@_intrinsic
def store(_typing: Any, table: Any, _row: Any, bits: Any) -> _Typing:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, arguments[2].type), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, bits), generate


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
def size_of(_typing: Any, bits: Any) -> _Typing:
    """Counted by bytes and added up last, which takes fewest instructions where there is none to count a word."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        length, index, short = 8 * bits.words, ir.IntType(32), ir.IntType(16)
        by_byte = builder.bitcast(arguments[0], ir.VectorType(ir.IntType(8), 8 * bits.padded))
        parts = [
            builder.shuffle_vector(by_byte, by_byte, ir.Constant(ir.VectorType(index, 32), [*range(start, start + 32)]))
            for start in range(0, length, 32)
        ]
        total = reduce(builder.add, (_call(builder, "llvm.ctpop.v32i8", part.type, part) for part in parts))
        wide = builder.zext(total, ir.VectorType(short, 32))
        return builder.zext(_call(builder, "llvm.vector.reduce.add.v32i16", short, wide), _WORD)

    return types.int64(bits), generate


@_intrinsic
def complement(_typing: Any, bits: Any) -> _Typing:
    everyone = _constant(-1, bits.padded)
    return bits(bits), lambda _context, builder, _signature, arguments: builder.xor(arguments[0], everyone)


def _define(operators: tuple[Callable[..., Any], ...], instruction: str) -> None:
    def infer(_typing: Any) -> Callable[..., Any]:
        return lambda left, right: left if isinstance(left, _BitsType) and left == right else None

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
def count_memberships(none: Any, sets: Words, rows: int, counts: Indices) -> None:
    """Add to each one's count the number of these sets that they are in. The sets are used up.

    Each pass adds the rows up in binary: it gives one digit of every count, and leaves half as many rows of carries.
    """
    place, most = np.uint64(0), rows
    while most:
        digits = none
        store(sets, rows, none)
        rows = (rows + 1) // 2
        for row in range(rows):
            one, other = load_as(sets, 2 * row, none), load_as(sets, 2 * row + 1, none)
            store(sets, row, (digits & one) | ((digits ^ one) & other))
            digits ^= one ^ other
        store(sets, rows, digits)
        for word in range((len(counts) + 63) // 64):
            bits, own = sets[rows * WORDS + word], counts[64 * word : 64 * word + 64]
            for bit in range(np.uint64(len(own))):
                own[bit] += np.uint32((bits >> np.uint64(bit)) & np.uint64(1)) << np.uint32(place)
        place, most = place + np.uint64(1), most // 2


@compiled
def empty_sets(rows: int) -> Words:
    """A table of empty sets for `load` and `store`, aligned so that no set straddles more cache lines than it must."""
    words = np.zeros(rows * WORDS + 8, np.uint64)
    skip = -(np.int64(words.ctypes.data) // 8) % 8
    return words[skip : skip + rows * WORDS]
