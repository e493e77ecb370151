"""An ABB arm under EGM, with an ATI Net F/T sensor, as a `Robot`. Every set-point passes the cell's limits."""

import contextlib
import math
from types import TracebackType
from typing import NoReturn, Self

from hardware.cell import Cell
from hardware.clock import Clock, WallClock
from hardware.egm import EgmLink
from hardware.egm_messages import PERIOD
from hardware.frames import Frame, Motion
from hardware.guard import Guard, check_load
from hardware.netft import NetFtLink
from hardware.signals import on_signals
from hardware.timing import TickTimer
from ochs.pose import Setpoint
from ochs.tool import Tool
from tasks.errors import SafetyStop
from tasks.robot import Reading

# Seconds that a device has to answer while the arm stands still. In motion, it has `limits.silence`.
PATIENCE = 2.0
# A hold is sent again on this many cycles, since any one datagram may be lost; and on more before closing.
_HOLD_CYCLES, _CLOSING_CYCLES = 5, 50


class AbbRobot:
    """Use it in a `with` block, which connects, turns Ctrl-C and SIGTERM into stops, and ends with a hold.

    A tick is one EGM cycle, 4.032 ms. The arm is *in motion* from a `command` to the next `hold`. After any
    `SafetyStop` it holds, and every later `read` or `command` raises that stop again: only a new connection
    can move the arm.

    Attributes:
        stop: What stopped the arm, if anything has.
        timer: The timing of the ticks in motion.
    """

    def __init__(self, cell: Cell, clock: Clock | None = None) -> None:
        self.stop: SafetyStop | None = None
        self.timer = TickTimer()
        self._cell, self._clock, self._tool = cell, clock or WallClock(), cell.as_tool()
        self._task_in_base, self._base_in_task = cell.task_in_base, cell.task_in_base.inverse()
        self._tool_in_flange, self._flange_in_tool = cell.tool_in_flange, cell.tool_in_flange.inverse()
        self._guard: Guard | None = None  # There is one while the arm is in motion.
        self._target: Frame | None = None  # of tool0 in the base; None means wherever the arm is
        self._measured = Frame()
        self._session = self._seen = 0
        self._time, self._ticked = 0.0, -math.inf
        self._answered = True

    def __enter__(self) -> Self:
        robot, sensor = self._cell.robot, self._cell.sensor
        with contextlib.ExitStack() as stack:
            # The port comes first: if another run has it, its sensor stream must not be taken from it.
            self._egm = stack.enter_context(contextlib.closing(EgmLink(robot.address, robot.port, self._clock)))
            self._sensor = NetFtLink(sensor.address, sensor.rdt_port, sensor.http_port, self._clock)
            stack.callback(self._sensor.close)
            stack.enter_context(on_signals(self._interrupt))
            stack.callback(self._hold_for, _CLOSING_CYCLES)
            self.read()
            self._connection = stack.pop_all()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.stop = self.stop or SafetyStop("closed", "the connection to the robot is closed")
        self._connection.close()

    @property
    def tool(self) -> Tool:
        """The cell file's tool."""
        return self._tool

    def read(self) -> Reading:
        """Wait for the controller's next message, and pair it with the sensor's newest sample."""
        try:
            self._raise_stop()
            return self._read()
        except BaseException as error:
            self._fail(error)

    def command(self, setpoint: Setpoint) -> None:
        """Send a set-point, with its twist as the speed reference."""
        try:
            self._raise_stop()
            if self._guard is None:
                if self._clock.now() - self._ticked > self._cell.limits.pause:
                    self._read()  # The arm may have been jogged, or EGM restarted, since the last reading.
                self._guard = Guard(self._cell, self._measured)
            target = self._guard.admit(setpoint).carrying(self._flange_in_tool, self._task_in_base)
            self._egm.send(target)
            self._target, self._answered = target.frame, True
        except BaseException as error:
            self._fail(error)

    def hold(self) -> None:
        """Send the measured pose with zero speed, at once and on the next few cycles."""
        self._hold_for(_HOLD_CYCLES)

    def _read(self) -> Reading:
        moving = self._guard is not None
        if moving:
            self.timer.rest()
        if not self._answered:
            self._stay()
        self._await_robot(moving)
        self._await_sensor(moving)
        self._raise_stop()
        feedback, wrench = self._egm.newest, self._sensor.wrench
        assert feedback is not None
        self._measured = self._base_in_task @ feedback.flange @ self._tool_in_flange
        check_load(self._cell, self._measured, wrench.tolist())
        if self._guard is not None:
            duration = self._egm.time - self._time
            self.timer.miss(max(round(duration / PERIOD) - 1, 0))
            if self._egm.session != self._session:
                raise SafetyStop("egm-restarted", "EGM restarted during the motion: see the pendant's event log")
            self._guard.check_tick(duration, self._measured)
        self._time, self._ticked, self._answered = self._egm.time, self._clock.now(), False
        return Reading(self._time, self._measured.pose(), wrench)

    def _await_robot(self, moving: bool) -> None:
        egm, silence, start = self._egm, self._cell.limits.silence, self._clock.now()
        if not moving and start - self._ticked > silence:
            egm.poll()  # After a pause the socket is full of old messages, and the newest were dropped.
            self._seen = egm.received
        deadline = start + (silence if moving else PATIENCE)
        while True:
            self.timer.wake()
            egm.poll()
            fresh = egm.newest if egm.received > self._seen and egm.age <= silence else None
            self._seen = egm.received
            if fresh and fresh.ready:
                return
            if (fresh and moving) or self._clock.now() >= deadline:
                raise egm.objection(silence)
            self._raise_stop()
            self._clock.wait([egm.socket], deadline - self._clock.now())

    def _await_sensor(self, moving: bool) -> None:
        sensor, deadline = self._sensor, self._clock.now() + (0.0 if moving else PATIENCE)
        while True:
            sensor.poll()
            if fault := sensor.fault():
                raise fault
            if sensor.age <= self._cell.limits.silence:
                return
            if self._clock.now() >= deadline:
                raise sensor.silence()
            self._raise_stop()
            self._clock.wait([sensor.socket], PERIOD)
            self._egm.poll()

    def _stay(self) -> None:
        """Repeat the target with zero speed. A target never outlives its session, or a stop of the motors."""
        if (feedback := self._egm.newest) is None:
            return
        if self._target is None or self._session != self._egm.session or not feedback.ready:
            self._target = feedback.flange
            if self._guard is None:
                self._session = self._egm.session
        self._egm.send(Motion(self._target))
        self._answered = True

    def _end_motion(self) -> None:
        if self._guard is not None:
            self._guard = self._target = None
        self._stay()

    def _hold_for(self, cycles: int) -> None:
        if self._egm.socket.fileno() < 0:
            return
        self._egm.poll()
        self._end_motion()
        for _ in range(cycles):
            self._clock.wait([self._egm.socket], 1.5 * PERIOD)
            self._egm.poll()
            self._stay()

    def _interrupt(self, signal_name: str) -> None:
        self.stop = self.stop or SafetyStop("interrupted", f"stopped by {signal_name}")
        self._target = None if self._guard is not None else self._target
        self._stay()

    def _raise_stop(self) -> None:
        if self.stop is not None:
            raise self.stop

    def _fail(self, error: BaseException) -> NoReturn:
        stop = error if isinstance(error, SafetyStop) else SafetyStop("exception", f"stopped by {error!r}")
        self.stop = self.stop or stop
        self.hold()
        raise error
