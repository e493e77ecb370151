"""The compiled side of the blocks that `Problem` and `HFVC` keep their numbers in."""

from typing import NamedTuple

from ochs.arrays import Matrix, Vector
from ochs.compiled import kernel
from ochs.problem import HEADER
from ochs.solution import AXES, N_AV

# How a step ends.
SOLVED, NO_GOAL, NO_FORCES, STALLED, GAVE_UP = range(5)


class Arrays(NamedTuple):
    """Views of a packed problem."""

    J: Matrix
    G: Matrix
    b_G: Vector
    F: Vector
    A: Matrix
    b_A: Vector
    J_force: Matrix
    n_a: int
    size: int  # Of the block.


@kernel
def unpack(block: Vector) -> Arrays:
    """The problem that `block` starts with."""
    n, n_a, contacts, goals = int(block[0]), int(block[1]), int(block[2]), int(block[3])
    forces, guards, width = int(block[4]), int(block[5]), int(block[6])
    G = HEADER + contacts * n
    b_G = G + goals * n
    F = b_G + goals
    A = F + n
    b_A = A + guards * width
    J_force = b_A + guards if block[7] else HEADER
    return Arrays(
        block[HEADER:G].reshape((contacts, n)),
        block[G:b_G].reshape((goals, n)),
        block[b_G:F],
        block[F:A],
        block[A:b_A].reshape((guards, width)),
        block[b_A : b_A + guards],
        block[J_force : J_force + forces * n].reshape((forces, n)),
        n_a,
        b_A + guards + (forces * n if block[7] else 0),
    )


@kernel
def write_axes(out: Vector, basis: Matrix, n_a: int, first: int, velocity: Vector) -> None:
    """Write R_a, which is `basis` from row `first` round, and the speed of `velocity` along each axis."""
    for i in range(n_a):
        axis, speed = (first + i) % n_a, 0.0
        for j in range(n_a):
            out[AXES + i * n_a + j] = basis[axis, j]
            speed += basis[axis, j] * velocity[j]
        out[AXES + n_a * n_a + i] = speed


@kernel
def write_conflict(out: Vector, marks: Vector) -> None:
    """In place of a solution's axes, write how many guards are marked, and then which."""
    count = 0
    for i in range(len(marks)):
        if marks[i]:
            count += 1
            out[AXES + count] = i
    out[AXES] = count


def read_conflict(out: Vector) -> tuple[int, ...]:
    """The guards that `write_conflict` listed."""
    return tuple(map(int, out[AXES + 1 : AXES + 1 + int(out[AXES])].tolist()))


@kernel
def write_forces(out: Vector, forces: Vector, contacts: int, n_a: int) -> None:
    """Write η_af, f_a and λ from `forces`, which is [λ; f_a]. The axes must be in `out` already."""
    magnitudes = AXES + n_a * n_a
    for i in range(n_a - int(out[N_AV])):
        along = 0.0
        for j in range(n_a):
            along += out[AXES + i * n_a + j] * forces[contacts + j]
        out[magnitudes + i] = along
    for j in range(n_a):
        out[magnitudes + n_a + j] = forces[contacts + j]
    for j in range(contacts):
        out[magnitudes + 2 * n_a + j] = forces[j]
