"""A pinhole camera, and the picture that it takes of some solids."""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ochs.arrays import Matrix, Vector
from sim.video import rays
from sim.video.sampling import expose
from sim.video.solids import Solids, half_sizes, half_widths

_CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_NEAREST = 1e-3
_LENS = 3.5
"""The camera's distance from its target, over the height of what it sees there."""


def camera_axes(azimuth_deg: float, elevation_deg: float) -> Matrix:
    """Right, down and ahead, as rows. At azimuth 0 a camera looks along y, with x to its right."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    right = np.array([math.cos(azimuth), math.sin(azimuth), 0.0])
    ahead = np.array([-right[1], right[0], -math.tan(elevation)]) * math.cos(elevation)
    return np.array([right, np.cross(ahead, right), ahead])


@dataclass(frozen=True)
class Camera:
    """At `eye`, with the rows of `axes` pointing right, down and ahead. The scale is that at its target."""

    eye: Vector
    axes: Matrix
    size: tuple[int, int]
    pixels_per_metre: float

    @classmethod
    def facing(
        cls, target: ArrayLike, height: float, size: tuple[int, int], azimuth_deg: float, elevation_deg: float
    ) -> Self:
        """A long lens, whose picture spans `height` metres at `target`."""
        axes = camera_axes(azimuth_deg, elevation_deg)
        return cls(np.asarray(target) - axes[2] * height * _LENS, axes, size, size[1] / height)

    @property
    def focal(self) -> float:
        """The focal length in pixels."""
        return self.size[1] * _LENS

    def project(self, points: ArrayLike) -> np.ndarray:
        """Where points fall in the picture, in pixels from its top left corner."""
        local = (np.asarray(points) - self.eye) @ self.axes.T
        return local[..., :2] * self.focal / np.maximum(local[..., 2:], _NEAREST) + np.divide(self.size, 2)

    def picture(self, solids: Solids, *, haze: tuple[float, float], grid: float, stride: int) -> Image.Image:
        """The solids on a table ruled every `grid` metres.

        Things fade into the backdrop between the two values of y in `haze`. A first pass samples every
        `stride` pixels, so nothing may be thinner than that.
        """
        (width, height), (right, down, ahead) = self.size, self.axes
        corner = ahead * self.focal - right * width / 2 - down * height / 2
        view = np.zeros(1, rays.VIEW)
        view[0] = (self.eye, corner, right, down, haze, grid)
        return expose(view, self._prepared(solids), self.size, stride)

    def _prepared(self, solids: Solids) -> Solids:
        """A copy with the fields that depend on the camera and the light filled in."""
        solids, half = solids.copy(), half_sizes(solids)
        solids["half"], solids["light"] = half, solids["axes"] @ rays.LIGHT
        solids["eye"] = np.einsum("nij,nj->ni", solids["axes"], self.eye - solids["centre"])
        corners = self.project((_CORNERS * half[:, None]) @ solids["axes"] + solids["centre"][:, None])
        solids["window"][:, ::2], solids["window"][:, 1::2] = corners.min(axis=1), corners.max(axis=1)
        solids["reach"] = np.minimum(1.2 * np.median(half, axis=1), 0.04)

        # A box's shadow is the meet of three strips, one along each edge. Three more round off a cylinder's.
        across = np.array(rays.ACROSS_LIGHT)
        edges = solids["axes"] @ across.T
        angles = np.arctan2(edges[..., 1], edges[..., 0]) + np.pi / 2
        turned = angles[:, 2:] + np.pi / 6 * np.arange(6)
        boxy = solids["core"][:, :1] > 0.0
        angles = np.where(boxy, np.hstack([angles, turned[:, 1::2]]), turned)
        normals = np.stack([np.cos(angles), np.sin(angles)], axis=2)
        solids["slabs"][..., :2], solids["slabs"][..., 2] = normals, half_widths(solids, normals @ across)
        radius = np.linalg.norm(half, axis=1) + np.maximum(solids["reach"], rays.WIDEST_PENUMBRA)
        solids["shadow"][:, :2], solids["shadow"][:, 2] = solids["centre"] @ across.T, radius**2
        return solids
