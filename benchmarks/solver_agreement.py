"""Give all 108,000 of the paper's problems to the compiled and the plain solver, and count how they differ.

Exits with status 1 if a difference has no explanation. Usage: solver_agreement.py [PROBLEMS_PER_SETTING]
"""

import sys
from collections import Counter

import numpy as np
from scipy.optimize import linprog

import ochs
from ochs.evaluation.problems import SETTINGS, random_problems
from ochs.solver import TOLERANCE, Backend, Velocity

AGREE = "agree"
UNEXPLAINED = "DIFFER"


def axes(problem: ochs.Problem, velocity: Velocity, backend: Backend, tolerance: float) -> np.ndarray | None:
    """All that is unique about a velocity step: its projector, its velocity and its crashing index."""
    try:
        control = ochs.solve_velocity(problem, velocity, tolerance=tolerance, backend=backend)
    except ochs.InfeasibleGoalError:
        return None
    R_C = control.R_a[control.n_af :]
    return np.concatenate([(R_C.T @ R_C).ravel(), control.w_av @ R_C, [np.log(control.crashing_index)]])


def same(ours: np.ndarray | None, theirs: np.ndarray | None, within: float = 1e-6) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return bool(np.abs(ours - theirs).max() <= within)


def compare_axes(problem: ochs.Problem, velocity: Velocity) -> str:
    plain = axes(problem, velocity, "plain", TOLERANCE)
    if same(axes(problem, velocity, "compiled", TOLERANCE), plain):
        return AGREE
    nearby = (axes(problem, velocity, "plain", TOLERANCE * factor) for factor in (0.01, 100.0))
    return UNEXPLAINED if all(same(plain, other) for other in nearby) else "on a rank threshold"


def forces(problem: ochs.Problem, backend: Backend) -> ochs.HFVC | None:
    try:
        return ochs.solve(problem, backend=backend)
    except ochs.InfeasibleGuardError:
        return None


def infeasible(problem: ochs.Problem) -> bool:
    """A third opinion, from a linear program in λ."""
    balance, load = problem.J_force[:, : problem.n_u].T, -problem.F[: problem.n_u]
    program = linprog(np.zeros(balance.shape[1]), problem.A, problem.b_A, balance, load, bounds=(None, None))
    return bool(program.status == 2)


def compare_forces(problem: ochs.Problem) -> str:
    """The force step does not depend on the goal, so drop that: a refused goal's forces are compared too."""
    problem = problem.replace(G=[], b_G=[])
    ours = forces(problem, "compiled")
    if ours is not None and not ours.verify():
        return UNEXPLAINED
    try:
        theirs = forces(problem, "osqp")
    except ochs.ConvergenceError:
        if ours is not None:
            return "OSQP does not converge; the compiled forces verify"
        return "OSQP does not converge; HiGHS confirms the refusal" if infeasible(problem) else UNEXPLAINED
    if ours is None or theirs is None:
        if ours is not None:
            return "OSQP stops at 'infeasible', though the compiled forces verify"
        return AGREE if theirs is None else UNEXPLAINED
    within = 1e-5 * np.abs(theirs.contact_forces).max()
    return AGREE if same(ours.contact_forces, theirs.contact_forces, within) else UNEXPLAINED


def main(per_setting: int = 1000) -> int:
    counts: Counter[tuple[str, str]] = Counter()
    for table in SETTINGS:
        for number, problem in enumerate(random_problems(table, per_setting)):
            verdicts = {
                "velocity, min": compare_axes(problem, "min"),
                "velocity, max": compare_axes(problem, "max"),
                "force": compare_forces(problem),
            }
            counts.update(verdicts.items())
            for step, verdict in verdicts.items():
                if verdict != AGREE:
                    print(f"{table} {number}, {step}: {verdict}", file=sys.stderr)
    for (step, verdict), count in sorted(counts.items()):
        print(f"{step:14}{count:8,}  {verdict}")
    return any(verdict == UNEXPLAINED for _, verdict in counts)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
