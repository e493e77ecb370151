"""The velocity step: control axes, speeds and the crashing index."""

from typing import NamedTuple

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.bases import complete, normalize, orthonormalize, products, singular_range
from ochs.kernels.lanes import add, new_rows, padded, padded_copy
from ochs.kernels.packing import NO_GOAL, SOLVED, Arrays, write_axes
from ochs.solution import CRASHING_INDEX, N_AV
from ochs.verification import STANDSTILL


class Motions(NamedTuple):
    """The motions that the contacts allow, sorted by the goal."""

    basis: Matrix  # [Ĵ; U]
    U_a: Matrix  # The robot's part in a basis of Null(J): first Null([J; G]), then `goals` more rows.
    goals: int  # rank([J; G]) − rank(J)
    v_a: Vector  # The robot's part in the least-norm v*.
    consistent: bool  # Whether v* meets the goal.


@kernel
def sort_motions(problem: Arrays, tolerance: float) -> Motions:
    """Find U = Null(J), and solve the goal in its coordinates."""
    n, n_a, rows = problem.J.shape[1], problem.n_a, len(problem.G)
    basis = padded_copy(problem.J, n, n)
    for i in range(len(problem.J)):
        normalize(basis[i])
    rank = orthonormalize(basis[: len(problem.J)], n, 0, tolerance)
    complete(basis, rank, n)
    U, free = basis[rank:n], n - rank

    G, speed = padded_copy(problem.G, 0, n), padded(free)
    goal = new_rows(max(rows, free), speed + 1)  # [G Uᵀ | b_G]
    for i in range(rows):
        goal[i, speed] = problem.b_G[i] * normalize(G[i])
    products(G, U, goal)
    goals = orthonormalize(goal[:rows], free, 0, tolerance)
    reached = missed = 0.0
    for i in range(goals):
        reached += goal[i, speed] ** 2
    for i in range(goals, rows):
        missed += goal[i, speed] ** 2
    consistent = np.sqrt(missed) <= tolerance * np.sqrt(reached) + STANDSTILL < np.inf

    complete(goal, goals, free)
    robot, U_a = new_rows(free + 1, n_a), new_rows(free, n_a)
    for i in range(free):
        for j in range(n_a):
            robot[i, j] = U[i, n - n_a + j]
    for i in range(free):
        row = i - goals if i >= goals else free - goals + i
        for j in range(free):
            add(U_a[row], goal[i, j], robot[j])
        if i < goals:
            add(robot[free], goal[i, speed], U_a[row])
    return Motions(basis[:n], U_a, goals, robot[free], consistent)


@kernel
def velocity_step(problem: Arrays, maximal: bool, tolerance: float, out: Vector) -> int:
    """Algorithm 1 up to w_av.

    One orthonormal basis serves both modes. It starts with the robot's part in Null([J; G]), goes on to span
    Ū, and ends with the directions that the contacts block. The middle rows are the paper's K Ū.
    """
    _, U_a, goals, v_a, consistent = sort_motions(problem, tolerance)
    n_a, free = problem.n_a, len(U_a)
    axes = new_rows(max(free, n_a), n_a)
    for i in range(free):
        add(axes[i], 1.0, U_a[i])
    idle = orthonormalize(axes[: free - goals], n_a, 0, tolerance)
    movable = orthonormalize(axes[:free], n_a, idle, tolerance)
    if movable - idle < goals or not consistent:
        return NO_GOAL
    complete(axes, movable, n_a)
    write_axes(out, axes, n_a, movable, v_a)

    R_C = axes[0 if maximal else movable - goals : movable]
    reach = new_rows(len(R_C), free)
    products(R_C, U_a, reach)
    s, _ = singular_range(reach)
    out[N_AV], out[CRASHING_INDEX] = len(R_C), (1 + np.sqrt(1 - s * s)) / s
    return SOLVED
