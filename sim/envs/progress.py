"""How much of its way the true object has come, which is what the dense reward pays for."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from tasks.observation import Truth
from tasks.plane import RIGHT, flat, turn_of
from tasks.rehearsal import Preview
from tasks.scene import Scene


class _Pose(NamedTuple):
    centre: complex
    turn: complex


class Progress:
    """The way leads through the poses in which the rehearsal's steps end.

    Between poses the distance is √(|Δx|² + (r Δθ)²), with r half the object's diagonal in the plane.
    """

    def __init__(self, scene: Scene, previews: Sequence[Preview]) -> None:
        self._radius = scene.object.diagonal / 2
        self._poses = [_Pose(flat(scene.object.position), RIGHT)]
        self._poses += [_Pose(preview.after.centre, preview.after.turn) for preview in previews]
        self._covered = [0.0]
        for before, after in zip(self._poses, self._poses[1:], strict=False):
            self._covered.append(self._covered[-1] + self._distance(before, after))

    def share(self, stage: int, truth: Truth) -> float:
        """From 0 at the start to 1 at the goal, while the plan's step number `stage` runs."""
        short = self._distance(_Pose(flat(truth.position), turn_of(truth.quaternion)), self._poses[stage])
        return (self._covered[stage] - short) / max(self._covered[-1], 0.001)

    def _distance(self, a: _Pose, b: _Pose) -> float:
        return math.hypot(abs(a.centre - b.centre), self._radius * cmath.phase(a.turn / b.turn))
