"""The solver's entry points."""

from typing import Literal, TypeAlias

import numpy as np

from ochs.arrays import Vector
from ochs.errors import ConvergenceError, InfeasibleGoalError, InfeasibleGuardError
from ochs.kernels.entry import FORCE, MAXIMAL, VELOCITY, solve_packed
from ochs.kernels.packing import NO_FORCES, NO_GOAL, read_conflict
from ochs.problem import Problem
from ochs.solution import HFVC, VelocityControl, packed_size

Velocity: TypeAlias = Literal["min", "max"]
Backend: TypeAlias = Literal["compiled", "osqp", "plain"]

TOLERANCE = 1e-8
MIN_TOLERANCE, MAX_TOLERANCE = 1e-14, 0.1


def solve(
    problem: Problem,
    velocity: Velocity = "min",
    *,
    tolerance: float = TOLERANCE,
    backend: Backend = "compiled",
) -> HFVC:
    """The best-conditioned command that meets the goal, with the least forces that keep the guards.

    Args:
        velocity: "min" for the fewest velocity axes that enforce the goal, "max" for all that can move.
        tolerance: Rows of J or G that are this near to dependent, once normalised, count as dependent.
        backend: "compiled"; "osqp" for compiled axes with forces from OSQP; or "plain" for SciPy and OSQP.

    Raises:
        InfeasibleGoalError: The contacts forbid the goal, or the robot cannot enforce it.
        InfeasibleGuardError: No forces obey both Newton's law and the guards.
        ConvergenceError: The force QP came to no conclusion.
    """
    if backend != "compiled":
        axes = solve_velocity(problem, velocity, tolerance=tolerance, backend=backend)
        from ochs import plain

        return plain.add_forces(axes)
    steps = velocity_steps(velocity)
    check_arguments(problem, tolerance)
    packed = np.empty(packed_size(problem))
    if status := solve_packed(problem._packed, steps | FORCE, float(tolerance), packed):
        raise refusal(status, problem, tolerance, packed)
    return HFVC(problem, packed)


def solve_velocity(
    problem: Problem,
    velocity: Velocity = "min",
    *,
    tolerance: float = TOLERANCE,
    backend: Backend = "compiled",
) -> VelocityControl:
    """The axes and speeds of `solve`, without the forces. F and the guards play no part."""
    steps = velocity_steps(velocity)
    check_arguments(problem, tolerance)
    if backend == "plain":
        from ochs import plain

        return plain.solve_velocity(problem, velocity == "max", tolerance)
    if backend not in ("compiled", "osqp"):
        raise ValueError(f"backend is {backend!r}, but must be 'compiled', 'osqp' or 'plain'")
    packed = np.zeros(packed_size(problem))
    if status := solve_packed(problem._packed, steps, float(tolerance), packed):
        raise refusal(status, problem, tolerance, packed)
    return VelocityControl(problem, packed)


def warm_up() -> None:
    """Compile the solver, or load it from the cache, so that no later `solve` has to."""
    solve(Problem(J=[[0.0, 1.0]], G=[[1.0, 0.0]], b_G=[1.0], n_a=2))


def velocity_steps(velocity: Velocity) -> int:
    """The kernel's code for this kind of velocity control."""
    if not isinstance(velocity, str) or velocity not in ("min", "max"):
        raise ValueError(f"velocity is {velocity!r}, but must be 'min' or 'max'")
    return VELOCITY if velocity == "min" else VELOCITY | MAXIMAL


def check_arguments(problem: Problem, tolerance: float) -> None:
    """Refuse what compiled code must not see."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be an ochs.Problem, not a {type(problem).__name__}")
    if tolerance is not TOLERANCE:
        check_tolerance(tolerance)


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is lost in rounding errors, or that merges distinct directions."""
    if not (isinstance(tolerance, float | np.floating) and MIN_TOLERANCE <= tolerance <= MAX_TOLERANCE):
        raise ValueError(f"tolerance is {tolerance!r}, but must be from {MIN_TOLERANCE} to {MAX_TOLERANCE}")


def refusal(status: int, problem: Problem, tolerance: float, packed: Vector) -> Exception:
    """The error for a kernel's status."""
    if status == NO_GOAL:
        return InfeasibleGoalError(problem, tolerance)
    if status == NO_FORCES:
        return InfeasibleGuardError(problem, read_conflict(packed))
    return ConvergenceError("the force QP overflowed or cycled: check the scale of F, J_force, A and b_A")
