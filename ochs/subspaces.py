"""The paper's Row(·) and Null(·), by SVD. A basis is a matrix of orthonormal rows."""

import numpy as np

from ochs.arrays import Matrix, Vector


def row_space(M: Matrix, tolerance: float) -> Matrix:
    """Row(M), without the directions whose singular value is at most `tolerance`."""
    _, singular_values, directions = np.linalg.svd(M, full_matrices=False)
    return directions[singular_values > tolerance]


def null_space(M: Matrix, tolerance: float) -> Matrix:
    """Null(M), with the directions whose singular value is at most `tolerance`."""
    _, singular_values, directions = np.linalg.svd(M, full_matrices=len(M) < M.shape[1])
    return directions[np.count_nonzero(singular_values > tolerance) :]


def least_norm(M: Matrix, b: Vector, tolerance: float) -> Vector:
    """The shortest x among those that minimise ‖M x − b‖."""
    left, singular_values, right = np.linalg.svd(M, full_matrices=False)
    kept = singular_values > tolerance
    return (b @ left[:, kept] / singular_values[kept]) @ right[kept]


def row_lengths(M: Matrix) -> Vector:
    """What to divide each row by to normalise it: its length, or 1 for a row of zeros."""
    lengths = np.linalg.norm(M, axis=1)
    return np.where(lengths > 0, lengths, 1.0)


def unit_rows(M: Matrix) -> Matrix:
    """M with its rows normalised, so that a tolerance means the same for each."""
    return M / row_lengths(M)[:, None]
