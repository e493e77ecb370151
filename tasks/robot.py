"""All that a task knows of a robot."""

from typing import NamedTuple, Protocol

from ochs.arrays import Vector
from ochs.pose import Pose, Setpoint
from ochs.tool import Tool


class Reading(NamedTuple):
    """One tick's measurements.

    Attributes:
        time: Seconds on the robot's own clock. It only goes forward, and need not start at zero.
        pose: The tool frame in the task frame, whose z is up and whose table top is z = 0.
        wrench_in_sensor: Force (N), then torque (N·m), on the tool, about the sensor's origin and on its
            axes. It is raw: the tool's weight, bias and noise are in it.
    """

    time: float
    pose: Pose
    wrench_in_sensor: Vector


class Robot(Protocol):
    """A position-controlled arm with a wrist force sensor. Any method may raise `SafetyStop`."""

    @property
    def tool(self) -> Tool:
        """The tool that the arm carries."""

    def read(self) -> Reading:
        """Wait for the next control tick, about 5 ms after the last, and return its measurements."""

    def command(self, setpoint: Setpoint) -> None:
        """Send a set-point for the tool frame, in the task frame."""

    def hold(self) -> None:
        """Stop where the arm is, with zero speed. This never raises, and may be called again."""
