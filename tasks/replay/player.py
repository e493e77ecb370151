"""Playing a piece as it stands: the axes and the forces are the table's, and nothing is solved."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ochs.compliance import Command
from tasks.controllers import Action
from tasks.errors import TaskFailure
from tasks.finger import TOUCH_FORCE, Finger
from tasks.holding import CONTACT_GAP
from tasks.loop import Loop
from tasks.plane import dot, spatial
from tasks.replay.course import Course
from tasks.replay.rows import Waypoint

_SQUEEZE_TIME = 1.5
_FIRM = 2.0
"""A row that asks for less force than this, in newtons, is a push, whose contact cannot be felt."""
_OPEN = 0.3
_STRAIGHT = 1e-3

Ticks = Iterator[tuple[str, Action]]
"""Each tick's action, with the trace's name for what it is doing."""


@dataclass(frozen=True)
class Player:
    """`speed` is the finger's along the table's path, in m/s. The table's own w_av is not used."""

    loop: Loop
    finger: Finger
    speed: float

    def play(self, course: Course) -> Ticks:
        """Find the object by touch, press, follow the waypoints, and let go."""
        loop, finger, belief, probe = self.loop, self.finger, course.belief, course.probe
        yield from _named("move", finger.travel(course.approach(loop.target), belief.y))
        yield from _named("touch", finger.feel(probe, belief))
        felt = dot(loop.force, probe.direction) >= TOUCH_FORCE
        error = probe.direction * dot(loop.ball - probe.expected, probe.direction) * felt
        yield from _named("touch", self._squeeze(course.piece.waypoints[0]))
        yield from self._follow(course.piece.waypoints[1:], [point + error for point in course.path])
        yield from _named(
            "release", finger.travel([course.retreat(loop.target)], loop.target_y, touching=True)
        )
        course.settle()

    def _squeeze(self, waypoint: Waypoint) -> Iterator[Action]:
        loop, wanted = self.loop, _regulated(waypoint)
        deadline = loop.time + _SQUEEZE_TIME
        while abs(wanted) > _FIRM and dot(loop.force, wanted) < 0.85 * abs(wanted) ** 2:
            if loop.time > deadline:
                raise TaskFailure("no-contact", f"the finger could press with only {loop.load:.1f} N")
            yield _action(waypoint, 0j)

    def _follow(self, waypoints: tuple[Waypoint, ...], path: list[complex]) -> Ticks:
        """Advance along each row's velocity axis, until the set-point is level with the row's point.

        The path's velocity is fed forward along the force axis too. Without that the admittance's damping
        would take 17 N from the squeeze at 50 mm/s.
        """
        loop, last_contact = self.loop, self.loop.time
        for waypoint, (start, end) in zip(waypoints, pairwise(path), strict=True):
            advance = dot(end - start, waypoint.direction)
            if abs(advance) < 1e-9:
                continue
            forward, tangent = waypoint.direction * np.sign(advance), (end - start) / abs(end - start)
            heading = tangent if dot(tangent, forward) > 0.3 else forward
            mode = "slide" if abs(tangent.real * tangent.imag) < _STRAIGHT else "pivot"
            action = _action(waypoint, heading * self.speed)
            while dot(end - loop.target, forward) > 0:
                if loop.load > _OPEN or abs(_regulated(waypoint)) < _FIRM:
                    last_contact = loop.time
                elif loop.time - last_contact > CONTACT_GAP:
                    raise TaskFailure(
                        "contact-lost", f"contact was lost for more than {CONTACT_GAP * 1000:.0f} ms"
                    )
                yield mode, action


def _regulated(waypoint: Waypoint) -> complex:
    """The part of the row's force that lies across its velocity axis."""
    across = waypoint.direction * 1j
    return across * dot(waypoint.force, across)


def _action(waypoint: Waypoint, velocity: complex) -> Action:
    axes = np.array([spatial(waypoint.direction * 1j)])
    return Action(Command(axes, np.array(spatial(velocity)), np.array(spatial(_regulated(waypoint)))))


def _named(mode: str, actions: Iterator[Action]) -> Ticks:
    return ((mode, action) for action in actions)
