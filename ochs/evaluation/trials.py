"""Running the four methods on the problems of one setting, with each step timed by itself."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ochs.arrays import Vector
from ochs.evaluation.paper import METHODS
from ochs.evaluation.problems import Setting, draw
from ochs.kernels.entry import FORCE, MAXIMAL, VELOCITY, solve_packed
from ochs.kernels.packing import SOLVED
from ochs.kernels.search import search_force, search_velocity
from ochs.problem import Problem
from ochs.search import random_starts
from ochs.solution import CRASHING_INDEX, N_AV, packed_size
from ochs.solver import TOLERANCE

Trials: TypeAlias = NDArray[np.void]
"""A row for each problem and a column for each method. A refusal has the index NaN."""

TRIAL = np.dtype(
    [("n_av", "i2"), ("index", "f8"), ("has_forces", "?"), ("velocity_us", "f4"), ("force_us", "f4")]
)

# How often the slowest twentieth is timed again, so that the worst case is not the machine's interruption.
RETIMINGS = 3

_Call: TypeAlias = tuple[Callable[..., int], tuple[Any, ...]]


def run_setting(setting: Setting, count: int, seed: int) -> Trials:
    """Draw `count` problems, and give each to every method."""
    problems = list(draw(setting, count, seed))
    return np.stack([_run_method(problems, method, seed) for method in METHODS], axis=1)


def _run_method(problems: list[Problem], method: str, seed: int) -> Trials:
    trials = np.array([_trial(problem, method, seed) for problem in problems], TRIAL)
    for time in ("velocity_us", "force_us") * RETIMINGS:
        slowest = np.argsort(-trials[time])[: len(problems) // 20 + 1]
        again = np.array([_trial(problems[i], method, seed) for i in slowest], TRIAL)
        trials[time][slowest] = np.minimum(trials[time][slowest], again[time])
    return trials


def _trial(problem: Problem, method: str, seed: int) -> tuple[int, float, bool, float, float]:
    out = np.zeros(packed_size(problem))
    velocity_step, force_step = _steps(problem, method, seed, out)
    has_axes, velocity_us = _timed(*velocity_step)
    if not has_axes:
        return 0, np.nan, False, velocity_us, np.nan
    n_av, index = int(out[N_AV]), out[CRASHING_INDEX]
    has_forces, force_us = _timed(*force_step)
    return n_av, index, has_forces, velocity_us, force_us


def _steps(problem: Problem, method: str, seed: int, out: Vector) -> tuple[_Call, _Call]:
    """The kernels themselves, so that no method pays for more Python than another."""
    packed = problem._packed
    if method.startswith("HS"):
        starts = random_starts(int(method.removeprefix("HS")), seed, problem.n_a)
        return (search_velocity, (packed, starts, TOLERANCE, out)), (search_force, (packed, out))
    steps = VELOCITY if method == "OCHS" else VELOCITY | MAXIMAL
    return (solve_packed, (packed, steps, TOLERANCE, out)), (solve_packed, (packed, FORCE, TOLERANCE, out))


def _timed(step: Callable[..., int], arguments: tuple[Any, ...]) -> tuple[bool, float]:
    start = perf_counter()
    status = step(*arguments)
    return status == SOLVED, (perf_counter() - start) * 1e6
