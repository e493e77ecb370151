"""The method: contacts and a goal in, a hybrid force-velocity command out."""

from ochs.errors import ConvergenceError, InfeasibleError, InfeasibleGoalError, InfeasibleGuardError
from ochs.problem import Problem
from ochs.solution import HFVC, VelocityControl
from ochs.solver import solve, solve_velocity, warm_up

__all__ = [
    "HFVC",
    "ConvergenceError",
    "InfeasibleError",
    "InfeasibleGoalError",
    "InfeasibleGuardError",
    "Problem",
    "VelocityControl",
    "solve",
    "solve_velocity",
    "warm_up",
]
