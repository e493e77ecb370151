"""The method: contacts and a goal in, a hybrid force-velocity command out."""

from ochs import compliance, contacts, search
from ochs.batch import solve_batch
from ochs.conditioning import crashing_index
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
    "compliance",
    "contacts",
    "crashing_index",
    "search",
    "solve",
    "solve_batch",
    "solve_velocity",
    "warm_up",
]
