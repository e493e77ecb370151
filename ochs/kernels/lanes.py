"""Arithmetic on the rows of small matrices, several numbers to an instruction.

The solver's rows have 3 to 50 entries. That is too few for a BLAS call to pay, and for the compiler's own
vectoriser, which spends its time on the remainder. So every row is padded with zeros to whole groups of
`LANES` numbers, and the loops that do the work are written in LLVM's portable vector type. Each runs over
the length of its first row; the second may be longer.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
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
        with _each_group(context, builder, signature, arguments) as (_, x, y):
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

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        factor = _spread(builder, arguments[1])
        with _each_group(context, builder, signature, arguments) as (store, x, y):
            store[0](_multiply_add(builder, factor, y, x))

    return types.void(x, types.float64, y), emit


@intrinsic
def scale(typing: Any, x: Any, factor: Any) -> Any:
    """x *= factor"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        factor = _spread(builder, arguments[1])
        with _each_group(context, builder, signature, arguments) as (store, x):
            store[0](builder.fmul(factor, x))

    return types.void(x, types.float64), emit


@intrinsic
def rotate(typing: Any, x: Any, y: Any, cosine: Any, sine: Any) -> Any:
    """x, y = cosine x + sine y, cosine y − sine x"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cosine, sine = _spread(builder, arguments[2]), _spread(builder, arguments[3])
        with _each_group(context, builder, signature, arguments) as (store, x, y):
            store[0](_multiply_add(builder, sine, y, builder.fmul(cosine, x)))
            store[1](builder.fsub(builder.fmul(cosine, y), builder.fmul(sine, x)))

    return types.void(x, y, types.float64, types.float64), emit


@contextmanager
def _each_group(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[tuple[Any, ...]]:
    """Emit a loop over the rows among `arguments`. Yields a function to store to each, then their values."""
    rows = [
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, arguments, strict=True)
        if isinstance(kind, types.Array)
    ]
    groups = builder.udiv(rows[0].nitems, rows[0].nitems.type(LANES))
    with cgutils.for_range(builder, groups) as loop:
        places = [builder.gep(builder.bitcast(row.data, _GROUP.as_pointer()), [loop.index]) for row in rows]
        stores = [partial(builder.store, ptr=place, align=8) for place in places]
        yield stores, *(builder.load(place, align=8) for place in places)


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_GROUP(None), number, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, LANES)(None))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])
