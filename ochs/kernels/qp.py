"""The shortest x with E x = e and A x ≤ b, by Goldfarb and Idnani's dual active-set method.

With the identity for a Hessian, the method needs only an orthonormal basis Q of the active rows. It starts
at the shortest x that meets the equalities. It then takes the most violated inequality and moves x at right
angles to Q until that holds, releasing on the way each active one whose multiplier falls to zero.
"""

import numpy as np

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.kernels.bases import normalize, orthonormalize
from ochs.kernels.lanes import add, clear, dot, new_rows, padded, rotate, scale
from ochs.kernels.packing import NO_FORCES, SOLVED, STALLED

REDUNDANT = 1e-10  # An equality of about unit length, this near to the span of the others, adds nothing.
PARALLEL = 1e-8  # An inequality this near to the span of the active rows cannot be met by moving x.
SLACK = 1e-9  # A constraint may be missed by this share of ‖x‖.


@kernel
def shortest(E: Matrix, A: Matrix, b: Vector, size: int, x: Vector, typical: float) -> int:
    """Write the optimum to `x`, which must be zero. E has e in column `padded(size)`; all are overwritten.

    On NO_FORCES, b is 1 for a set of inequalities that conflict, but would not without any one of them.
    Rounding errors in e and b are judged against ‖x‖ + `typical`.
    """
    side = padded(size)
    rank = orthonormalize(E, size, 0, REDUNDANT)
    for i in range(rank):
        add(x, E[i, side], E[i])
    slack = SLACK * (np.sqrt(dot(x, x)) + typical)
    for i in range(rank, len(E)):
        if abs(E[i, side]) > slack:
            b.fill(0.0)
            return NO_FORCES
    for i in range(len(A)):
        b[i] *= normalize(A[i])
    status = _enforce(E[:rank], A, b, size, x, typical)
    return status if dot(x, x) < np.inf else STALLED


@kernel
def _enforce(fixed: Matrix, A: Matrix, b: Vector, size: int, x: Vector, typical: float) -> int:
    """Move x, at right angles to the orthonormal rows `fixed`, until A x ≤ b.

    Apart from their part along `fixed`, the active rows are Rᵀ Q. Row `active` of Q and that column of R
    belong to the newcomer.
    """
    most = min(len(A), size - len(fixed)) + 1
    Q, R, work = new_rows(most, size), new_rows(most, most), new_rows(3, most)
    multipliers, rates, members, active = work[0], work[1], work[2], 0
    for _ in range(20 * (len(A) + 1)):
        worst, excess = -1, SLACK * (np.sqrt(dot(x, x)) + typical)
        for i in range(len(A)):
            violation = dot(x, A[i]) - b[i]
            if violation > excess:
                worst, excess = i, violation
        if worst < 0:
            return SOLVED
        if active == most:
            break
        _enter(fixed, Q, R, active, A[worst])
        multipliers[active], members[active] = 0.0, worst
        while True:
            distance = R[active, active]
            full_step = excess / distance**2 if abs(distance) > PARALLEL else np.inf
            step, leaving = full_step, -1
            for i in range(active - 1, -1, -1):
                rate = R[i, active]
                for j in range(i + 1, active):
                    rate -= R[i, j] * rates[j]
                rates[i] = rate = rate / R[i, i]
                if rate > 0 and multipliers[i] < step * rate:
                    step, leaving = multipliers[i] / rate, i
            if not step < np.inf:
                b.fill(0.0)
                for i in range(active + 1):
                    b[int(members[i])] = i == active or rates[i] < -PARALLEL
                return NO_FORCES
            if full_step < np.inf:
                add(x, -step * distance, Q[active])
                excess -= step * distance**2
            for i in range(active):
                multipliers[i] -= step * rates[i]
            multipliers[active] += step
            if leaving < 0:
                break
            for i in range(leaving, active):
                multipliers[i], members[i] = multipliers[i + 1], members[i + 1]
            _release(Q, R, active, leaving)
            active -= 1
        active += 1
    return STALLED


@kernel
def _enter(fixed: Matrix, Q: Matrix, R: Matrix, active: int, row: Vector) -> None:
    """Append `row` to the factorisation."""
    new = Q[active]
    clear(new)
    add(new, 1.0, row)
    for i in range(active + 1):
        R[i, active] = R[active, i] = 0.0
    for _ in range(2):
        for i in range(len(fixed)):
            add(new, -dot(new, fixed[i]), fixed[i])
        for i in range(active):
            along = dot(new, Q[i])
            add(new, -along, Q[i])
            R[i, active] += along
        square = dot(new, new)
        if square > 0.01:  # Otherwise digits were lost, and a second pass restores them.
            break
    if square > 0:
        R[active, active] = np.sqrt(square)
        scale(new, 1.0 / R[active, active])


@kernel
def _release(Q: Matrix, R: Matrix, last: int, leaving: int) -> None:
    """Remove column `leaving` of R, and make R triangular again by Givens rotations."""
    for j in range(leaving, last):
        for i in range(last + 1):
            R[i, j] = R[i, j + 1]
    for j in range(leaving, last):
        length = np.sqrt(R[j, j] ** 2 + R[j + 1, j] ** 2)
        if length > 0:
            cosine, sine = R[j, j] / length, R[j + 1, j] / length
            rotate(R[j], R[j + 1], cosine, sine)
            rotate(Q[j], Q[j + 1], cosine, sine)
