"""Sliding the object along a floor or a wall."""

from tasks.belief import Belief
from tasks.errors import TaskFailure
from tasks.motion import Mode, Motion, Support
from tasks.plane import DIRECTIONS, UP, dot, nearest_axis
from tasks.steps import Slide
from tasks.terrain import Surface

EDGE_SLACK = 0.002
"""The least distance that the model keeps between the load and a fixture's edge, whose place is not exact."""


def surface_against(belief: Belief, normal: complex) -> Surface:
    """The surface with this normal against which the object lies."""
    half = belief.half(normal * 1j)
    found = belief.terrain.facing(belief.centre, -normal, max(half - belief.doubt, half / 2))
    if found is None or found[1] - belief.half(normal) > 2 * belief.reach:
        raise TaskFailure(
            "bad-plan", f"the object does not lie against a {'floor' if normal == UP else 'wall'}"
        )
    return found[0]


class Sliding(Motion):
    """The finger either squeezes the object against the surface, or pushes it over a floor from behind."""

    name = "slide"

    def __init__(self, belief: Belief, step: Slide) -> None:
        super().__init__(belief)
        self._heading = heading = DIRECTIONS[step.direction]
        held = nearest_axis(belief.normal)
        self._pressed = held != -heading
        if held == heading or not (self._pressed or heading.real):
            raise TaskFailure("bad-plan", f"a finger on this face cannot slide the object {step.direction}")
        self._normal = held if self._pressed else UP
        self._surface = surface_against(belief, self._normal)
        self._behind = dot(self._surface.end_toward(-heading), heading)
        self._ahead = dot(self._surface.end_toward(heading), heading)
        self.feels_for_contact = step.until == "contact"
        self._end = self._find_end(step)

    def _find_end(self, step: Slide) -> float | None:
        """The centre's last coordinate along the heading; None where the edge decides."""
        belief, heading = self.belief, self._heading
        if step.to is not None:
            end = dot(belief.origin + complex(step.to, step.to), heading)
            if end < dot(belief.centre, heading) - 2 * belief.reach:
                raise TaskFailure("bad-plan", f"the object is already past {step.to:g}")
            return end
        found = belief.terrain.facing(belief.centre, heading, belief.half(self._normal) - belief.doubt)
        if step.until == "contact":
            if found is None:
                raise TaskFailure("bad-plan", "there is nothing ahead for the object to meet")
            return dot(belief.centre, heading) + found[1] - belief.half(heading)
        if not self._pressed:
            raise TaskFailure("bad-plan", "a push from behind cannot hold the object at an edge")
        if self._ahead - dot(belief.centre, heading) > 2.0:
            raise TaskFailure("bad-plan", "there is no edge ahead")
        return None

    def _load(self, friction_scale: float = 1.0) -> float:
        """The coordinate, along the heading, at which the object bears on the surface."""
        belief, heading = self.belief, self._heading
        if self._pressed:
            return dot(belief.grip, heading) + belief.lead(heading, friction_scale)
        height = belief.half(UP) + (belief.grip - belief.centre).imag
        return dot(belief.centre, heading) + height * belief.scene.environment_friction * friction_scale

    def follow(self, tip: complex) -> None:
        self.belief.follow_finger(tip)

    def mode(self) -> Mode:
        belief, heading, load = self.belief, self._heading, self._load()
        supports = []
        # Just after a pivot, or just before one, the load is at the fixture's edge as nearly as can be known.
        behind = max(min(self._behind, load - EDGE_SLACK), self._behind - 2 * belief.reach)
        ahead = min(max(self._ahead, load + EDGE_SLACK), self._ahead + 2 * belief.reach)
        for side, limit in ((-1, behind), (1, ahead)):
            corner = belief.corner(side * heading - self._normal)
            overhang = dot(corner, heading) - limit
            own = side * overhang <= 0
            supports.append(Support(corner if own else corner - heading * overhang, own))
        return Mode(tuple(supports), self._normal, heading, pressed=self._pressed)

    def remaining(self) -> float:
        if self._end is None:
            return self._ahead - self._load()
        return self._end - dot(self.belief.centre, self._heading)

    def room(self) -> float:
        front = dot(self.belief.centre, self._heading) + self.belief.half(self._heading)
        return min(super().room(), front - self._load(friction_scale=1.2))

    def finish(self) -> None:
        belief, normal = self.belief, self._normal
        gap = dot(belief.centre - self._surface.ends[0], normal) - belief.half(normal)
        belief.shift_terrain(
            normal * gap - (self._heading * self.remaining() if self.feels_for_contact else 0)
        )
