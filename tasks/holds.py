"""Where on a face to put the finger, so that a manoeuvre has the most room for error on both sides."""

import math
from dataclasses import replace

from tasks.belief import Belief
from tasks.plane import DIRECTIONS, RIGHT, UP
from tasks.steps import Engage, Side

_FRICTION_RANGE = 0.2


def to_climb(belief: Belief, press: float, direction: Side, rise: float) -> Engage:
    """The hold that takes the object up a wall of height `rise` that lies in `direction`.

    It is high enough that the ball does not roll off the face in the pivot, and low enough that the load
    stays on the object and the finger presses against the wall.
    """
    held = _holding(belief, -DIRECTIONS[direction], press)
    half = belief.half(UP)
    lowest = held.radius * math.pi / 2
    highest = min(2 * half - held.lead(UP, 1 + _FRICTION_RANGE), rise)
    return Engage(
        face="left" if direction == "right" else "right", offset=round((lowest + highest) / 2 - half, 4)
    )


def to_descend(belief: Belief, press: float, direction: Side, drop: float) -> Engage:
    """The hold that takes the object over an edge in `direction`, and down by `drop`.

    It is also far enough forward that the object has finished turning before it reaches the floor.
    """
    forward = DIRECTIONS[direction]
    held = _holding(belief, UP, press)
    half = belief.half(RIGHT)
    roll = held.radius * math.pi / 2
    rearmost = max(roll, 2 * half + roll - held.lead(forward, 1 - _FRICTION_RANGE) - drop)
    foremost = 2 * half - held.lead(forward, 1 + _FRICTION_RANGE)
    return Engage(face="top", offset=round(((rearmost + foremost) / 2 - half) * forward.real, 4))


def to_drag(belief: Belief, press: float, direction: Side) -> Engage:
    """The hold that slides the object over a floor, with the finger and the load astride its middle."""
    forward = DIRECTIONS[direction]
    return Engage(face="top", offset=round(-_holding(belief, UP, press).lead(forward) / 2 * forward.real, 4))


def _holding(belief: Belief, normal: complex, press: float) -> Belief:
    return replace(belief, face=normal / belief.turn, offset=0.0, press=press)
