"""What the solver returns: control axes, and the speed or force to hold along each."""

from typing import Self

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.problem import Problem
from ochs.verification import Residuals, force_residuals, velocity_residuals

# The packed form is n_av, the crashing index, R_a by rows, [η_af; w_av], f_a and λ, all as float64.
N_AV, CRASHING_INDEX, AXES = range(3)


def packed_size(problem: Problem) -> int:
    """How many numbers a packed solution of `problem` has."""
    counts = problem._counts
    return AXES + counts[1] * (counts[1] + 2) + counts[4]


class VelocityControl:
    """The velocity half of a command: move at w_av along the last n_av rows of R_a.

    The fields are views of the one block that the solver wrote, so that a solution costs little to make.
    """

    __slots__ = ("_packed", "_problem")

    def __init__(self, problem: Problem, packed: Vector) -> None:
        self._problem = problem
        self._packed = packed

    @classmethod
    def _from_parts(cls, problem: Problem, R_a: Matrix, index: float, w_av: Vector, *forces: Vector) -> Self:
        """Pack the parts; `forces` are η_af, f_a and λ."""
        eta_af, *rest = forces or (np.zeros(problem.n_a - len(w_av)),)
        return cls(problem, np.concatenate([[len(w_av), index], R_a.ravel(), eta_af, w_av, *rest]))

    @property
    def problem(self) -> Problem:
        """The problem that this solves."""
        return self._problem

    @property
    def n_av(self) -> int:
        """The number of velocity-controlled axes."""
        return int(self._packed.item(N_AV))

    @property
    def n_af(self) -> int:
        """The number of force-controlled axes."""
        return self._problem._counts[1] - self.n_av

    @property
    def crashing_index(self) -> float:
        """cond([Ĵ; Ĉ]): 1 at best, and large where the velocity command nearly fights the contacts."""
        return self._packed.item(CRASHING_INDEX)

    @property
    def R_a(self) -> Matrix:
        """The axes, as orthonormal rows: n_af for force, then n_av for velocity."""
        n_a = self._problem._counts[1]
        return self._packed[AXES : AXES + n_a * n_a].reshape(n_a, n_a)

    @property
    def w_av(self) -> Vector:
        """The speed along each velocity axis."""
        n_a = self._problem._counts[1]
        end = AXES + n_a * (n_a + 1)
        return self._packed[end - self.n_av : end]

    def residuals(self, tolerance: float = 1e-6) -> Residuals:
        """How far this is from meeting each condition of its problem, whose ranks `tolerance` decides."""
        return velocity_residuals(self._problem, self.R_a, self.w_av, tolerance)

    def verify(self, tolerance: float = 1e-6) -> bool:
        """Whether every one of the `residuals` is within `tolerance`."""
        return all(residual <= tolerance for residual in self.residuals(tolerance).values())

    def __repr__(self) -> str:
        counts = f"n_af={self.n_af}, n_av={self.n_av}"
        return f"<{type(self).__name__}: {counts}, crashing_index={self.crashing_index:.3g}>"


class HFVC(VelocityControl):
    """A hybrid force-velocity command: also push with η_af along the first n_af rows of R_a."""

    __slots__ = ()

    @property
    def eta_af(self) -> Vector:
        """The force that the robot exerts along each force axis."""
        n_a = self._problem._counts[1]
        start = AXES + n_a * n_a
        return self._packed[start : start + self.n_af]

    @property
    def actuator_force(self) -> Vector:
        """f_a, the whole force that the robot exerts, in its own coordinates."""
        n_a = self._problem._counts[1]
        start = AXES + n_a * (n_a + 1)
        return self._packed[start : start + n_a]

    @property
    def contact_forces(self) -> Vector:
        """λ, one for each row of J_force."""
        n_a = self._problem._counts[1]
        return self._packed[AXES + n_a * (n_a + 2) :]

    def residuals(self, tolerance: float = 1e-6) -> Residuals:
        """How far this is from meeting each condition of its problem, whose ranks `tolerance` decides."""
        commanded = self.eta_af - self.R_a[: self.n_af] @ self.actuator_force
        forces = force_residuals(self._problem, self.contact_forces, self.actuator_force, commanded)
        return super().residuals(tolerance) | forces
