import numpy as np
from scipy.spatial.transform import Rotation

from ochs.tool import GRAVITY, Tool
from ochs.wrench import WrenchEstimator

TOOL = Tool(mass=0.4, centre_of_mass_in_sensor=(0.01, -0.02, 0.05), tip_in_sensor=(0.02, 0.0, 0.1))
BIAS = np.array([3.0, -2.0, 1.0, 0.1, 0.2, -0.3])


def reading(rotation, contact):
    weight, force, torque = rotation.inv().apply([(0, 0, -TOOL.mass * GRAVITY), contact[:3], contact[3:]])
    moment = np.cross(TOOL.centre_of_mass_in_sensor, weight) + np.cross(TOOL.tip_in_sensor, force)
    return np.concatenate([weight + force, moment + torque]) + BIAS


def test_a_tare_in_one_orientation_holds_in_every_other():
    random = np.random.default_rng(0)
    first, *others = (Rotation.from_rotvec(vector) for vector in 2 * random.normal(size=(10, 3)))
    estimator = WrenchEstimator(TOOL)
    estimator.tare([first.as_quat()], [reading(first, np.zeros(6))])
    np.testing.assert_allclose(estimator.bias_in_sensor, BIAS, atol=1e-12)
    for rotation in others:
        contact = random.normal(size=6)
        estimate = estimator.contact_wrench(rotation.as_quat(), reading(rotation, contact))
        np.testing.assert_allclose(estimate, contact, atol=1e-12)
