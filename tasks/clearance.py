"""Distances between the tool, the object and the terrain, in the plane. A negative one is an overlap."""

from tasks.belief import Belief
from tasks.plane import RIGHT, UP, dot
from tasks.terrain import FAR


def object_to_terrain(belief: Belief) -> float:
    """The object's distance from the table and the fixtures."""
    return min(
        _from_object(belief, complex(left, -FAR), complex(right, z))
        for left, right, z in belief.terrain.levels
    )


def tool_to_terrain(belief: Belief, tip: complex, *, ball: bool = True) -> float:
    """The distance from the terrain of the rod, the mount and, if asked, the ball."""
    radius = belief.tool.tip_radius
    parts = _parts(belief, tip) + [(tip - complex(radius, radius), tip + complex(radius, radius))] * ball
    return min(
        max(left - high.real, low.real - right, low.imag - z)
        for left, right, z in belief.terrain.levels
        for low, high in parts
    )


def tool_to_object(belief: Belief, tip: complex) -> float:
    """The distance from the object of the rod and the mount. The ball is meant to touch it."""
    return min(_from_object(belief, low, high) for low, high in _parts(belief, tip))


def ball_to_object(belief: Belief, tip: complex) -> float:
    """The distance from the object of the ball."""
    return _from_object(belief, tip, tip) - belief.tool.tip_radius


def _parts(belief: Belief, tip: complex) -> list[tuple[complex, complex]]:
    """The lower left and upper right corners of the boxes around the rod and the mount."""
    tool = belief.tool
    outline = ((tool.tip_radius, tool.rod_radius), *tool.mount)
    return [(tip + complex(-radius, above), tip + complex(radius, FAR)) for above, radius in outline]


def _from_object(belief: Belief, low: complex, high: complex) -> float:
    """The widest gap, along any face's normal, between the object and an axis-aligned box."""
    apart, half = (low + high) / 2 - belief.centre, (high - low) / 2
    return max(
        abs(dot(apart, axis)) - belief.half(axis) - abs(axis.real) * half.real - abs(axis.imag) * half.imag
        for axis in (RIGHT, UP, belief.turn, belief.turn * 1j)
    )
