"""The simulated robot as PyBullet's window shows it."""

import time

from sim.robot import SimulatedRobot
from tasks.errors import SafetyStop
from tasks.robot import Reading


class WatchedRobot(SimulatedRobot):
    """Runs no faster than real time, and stops when its window is closed."""

    _started: float | None = None

    def read(self) -> Reading:
        try:
            reading = super().read()
        except self._client.error:
            raise SafetyStop("interrupted", "the window was closed") from None
        self._started = self._started or time.monotonic()
        time.sleep(max(self._started + reading.time - time.monotonic(), 0.0))
        return reading
