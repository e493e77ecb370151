"""The hybrid force-velocity law for a position-controlled arm."""

from dataclasses import astuple, dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.pose import Pose, Setpoint
from ochs.rotations import advanced
from ochs.solution import HFVC

__all__ = ["Command", "CompliantLaw", "Gains"]

_NO_AXES = np.empty((0, 3))
_NO_FORCE = np.zeros(3)


@dataclass(frozen=True)
class Gains:
    """The law's admittance and limits, in SI units.

    The force loop is calm while contact stiffness × total delay stays below about half the damping.
    `time_constant` is the admittance's mass over its damping.
    """

    damping: float = 350.0
    angular_damping: float = 3.0
    time_constant: float = 0.005
    max_speed: float = 0.15
    max_angular_speed: float = 1.0
    max_acceleration: float = 1.5
    max_angular_acceleration: float = 10.0
    max_force: float = 30.0
    max_torque: float = 1.5

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 < getattr(self, field.name) < np.inf:
                raise ValueError(f"{field.name} must be a positive number, not {getattr(self, field.name)}")


class Command(NamedTuple):
    """A hybrid command on the fixed axes, over translation alone (3 values) or with rotation (6).

    Attributes:
        force_axes: Orthonormal rows. Every direction orthogonal to them is velocity-controlled.
        velocity: Imposed along the velocity axes, and fed forward along the force axes.
        force: What the tool should exert. Only its part along the force axes is regulated.
        stiffness: An optional spring (N/m) that pulls the tip back toward the path that `velocity` draws.
    """

    force_axes: Matrix
    velocity: Vector
    force: Vector
    stiffness: float = 0.0

    @classmethod
    def from_hfvc(cls, hfvc: HFVC, planned_velocity: Vector | None = None) -> Self:
        """The solver's command. Without the planned velocity, damping drags on motion along force axes."""
        planned = np.zeros(len(hfvc.R_a)) if planned_velocity is None else planned_velocity
        velocity, force = _on_fixed_axes(hfvc.R_a, hfvc.w_av, hfvc.eta_af, planned)
        return cls(hfvc.R_a[: hfvc.n_af], velocity, force)

    @classmethod
    def stiff(cls, velocity: ArrayLike) -> Self:
        """Translate at `velocity`, with no force axis."""
        return cls(_NO_AXES, np.asarray(velocity, float), _NO_FORCE)


class CompliantLaw:
    """Turns commands into pose set-points. With P the projector on the force axes and w the contact wrench:

        τ ẏ + y = P D⁻¹ P (force + w),    twist = velocity + y.

    Only P enters, so the axes' signs and order do not matter. The twist's rate of change is limited, so the
    set-point does not jump when the axes change. Past `max_force` or `max_torque` the tool gives way on
    every axis.
    """

    def __init__(self, start: Pose, gains: Gains | None = None) -> None:
        self.setpoint = Setpoint(Pose(*(np.array(part, float) for part in start)), np.zeros(6))
        self._gains = np.array(astuple(gains or Gains()))
        self._admittance = np.zeros((2, 6))  # the rate y, and how far it has carried the tool

    def step(self, command: Command, contact_wrench: Vector, period: float) -> Setpoint:
        """Advance by `period` seconds. `contact_wrench` acts on the tool, about its tip, on fixed axes."""
        axes, velocity, force, stiffness = command
        size = len(velocity)
        if size not in (3, 6) or len(force) != size or axes.shape[1] != size or len(contact_wrench) != 6:
            raise ValueError("a command's parts must all have 3 columns or all 6, and the wrench 6")
        (position, quaternion), twist = self.setpoint
        wanted = _twist(
            self._gains, self._admittance, axes, velocity, force, stiffness, contact_wrench, period
        )
        position, quaternion = _integrate(self._gains, position, quaternion, twist, wanted, period)
        self.setpoint = Setpoint(Pose(position, quaternion), wanted)
        return self.setpoint


@kernel
def _on_fixed_axes(R_a: Matrix, w_av: Vector, eta_af: Vector, planned: Vector) -> tuple[Vector, Vector]:
    n_a, n_af = len(R_a), len(eta_af)
    velocity, force = np.zeros(n_a), np.zeros(n_a)
    for row in range(n_a):
        rate = _dot(R_a[row], planned) if row < n_af else w_av[row - n_af]
        for i in range(n_a):
            velocity[i] += rate * R_a[row, i]
            force[i] += eta_af[row] * R_a[row, i] if row < n_af else 0.0
    return velocity, force


@kernel
def _dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for i in range(min(len(a), len(b))):
        total += a[i] * b[i]
    return total


@kernel
def _project(axes: Matrix, vector: Vector) -> Vector:
    projection = np.zeros(6)
    for row in range(len(axes)):
        length = _dot(axes[row], vector)
        for i in range(axes.shape[1]):
            projection[i] += length * axes[row, i]
    return projection


@kernel
def _limited(vector: Vector, linear_limit: float, angular_limit: float) -> Vector:
    """Six values, scaled together so that each half's norm is within its limit."""
    result = np.zeros(6)
    for i in range(len(vector)):
        result[i] = vector[i]
    linear, angular = np.sqrt(_dot(result[:3], result[:3])), np.sqrt(_dot(result[3:], result[3:]))
    excess = max(1.0, linear / linear_limit, angular / angular_limit)
    for i in range(6):
        result[i] /= excess
    return result


@kernel
def _twist(
    gains: Vector,
    admittance: Matrix,
    axes: Matrix,
    velocity: Vector,
    force: Vector,
    stiffness: float,
    wrench: Vector,
    period: float,
) -> Vector:
    rate, travel = admittance[0], admittance[1]
    error, allowed = _limited(force, gains[7], gains[8]), _limited(wrench, gains[7], gains[8])
    for i in range(6):
        error[i] += wrench[i] - (stiffness * travel[i] if i < 3 else 0.0)
    target = _project(axes, error)
    for i in range(6):
        target[i] = rate[i] + (target[i] / gains[i // 3] - rate[i]) * period / (period + gains[2])
    twist = _project(axes, target)
    for i in range(6):
        rate[i] = twist[i]
        travel[i] = travel[i] + rate[i] * period if stiffness > 0.0 else 0.0
        twist[i] += (velocity[i] if i < len(velocity) else 0.0) + (wrench[i] - allowed[i]) / gains[i // 3]
    return _limited(twist, gains[3], gains[4])


@kernel
def _integrate(
    gains: Vector, position: Vector, quaternion: Vector, last_twist: Vector, twist: Vector, period: float
) -> tuple[Vector, Vector]:
    """The next pose. Limits the acceleration by changing `twist` in place."""
    for i in range(6):
        twist[i] -= last_twist[i]
    change = _limited(twist, gains[5] * period, gains[6] * period)
    for i in range(6):
        twist[i] = last_twist[i] + change[i]
    moved = position.copy()
    for i in range(3):
        moved[i] += twist[i] * period
    return moved, advanced(quaternion, twist, period)
