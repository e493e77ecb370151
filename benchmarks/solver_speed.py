"""Time the compiled solver beside the plain one, and its QP beside DAQP and OSQP, on solvable 3D problems.

Each problem's time is the least of a few rounds, in which the contenders take turns. Needs the dev extra.
"""

import ctypes
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter
from typing import Any

import daqp
import numpy as np
import osqp
from scipy import sparse

import ochs
from ochs import plain
from ochs.batch import count_cores
from ochs.evaluation import random_problems
from ochs.kernels.entry import FORCE, solve_packed
from ochs.solution import packed_size
from ochs.solver import TOLERANCE

ROUNDS = 5
LOOSE = plain.OSQP_SETTINGS | {"eps_abs": 1e-6, "eps_rel": 1e-6}
Call = Callable[[], Any]


def solvable_problems() -> list[ochs.Problem]:
    """In random order, so that shapes are mixed; without those on which OSQP fails, as it fails slowly."""
    problems = []
    for problem in random_problems("3d", 15):
        try:
            problems.append(ochs.solve(problem, backend="plain").problem)
        except (ochs.InfeasibleError, ochs.ConvergenceError):
            continue
    return [problems[i] for i in np.random.default_rng(0).permutation(len(problems))]


def microseconds(contenders: dict[str, Sequence[Call]]) -> dict[str, np.ndarray]:
    best = {name: np.full(len(calls), np.inf) for name, calls in contenders.items()}
    for _ in range(ROUNDS):
        for name, calls in contenders.items():
            for i, call in enumerate(calls):
                start = perf_counter()
                call()
                best[name][i] = min(best[name][i], 1e6 * (perf_counter() - start))
    return best


def report(title: str, times: dict[str, np.ndarray]) -> None:
    """A table whose last column is the first row's mean over each row's."""
    print(f"\n{title:44}{'mean':>9}{'median':>9}{'99%':>9}{'worst':>9}{'speed-up':>10}")
    reference = next(iter(times.values())).mean()
    for name, each in times.items():
        figures = (each.mean(), *np.percentile(each, [50, 99, 100]))
        print(f"{name:44}", *(f"{figure:8.1f}" for figure in figures), f"{reference / each.mean():9.1f}")


def from_arrays(arguments: dict[str, Any], **options: Any) -> None:
    ochs.solve(ochs.Problem(**arguments), **options)


def loosely(arguments: dict[str, Any]) -> None:
    usual, plain.OSQP_SETTINGS = plain.OSQP_SETTINGS, LOOSE
    from_arrays(arguments, backend="plain")
    plain.OSQP_SETTINGS = usual


def time_solvers(problems: list[ochs.Problem]) -> None:
    arguments = [problem._arguments() for problem in problems]
    batch, cores = problems * 4, count_cores()
    times = microseconds(
        {
            "plain": [partial(from_arrays, each, backend="plain") for each in arguments],
            "plain, OSQP loosened to 1e-6": [partial(loosely, each) for each in arguments],
            "osqp": [partial(from_arrays, each, backend="osqp") for each in arguments],
            "solve(Problem(...))": [partial(from_arrays, each) for each in arguments],
            "solve(problem)": [partial(ochs.solve, problem) for problem in problems],
            "solve_batch, 1 thread": [partial(ochs.solve_batch, batch, jobs=1)] * 5,
            f"solve_batch, {cores} threads": [partial(ochs.solve_batch, batch)] * 5,
        }
    )
    each = {name: time / len(batch) if "batch" in name else time for name, time in times.items()}
    report(f"{len(problems):,} problems, µs each", each)


def reduced_qp(problem: ochs.Problem) -> tuple[np.ndarray, ...]:
    """The QP in λ alone: its Hessian and gradient, and its constraints with their upper and lower bounds."""
    n_u, J_a = problem.n_u, problem.J_force[:, problem.n_u :]
    rows, load = np.vstack([problem.J_force[:, :n_u].T, problem.A]), -problem.F[:n_u]
    upper, lower = np.append(load, problem.b_A), np.append(load, np.full(len(problem.A), -1e30))
    return np.eye(len(J_a)) + J_a @ J_a.T, J_a @ problem.F[n_u:], rows, upper, lower


def by_daqp(problem: ochs.Problem) -> Call:
    equality = 5
    senses = np.array([equality] * problem.n_u + [0] * len(problem.A), ctypes.c_int)
    return partial(daqp.solve, *reduced_qp(problem), senses)


def by_warm_osqp(problem: ochs.Problem) -> Call:
    """OSQP at its best: set up beforehand, given new matrices, and started from the very optimum."""
    hessian, gradient, rows, upper, lower = reduced_qp(problem)
    P, A, qp = sparse.triu(hessian, format="csc"), sparse.csc_matrix(rows), osqp.OSQP(algebra="builtin")
    qp.setup(P, gradient, A, lower, upper, **LOOSE)
    qp.solve(raise_error=False)
    return lambda: (qp.update(Px=P.data, Ax=A.data), qp.solve(raise_error=False))


def by_kernel(problem: ochs.Problem) -> Call:
    return partial(solve_packed, problem._packed, FORCE, TOLERANCE, np.zeros(packed_size(problem)))


def time_qps(problems: list[ochs.Problem]) -> None:
    contenders = {
        "OSQP, fresh": lambda problem: partial(plain.least_forces, problem),
        "OSQP, warm, matrices ready": by_warm_osqp,
        "DAQP, matrices ready": by_daqp,
        "DAQP, matrices built in NumPy": lambda problem: lambda: by_daqp(problem)(),
        "compiled, matrices built inside": by_kernel,
    }
    calls = {name: [prepare(problem) for problem in problems] for name, prepare in contenders.items()}
    report("The force QP, µs", microseconds(calls))


def measure_scaling(problems: list[ochs.Problem]) -> None:
    print()
    for batch in (problems * 10, problems * 100):
        seconds = microseconds({"": [partial(ochs.solve_batch, batch)]})[""][0] / 1e6
        tracemalloc.start()
        ochs.solve_batch(batch)
        print(
            f"A batch of {len(batch):,}: {seconds:.3f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    ochs.warm_up()
    chosen = solvable_problems()
    time_solvers(chosen)
    time_qps(chosen)
    measure_scaling(chosen)
