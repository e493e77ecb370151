"""Distances between the tool, the object and the terrain, in the plane. A negative one is an overlap."""

from tasks.belief import Belief
from tasks.plane import RIGHT, UP
from tasks.terrain import FAR


def object_to_terrain(belief: Belief) -> float:
    """The object's distance from the table and the fixtures."""
    levels = belief.terrain.levels
    return _from_object(belief, [(complex(left, -FAR), complex(right, z)) for left, right, z in levels])


def tool_to_terrain(belief: Belief, tip: complex) -> float:
    """The distance from the terrain of the ball, the rod and the mount."""
    radius = belief.tool.tip_radius
    parts = [*_parts(belief, tip), (tip - complex(radius, radius), tip + complex(radius, radius))]
    return min(
        max(left - high.real, low.real - right, low.imag - z)
        for left, right, z in belief.terrain.levels
        for low, high in parts
    )


def tool_to_object(belief: Belief, tip: complex) -> float:
    """The distance from the object of the rod and the mount. The ball is meant to touch it."""
    return _from_object(belief, _parts(belief, tip))


def ball_to_object(belief: Belief, tip: complex) -> float:
    """The distance from the object of the ball."""
    return _from_object(belief, [(tip, tip)]) - belief.tool.tip_radius


def _parts(belief: Belief, tip: complex) -> list[tuple[complex, complex]]:
    """The lower left and upper right corners of the boxes around the rod and the mount."""
    tool = belief.tool
    outline = ((tool.tip_radius, tool.rod_radius), *tool.mount)
    return [(tip + complex(-radius, above), tip + complex(radius, FAR)) for above, radius in outline]


def _from_object(belief: Belief, boxes: list[tuple[complex, complex]]) -> float:
    """The nearest axis-aligned box's distance from the object: the widest gap along any face's normal."""
    centre, turn, size = belief.centre, belief.turn, belief.scene.object.size
    cos, sin, across, up = abs(turn.real), abs(turn.imag), belief.half(RIGHT), belief.half(UP)
    gaps = []
    for low, high in boxes:
        apart, half = (low + high) / 2 - centre, (high - low) / 2
        local = apart / turn
        gaps.append(
            max(
                abs(apart.real) - across - half.real,
                abs(apart.imag) - up - half.imag,
                abs(local.real) - size[0] / 2 - cos * half.real - sin * half.imag,
                abs(local.imag) - size[2] / 2 - sin * half.real - cos * half.imag,
            )
        )
    return min(gaps)
