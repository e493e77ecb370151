"""Row(·), Null(·) and singular values, in place on padded rows."""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.lanes import add, add_squares, clear, dot, new_rows, padded, rotate, scale, swap

# A row that projection has shrunk below this share of its length has lost digits, and is projected again.
_SHRUNK = 0.1
_MAX_SWEEPS = 60


@kernel
def normalize(row: Vector) -> float:
    """Make `row` a unit vector unless it is zero. Returns the factor that was applied."""
    length = np.sqrt(dot(row, row))
    factor = 1.0 / length if length > 0 else 1.0
    scale(row, factor)
    return factor


@kernel
def products(X: Matrix, Y: Matrix, out: Matrix) -> None:
    """Write X Yᵀ to the top left of `out`."""
    for i in range(len(X)):
        for j in range(len(Y)):
            out[i, j] = dot(X[i], Y[j])


@kernel
def orthonormalize(M: Matrix, columns: int, done: int, tolerance: float) -> int:
    """Gram-Schmidt, longest row first. Returns the rank r: then M[:r] is Row(M), and the rest is residue.

    The first `done` rows must be orthonormal already. Entries past `padded(columns)` are right-hand sides:
    they follow the row operations, but count in no length.
    """
    rows, left = len(M), M[:, : padded(columns)]
    squares = np.empty((rows, 2))  # Each row's squared length, and the value below which that is rounding.
    for i in range(rows):
        squares[i, 0], squares[i, 1] = 0.0, 1.0
    for rank in range(min(rows, columns)):
        pivot = left[rank]
        if rank >= done:
            longest, most = rank, 0.0
            for i in range(rank, rows):
                if squares[i, 0] < squares[i, 1]:
                    squares[i, 0] = dot(left[i], M[i])
                    squares[i, 1] = 1e-8 * squares[i, 0]
                if squares[i, 0] > most:
                    longest, most = i, squares[i, 0]
            if not most > tolerance**2:
                return rank
            if longest != rank:
                swap(M[rank], M[longest])
                squares[longest, 0], squares[longest, 1] = squares[rank, 0], squares[rank, 1]
            if most < _SHRUNK**2:
                for j in range(rank):
                    add(M[rank], -dot(pivot, M[j]), M[j])
            square = dot(pivot, pivot)
            if not square > tolerance**2:
                return rank
            scale(M[rank], 1.0 / np.sqrt(square))
        for i in range(max(rank + 1, done), rows):
            along = dot(pivot, M[i])
            add(M[i], -along, M[rank])
            squares[i, 0] -= along * along
    return min(rows, columns)


@kernel
def complete(Q: Matrix, rank: int, columns: int) -> None:
    """Write Null(Q[:rank]) to Q[rank:columns], each time from the coordinate axis that is least covered."""
    if rank == columns:
        return
    covered = new_rows(1, columns)[0]
    for i in range(columns):
        if i >= rank:
            axis, least = 0, covered[0]
            for j in range(columns):
                if covered[j] < least:
                    axis, least = j, covered[j]
            clear(Q[i])
            for j in range(i):
                add(Q[i], -Q[j, axis], Q[j])
            Q[i, axis] += 1.0
            scale(Q[i], 1.0 / np.sqrt(1.0 - least))
        add_squares(covered, Q[i])


@kernel
def singular_range(M: Matrix) -> tuple[float, float]:
    """The least and the largest of 1 and M's singular values, one a row, by one-sided Jacobi rotations."""
    for _ in range(_MAX_SWEEPS):
        settled = True
        for i in range(len(M)):
            for j in range(i):
                a, b, c = dot(M[i], M[i]), dot(M[j], M[j]), dot(M[i], M[j])
                if c * c > 1e-26 * a * b:
                    settled = False
                    half = (a - b) / 2
                    tangent = c / (half + np.copysign(np.sqrt(half * half + c * c), half))
                    cosine = 1.0 / np.sqrt(1.0 + tangent * tangent)
                    rotate(M[i], M[j], cosine, cosine * tangent)
        if settled:
            break
    least = largest = 1.0
    for i in range(len(M)):
        square = dot(M[i], M[i])
        least, largest = min(least, square), max(largest, square)
    return np.sqrt(least), np.sqrt(largest)
