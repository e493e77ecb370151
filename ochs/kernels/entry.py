"""The kernels that Python calls. Each takes packed problems and fills packed solutions."""

import numpy as np
from numpy.typing import NDArray

from ochs.arrays import Vector
from ochs.compiled import kernel
from ochs.kernels.force import force_step
from ochs.kernels.packing import SOLVED, unpack
from ochs.kernels.velocity import velocity_step

# The steps to take, as bits.
VELOCITY, MAXIMAL, FORCE = 1, 2, 4


@kernel
def _solve(block: Vector, steps: int, tolerance: float, out: Vector) -> int:
    problem, status = unpack(block), SOLVED
    if steps & VELOCITY:
        status = velocity_step(problem, steps & MAXIMAL != 0, tolerance, out)
    if steps & FORCE and status == SOLVED:
        status = force_step(problem, out)
    return status


@kernel
def solve_one(packed: bytes, steps: int, tolerance: float, out: Vector) -> int:
    """Solve one problem, and return how that ended."""
    return _solve(np.frombuffer(packed, np.float64), steps, tolerance, out)


@kernel
def solve_many(
    packed: bytes,
    starts: NDArray[np.int64],
    steps: int,
    tolerance: float,
    out: Vector,
    solved: NDArray[np.bool_],
) -> None:
    """Solve problems that lie end to end. starts[:, i] is where the ith begins, in `packed` and in `out`."""
    blocks = np.frombuffer(packed, np.float64)
    for i in range(len(solved)):
        solved[i] = _solve(blocks[starts[0, i] :], steps, tolerance, out[starts[1, i] :]) == SOLVED
