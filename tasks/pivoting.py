"""Turning the object: over a fixture's edge, or about an edge of its own.

The wrist keeps its orientation, so as the object turns the ball rolls backward along the held face, by its
radius times the angle.
"""

import cmath
import math

from tasks.belief import Belief
from tasks.errors import TaskFailure
from tasks.motion import Mode, Motion, Support
from tasks.plane import DIRECTIONS, DOWN, UP, dot, nearest_axis
from tasks.sliding import surface_against
from tasks.steps import Pivot, Tilt
from tasks.terrain import FAR


class _Turning(Motion):
    """Works in the held face's frame: the real axis is its normal, and the imaginary axis leads the turn."""

    name = "pivot"

    def __init__(self, belief: Belief, direction: str, target: float) -> None:
        super().__init__(belief)
        self._sense = 1 if direction == "left" else -1
        self._target = target
        self._start = belief.turn = nearest_axis(belief.turn)
        self._start_normal = belief.normal
        self._start_offset = belief.offset
        self._angle = 0.0

    def _in_face(self, vector: complex) -> complex:
        """A vector in the frame that the held face had at the start."""
        local = vector / self._start_normal
        return complex(local.real, self._sense * local.imag)

    def _turn_to(self, angle: float, tip: complex, start_offset: float) -> None:
        belief = self.belief
        self._angle = angle
        self.offset = belief.offset = start_offset - self._sense * belief.radius * angle
        belief.turn = self._start * cmath.rect(1.0, self._sense * angle)
        belief.follow_finger(tip)

    def _about(self, support: Support, normal: complex, *, may_creep: bool) -> Mode:
        arm = self.belief.grip - support.point
        heading = self._sense * 1j * arm / abs(arm)
        return Mode((support,), normal, heading, self._sense / abs(arm), may_creep=may_creep)


class Pivoting(_Turning):
    """A quarter turn over a fixture's edge, between the finger and the edge on opposite faces.

    Rolling carries the finger further from the edge than friction there can bear, so the object creeps over
    the edge as it turns. That is stable: a squeeze between parallel faces only draws the two points into
    line. So the edge is modelled as sticking, with no cone, and the creep is tracked here.
    """

    def __init__(self, belief: Belief, step: Pivot) -> None:
        super().__init__(belief, step.direction, math.pi / 2)
        normal = belief.normal
        forward = self._sense * 1j * normal
        self._edge = surface_against(belief, normal).end_toward(forward)
        beyond = self._edge + 0.001 * (forward + normal)
        walled = belief.terrain.height(beyond.real, beyond.real) > beyond.imag
        if forward == DOWN or walled or abs(self._edge - belief.centre) > FAR / 2:
            raise TaskFailure(
                "bad-plan",
                f"there is no edge of a fixture to the {step.direction} over which to pivot; "
                "a tilt turns the object about its own edge",
            )
        self._edge_offset = dot(self._edge - belief.centre, forward)
        if dot(self._edge - belief.grip, forward) > belief.lead(forward) + belief.reach:
            raise TaskFailure("bad-plan", "the object is not at the edge; slide until the edge first")

    def follow(self, tip: complex) -> None:
        belief = self.belief
        finger = self._sense * self._start_offset - belief.radius * self._angle
        self._edge_offset = min(self._edge_offset, finger + belief.lead(self._sense * 1j * belief.normal))
        arm = complex(2 * belief.half(belief.normal) + belief.radius, finger - self._edge_offset)
        angle = cmath.phase(self._in_face(tip - self._edge) / arm)
        self._turn_to(min(max(angle, 0.0), self._target), tip, self._start_offset)

    def mode(self) -> Mode:
        return self._about(Support(self._edge, own=False), self.belief.normal, may_creep=True)

    def remaining(self) -> float:
        return (self._target - self._angle) * abs(self.belief.grip - self._edge)

    def room(self) -> float:
        return min(super().room(), self.belief.half(self.belief.normal * 1j) - self._edge_offset)

    def finish(self) -> None:
        self._turn_to(self._target, self.belief.tip, self._start_offset)


class Tilting(_Turning):
    """Tipping about the object's own lower edge.

    Touching the top face says nothing of where along it the finger is. The curve of the finger's path does,
    so that offset is fitted again on every tick, along with the angle.
    """

    _PRIOR = 0.015
    """The squared ratio of the noise in a distance to the doubt about the offset."""

    def __init__(self, belief: Belief, step: Tilt) -> None:
        super().__init__(belief, step.direction, math.radians(step.angle_deg))
        self._lower_edge = (DIRECTIONS[step.direction] + DOWN) / self._start
        self._corner = belief.corner(self._lower_edge * self._start)
        floor = surface_against(belief, UP)
        if not floor.ends[0].real <= self._corner.real <= floor.ends[1].real:
            raise TaskFailure("bad-plan", "the edge about which to tilt has nothing under it")
        if belief.normal == DIRECTIONS[step.direction]:
            raise TaskFailure("bad-plan", f"a finger on this face cannot tilt the object {step.direction}")
        self._arm = self._in_face(belief.grip - self._corner)
        self._error = 0.0

    def follow(self, tip: complex) -> None:
        radius = self.belief.radius
        seen = self._in_face(tip - self._corner) + 1j * self._error
        held = self._arm + radius + 1j * (self._error - radius * self._angle)
        if self._start_normal == UP:  # one Gauss-Newton step toward |seen| = |held|
            slope = seen.imag / abs(seen) - held.imag / abs(held)
            misfit = abs(seen) - abs(held)
            self._error -= (slope * misfit + self._PRIOR * self._error) / (slope**2 + self._PRIOR)
        self._turn_to(max(cmath.phase(seen / held), 0.0), tip, self._start_offset + self._sense * self._error)

    def mode(self) -> Mode:
        corner = self.belief.corner(self._lower_edge * self.belief.turn)
        return self._about(Support(corner, own=True), UP, may_creep=False)

    def remaining(self) -> float:
        return (self._target - self._sense * cmath.phase(self.belief.turn / self._start)) * abs(self._arm)

    def finish(self) -> None:
        """The fit has already placed the object, and says nothing of the terrain."""
