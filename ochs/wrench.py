"""From what a wrist sensor reports to the contact wrench at the tip."""

from collections.abc import Sequence

import numpy as np

from ochs.arrays import Vector
from ochs.compiled import kernel
from ochs.rotations import to_matrix
from ochs.tool import GRAVITY, Tool


class WrenchEstimator:
    """Removes the sensor's bias and the tool's weight, in any orientation."""

    def __init__(self, tool: Tool) -> None:
        self._tool = np.array([*tool.centre_of_mass_in_sensor, *tool.tip_in_sensor, tool.mass * GRAVITY])
        self.bias_in_sensor = np.zeros(6)

    def tare(self, quaternions: Sequence[Vector], wrenches_in_sensor: Sequence[Vector]) -> None:
        """Take as the bias what the tool's weight does not explain, in samples where it touches nothing."""
        samples = zip(quaternions, wrenches_in_sensor, strict=True)
        self.bias_in_sensor = np.mean([wrench - _weight(self._tool, q) for q, wrench in samples], axis=0)

    def contact_wrench(self, quaternion: Vector, wrench_in_sensor: Vector) -> Vector:
        """The force and torque that the surroundings put on the tool, about the tip, on the fixed axes."""
        return _contact_wrench(self._tool, self.bias_in_sensor, quaternion, wrench_in_sensor)


@kernel
def _weight(tool: Vector, quaternion: Vector) -> Vector:
    up = to_matrix(quaternion)[2]
    wrench = np.empty(6)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        wrench[i] = -tool[6] * up[i]
        wrench[3 + i] = -tool[6] * (tool[j] * up[k] - tool[k] * up[j])
    return wrench


@kernel
def _contact_wrench(tool: Vector, bias: Vector, quaternion: Vector, wrench_in_sensor: Vector) -> Vector:
    load = _weight(tool, quaternion)
    for i in range(6):
        load[i] = wrench_in_sensor[i] - bias[i] - load[i]
    rotation = to_matrix(quaternion)
    wrench = np.zeros(6)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        torque_at_tip = load[3 + i] - (tool[3 + j] * load[k] - tool[3 + k] * load[j])
        for row in range(3):
            wrench[row] += rotation[row, i] * load[i]
            wrench[3 + row] += rotation[row, i] * torque_at_tip
    return wrench
