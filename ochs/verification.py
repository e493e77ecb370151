"""Checks of a command against its problem, from the definitions and with no part of either solver."""

from typing import TypeAlias

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.problem import Problem
from ochs.subspaces import least_norm, null_space, row_lengths, unit_rows

Residuals: TypeAlias = dict[str, float]
"""A relative error, zero at best, for each condition by name."""

# Speeds below this, in m/s or rad/s, are rounding errors: a goal that is missed by less is met.
STANDSTILL = 1e-12


def velocity_residuals(problem: Problem, R_a: Matrix, w_av: Vector, tolerance: float) -> Residuals:
    """Whether the axes are orthonormal, the contacts allow the command, and all it allows meets the goal."""
    U = null_space(unit_rows(problem.J), tolerance)
    command = R_a[problem.n_a - len(w_av) :] @ U[:, problem.n_u :].T
    goal, b_G = unit_rows(problem.G) @ U.T, problem.b_G / row_lengths(problem.G)
    motion, left_free = least_norm(command, w_av, 1e-12), null_space(command, 1e-12)
    speed = float(np.linalg.norm(motion)) + STANDSTILL / tolerance
    return {
        "orthonormal_axes": _largest(R_a @ R_a.T - np.eye(problem.n_a)),
        "contacts": _largest(command @ motion - w_av) / speed,
        "goal_inclusion": max(_largest(goal @ motion - b_G) / speed, _largest(goal @ left_free.T)),
    }


def force_residuals(
    problem: Problem, contact_forces: Vector, f_a: Vector, command_error: Vector
) -> Residuals:
    """Whether the forces balance and keep the guards, and η_af is their part along the force axes."""
    forces = np.concatenate([contact_forces, f_a])
    scale = 1.0 + _largest(forces)
    net_force = problem.J_force.T @ contact_forces + np.pad(f_a, (problem.n_u, 0)) + problem.F
    excess = (problem.A @ forces[: problem.A.shape[1]] - problem.b_A) / row_lengths(problem.A)
    return {
        "newton": _largest(net_force) / scale,
        "guards": _largest(np.maximum(excess, 0.0)) / scale,
        "force_command": _largest(command_error) / scale,
    }


def _largest(array: Matrix) -> float:
    return float(np.abs(array).max(initial=0.0))
