"""A small ray caster for convex solids on a table, with soft shadows and smooth edges.

One function, the distance to a solid, finds the hits, the shadows and the darkening in corners.
"""

import math
from typing import Any

import numpy as np

from ochs.compiled import kernel

Triple = tuple[float, float, float]
Sample = tuple[float, float, float, float]
"""Red, green and blue from 0 to 1, and the share that is bare table."""

VIEW = np.dtype(
    [*((name, float, 3) for name in ("eye", "corner", "right", "down")), ("haze", float, 2), ("grid", float)]
)
"""The ray through the point (x, y) of the picture leaves `eye` along corner + x right + y down."""

LIGHT = (-0.36, -0.48, 0.8)
ACROSS_LIGHT = ((0.8, -0.6, 0.0), (0.48, 0.64, 0.6))
WIDEST_PENUMBRA = 0.03
BACKDROP = (0.955, 0.962, 0.972)
_TABLE = (0.925, 0.932, 0.94)


@kernel
def _dot(a: Any, x: float, y: float, z: float) -> float:
    return a[0] * x + a[1] * y + a[2] * z


@kernel
def _ease(x: float) -> float:
    """Rises smoothly from 0 at x = 0 to 1 at x = 1."""
    x = min(max(x, 0.0), 1.0)
    return x * x * (3.0 - 2.0 * x)


@kernel
def _nearest(solid: Any, x: float, y: float, z: float) -> tuple[float, Triple]:
    """The distance from a point to the solid, and the direction in which it grows, on the solid's axes."""
    core = solid.core
    x -= min(max(x, -core[0]), core[0])
    y -= min(max(y, -core[1]), core[1])
    z -= min(max(z, -core[2]), core[2])
    if solid.disc > 0.0:
        beyond = max(1.0 - solid.disc / math.sqrt(x * x + y * y + 1e-30), 0.0)
        x, y = x * beyond, y * beyond
    length = math.sqrt(x * x + y * y + z * z + 1e-30)
    scale = 1.0 / length
    return length - solid.bevel, (x * scale, y * scale, z * scale)


@kernel
def _along(R: np.ndarray, x: float, y: float, z: float) -> Triple:
    """A vector's parts along the rows of R."""
    return (
        R[0, 0] * x + R[0, 1] * y + R[0, 2] * z,
        R[1, 0] * x + R[1, 1] * y + R[1, 2] * z,
        R[2, 0] * x + R[2, 1] * y + R[2, 2] * z,
    )


@kernel
def _hit(solid: Any, world_ray: Triple, limit: float) -> tuple[float, Triple]:
    """How far along the unit ray the solid lies, and its normal on its own axes; or `limit` if no nearer.

    From where the ray enters the bounding box, Newton's method finds the surface. The distance is convex
    along the ray, so no step overshoots, and a rising slope is a miss.
    """
    eye, ray, t = solid.eye, _along(solid.axes, *world_ray), 0.0
    leaves = limit
    for axis in range(3):
        pace = 1.0 / ray[axis]
        middle, half = -eye[axis] * pace, solid.half[axis] * abs(pace)
        t, leaves = max(t, middle - half), min(leaves, middle + half)
    for _ in range(16):
        if t >= leaves:
            break
        distance, normal = _nearest(solid, eye[0] + t * ray[0], eye[1] + t * ray[1], eye[2] + t * ray[2])
        if distance < solid.bevel * 0.004:
            return t + max(distance, 0.0), normal
        slope = _dot(normal, *ray)
        if not slope < 0.0:
            break
        t -= distance / slope
    return limit, ray


@kernel
def _exposure(solids: np.ndarray, x: float, y: float, z: float, normal: Triple) -> tuple[float, float]:
    """How much of the lamp, and how much of the sky, a point of a surface sees."""
    u, v = _dot(ACROSS_LIGHT[0], x, y, z), _dot(ACROSS_LIGHT[1], x, y, z)
    lamp, sky = 1.0, 1.0 - 0.3 * (1.0 - normal[2]) * _ease(1.0 - z / 0.03) ** 2
    for index in range(len(solids)):
        solid = solids[index]
        du, dv = u - solid.shadow[0], v - solid.shadow[1]
        if du * du + dv * dv > solid.shadow[2]:
            continue
        point = _along(solid.axes, x - solid.centre[0], y - solid.centre[1], z - solid.centre[2])
        distance, away = _nearest(solid, *point)
        if distance < solid.reach:
            a, b, c = _along(solid.axes, *normal)
            rise = _dot(solid.half, abs(a), abs(b), abs(c)) - _dot(point, a, b, c)  # out of the surface
            opposed = min(1.0 - _dot(away, a, b, c), 1.3) * _ease(2.0 * rise / solid.reach)
            sky *= 1.0 - 0.42 * opposed * (1.0 - distance / solid.reach) ** 3
        cover = _ease(-12.0 * _dot(solid.light, *away))
        sharpness = 0.5 / min(0.16 * abs(distance) + 2e-4, WIDEST_PENUMBRA)
        for side in range(6):
            if cover == 0.0:
                break
            offset, half = abs(du * solid.slabs[side, 0] + dv * solid.slabs[side, 1]), solid.slabs[side, 2]
            inside = _ease(0.5 + (half - offset) * sharpness) - _ease(0.5 - (half + offset) * sharpness)
            cover = min(cover, inside)
        lamp *= 1.0 - cover
    return lamp, sky


@kernel
def ray_through(view: Any, column: float, row: float) -> Triple:
    return (
        view.corner[0] + column * view.right[0] + row * view.down[0],
        view.corner[1] + column * view.right[1] + row * view.down[1],
        view.corner[2] + column * view.right[2] + row * view.down[2],
    )


@kernel
def sample(view: Any, solids: np.ndarray, column: float, row: float) -> Sample:
    """What is seen through a point of the picture."""
    x, y, z = ray_through(view, column, row)
    scale = 1.0 / math.sqrt(x * x + y * y + z * z)
    eye, ray = (view.eye[0], view.eye[1], view.eye[2]), (x * scale, y * scale, z * scale)
    t, normal = -eye[2] / min(ray[2], -1e-6), (0.0, 0.0, 1.0)
    colour, gloss, table = _TABLE, 0.0, 1.0
    for index in range(len(solids)):
        solid = solids[index]
        if solid.window[2] <= row <= solid.window[3] and solid.window[0] <= column <= solid.window[1]:
            found, facing = _hit(solid, ray, t)
            if found < t:
                t, normal, table = found, _along(solid.axes.T, *facing), 0.0
                colour, gloss = (solid.colour[0], solid.colour[1], solid.colour[2]), solid.gloss

    x, y, z = eye[0] + t * ray[0], eye[1] + t * ray[1], eye[2] + t * ray[2]
    haze = _ease((y - view.haze[0]) / (view.haze[1] - view.haze[0]))
    lamp, sky = _exposure(solids, x, y, z, normal) if haze < 1.0 else (1.0, 1.0)
    to_lamp, to_eye = _dot(LIGHT, *normal), -_dot(ray, *normal)
    light = sky * (0.38 + 0.17 * normal[2] + 0.2 * to_eye) + 0.48 * lamp * max(to_lamp, 0.0)
    mirrored = max(2.0 * to_lamp * to_eye + _dot(LIGHT, *ray), 0.0)
    shade = math.sqrt(max(light, 0.0)) * (1.0 - haze)  # The root stands in for sRGB's curve.
    shine = gloss * (lamp * mirrored**12 + 0.3 * sky * (1.0 - to_eye) ** 3) * (1.0 - haze)
    return (
        colour[0] * shade + shine + BACKDROP[0] * haze,
        colour[1] * shade + shine + BACKDROP[1] * haze,
        colour[2] * shade + shine + BACKDROP[2] * haze,
        table * (1.0 - haze),
    )
