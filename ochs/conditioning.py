"""The crashing index of any velocity axes, to compare a hand-made command with the solver's."""

import numpy as np
from numpy.typing import ArrayLike

from ochs.problem import Problem, real_array
from ochs.solver import TOLERANCE, check_arguments
from ochs.subspaces import row_space, unit_rows


def crashing_index(problem: Problem, axes: ArrayLike, *, tolerance: float = TOLERANCE) -> float:
    """cond([Ĵ; Ĉ]) by its definition, for C = [0, axes]. The rows of `axes` need not be orthonormal.

    It is infinite if the command fights the contacts or itself. Whether it meets the goal plays no part.
    """
    check_arguments(problem, tolerance)
    R_C = real_array("axes", axes)
    if R_C.ndim != 2 or R_C.shape[1] != problem.n_a or not np.isfinite(R_C).all():
        raise ValueError(f"axes must be a finite matrix of {problem.n_a} columns: one for each actuator")
    C = np.pad(unit_rows(R_C), ((0, 0), (problem.n_u, 0)))
    stack = np.vstack([row_space(unit_rows(problem.J), tolerance), C])
    singular_values = np.linalg.svd(stack, compute_uv=False)
    least, largest = singular_values.min(initial=1.0), singular_values.max(initial=1.0)
    return float(largest / least) if len(stack) <= problem.n and least > tolerance else np.inf
