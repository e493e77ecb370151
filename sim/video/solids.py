"""Boxes, cylinders and spheres with rounded edges, all as one kind of convex solid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ochs.arrays import Matrix, Vector

Solids = np.ndarray
"""An array of `SOLID`."""

SOLID = np.dtype(
    [
        # A box of half-sizes `core`, grown by a disc in its xy plane and then by a ball of radius `bevel`.
        ("core", float, 3),
        ("disc", float),
        ("bevel", float),
        ("centre", float, 3),
        ("axes", float, (3, 3)),  # as rows
        ("colour", float, 3),  # sRGB, from 0 to 1
        ("gloss", float),
        # The rest is filled in for each picture, so that a ray can pass most solids by at a glance.
        ("half", float, 3),  # its bounding box, on its own axes, as are the next two
        ("eye", float, 3),
        ("light", float, 3),
        ("window", float, 4),  # left, right, top and bottom, in pixels
        ("reach", float),  # how far it darkens what lies near it
        ("shadow", float, 3),  # a circle round its shadow, across the light: u, v and the radius squared
        ("slabs", float, (6, 3)),  # strips that meet in its shadow: a normal (u, v) and a half-width
    ],
    align=True,
)


def box(size: Sequence[float], colour: Sequence[float], bevel: float, gloss: float = 0.0) -> Solids:
    """A box about the origin."""
    bevel = min(bevel, min(size) / 2)
    return _solid(np.array(size) / 2 - bevel, 0.0, bevel, colour, gloss)


def cylinder(radius: float, length: float, colour: Sequence[float], bevel: float, gloss: float) -> Solids:
    """A cylinder along z. With a bevel of its radius, and of half its length, it is a sphere."""
    bevel = min(bevel, radius, length / 2)
    return _solid(np.array([0.0, 0.0, length / 2 - bevel]), radius - bevel, bevel, colour, gloss)


def placed(solids: Solids, position: ArrayLike, rotation: Matrix | None = None) -> Solids:
    """The solids turned by `rotation` about the origin, and then moved by `position`."""
    moved = solids.copy()
    if rotation is not None:
        moved["centre"], moved["axes"] = solids["centre"] @ rotation.T, solids["axes"] @ rotation.T
    moved["centre"] += position
    return moved


def joined(parts: Sequence[Solids]) -> Solids:
    """One array of all the parts."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), SOLID)


def half_sizes(solids: Solids) -> Matrix:
    """Half the sizes of each solid's bounding box, along its own axes."""
    return solids["core"] + solids["bevel"][:, None] + solids["disc"][:, None] * (1.0, 1.0, 0.0)


def half_widths(solids: Solids, directions: np.ndarray) -> Matrix:
    """How far each solid reaches from its centre along each of its row of unit `directions`."""
    local = np.abs(directions @ solids["axes"].transpose(0, 2, 1))
    rounding = solids["disc"][:, None] * np.hypot(local[..., 0], local[..., 1]) + solids["bevel"][:, None]
    return (local * solids["core"][:, None]).sum(axis=2) + rounding


def _solid(core: Vector, disc: float, bevel: float, colour: Sequence[float], gloss: float) -> Solids:
    solid = np.zeros(1, SOLID)
    solid["core"], solid["disc"], solid["bevel"] = core, disc, bevel
    solid["axes"], solid["colour"], solid["gloss"] = np.eye(3), colour, gloss
    return solid
