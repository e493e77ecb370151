from collections import deque

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ochs.compliance import Command, CompliantLaw, Gains
from ochs.pose import Pose

PERIOD = 0.005
START = Pose(np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0]))
FREE = np.zeros(6)
PRESS_DOWN = Command(np.array([[0.0, 0.0, 1.0]]), np.array([0.02, 0.0, 0.0]), np.array([0.0, 0.0, -8.0]))


def against(surface, command, seconds, law=None):
    """Poses and wrenches of an arm that follows the law 25 ms late. `surface` gives the wrench at a pose."""
    law, poses, history = law or CompliantLaw(START), deque([START] * 5), []
    for _ in range(round(seconds / PERIOD)):
        pose = poses.popleft()
        history.append((pose, surface(pose)))
        poses.append(law.step(command, history[-1][1], PERIOD).pose)
    return history


def floor(pose, slope=0.0):
    return np.array([0, 0, 5000 * max(slope * pose.position[0] - 0.001 - pose.position[2], 0), 0, 0, 0])


def test_force_is_regulated_on_force_axes_and_velocity_on_the_others():
    history = against(floor, PRESS_DOWN, 1.5)
    (before, _), (pose, wrench) = history[-101], history[-1]
    assert wrench[2] == pytest.approx(8.0, abs=0.01)
    assert max(wrench[2] for _, wrench in history) < 9.0
    np.testing.assert_allclose((pose.position - before.position) / 0.5, (0.02, 0, 0), atol=1e-6)


def test_velocity_fed_forward_removes_the_drag_of_the_damping():
    def ramp(pose):
        return floor(pose, slope=0.5)

    fed = PRESS_DOWN._replace(velocity=np.array([0.02, 0.0, 0.01]))
    assert against(ramp, PRESS_DOWN, 1.5)[-1][1][2] == pytest.approx(8 + 350 * 0.01, abs=0.05)
    assert against(ramp, fed, 1.5)[-1][1][2] == pytest.approx(8, abs=0.05)


def test_torque_is_regulated_about_a_rotational_force_axis():
    def torsion_spring(pose):
        return np.concatenate([np.zeros(3), -20 * Rotation.from_quat(pose.quaternion).as_rotvec()])

    command = Command(np.eye(6)[[4]], np.array([0.01, 0, 0, 0, 0, 0]), np.array([0, 0, 0, 0, 0.4, 0]))
    pose, wrench = against(torsion_spring, command, 2.0)[-1]
    np.testing.assert_allclose(wrench[3:], (0, -0.4, 0), atol=1e-3)
    assert pose.position[0] == pytest.approx(0.02, abs=0.001)


def test_the_axes_signs_and_basis_do_not_matter():
    axes, wrench = np.eye(3)[1:], np.array([1.0, 2.0, 3.0, 0, 0, 0])
    twists = []
    for basis in (axes, -axes[::-1], np.array([[0.6, 0.8], [-0.8, 0.6]]) @ axes):
        law = CompliantLaw(START)
        twists.append(
            [law.step(PRESS_DOWN._replace(force_axes=basis), wrench, PERIOD).twist for _ in range(20)]
        )
    np.testing.assert_allclose(twists[1:], [twists[0]] * 2, atol=1e-12)


def test_speed_and_acceleration_stay_limited_while_the_axes_change_at_random():
    random, gains = np.random.default_rng(0), Gains()
    law = CompliantLaw(START, gains)
    for tick in range(600):
        if tick % 40 == 0:
            axes = np.linalg.qr(random.normal(size=(6, 6)))[0][: random.integers(7)].copy()
            command = Command(axes, random.normal(size=6), 50 * random.normal(size=6))
        last = law.setpoint
        pose, twist = law.step(command, 20 * random.normal(size=6), PERIOD)
        assert np.linalg.norm(twist[:3]) <= gains.max_speed + 1e-12
        assert np.linalg.norm(twist[3:]) <= gains.max_angular_speed + 1e-12
        assert np.linalg.norm((twist - last.twist)[:3]) <= gains.max_acceleration * PERIOD + 1e-12
        np.testing.assert_allclose(pose.position - last.pose.position, twist[:3] * PERIOD, atol=1e-12)


def test_the_wanted_force_is_capped():
    law = CompliantLaw(START, Gains(max_force=10.0))
    assert against(floor, PRESS_DOWN._replace(force=np.array([0, 0, -100.0])), 2, law)[-1][1][2] < 10.1


def test_a_velocity_axis_gives_way_past_the_force_limit():
    law = CompliantLaw(START, Gains(max_force=10.0))
    wrench = against(floor, Command.stiff((0, 0, -0.01)), 3, law)[-1][1]
    assert wrench[2] == pytest.approx(10 + 350 * 0.01, abs=0.1)


def test_bad_gains_and_commands_are_refused():
    with pytest.raises(ValueError, match="damping"):
        Gains(damping=0.0)
    with pytest.raises(ValueError, match="3 columns or all 6"):
        CompliantLaw(START).step(PRESS_DOWN._replace(force=np.zeros(6)), FREE, PERIOD)
