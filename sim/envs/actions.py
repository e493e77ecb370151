"""The two action spaces. Each turns three numbers in [-1, 1] into a tick's command, and has an expert."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ochs.arrays import Vector
from ochs.compliance import Command
from tasks.belief import Belief
from tasks.controllers import Action, Controller, solved
from tasks.errors import TaskFailure
from tasks.observation import Point
from tasks.plane import spatial
from tasks.situation import Geometry, Situation, situation

_EXPERT_DAMPING = 700.0
"""In N·s/m. It is twice the compliant law's, since holding each action for a step doubles the delay."""


class Actions(Protocol):
    """What an action means."""

    def apply(self, action: Vector, now: Situation, belief: Belief) -> Action:
        """This tick's command. Raises `TaskFailure` if the action has no solution."""

    def expert(self, now: Situation, belief: Belief, wrench: Vector) -> Vector:
        """The action that follows the plan, given the measured wrench on the tool."""


@dataclass(frozen=True)
class ObjectTwist:
    """The object's twist (vx, vz, r ωy) / `top_speed`: v at its centre, r half its diagonal in the plane.

    A contact mode leaves the object one motion, forward or backward. The twist's part along it is the
    solver's goal. A twist whose remainder is the greater part has no solution.
    """

    top_speed: float
    controller: Controller

    def apply(self, action: Vector, now: Situation, belief: Belief) -> Action:
        free = _free_twist(now, belief)
        along = float(action @ free / (free @ free))
        if 2 * along**2 * (free @ free) < action @ action:
            raise TaskFailure("no-solution", "the contacts do not let the object move that way")
        return self.controller(_at_speed(now, belief, min(max(along, -1.0), 1.0) * self.top_speed))

    def expert(self, now: Situation, belief: Belief, wrench: Vector) -> Vector:
        return _free_twist(now, belief) * now.speed / self.top_speed


@dataclass(frozen=True)
class FingerVelocity:
    """The fingertip's velocity (vx, vy, vz) / `top_speed`, stiff on all axes."""

    top_speed: float

    def apply(self, action: Vector, now: Situation, belief: Belief) -> Action:
        command = Command.stiff(action * self.top_speed)
        with suppress(TaskFailure):  # the solution's force is what the executor expects to feel
            return Action(command, now, solved(now))
        return Action(command, now)

    def expert(self, now: Situation, belief: Belief, wrench: Vector) -> Vector:
        """Close the force loop itself: v = velocity + P (force + wrench) / D, on the solver's axes P."""
        with suppress(TaskFailure):
            axes, velocity, force, _ = Command.from_hfvc(solved(now), now.velocity)
            return (velocity + axes.T @ axes @ (force + wrench[:3]) / _EXPERT_DAMPING) / self.top_speed
        return np.zeros(3)


def _free_twist(now: Situation, belief: Belief) -> Vector:
    """The object's twist (vx, vz, r ωy) while the finger follows the mode at 1 m/s."""
    mode = now.mode
    velocity = mode.heading
    if mode.curvature:
        velocity = 1j * mode.curvature * (belief.centre - mode.supports[0].point)
    return np.array([velocity.real, velocity.imag, -mode.curvature * belief.scene.object.diagonal / 2])


def _at_speed(now: Situation, belief: Belief, speed: float) -> Situation:
    """The same contacts at another speed. A backward slide reverses the friction, and needs a new model."""
    if speed >= 0 or now.mode.curvature:
        direction = now.velocity / now.speed if now.speed else np.array(spatial(now.mode.heading))
        return now._replace(speed=speed, velocity=direction * speed)
    finger, *supports = (Point(contact.point, contact.normal) for contact in now.model.contacts)  # type: ignore[arg-type]
    geometry = Geometry(spatial(belief.centre, belief.y), finger, supports)
    backward = now.mode._replace(heading=-now.mode.heading)
    return situation(belief, backward, geometry, now.model.contacts[0].min_force, -speed)
