"""From rays to a picture, with rays only where they tell something new.

A coarse lattice is traced first, and its spacing is then halved down to one pixel. New points are traced
where the colours bend, and interpolated elsewhere. Pixels that lie on an edge then get four more rays.
A lattice has four planes of bytes: red, green, blue, and the share that is bare table.
"""

import numpy as np
from PIL import Image

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from sim.video.rays import ray_through, sample
from sim.video.solids import Solids

_ROUGH, _EDGE = 6, 18
"""Second differences, in levels out of 255, past which the lattice is refined and a pixel is an edge."""
_SUBPIXELS = ((-0.375, 0.125), (-0.125, -0.375), (0.125, 0.375), (0.375, -0.125))
_RULING = np.float32(0.07 / 255)


def expose(view: np.ndarray, solids: Solids, size: tuple[int, int], stride: int) -> Image.Image:
    """The picture. `stride`, a power of two, is the first lattice's spacing in pixels."""
    width, height = size
    lattice = np.empty((4, (height - 1) // stride + 2, (width - 1) // stride + 2), np.uint8)
    wanted = np.ones(lattice.shape[1:], bool)
    while True:
        rows, columns = np.divmod(np.flatnonzero(wanted), wanted.shape[1])
        lattice[:, rows, columns] = _trace(view, solids, columns * float(stride), rows * float(stride))
        if stride == 1:
            break
        wanted, lattice, stride = _around(_bends(lattice, _ROUGH)), _doubled(lattice), stride // 2
    rows, columns = np.divmod(np.flatnonzero(_bends(lattice, _EDGE)), lattice.shape[2])
    more = sum(_trace(view, solids, columns + dx, rows + dy) for dx, dy in _SUBPIXELS)
    lattice[:, rows, columns] = (lattice[:, rows, columns] + more) / (1 + len(_SUBPIXELS))
    _rule(view, lattice)
    return Image.merge("RGB", [Image.fromarray(plane[:height, :width]) for plane in lattice[:3]])


def _around(rough: np.ndarray) -> np.ndarray:
    """The new points of the doubled lattice that lie next to a rough one."""
    near = np.zeros((2 * rough.shape[0] - 1, 2 * rough.shape[1] - 1), bool)
    across = rough[:, :-1] | rough[:, 1:]
    near[::2, 1::2], near[1::2, ::2] = across, rough[:-1] | rough[1:]
    near[1::2, 1::2] = across[:-1] | across[1:]
    return near


@kernel
def _trace(view: np.ndarray, solids: Solids, columns: Vector, rows: Vector) -> Matrix:
    """The four planes' values at these pixels, ready to be rounded down."""
    values = np.empty((4, len(rows)))
    for index in range(len(rows)):
        seen = sample(view[0], solids, columns[index] + 0.5, rows[index] + 0.5)
        for plane in range(4):
            values[plane, index] = min(seen[plane] * 255.0 + 0.5, 255.0)
    return values


@kernel
def _bends(lattice: np.ndarray, limit: int) -> np.ndarray:
    """Where the second difference of red or of blue, along either axis, passes the limit."""
    _, rows, columns = lattice.shape
    bends = np.zeros((rows, columns), np.bool_)
    for plane in (0, 2):
        for i in range(1, rows - 1):
            above, row, below = lattice[plane, i - 1], lattice[plane, i], lattice[plane, i + 1]
            for j in range(columns - 2):
                twice = 2 * np.int16(row[j + 1])
                down = abs(np.int16(above[j + 1] + below[j + 1] - twice))
                bends[i, j + 1] |= max(down, abs(np.int16(row[j] + row[j + 2] - twice))) > np.int16(limit)
    return bends


@kernel
def _doubled(lattice: np.ndarray) -> np.ndarray:
    """The lattice with a point interpolated between every two."""
    planes, rows, columns = lattice.shape
    fine = np.empty((planes, 2 * rows - 1, 2 * columns - 1), np.uint8)
    for plane in range(planes):
        for i in range(rows):
            row, wide = lattice[plane, i], fine[plane, 2 * i]
            for j in range(columns - 1):
                wide[2 * j], wide[2 * j + 1] = row[j], (row[j] + row[j + 1] + 1) >> 1
            wide[-1] = row[-1]
        for i in range(rows - 1):
            above, between, below = fine[plane, 2 * i], fine[plane, 2 * i + 1], fine[plane, 2 * i + 2]
            for j in range(len(between)):
                between[j] = (above[j] + below[j]) >> 1
    return fine


@kernel
def _rule(views: np.ndarray, lattice: np.ndarray) -> None:
    """Draw the table's lines, which are too thin to be found by sampling."""
    view, shade = views[0], np.empty(lattice.shape[2], np.float32)
    for i in range(lattice.shape[1]):
        x, y, z = ray_through(view, 0.5, i + 0.5)
        cells = -view.eye[2] / (min(z, -1e-6) * view.grid)  # that a pixel spans across the line of sight
        u, v = view.eye[0] / view.grid + cells * x, view.eye[1] / view.grid + cells * y
        du, dv, slant = cells * view.right[0], cells * view.right[1], abs(z) / np.hypot(x, y)
        u_scale, v_scale, table = 1 / np.hypot(du, dv / slant), 1 / np.hypot(dv, du / slant), lattice[3, i]
        for j in range(len(shade)):
            u_off, v_off = u + j * du - np.rint(u + j * du), v + j * dv - np.rint(v + j * dv)
            line = max(1.0 - min(abs(u_off) * u_scale, abs(v_off) * v_scale), 0.0)
            shade[j] = 1.0 - line * table[j] * _RULING
        for plane in range(3):
            row = lattice[plane, i]
            for j in range(len(shade)):
                row[j] = np.int32(row[j] * shade[j] + np.float32(0.5))
