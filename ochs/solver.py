"""The solver's entry points."""

from ochs.problem import Problem
from ochs.solution import HFVC, VelocityControl


def solve(problem: Problem, velocity: str = "min", *, tolerance: float = 1e-8) -> HFVC:
    """The best-conditioned command."""
    from ochs import plain

    return plain.solve(problem, velocity == "max", tolerance)


def solve_velocity(problem: Problem, velocity: str = "min", *, tolerance: float = 1e-8) -> VelocityControl:
    """The axes and speeds alone."""
    from ochs import plain

    return plain.solve_velocity(problem, velocity == "max", tolerance)


def warm_up() -> None:
    """Load the solver."""
    solve(Problem(J=[[0.0, 1.0]], G=[[1.0, 0.0]], b_G=[1.0], n_a=2))
