"""What must hold for any problem, checked from the paper's definitions."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import null_space, orth
from scipy.optimize import linprog, nnls

import ochs
from ochs.evaluation.problems import draw
from ochs.evaluation.results import ALL_SETTINGS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
seeds = st.integers(0, 2**32)
problems = st.builds(lambda setting, seed: next(draw(setting, 1, seed)), st.sampled_from(ALL_SETTINGS), seeds)
velocities = st.sampled_from(["min", "max"])
backends = pytest.mark.parametrize("backend", ["compiled", "plain"])


def axes(problem, velocity, backend):
    try:
        return ochs.solve_velocity(problem, velocity, backend=backend)
    except ochs.InfeasibleGoalError:
        return None


def assert_same(first, second):
    assert (first is None) == (second is None)
    if first is not None:
        C, D = first.R_a[first.n_af :], second.R_a[second.n_af :]
        assert_allclose(C.T @ C, D.T @ D, atol=1e-7)
        assert_allclose(first.w_av @ C, second.w_av @ D, atol=1e-7)
        assert first.crashing_index == pytest.approx(second.crashing_index, rel=1e-6)


def widened(problem, R_C):
    return np.pad(R_C, ((0, 0), (problem.n_u, 0)))


def condition(problem, C):
    return np.linalg.cond(np.vstack([orth(problem.J.T, 1e-9).T, C]))


@backends
@seeded
@given(problems, velocities, seeds)
def test_scaling_repeating_and_reordering_rows_changes_nothing(backend, problem, velocity, seed):
    random = np.random.default_rng(seed)

    def mixed(M):
        rows = random.permutation([*range(len(M)), *random.integers(len(M), size=random.integers(4))])
        return M[rows] * 10 ** random.uniform(-3, 3, (len(rows), 1)) * random.choice([-1, 1], (len(rows), 1))

    goal = mixed(np.column_stack([problem.G, problem.b_G]))
    same = ochs.Problem(mixed(problem.J), goal[:, :-1], goal[:, -1], problem.n_a)
    assert_same(axes(problem, velocity, backend), axes(same, velocity, backend))


@backends
@seeded
@given(problems, velocities, seeds)
def test_no_valid_orthonormal_command_has_a_lower_index(backend, problem, velocity, seed):
    control, random = axes(problem, velocity, backend), np.random.default_rng(seed)
    assume(control is not None)
    R_C, n_u = control.R_a[control.n_af :], problem.n_u
    assert control.crashing_index == pytest.approx(condition(problem, widened(problem, R_C)), rel=1e-6)

    # With the fewest axes, a valid command must leave free all that the goal leaves free.
    spare = null_space(np.vstack([problem.J, problem.G]), 1e-9)[n_u:] if velocity == "min" else R_C.T[:, :0]
    allowed = null_space(np.vstack([spare.T, np.zeros(problem.n_a)]), 1e-9)
    for spread in (1e-3, 1e-2, 0.1, 1.0, 100.0) * 2:
        rows = R_C + spread * random.normal(size=(len(R_C), allowed.shape[1])) @ allowed.T
        rival = widened(problem, np.linalg.qr(rows.T)[0].T)
        assert np.abs(problem.G @ null_space(np.vstack([problem.J, rival]), 1e-10)).max(initial=0) < 1e-5
        assert condition(problem, rival) >= control.crashing_index * (1 - 1e-6)


@backends
@seeded
@given(problems, velocities, seeds)
def test_every_velocity_that_the_command_allows_meets_the_goal(backend, problem, velocity, seed):
    control = axes(problem, velocity, backend)
    assume(control is not None)
    constraints = np.vstack([problem.J, widened(problem, control.R_a[control.n_af :])])
    speeds = np.append(np.zeros(len(problem.J)), control.w_av)
    free = null_space(constraints, 1e-10)
    v = np.linalg.lstsq(constraints, speeds, rcond=1e-10)[0]
    v += free @ np.random.default_rng(seed).normal(size=free.shape[1])
    assert_allclose(constraints @ v, speeds, atol=1e-7)
    assert_allclose(problem.G @ v, problem.b_G, atol=1e-7)


def degenerate_problem(seed):
    """Entries of −1, 0 and 1 make zero rows, repeated rows and ties between guards common."""
    random = np.random.default_rng(seed)
    n, contacts, goals, guards = random.integers([1, 1, 0, 0], [9, 9, 4, 14])
    n_a = random.integers(1, n + 1)
    shapes = (contacts, n), (goals, n), goals, n, (guards, contacts + n_a), guards
    J, G, b_G, F, A, b_A = (random.integers(-1, 2, shape) * (random.random(shape) < 0.7) for shape in shapes)
    return ochs.Problem(J, G, b_G, n_a, F, A, b_A + random.integers(2))


@seeded
@given(problems | seeds.map(degenerate_problem), velocities)
def test_the_two_solvers_agree(problem, velocity):
    assert_same(axes(problem, velocity, "compiled"), axes(problem, velocity, "plain"))


@pytest.mark.parametrize("first_seed", [0, 100, 200])
def test_forces_are_optimal_or_a_minimal_set_of_guards_conflicts(first_seed):
    for seed in range(first_seed, first_seed + 100):
        problem = degenerate_problem(seed).replace(G=[], b_G=[])
        newton = np.hstack([problem.J.T, np.eye(problem.n)[:, problem.n_u :]])
        try:
            hfvc = ochs.solve(problem)
        except ochs.InfeasibleGuardError as refusal:
            conflict = set(refusal.guards)
            assert not can_hold(problem, newton, conflict)
            assert all(can_hold(problem, newton, conflict - {guard}) for guard in conflict)
        else:
            x = np.append(hfvc.contact_forces, hfvc.actuator_force)
            active = problem.A[problem.A @ x > problem.b_A - 1e-7]
            assert hfvc.verify()
            assert nnls(np.vstack([newton, -newton, active]).T, -x)[1] < 1e-7  # The KKT conditions.


def can_hold(problem, newton, guards):
    A, b_A = problem.A[list(guards)], problem.b_A[list(guards)]
    return linprog(np.zeros(A.shape[1]), A, b_A, newton, -problem.F, bounds=(None, None)).status == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solve", [ochs.solve, ochs.search.solve])
def test_extreme_magnitudes_give_finite_numbers_or_a_refusal_in_words(solve):
    random = np.random.default_rng(0)

    def extreme(rows, columns):
        exponents = random.choice([0, 0, 0, 0, 0, 20, 59, -59, -155, -320], (rows, 1))
        return random.normal(size=(rows, columns)) * 10.0**exponents

    for _ in range(500):
        n, contacts, goals, guards = random.integers([2, 1, 0, 0], [9, 6, 3, 6])
        J, G, A = extreme(contacts, n), extreme(goals, n), extreme(guards, contacts)
        problem = ochs.Problem(J, G, extreme(goals, 1), n - 1, extreme(n, 1), A, extreme(guards, 1))
        try:
            hfvc = solve(problem)
        except (ochs.InfeasibleError, ochs.ConvergenceError) as error:
            assert str(error).startswith("the ")
        else:
            assert np.isfinite([*hfvc.R_a.flat, *hfvc.w_av, *hfvc.eta_af, *hfvc.contact_forces]).all()
