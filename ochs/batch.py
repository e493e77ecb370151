"""Many problems at once, on every core."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from ochs.kernels.entry import FORCE, solve_packed
from ochs.problem import Problem
from ochs.solution import HFVC, N_AV, packed_size
from ochs.solver import TOLERANCE, Velocity, check_tolerance, velocity_steps

# Problems in one call of the kernel: enough to hide the call, and few enough to stay in cache.
CHUNK = 128


def solve_batch(
    problems: Iterable[Problem],
    velocity: Velocity = "min",
    *,
    tolerance: float = TOLERANCE,
    jobs: int | None = None,
) -> list[HFVC | None]:
    """What `solve` gives for each problem, or None where it would raise. The shapes may differ.

    `jobs` is the number of threads; by default, one for each core.
    """
    steps = velocity_steps(velocity) | FORCE
    check_tolerance(tolerance)
    if jobs is not None and (not isinstance(jobs, int | np.integer) or jobs < 1):
        raise ValueError(f"jobs is {jobs!r}, but must be a positive integer")
    if not isinstance(problems, Iterable):
        raise ValueError(f"problems must be a sequence of ochs.Problem, not a {type(problems).__name__}")
    problems = list(problems)
    for index, problem in enumerate(problems):
        if not isinstance(problem, Problem):
            raise ValueError(f"problems[{index}] must be an ochs.Problem, not a {type(problem).__name__}")

    chunks = [problems[start : start + CHUNK] for start in range(0, len(problems), CHUNK)]
    solve_chunk = partial(_solve_chunk, steps=steps, tolerance=float(tolerance))
    threads = min(len(chunks), jobs or count_cores())
    if threads < 2:
        return [solution for chunk in chunks for solution in solve_chunk(chunk)]
    with ThreadPoolExecutor(threads) as pool:
        return [solution for solutions in pool.map(solve_chunk, chunks) for solution in solutions]


def count_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solve_chunk(problems: list[Problem], steps: int, tolerance: float) -> list[HFVC | None]:
    edges = [0, *accumulate(map(packed_size, problems))]
    packed = np.empty(edges[-1])
    solve_packed(b"".join([problem._packed for problem in problems]), steps, tolerance, packed)
    return [
        HFVC(problem, packed[start:end]) if packed.item(start + N_AV) >= 0 else None
        for problem, (start, end) in zip(problems, pairwise(edges), strict=True)
    ]
