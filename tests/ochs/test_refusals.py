"""A refusal names its cause, and a wrong solution fails its own check."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ochs

# A block on a floor, v = [block x, block z, finger x, finger z], pushed along x by a finger that can slip.
PUSH = ochs.Problem(
    J=[[0, 1, 0, 0], [1, 0, -1, 0]],
    J_force=[[-0.5, 1, 0, 0], [1, 0, -1, 0]],
    G=[[1, 0, 0, 0]],
    b_G=[0.1],
    n_a=2,
    F=[0, -10, 0, 0],
    A=[[-1, 0], [0, -1]],
    b_A=[0, 0],
)


@pytest.fixture(params=["compiled", "plain"])
def refusal(request):
    def refused(**changes):
        with pytest.raises(ochs.InfeasibleError) as caught:
            ochs.solve(PUSH.replace(**changes), backend=request.param)
        assert caught.value.problem == PUSH.replace(**changes)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
        return caught.value

    return refused


def test_a_goal_that_the_contacts_block(refusal):
    error = refusal(G=np.eye(2, 4), b_G=[0.1, -0.1])
    assert error.goals == (1,)
    assert "the contacts block the motion v = [0, -1, 0, 0] that is asked for by row 1 of G" in str(error)


def test_a_goal_that_contradicts_itself(refusal):
    error = refusal(G=[[1, 0, 0, 0], [0, 0, 0, 1], [2, 0, 0, 0]], b_G=[1, 1, 1])
    assert "no velocity at all satisfies rows 0 and 2 of G" in str(error)


def test_a_goal_that_the_robot_cannot_enforce(refusal):
    error = refusal(J=[[0, 1, 0, 0]], G=[[0, 0, 0, 1], [1, 0, 0, 0]], b_G=[0, 0.1])
    assert "the robot cannot enforce row 1 of G" in str(error)
    assert_allclose(np.abs(error.direction), [1, 0, 0, 0], atol=1e-12)


def test_guards_that_conflict(refusal):
    with_ceiling = [*PUSH.J_force, [0, 0, 0, -1]]
    error = refusal(
        J_force=with_ceiling, A=[[-1, 0, 0], [0, 0, -1], [0, -1, 0], [0, 0, 1]], b_A=[0, -2, 0, 1]
    )
    assert error.guards == (1, 3)
    assert "rows 1 and 3 of A together" in str(error)


def test_a_guard_that_conflicts_with_newtons_law(refusal):
    assert refusal(A=[[-1, 0], [0, 1]], b_A=[0, 4.9]).guards == (1,)


def test_a_load_that_no_contact_can_bear(refusal):
    error = refusal(J_force=[[0, 1, 0, 0], [0, 1, -1, 0]], F=[1, -10, 0, 0], A=None, b_A=None)
    assert error.guards == ()
    assert "no contact forces balance F" in str(error)


@pytest.mark.parametrize(
    ("field", "residual"),
    [
        ("R_a", "orthonormal_axes"),
        ("w_av", "goal_inclusion"),
        ("eta_af", "force_command"),
        ("contact_forces", "newton"),
        ("actuator_force", "newton"),
    ],
)
def test_a_spoilt_solution_fails_to_verify(field, residual):
    hfvc = ochs.solve(PUSH)
    assert hfvc.verify()
    getattr(hfvc, field)[:] += 1e-3
    assert hfvc.residuals()[residual] > 1e-5
    assert not hfvc.verify()


@pytest.mark.parametrize(
    ("changes", "residual"),
    [
        ({"b_A": [0, -6]}, "guards"),
        ({"G": [[1, 0, 0, 1]]}, "goal_inclusion"),
        ({"J": np.eye(3, 4)}, "contacts"),
    ],
)
def test_the_solution_of_another_problem_fails_to_verify(changes, residual):
    assert ochs.HFVC(PUSH.replace(**changes), ochs.solve(PUSH)._packed).residuals()[residual] > 0.01
