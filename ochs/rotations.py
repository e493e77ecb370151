"""Quaternion (x, y, z, w) arithmetic for compiled code. Elsewhere, use SciPy's `Rotation`."""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel


@kernel
def to_matrix(quaternion: Vector) -> Matrix:
    """The rotation matrix of a unit quaternion."""
    x, y, z, w = quaternion[0], quaternion[1], quaternion[2], quaternion[3]
    return np.array(
        (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )
    )


@kernel
def advanced(quaternion: Vector, twist: Vector, duration: float) -> Vector:
    """The orientation after turning for `duration` at the twist's angular velocity, given on fixed axes."""
    rate = np.sqrt(twist[3] ** 2 + twist[4] ** 2 + twist[5] ** 2)
    if rate == 0.0:
        return quaternion.copy()
    scale, d = np.sin(rate * duration / 2) / rate, np.cos(rate * duration / 2)
    a, b, c = twist[3] * scale, twist[4] * scale, twist[5] * scale
    x, y, z, w = quaternion[0], quaternion[1], quaternion[2], quaternion[3]
    return np.array(
        (
            d * x + a * w + b * z - c * y,
            d * y + b * w + c * x - a * z,
            d * z + c * w + a * y - b * x,
            d * w - a * x - b * y - c * z,
        )
    )
