"""Algorithm 1 of the paper, line by line, with LAPACK's SVD and OSQP: the compiled solver's reference."""

import numpy as np
import osqp
from scipy import sparse

from ochs.arrays import Matrix, Vector
from ochs.errors import ConvergenceError, InfeasibleGoalError, InfeasibleGuardError
from ochs.problem import Problem
from ochs.solution import HFVC, VelocityControl
from ochs.subspaces import least_norm, null_space, row_lengths, row_space, unit_rows
from ochs.verification import STANDSTILL

OSQP_SETTINGS = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 20_000, "polishing": False, "verbose": False}


def add_forces(velocity: VelocityControl) -> HFVC:
    """Complete a command with the force step."""
    problem = velocity.problem
    forces = least_forces(problem)
    contact_forces, f_a = forces[: -problem.n_a], forces[-problem.n_a :]
    R_a, index, w_av = velocity.R_a, velocity.crashing_index, velocity.w_av
    return HFVC._from_parts(problem, R_a, index, w_av, R_a[: velocity.n_af] @ f_a, f_a, contact_forces)


def solve_velocity(problem: Problem, maximal: bool, tolerance: float) -> VelocityControl:
    """The control axes and speeds. As C = [0, R_C], only its actuated columns R_C are formed."""
    n_u = problem.n_u
    G, b_G = unit_rows(problem.G), problem.b_G / row_lengths(problem.G)

    U = null_space(unit_rows(problem.J), tolerance)  # The motions that the contacts allow.
    U_bar = row_space(U[:, n_u:], tolerance)  # The robot's part in them.
    N = null_space(G @ U.T, tolerance) @ U  # Null([J; G]): those that the goal leaves free.
    K = null_space(N[:, n_u:] @ U_bar.T, tolerance)
    v_star = least_norm(G @ U.T, b_G, tolerance) @ U

    enforceable = len(K) >= len(U) - len(N)  # rows(K) ≥ rank([J; G]) − rank(J), in either mode.
    consistent = np.linalg.norm(G @ v_star - b_G) <= tolerance * np.linalg.norm(v_star) + STANDSTILL
    if not (enforceable and consistent):
        raise InfeasibleGoalError(problem, tolerance)

    R_C = U_bar if maximal else K[len(K) - (len(U) - len(N)) :] @ U_bar
    R_a = np.vstack([null_space(R_C, tolerance), R_C])
    return VelocityControl._from_parts(problem, R_a, crashing_index(U[:, n_u:], R_C), R_C @ v_star[n_u:])


def crashing_index(U_a: Matrix, R_C: Matrix) -> float:
    """cond([Ĵ; C]) = (1 + √(1 − s²)) / s for orthonormal C, with s the least singular value of Null(J) Cᵀ."""
    s = np.linalg.svd(U_a @ R_C.T, compute_uv=False).min(initial=1.0)
    return float((1 + np.sqrt(1 - s**2)) / s)


def least_forces(problem: Problem) -> Vector:
    """The x = [λ; f_a] that minimises λᵀλ + f_aᵀf_a under Newton's law and the guards.

    R_a is orthonormal, so the paper's η_aᵀη_a is f_aᵀf_a, and the axes play no part.
    """
    newton = np.hstack([problem.J_force.T, np.eye(problem.n)[:, problem.n_u :]])
    size = newton.shape[1]
    guards = np.zeros((len(problem.A), size))
    guards[:, : problem.A.shape[1]] = problem.A
    rows = np.vstack([newton, unit_rows(guards)])
    lower = np.concatenate([-problem.F, np.full(len(guards), -np.inf)])
    upper = np.concatenate([-problem.F, problem.b_A / row_lengths(guards)])
    if np.any(upper < -1e29) or np.any(lower > 1e29):
        raise ConvergenceError("OSQP takes forces as large as these for infinite")

    qp = osqp.OSQP(algebra="builtin")
    cost, constraints = sparse.identity(size, format="csc"), sparse.csc_matrix(rows)
    qp.setup(cost, np.zeros(size), constraints, lower, upper, eps_prim_inf=1e-7, **OSQP_SETTINGS)
    result = qp.solve(raise_error=False)
    if result.info.status_val == osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE:
        blame = np.abs(result.prim_inf_cert)
        guards_at_fault = np.flatnonzero(blame[problem.n :] > 1e-6 * blame.max())
        raise InfeasibleGuardError(problem, tuple(guards_at_fault.tolist()))
    if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
        raise ConvergenceError(f"OSQP stopped with the status '{result.info.status}'")
    return np.array(result.x)
