"""Arithmetic on the rows of small matrices, several numbers to an instruction.

The solver's rows have 3 to 50 entries. That is too few for a BLAS call to pay, and for the compiler's own
vectoriser, which spends its time on the remainder. So every row is padded with zeros to whole groups of
`LANES` numbers, and the loops that do the work are written in LLVM's portable vector type. Each runs over
the length of its first row; the second may be longer.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ochs.arrays import Matrix
from ochs.compiled import kernel

LANES = 8

_GROUP = ir.VectorType(ir.DoubleType(), LANES)
_LANE = ir.IntType(32)


@kernel
def padded(columns: int) -> int:
    """The width of a row that holds this many numbers."""
    return (columns + LANES - 1) // LANES * LANES


@kernel
def new_rows(rows: int, columns: int) -> Matrix:
    """A matrix of zeros whose rows the functions below accept."""
    return np.zeros((rows, padded(columns)))


@kernel
def padded_copy(M: Matrix, rows: int, columns: int) -> Matrix:
    """M at the top left of `new_rows`, with at least `rows` rows."""
    copy = new_rows(max(len(M), rows), columns)
    for i in range(len(M)):
        for j in range(M.shape[1]):
            copy[i, j] = M[i, j]
    return copy


@intrinsic
def dot(typing: Any, x: Any, y: Any) -> Any:
    """x · y"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = cgutils.alloca_once_value(builder, _GROUP(None))
        with _each_group(context, builder, signature, arguments) as (_, (x, y)):
            builder.store(_multiply_add(builder, x, y, builder.load(total)), total)
        group, width = builder.load(total), LANES
        while width := width // 2:
            upper = ir.VectorType(_LANE, LANES)([(lane + width) % LANES for lane in range(LANES)])
            group = builder.fadd(group, builder.shuffle_vector(group, group, upper))
        return builder.extract_element(group, _LANE(0))

    return types.float64(x, y), emit


@intrinsic
def add(typing: Any, x: Any, factor: Any, y: Any) -> Any:
    """x += factor y"""
    return _update((x, types.float64, y), lambda on, x, factor, y: [_multiply_add(on, factor, y, x)])


@intrinsic
def add_squares(typing: Any, x: Any, y: Any) -> Any:
    """x += y², entry by entry"""
    return _update((x, y), lambda on, x, y: [_multiply_add(on, y, y, x)])


@intrinsic
def scale(typing: Any, x: Any, factor: Any) -> Any:
    """x *= factor"""
    return _update((x, types.float64), lambda on, x, factor: [on.fmul(factor, x)])


@intrinsic
def clear(typing: Any, x: Any) -> Any:
    """x = 0"""
    return _update((x,), lambda on, x: [_GROUP(None)])


@intrinsic
def swap(typing: Any, x: Any, y: Any) -> Any:
    """x, y = y, x"""
    return _update((x, y), lambda on, x, y: [y, x])


@intrinsic
def rotate(typing: Any, x: Any, y: Any, cosine: Any, sine: Any) -> Any:
    """x, y = cosine x + sine y, cosine y − sine x"""
    return _update(
        (x, y, types.float64, types.float64),
        lambda on, x, y, c, s: [on.fadd(on.fmul(c, x), on.fmul(s, y)), on.fsub(on.fmul(c, y), on.fmul(s, x))],
    )


def _update(kinds: tuple[Any, ...], formula: Callable[..., list[Any]]) -> Any:
    """The signature and the code of a loop that stores the results of `formula` to the first arguments."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        with _each_group(context, builder, signature, arguments) as (places, values):
            for result, place in zip(formula(builder, *values), places, strict=False):
                builder.store(result, place, align=8)

    return types.void(*kinds), emit


@contextmanager
def _each_group(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[tuple[Any, Any]]:
    """Emit a loop over the rows among `arguments`. Yields each row's address, and each argument as a group."""
    builder.function.attributes.add("optsize")  # Unrolling loops this short only costs time.
    length = context.make_array(signature.args[0])(context, builder, arguments[0]).nitems
    with cgutils.for_range(builder, builder.udiv(length, length.type(LANES))) as loop:
        places, values = [], []
        for kind, argument in zip(signature.args, arguments, strict=True):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, argument).data
                places.append(builder.gep(builder.bitcast(data, _GROUP.as_pointer()), [loop.index]))
                values.append(builder.load(places[-1], align=8))
            else:
                values.append(_spread(builder, argument))
        yield places, values


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_GROUP(None), number, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, LANES)(None))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])
