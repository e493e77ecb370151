"""Where a frame is, and where the arm is told to put it."""

from typing import NamedTuple

from ochs.arrays import Vector


class Pose(NamedTuple):
    """A position in metres and a unit quaternion (x, y, z, w)."""

    position: Vector
    quaternion: Vector


class Setpoint(NamedTuple):
    """A pose for the arm to take, and the twist (m/s, then rad/s, on the same axes) to feed forward."""

    pose: Pose
    twist: Vector
