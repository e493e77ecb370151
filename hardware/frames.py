"""Rigid transforms in plain floats. A tick composes several, and such small arrays would only cost time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ochs.pose import Pose, Setpoint

Triple = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
ZERO: Triple = (0.0, 0.0, 0.0)


class Frame(NamedTuple):
    """A position (m) and a unit quaternion (x, y, z, w). `a_in_b @ c_in_a` is `c_in_b`."""

    position: Triple = ZERO
    quaternion: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @staticmethod
    def of(pose: Pose) -> "Frame":
        """The same pose as a frame."""
        return Frame(tuple(pose.position.tolist()), tuple(pose.quaternion.tolist()))

    @staticmethod
    def from_euler_deg(position: Triple, angles_deg: Triple) -> "Frame":
        """The frame with R = Rz·Ry·Rx, from angles about x, y and z. This is ABB's convention."""
        x, y, z = map(math.radians, angles_deg)
        return Frame(position).turned((x, 0.0, 0.0)).turned((0.0, y, 0.0)).turned((0.0, 0.0, z))

    def pose(self) -> Pose:
        """The same frame as arrays."""
        return Pose(np.array(self.position), np.array(self.quaternion))

    def __matmul__(self, other: "Frame") -> "Frame":
        (x, y, z), (dx, dy, dz) = self.position, self.rotate(other.position)
        return Frame((x + dx, y + dy, z + dz), _product(self.quaternion, other.quaternion))

    def inverse(self) -> "Frame":
        """The parent as seen from this frame."""
        back = Frame(ZERO, _conjugate(self.quaternion))
        return Frame(add(ZERO, back.rotate(self.position), -1.0), back.quaternion)

    def rotate(self, vector: Sequence[float]) -> Triple:
        """A vector given on this frame's axes, on its parent's: v + 2 u × (u × v + w v)."""
        (ux, uy, uz, w), x, y, z = self.quaternion, vector[0], vector[1], vector[2]
        a, b, c = uy * z - uz * y + w * x, uz * x - ux * z + w * y, ux * y - uy * x + w * z
        return x + 2.0 * (uy * c - uz * b), y + 2.0 * (uz * a - ux * c), z + 2.0 * (ux * b - uy * a)

    def up(self) -> Triple:
        """The parent's z axis, on this frame's axes."""
        x, y, z, w = self.quaternion
        return 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)

    def turned(self, rotation: Triple) -> "Frame":
        """This frame after a turn about its own origin, by a rotation vector (rad) on the parent's axes."""
        angle = math.hypot(*rotation)
        if angle == 0.0:
            return self
        turn = (*add(ZERO, rotation, math.sin(angle / 2) / angle), math.cos(angle / 2))
        return Frame(self.position, _product(turn, self.quaternion))

    def turn_to(self, other: "Frame") -> Triple:
        """The shortest rotation vector that gives this frame the other's orientation."""
        turn = _product(other.quaternion, _conjugate(self.quaternion))
        sine = math.hypot(*turn[:3])
        if sine == 0.0:
            return ZERO
        return add(ZERO, turn, math.copysign(2 * math.atan2(sine, abs(turn[3])) / sine, turn[3]))

    def gap_to(self, other: "Frame") -> tuple[float, float]:
        """The distance (m) and the angle (rad) between two frames."""
        x, y, z, w = _product(other.quaternion, _conjugate(self.quaternion))
        return math.dist(self.position, other.position), 2.0 * math.atan2(math.hypot(x, y, z), abs(w))

    def tilt(self) -> float:
        """The angle (rad) between this frame's z and straight down."""
        x, y, z = self.up()
        return math.atan2(math.hypot(x, y), -z)


class Motion(NamedTuple):
    """A frame with the velocity of its origin (m/s) and its spin (rad/s), both on the parent's axes."""

    frame: Frame
    velocity: Triple = ZERO
    spin: Triple = ZERO

    def setpoint(self) -> Setpoint:
        """The same motion as arrays."""
        return Setpoint(self.frame.pose(), np.array(self.velocity + self.spin))

    def carrying(self, child: Frame, parent: Frame) -> "Motion":
        """The motion of `child`, fixed in this frame, on the axes in which `parent` is given."""
        velocity = add(self.velocity, cross(self.spin, self.frame.rotate(child.position)))
        return Motion(parent @ self.frame @ child, parent.rotate(velocity), parent.rotate(self.spin))


def add(a: Sequence[float], b: Sequence[float], scale: float = 1.0) -> Triple:
    """a + scale·b, of the first three entries."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


def dot(a: Sequence[float], b: Sequence[float]) -> float:
    """a · b, of the first three entries."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Sequence[float], b: Sequence[float]) -> Triple:
    """a × b, of the first three entries."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )
