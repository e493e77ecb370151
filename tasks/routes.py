"""The free finger's way through the scene, and what each of its steps teaches the belief."""

import math
from typing import NamedTuple

from tasks.belief import Belief
from tasks.errors import TaskFailure
from tasks.plane import DIRECTIONS, DOWN, UP, dot, nearest_axis
from tasks.steps import Engage, Move, Touch


class Probe(NamedTuple):
    """A guarded move: where the ball's centre should meet the surface, and the direction of approach.

    If the surface `yields`, it is an object that may slide away before any force is felt.
    """

    expected: complex
    direction: complex
    yields: bool = False


def route(belief: Belief, start: complex, end: complex) -> list[complex]:
    """Waypoints to `end`: straight if it is nearly above or below, otherwise up, across and down."""
    if belief.face is not None:
        raise TaskFailure("bad-plan", "the finger still holds the object; release first")
    if abs(end.real - start.real) <= belief.reach:
        return [end]
    left, right = sorted((start.real, end.real))
    outline = ((-belief.tool.tip_radius, belief.tool.tip_radius), *belief.tool.mount)
    clear = max(
        belief.height(left - radius - belief.doubt, right + radius + belief.doubt) - above + belief.reach
        for above, radius in outline
    )
    height = max(clear, end.imag)
    if start.imag > height:
        return [complex(end.real, height), end]
    return [complex(start.real, height), complex(end.real, height), end]


def destination(belief: Belief, step: Move) -> complex:
    """Where the move ends in the robot's frame."""
    return belief.origin + complex(*step.to)


def probe_for(belief: Belief, step: Touch | Engage) -> Probe:
    """The guarded move that the step ends with."""
    radius = belief.tool.tip_radius
    if isinstance(step, Touch):
        x = belief.origin.real + step.x
        return Probe(complex(x, belief.height(x, x) + radius), DOWN)
    normal = DIRECTIONS[step.face]
    along = 1 if normal == UP else UP
    if abs(step.offset) >= belief.half(along):
        raise TaskFailure("bad-plan", f"the offset {step.offset:g} is beyond the edge of the face")
    expected = belief.centre + normal * (belief.half(normal) + radius) + along * step.offset
    return Probe(expected, -normal, yields=normal != UP)


def learn(belief: Belief, step: Touch | Engage, probe: Probe, tip: complex) -> None:
    """Correct the belief, given where the ball's centre would be if it only just touched."""
    error = probe.direction * dot(tip - probe.expected, probe.direction)
    if probe.yields:
        belief.centre += error
    else:
        belief.shift_all(error)
    if isinstance(step, Engage):
        belief.face = nearest_axis(-probe.direction / belief.turn)
        belief.offset = dot(tip - belief.centre, -probe.direction * 1j)


def retreat(belief: Belief, tip: complex) -> complex:
    """Where the finger goes to let go: off the face, or ahead of an object that may fall its way."""
    normal, corner = belief.normal, belief.corner(DOWN).real
    side = math.copysign(1.0, normal.real)
    if belief.level or side * (belief.centre.real - corner) < -belief.doubt / 2:
        return tip + normal * (belief.reach + belief.press / belief.tool.tip_stiffness)
    return complex(corner + side * (2 * belief.half(normal) + belief.radius + belief.reach), tip.imag)
