"""A box among fixed boxes on a table."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tasks.errors import InputError

Triple = tuple[float, float, float]

TOUCHING = 2e-4
"""Boxes this near to each other, in metres, touch and do not overlap: files round their numbers."""


class Box(NamedTuple):
    """An axis-aligned box: its full size along x, y and z, and the position of its centre."""

    size: Triple
    position: Triple

    @property
    def diagonal(self) -> float:
        """The length of its diagonal in the plane of motion."""
        return math.hypot(self.size[0], self.size[2])

    def low(self, axis: int) -> float:
        """The least coordinate along an axis."""
        return self.position[axis] - self.size[axis] / 2

    def high(self, axis: int) -> float:
        """The greatest coordinate along an axis."""
        return self.position[axis] + self.size[axis] / 2

    def overlap(self, other: "Box", axis: int) -> float:
        """The length that two boxes share along an axis; negative for a gap."""
        return min(self.high(axis), other.high(axis)) - max(self.low(axis), other.low(axis))

    def intersects(self, other: "Box") -> bool:
        """Whether the boxes share a volume."""
        return all(self.overlap(other, axis) > TOUCHING for axis in range(3))

    def stands_on(self, others: "tuple[Box, ...]") -> bool:
        """Whether its centre is over the table or one of `others`, with no gap below."""
        x, y, _ = self.position
        tops = [
            other.high(2)
            for other in others
            if other.low(0) <= x <= other.high(0) and other.low(1) <= y <= other.high(1)
            if other.low(2) < self.low(2)
        ]
        return self.low(2) <= max(tops, default=0.0) + TOUCHING


@dataclass(frozen=True)
class Scene:
    """The object and its surroundings. The object moves in the plane y = its own y.

    `environment_friction` is the object's against the table and the fixtures; `finger_friction` is the
    finger's against the object.
    """

    object: Box
    mass: float
    fixtures: tuple[Box, ...] = ()
    environment_friction: float = 0.25
    finger_friction: float = 1.0

    def check(self) -> None:
        """Refuse a scene that could not stand as it is."""
        for number, fixture in enumerate(self.fixtures, 1):
            if fixture.high(2) <= TOUCHING or not fixture.stands_on(self.fixtures):
                raise InputError(
                    f"fixtures[{number}].position: it must stand on the table or on another fixture "
                    "(a position is that of the box's centre)"
                )
            if 0 < fixture.overlap(self.object, 1) < self.object.size[1] - TOUCHING:
                raise InputError(
                    f"fixtures[{number}].size: along y it must span the whole object, or stay clear of it"
                )
        self.check_resting(self.object, "object.position")

    def check_resting(self, box: Box, key: str) -> None:
        """Refuse a place at which the object cannot lie, naming the `key` that gave it."""
        if box.low(2) < -TOUCHING:
            raise InputError(f"{key}: the object is inside the table (a position is that of its centre)")
        for number, fixture in enumerate(self.fixtures, 1):
            if box.intersects(fixture):
                raise InputError(f"{key}: the object is inside fixtures[{number}]")
        if not box.stands_on(self.fixtures):
            raise InputError(f"{key}: the object is in mid-air, with nothing under its centre")
