"""The table and the fixtures as a skyline in the plane of motion."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

from tasks.plane import LEFT, RIGHT, UP, dot
from tasks.scene import TOUCHING, Scene

FAR = 10.0


class Level(NamedTuple):
    """A stretch of the skyline at one height."""

    left: float
    right: float
    height: float


class Surface(NamedTuple):
    """A floor or a wall: its outward normal and its two ends."""

    normal: complex
    ends: tuple[complex, complex]

    def end_toward(self, direction: complex) -> complex:
        """The end that lies further in `direction`."""
        first, second = self.ends
        return second if dot(second - first, direction) > 0 else first


@dataclass(frozen=True)
class Terrain:
    """Levels from left to right, each at another height than the last."""

    levels: tuple[Level, ...]

    @classmethod
    def of(cls, scene: Scene) -> Self:
        """The skyline of the fixtures that lie in the object's way."""
        boxes = [box for box in scene.fixtures if box.overlap(scene.object, 1) > 0]
        cuts = sorted({-FAR, FAR, *(box.low(0) for box in boxes), *(box.high(0) for box in boxes)})
        levels: list[Level] = []
        for left, right in pairwise(cuts):
            middle = (left + right) / 2
            height = max((box.high(2) for box in boxes if box.low(0) < middle < box.high(0)), default=0.0)
            if levels and (abs(height - levels[-1].height) < TOUCHING or right - left < TOUCHING):
                levels[-1] = levels[-1]._replace(right=right)
            else:
                levels.append(Level(left, right, height))
        return cls(tuple(levels))

    def shifted(self, by: complex) -> Self:
        """The same skyline, moved."""
        x, z = by.real, by.imag
        return type(self)(
            tuple(Level(left + x, right + x, height + z) for left, right, height in self.levels)
        )

    def level_at(self, x: float) -> Level:
        """The level under `x`; at a wall, the one to its left."""
        return next(level for level in self.levels if level.right >= x)

    def height(self, left: float, right: float) -> float:
        """The greatest height between two values of x."""
        under = [level.height for level in self.levels if level.right >= left and level.left <= right]
        return max(under, default=self.levels[0].height)  # the table goes on

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """Every floor and every wall."""
        floors = [Surface(UP, (complex(left, z), complex(right, z))) for left, right, z in self.levels]
        walls = [
            Surface(
                LEFT if b.height > a.height else RIGHT,
                (complex(a.right, a.height), complex(b.left, b.height)),
            )
            for a, b in pairwise(self.levels)
        ]
        return (*floors, *walls)

    def facing(self, point: complex, direction: complex, span: float) -> tuple[Surface, float] | None:
        """The first surface that a body meets in `direction`, and its distance from `point`.

        The body is centred on `point`, and reaches `span` to either side.
        """
        across = direction * 1j
        ahead = [
            (surface, dot(surface.ends[0] - point, direction))
            for surface in self.surfaces
            if surface.normal == -direction
            if dot(surface.end_toward(across) - point, across) > -span
            if dot(surface.end_toward(-across) - point, across) < span
        ]
        return min((found for found in ahead if found[1] > 0), key=lambda found: found[1], default=None)
