"""The one kernel that `solve` and `solve_batch` call."""

import numpy as np

from ochs.arrays import Vector
from ochs.compiled import kernel
from ochs.kernels.force import force_step
from ochs.kernels.packing import SOLVED, unpack
from ochs.kernels.velocity import velocity_step
from ochs.solution import AXES, N_AV

# The steps to take, as bits.
VELOCITY, MAXIMAL, FORCE = 1, 2, 4


@kernel
def solve_packed(packed: bytes, steps: int, tolerance: float, out: Vector) -> int:
    """Solve problems that lie end to end, and write their solutions end to end.

    A problem without a solution gets an n_av of −1. Returns how the last problem ended.
    """
    blocks, status = np.frombuffer(packed, np.float64), SOLVED
    while len(blocks):
        problem, status = unpack(blocks), SOLVED
        if steps & VELOCITY:
            status = velocity_step(problem, steps & MAXIMAL != 0, tolerance, out)
        if steps & FORCE and status == SOLVED:
            status = force_step(problem, out)
        if status != SOLVED:
            out[N_AV] = -1
        blocks, out = (
            blocks[problem.size :],
            out[AXES + problem.n_a * (problem.n_a + 2) + len(problem.J_force) :],
        )
    return status
