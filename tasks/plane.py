"""The plane of motion. Its points and directions are complex numbers, x + iz.

Multiplying by a unit number turns a point anticlockwise, as seen with x to the right and z up. That is a
negative angle about y.
"""

from tasks.scene import Triple

RIGHT, UP, LEFT, DOWN = 1 + 0j, 1j, -1 + 0j, -1j
DIRECTIONS = {"right": RIGHT, "up": UP, "top": UP, "left": LEFT, "down": DOWN}


def dot(a: complex, b: complex) -> float:
    """The scalar product."""
    return a.real * b.real + a.imag * b.imag


def flat(point: Triple) -> complex:
    """A point of space, seen along y."""
    return complex(point[0], point[2])


def spatial(point: complex, y: float = 0.0) -> Triple:
    """A point of the plane, placed at `y`."""
    return point.real, y, point.imag


def nearest_axis(direction: complex) -> complex:
    """Whichever of right, up, left and down is nearest."""
    return max((RIGHT, UP, LEFT, DOWN), key=lambda axis: dot(axis, direction))


def turn_of(quaternion: tuple[float, float, float, float]) -> complex:
    """The part of an orientation that lies in the plane, as a unit number."""
    _, y, _, w = quaternion
    turn = complex(w, -y) ** 2
    return turn / abs(turn) if turn else RIGHT
