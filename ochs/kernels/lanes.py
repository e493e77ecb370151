"""Arithmetic on the rows of small matrices, several numbers to an instruction.

The solver's rows have 3 to 50 entries. That is too few for a BLAS call to pay, and for the compiler's own
vectoriser, which spends its time on the remainder. So every row is padded with zeros to whole groups of
`LANES` numbers. Each operation runs over the length of its first row; the second may be longer.
"""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.simd import LANES, summed, updating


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


@summed(lambda x, y: x * y)
def dot(x: Vector, y: Vector) -> float:
    """The scalar product."""
    return float(x @ y[: len(x)])


@updating(lambda x, factor, y: [x + factor * y])
def add(x: Vector, factor: float, y: Vector) -> None:
    """Add a multiple of y to x."""
    x += factor * y[: len(x)]


@updating(lambda x, y: [x + y * y])
def add_squares(x: Vector, y: Vector) -> None:
    """Add the squares of y's entries to x."""
    x += y[: len(x)] ** 2


@updating(lambda x, factor: [factor * x])
def scale(x: Vector, factor: float) -> None:
    """Multiply x in place."""
    x *= factor


@updating(lambda x: [x.zero()])
def clear(x: Vector) -> None:
    """Set x to zero."""
    x[:] = 0.0


@updating(lambda x, y: [y, x])
def swap(x: Vector, y: Vector) -> None:
    """Exchange two rows."""
    x[:], y[:] = y.copy(), x.copy()


@updating(lambda x, y, cosine, sine: [cosine * x + sine * y, cosine * y - sine * x])
def rotate(x: Vector, y: Vector, cosine: float, sine: float) -> None:
    """Apply a Givens rotation to two rows."""
    x[:], y[:] = cosine * x + sine * y, cosine * y - sine * x
