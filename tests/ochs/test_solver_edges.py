"""The corners of the problem space, on every back end."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ochs
from ochs.contacts import Body, Contact, ContactModel
from ochs.problem import MAX_DOF

# A point robot that presses on a floor with at least 5 N and slides along x.
SLIDER = ochs.Problem(J=[[0, 1]], G=[[1, 0]], b_G=[0.1], n_a=2, A=[[-1]], b_A=[-5])


@pytest.fixture(params=["compiled", "osqp", "plain"])
def solve(request):
    def verified(problem, velocity="min", tolerance=1e-8):
        hfvc = ochs.solve(problem, velocity, tolerance=tolerance, backend=request.param)
        assert hfvc.verify(max(tolerance, 1e-6))
        return hfvc

    return verified


def velocity_of(hfvc):
    return hfvc.w_av @ hfvc.R_a[hfvc.n_af :]


def force_of(hfvc):
    return hfvc.eta_af @ hfvc.R_a[: hfvc.n_af]


close = partial(assert_allclose, atol=1e-6)


def test_no_unactuated_part(solve):
    hfvc = solve(SLIDER)
    assert (hfvc.n_af, hfvc.n_av, hfvc.crashing_index) == (1, 1, pytest.approx(1))
    close(velocity_of(hfvc), [0.1, 0])
    close(force_of(hfvc), [0, -5])


@pytest.mark.parametrize("J", [[], np.empty((0, 3)), np.zeros((2, 3))])
def test_no_contacts(solve, J):
    problem = ochs.Problem(J=J, G=[[0, 2, 0]], b_G=[1], n_a=3, F=[0, 0, -10])
    hfvc = solve(problem)
    close(velocity_of(hfvc), [0, 0.5, 0])
    close(force_of(hfvc), [0, 0, 10])
    assert solve(problem, "max").n_av == 3


def test_no_guard_shares_the_load_between_contact_and_robot(solve):
    hfvc = solve(SLIDER.replace(A=None, b_A=None, F=[0, -10]))
    close([*hfvc.contact_forces, *hfvc.actuator_force], [5, 0, 5])


def test_an_empty_goal_is_all_force(solve):
    problem = SLIDER.replace(G=[], b_G=[])
    hfvc = solve(problem)
    assert (hfvc.n_af, hfvc.w_av.shape, hfvc.crashing_index) == (2, (0,), 1)
    close(force_of(hfvc), [0, -5])
    close(solve(problem, "max").w_av, [0])


def test_all_velocity(solve):
    hfvc = solve(ochs.Problem(J=[[1, 0, -1, 0], [0, 1, 0, -1]], G=np.eye(2, 4), b_G=[1, 2], n_a=2))
    assert (hfvc.n_av, hfvc.eta_af.shape) == (2, (0,))
    close(velocity_of(hfvc), [1, 2])
    close(hfvc.crashing_index, 1 + np.sqrt(2))


@pytest.mark.parametrize("velocity", ["min", "max"])
def test_a_fully_constrained_system_can_only_stay(solve, velocity):
    problem = ochs.Problem(J=np.eye(3), G=[[1, 1, 0]], b_G=[0], n_a=2)
    assert solve(problem, velocity).n_av == 0
    with pytest.raises(ochs.InfeasibleGoalError):
        solve(problem.replace(b_G=[1e-6]), velocity)


def test_a_redundant_goal_must_be_consistent(solve):
    problem = SLIDER.replace(G=[[1, 0], [2, 0], [0, 1], [0, 0]], b_G=[0.1, 0.2, 0, 0])
    close(velocity_of(solve(problem)), [0.1, 0])
    for b_G in ([0.1, 0.201, 0, 0], [0.1, 0.2, 0.001, 0], [0.1, 0.2, 0, 0.001]):
        with pytest.raises(ochs.InfeasibleGoalError):
            solve(problem.replace(b_G=b_G))


def test_the_tolerance_decides_whether_contacts_are_redundant(solve):
    def with_tilt(tilt):
        return SLIDER.replace(J=[[0, 1], [tilt, 1]], A=-np.eye(2), b_A=[-5, -5])

    close(solve(with_tilt(1e-11)).contact_forces, [5, 5])
    with pytest.raises(ochs.InfeasibleGoalError):
        solve(with_tilt(1e-5))
    assert_allclose(velocity_of(solve(with_tilt(1e-5), tolerance=1e-3)), [0.1, 0], atol=1e-5)


def test_a_guard_on_the_actuator_and_a_sliding_contact(solve):
    dragging = SLIDER.replace(J_force=[[-0.5, 1]], A=[[-1, 0, 0], [0, -1, 0]], b_A=[-5, -4])
    close(solve(dragging).actuator_force, [4, -8])


def test_rounding_noise_in_a_coordinate_that_no_contact_acts_on(solve):
    problem = ochs.Problem(J=[[1e-17, 1, -1]], G=[], b_G=[], n_a=1, F=[0, -10, 0])
    close(solve(problem).contact_forces, [10])


@pytest.mark.parametrize("lean", [0.0, 0.2])
def test_the_cube_on_its_corner(solve, lean):
    up = np.array([np.sin(lean), 0.0, np.cos(lean)])
    bodies = [Body("cube", 0.05 * up, mass=0.5), Body("finger", 0.1 * up, actuated=True, rotates=False)]
    contacts = [
        Contact((0, 0, 0), (0, 0, 1), "cube", friction=0.8),
        Contact(0.1 * up, -up, "cube", "finger", friction=0.8, min_force=5.0),
    ]
    model = ContactModel(bodies, contacts)
    tip_over = model.problem([model.velocity_row("cube", 0.05 * up, (1, 0, 0))], [0.01])
    assert (solve(tip_over).n_av, solve(tip_over, "max").n_av) == (1, 2)
    close(velocity_of(solve(tip_over))[0], 0.02)
    for velocity in ("min", "max"):
        with pytest.raises(ochs.InfeasibleGoalError, match="cannot enforce row 0 of G") as refusal:
            solve(model.problem([model.spin_row("cube", up)], [0.1]), velocity)
        close(abs(refusal.value.direction[3:6] @ up), 1)


def test_the_most_coordinates_allowed():
    normal = np.random.default_rng(0).normal
    problem = ochs.Problem(normal(size=(100, MAX_DOF)), normal(size=(60, MAX_DOF)), normal(size=60), 200)
    assert ochs.solve(problem.replace(F=normal(size=MAX_DOF))).verify(1e-9)


@pytest.mark.parametrize(
    ("axes", "index"),
    [
        ([[3, 0]], 1),
        ([[1, 1]], 1 + np.sqrt(2)),
        ([[0, 1]], np.inf),
        (np.eye(2), np.inf),
        (np.empty((0, 2)), 1),
    ],
)
def test_the_crashing_index_of_hand_made_axes(axes, index):
    assert ochs.crashing_index(SLIDER, axes) == pytest.approx(index)


@pytest.mark.parametrize("axes", [[1, 0], [[1, 0, 0]], [[np.nan, 0]], "x"])
def test_malformed_axes_are_named(axes):
    with pytest.raises(ValueError, match=r"^axes "):
        ochs.crashing_index(SLIDER, axes)
