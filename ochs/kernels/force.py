"""The force step: the least forces that obey Newton's law and the guards."""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.lanes import dot, new_rows, padded, padded_copy, scale
from ochs.kernels.packing import NO_FORCES, Arrays, write_conflict, write_forces
from ochs.kernels.qp import shortest

NEGLIGIBLE = 1e-3  # N. Rounding errors are judged against the forces, or against this if they vanish.


@kernel
def balance_rows(newton: Matrix, columns: int, n_u: int) -> None:
    """Scale Newton's equations to at most unit length.

    The objects' equations share one factor: if no contact acts on some coordinate, its equation is rounding
    noise, which must stay small.
    """
    width, longest = padded(columns), 0.0
    for i in range(n_u):
        longest = max(longest, dot(newton[i, :width], newton[i]))
    for i in range(len(newton)):
        square = longest if i < n_u else max(1.0, dot(newton[i, :width], newton[i]))
        if square > 0:
            scale(newton[i], 1.0 / np.sqrt(square))


@kernel
def force_step(problem: Arrays, out: Vector) -> int:
    """Minimise ‖x‖ for x = [λ; f_a], subject to [J'ᵀ, Sₐ] x = −F and A x ≤ b_A."""
    (contacts, n), n_a, guards = problem.J_force.shape, problem.n_a, len(problem.A)
    size, n_u = contacts + n_a, n - n_a
    newton = new_rows(n, padded(size) + 1)
    for i in range(n):
        for j in range(contacts):
            newton[i, j] = problem.J_force[j, i]
        if i >= n_u:
            newton[i, contacts + i - n_u] = 1.0
        newton[i, padded(size)] = -problem.F[i]
    balance_rows(newton, size, n_u)

    A, b, x = padded_copy(problem.A, 0, size), np.empty(guards), new_rows(1, size)[0]
    for i in range(guards):
        b[i] = problem.b_A[i]
    status = shortest(newton, A, b, size, x, NEGLIGIBLE)
    write_forces(out, x, contacts, n_a)
    if status == NO_FORCES:
        write_conflict(out, b)
    return status
