"""The baseline that OCHS replaced: hybrid servoing by gradient search, HS3 and HS10 in the paper.

From Hou and Mason, "Robust Execution of Contact-Rich Motion Plans by Hybrid Force-Velocity Control" (2019).
The rows C that it finds need not be orthogonal. `crashing_index` is theirs, and R_a is an orthonormal basis
of the same axes, which commands the same motion.
"""

from functools import cache, lru_cache

import numpy as np

from ochs import solver
from ochs.arrays import Matrix
from ochs.errors import InfeasibleGoalError, InfeasibleGuardError
from ochs.kernels.packing import NO_FORCES, read_conflict
from ochs.kernels.search import search_force, search_velocity
from ochs.problem import Problem
from ochs.solution import HFVC, VelocityControl, packed_size
from ochs.solver import TOLERANCE, check_arguments

__all__ = ["solve", "solve_velocity", "warm_up"]

MAX_STARTS = 100


def solve(problem: Problem, starts: int = 3, seed: int = 0, *, tolerance: float = TOLERANCE) -> HFVC:
    """The best command of `starts` descents from random rows, which `seed` fixes.

    Raises the errors of `ochs.solve`, also on some problems that `ochs.solve` can solve.
    """
    packed = solve_velocity(problem, starts, seed, tolerance=tolerance)._packed
    status = search_force(problem._packed, packed)
    if status == NO_FORCES:
        raise InfeasibleGuardError(problem, read_conflict(packed), "least-norm forces")
    if status:
        raise solver.refusal(status, problem, tolerance, packed)
    return HFVC(problem, packed)


def solve_velocity(
    problem: Problem, starts: int = 3, seed: int = 0, *, tolerance: float = TOLERANCE
) -> VelocityControl:
    """The axes and speeds of `solve`, without the forces."""
    check_arguments(problem, tolerance)
    if not isinstance(starts, int | np.integer) or not 1 <= starts <= MAX_STARTS:
        raise ValueError(f"starts is {starts!r}, but must be an integer from 1 to {MAX_STARTS}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed is {seed!r}, but must be an integer that is not negative")
    warm_up()
    packed = np.zeros(packed_size(problem))
    if search_velocity(problem._packed, random_starts(starts, seed, problem.n_a), float(tolerance), packed):
        solver.solve_velocity(problem, tolerance=tolerance)  # Raises the cause, if the goal is at fault.
        raise InfeasibleGoalError(
            problem,
            tolerance,
            "the search gives up, though OCHS has axes for this goal: it needs a force axis, a velocity "
            "axis, rows that end independent, and objects that cannot move while the robot holds still",
        )
    return VelocityControl(problem, packed)


@cache
def warm_up() -> None:
    """Compile or load all that a search may need. The first search does so, even if it gives up early."""
    solver.warm_up()
    problem = Problem(J=[[0.0, 1.0]], G=[[1.0, 0.0]], b_G=[1.0], n_a=2)
    packed = np.zeros(packed_size(problem))
    search_velocity(problem._packed, random_starts(1, 0, problem.n_a), TOLERANCE, packed)
    search_force(problem._packed, packed)


@lru_cache(maxsize=16)
def random_starts(starts: int, seed: int, n_a: int) -> Matrix:
    """A row of coefficients in [0, 1) for each start. More starts only add rows."""
    return np.random.default_rng(seed).random((starts, n_a * n_a))
