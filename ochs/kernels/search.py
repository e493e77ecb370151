"""The search baseline's two steps, on the same row arithmetic and the same QP solver as OCHS."""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.bases import complete, normalize, orthonormalize, products, singular_range
from ochs.kernels.force import NEGLIGIBLE, balance_rows
from ochs.kernels.lanes import add, clear, dot, new_rows, padded, scale
from ochs.kernels.packing import (
    GAVE_UP,
    NO_FORCES,
    NO_GOAL,
    SOLVED,
    unpack,
    write_axes,
    write_conflict,
    write_forces,
)
from ochs.kernels.qp import REDUNDANT, shortest
from ochs.kernels.velocity import sort_motions
from ochs.solution import AXES, CRASHING_INDEX, N_AV

STEPS = 50
STEP_SIZE = 0.1


@kernel
def search_velocity(packed: bytes, starts: Matrix, tolerance: float, out: Vector) -> int:
    """Descend from each row of `starts`, which has n_a² coefficients, and keep the best rows C."""
    problem = unpack(np.frombuffer(packed, np.float64))
    basis, U_a, n_av, v_a, consistent = sort_motions(problem, tolerance)
    n_a, free = problem.n_a, len(U_a)
    if not consistent:
        return NO_GOAL
    if n_av == 0 or n_av >= n_a or free > n_a:
        return GAVE_UP
    axes = new_rows(n_a, n_a)
    for i in range(free - n_av):
        add(axes[i], 1.0, U_a[i])
    idle = orthonormalize(axes[: free - n_av], n_a, 0, tolerance)
    if idle < free - n_av:
        return GAVE_UP
    complete(axes, idle, n_a)
    B = axes[idle:n_a]

    reach, M = new_rows(len(B), free), new_rows(len(B), len(B))
    products(B, U_a, reach)
    products(reach, reach, M)
    K = _best_descent(M, n_av, starts)
    C = new_rows(n_a, n_a)
    for i in range(n_av):
        for j in range(len(B)):
            add(C[i], K[i, j], B[j])

    index = _condition(basis, len(basis) - free, C[:n_av], n_a)
    if not index * tolerance < 1 or orthonormalize(C[:n_av], n_a, 0, tolerance) < n_av:
        return GAVE_UP
    complete(C, n_av, n_a)
    write_axes(out, C, n_a, n_av, v_a)
    out[N_AV], out[CRASHING_INDEX] = n_av, index
    return SOLVED


@kernel
def _best_descent(M: Matrix, n_av: int, starts: Matrix) -> Matrix:
    """The unit rows k of least cost Σ_{i≠j} (kᵢ·kⱼ)² − Σᵢ kᵢᵀ M kᵢ.

    As in the authors' code, row i descends the terms of index i only. The full gradient has twice the push
    between rows, and with ten rows or more its steps overshoot.
    """
    size = len(M)
    best, K, gradient = new_rows(n_av, size), new_rows(n_av, size), new_rows(n_av, size)
    least = np.inf
    for start in range(len(starts)):
        for i in range(n_av):
            for j in range(size):
                K[i, j] = starts[start, i * size + j]
        for step in range(STEPS + 1):
            cost = 0.0
            for i in range(n_av):
                if step:
                    add(K[i], -STEP_SIZE, gradient[i])
                scale(K[i], 1.0 / np.sqrt(dot(K[i], K[i])))
                clear(gradient[i])
            for i in range(n_av):
                for j in range(size):
                    add(gradient[i], -2 * K[i, j], M[j])
                cost += dot(gradient[i], K[i]) / 2
            for i in range(n_av):
                for j in range(i):
                    overlap = dot(K[i], K[j])
                    add(gradient[i], 2 * overlap, K[j])
                    add(gradient[j], 2 * overlap, K[i])
                    cost += 2 * overlap**2
        if cost < least:
            least, best, K = cost, K, best
    return best


@kernel
def _condition(basis: Matrix, rank: int, C: Matrix, n_a: int) -> float:
    """cond([Ĵ; C]) for unit rows C. Of Ĵ = basis[:rank], only the directions that C leans on matter."""
    n, n_av = len(basis), len(C)
    wide, stack = new_rows(n_av, n), new_rows(2 * n_av, n)
    for i in range(n_av):
        for j in range(n_a):
            wide[i, n - n_a + j] = C[i, j]
    products(wide, basis, stack)
    products(wide, basis[:rank], stack[n_av:])
    leaned_on = orthonormalize(stack[n_av:], n, 0, REDUNDANT)
    least, largest = singular_range(stack[: n_av + leaned_on])
    return largest / least


@kernel
def search_force(packed: bytes, out: Vector) -> int:
    """The least η_af for which the least y = [λ; η_av] that obeys Newton's law keeps the guards.

    That y is affine in η_af, so its optimality conditions are solved before the QP instead of inside it.
    """
    problem = unpack(np.frombuffer(packed, np.float64))
    (contacts, n), n_a, n_av = problem.J_force.shape, problem.n_a, int(out[N_AV])
    n_u, n_af, size = n - n_a, n_a - n_av, contacts + n_av
    R_a = out[AXES : AXES + n_a * n_a].reshape((n_a, n_a))
    side, constant = padded(size), padded(n_af)

    # A row [m | p | c] says m·y + p·η_af = c.
    newton = new_rows(n, side + constant + 1)
    for i in range(n):
        for j in range(contacts):
            newton[i, j] = problem.J_force[j, i]
        for j in range(n_a if i >= n_u else 0):
            newton[i, side + j if j < n_af else contacts + j - n_af] = R_a[j, i - n_u]
        newton[i, side + constant] = -problem.F[i]
    balance_rows(newton, size, n_u)
    rank = orthonormalize(newton, size, 0, REDUNDANT)

    # Guards take the same form, with ≤. As y lies in the span of Newton's rows, those rows eliminate it.
    guards = new_rows(len(problem.A), side + constant + 1)
    A, b = new_rows(len(guards), n_af), np.empty(len(guards))
    for i in range(len(guards)):
        for j in range(contacts):
            guards[i, j] = problem.A[i, j]
        for k in range(problem.A.shape[1] - contacts):
            for j in range(n_a):
                guards[i, side + j if j < n_af else contacts + j - n_af] += (
                    R_a[j, k] * problem.A[i, contacts + k]
                )
        guards[i, side + constant] = problem.b_A[i] * normalize(guards[i])
        for j in range(rank):
            add(guards[i], -dot(newton[j, :side], guards[i]), newton[j])
        add(A[i], 1.0, guards[i, side:])
        b[i] = guards[i, side + constant]
        if dot(A[i], A[i]) < REDUNDANT**2:  # η_af has no say in this guard.
            clear(A[i])

    E, eta_af = new_rows(n - rank, constant + 1), new_rows(1, n_af)[0]
    for i in range(n - rank):
        add(E[i], 1.0, newton[rank + i, side:])
    load = NEGLIGIBLE
    for i in range(rank):
        load = max(load, abs(newton[i, side + constant]))
    status = shortest(E, A, b, n_af, eta_af, load)

    y, forces = new_rows(1, size)[0], new_rows(1, contacts + n_a)[0]
    for i in range(rank):
        add(y, newton[i, side + constant] - dot(eta_af, newton[i, side:]), newton[i])
    for j in range(contacts):
        forces[j] = y[j]
    for j in range(n_a):
        for k in range(n_a):
            forces[contacts + k] += R_a[j, k] * (eta_af[j] if j < n_af else y[contacts + j - n_af])
    write_forces(out, forces, contacts, n_a)
    if status == NO_FORCES:
        write_conflict(out, b)
    return status
