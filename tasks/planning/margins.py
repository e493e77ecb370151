"""How much error a rehearsed step can bear, and what that costs in the search.

The unit of cost is one change of hold. A step costs

    (doubt / room)⁴ + (0.2 / friction margin)⁴ + (crashing index / 10)² + skew,

so a margin that the standard uncertainty would use up is as bad as one more hold, and a thinner one is far
worse.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Self

from tasks import clearance
from tasks.belief import Belief
from tasks.plane import DIRECTIONS, UP, nearest_axis
from tasks.rehearsal import Preview
from tasks.steps import Engage, Pivot, Release, Slide, Tilt
from tasks.terrain import Terrain

FRICTION_DOUBT = 0.2
"""The share by which the standard uncertainty changes friction."""
_POOR_INDEX = 10.0
SKEWING_PUSH = 0.015
"""One finger cannot steer what it pushes from behind, so each push of this length costs as much as a hold."""
_APPROACH = 0.002


class Margins(NamedTuple):
    """One step's worst figures.

    Attributes:
        room: The least position error that would spoil it, in metres.
        friction: The least share of a sticking contact's friction that is left unused.
        crashing_index, force: The greatest; zero while the finger is free.
        pushed: How far the object is pushed from behind, in metres.
    """

    room: float
    friction: float
    crashing_index: float
    force: float
    pushed: float

    @classmethod
    def of(cls, preview: Preview) -> Self:
        """The rehearsal's margins, narrowed by the object's own: from edges, and from what it swings past."""
        step, after = preview.step, preview.after
        pushes = isinstance(step, Slide) and nearest_axis(after.normal) == -DIRECTIONS[step.direction]
        return cls(
            min([preview.room, *_object_rooms(preview)]),
            preview.friction_margin,
            preview.crashing_index,
            preview.force,
            abs(preview.path[-1] - preview.path[0]) if pushes else 0.0,
        )

    def cost(self, doubt: float) -> float:
        """The step's cost, given how far off a position may be."""
        return (
            (doubt / max(self.room, 1e-4)) ** 4
            + (FRICTION_DOUBT / max(self.friction, 0.01)) ** 4
            + (self.crashing_index / _POOR_INDEX) ** 2
            + self.pushed / SKEWING_PUSH
        )


def _object_rooms(preview: Preview) -> Iterator[float]:
    step, after = preview.step, preview.after
    if isinstance(step, Release):
        yield _from_edges(after, after.centre.real)
    elif isinstance(step, Engage) and step.face == "top":
        yield _from_edges(after, after.grip.real)
    elif isinstance(step, Slide) and step.until != "edge" and nearest_axis(after.normal) == UP:
        heading = DIRECTIONS[step.direction]
        yield _from_edges(after, after.grip.real + heading.real * after.lead(heading, 1 + FRICTION_DOUBT))
    elif isinstance(step, Pivot | Tilt):
        yield from _swing_rooms(preview)


def _from_edges(belief: Belief, x: float) -> float:
    """How far inside the floor under the object a load at `x` bears."""
    floor = belief.terrain.level_at(belief.centre.real)
    return min(x - floor.left, floor.right - x)


def _swing_rooms(preview: Preview) -> Iterator[float]:
    """The turning object's least distance from each level that it swings toward."""
    for level in preview.strides[0].belief.terrain.levels:
        alone = Terrain((level,))
        gaps = [
            clearance.object_to_terrain(replace(stride.belief, terrain=alone)) for stride in preview.strides
        ]
        if min(gaps) < gaps[0] - _APPROACH:
            yield min(gaps)
