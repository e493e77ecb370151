"""The search baseline, against a NumPy transcription of its two steps."""

from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space, orth

import ochs
from ochs import plain
from ochs.evaluation import random_problems
from ochs.kernels.lanes import padded_copy
from ochs.kernels.search import _best_descent, _condition

PROBLEMS = [*random_problems("planar", 10), *random_problems("3d", 2)]


def solutions(solve):
    for problem in PROBLEMS:
        with suppress(ochs.InfeasibleError):
            yield solve(problem)


@pytest.mark.parametrize("starts", [3, 10])
def test_a_solution_is_valid_and_no_better_than_that_of_ochs(starts):
    found = list(solutions(lambda problem: ochs.search.solve(problem, starts)))
    assert len(found) > 0.6 * len(PROBLEMS)
    for hfvc in found:
        best = ochs.solve(hfvc.problem)
        assert hfvc.verify()
        assert hfvc.n_av == best.n_av
        assert hfvc.crashing_index >= best.crashing_index * (1 - 1e-6)


def test_the_descent_follows_the_gradient_and_keeps_the_best_start():
    random = np.random.default_rng(0)
    reach, starts = random.normal(size=(5, 4)) / 3, random.random((4, 25))
    M, ends = reach @ reach.T, []

    def cost(K, pairs=0.5):
        return pairs * np.sum((K @ K.T - np.diag(np.diag(K @ K.T))) ** 2) - np.trace(K @ M @ K.T)

    for start in starts:
        K = start[:15].reshape(3, 5) / np.linalg.norm(start[:15].reshape(3, 5), axis=1, keepdims=True)
        for _ in range(50):
            slopes = [
                (cost(K + step) - cost(K - step)) / 2e-6 for step in 1e-6 * np.eye(15).reshape(15, 3, 5)
            ]
            K = K - 0.1 * np.reshape(slopes, (3, 5))
            K /= np.linalg.norm(K, axis=1, keepdims=True)
        ends.append(K)
    assert_allclose(
        _best_descent(padded_copy(M, 5, 5), 3, starts)[:, :5],
        min(ends, key=lambda K: cost(K, 1.0)),
        atol=1e-6,
    )


def test_the_index_of_rows_that_are_not_orthogonal_is_the_condition_number():
    random = np.random.default_rng(0)
    J, C = random.normal(size=(5, 10)), random.normal(size=(3, 6))
    C /= np.linalg.norm(C, axis=1, keepdims=True)
    basis = np.vstack([orth(J.T).T, null_space(J).T]).copy(order="C")
    expected = np.linalg.cond(np.vstack([basis[:5], np.pad(C, ((0, 0), (4, 0)))]))
    assert _condition(padded_copy(basis, 10, 10), 5, padded_copy(C, 3, 6), 6) == pytest.approx(expected)


def least_command(axes):
    """The force step by pseudo-inverse. Its QP is posed to OSQP as a problem whose λ is η_af."""
    problem = axes.problem
    T = np.pad(axes.R_a, ((0, 0), (problem.n_u, 0)))
    pushed, reacting = T[: axes.n_af], np.vstack([problem.J, T[axes.n_af :]])
    reaction = -problem.A @ np.linalg.pinv(reacting.T, 1e-10)[: len(problem.J)]
    A, b_A = (reaction @ pushed.T).round(10), problem.b_A - reaction @ problem.F
    unresisted = np.pad(null_space(reacting, 1e-10), ((0, 0), (0, 1)))
    qp = ochs.Problem(pushed @ unresisted, [], [], 1, problem.F @ unresisted, A, b_A)
    return plain.least_forces(qp)[:-1]


def test_the_force_is_the_least_whose_least_norm_reaction_keeps_the_guards():
    outcomes = set()
    for axes in solutions(ochs.search.solve_velocity):
        problem = axes.problem
        try:
            expected = least_command(axes)
        except ochs.ConvergenceError:
            continue
        except ochs.InfeasibleGuardError:
            outcomes.add("refused")
            with pytest.raises(ochs.InfeasibleGuardError, match="no least-norm forces"):
                ochs.search.solve(problem)
        else:
            outcomes.add("solved")
            assert_allclose(ochs.search.solve(problem).eta_af, expected, rtol=1e-4, atol=1e-4)
    assert outcomes == {"solved", "refused"}


def test_the_seed_fixes_the_answer():
    problem = next(hfvc.problem for hfvc in solutions(ochs.search.solve) if hfvc.n_av > 2)
    first, again, other = (ochs.search.solve_velocity(problem, seed=seed).R_a for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    "problem",
    [
        ochs.Problem(J=[[0, 1]], G=[], b_G=[], n_a=2),
        ochs.Problem(J=[], G=np.eye(2), b_G=[1, 1], n_a=2),
        ochs.Problem(J=[], G=[[0, 1, 0]], b_G=[1], n_a=2),
    ],
    ids=["all force", "all velocity", "underactuated"],
)
def test_it_gives_up_where_ochs_does_not(problem):
    assert ochs.solve(problem).verify()
    with pytest.raises(ochs.InfeasibleGoalError, match="the search gives up"):
        ochs.search.solve(problem)


def test_a_goal_at_fault_is_not_blamed_on_the_search():
    with pytest.raises(ochs.InfeasibleGoalError, match="the contacts block"):
        ochs.search.solve(ochs.Problem(J=[[0, 1]], G=[[0, 1]], b_G=[1], n_a=2))


@pytest.mark.parametrize(("name", "value"), [("starts", 0), ("starts", 2.5), ("starts", 101), ("seed", -1)])
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        ochs.search.solve(PROBLEMS[0], **{name: value})
