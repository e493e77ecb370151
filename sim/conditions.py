"""The true world that a seed draws around a nominal scene."""

from dataclasses import dataclass

import numpy as np

from tasks.scene import Box, Scene, Triple

LATENCY = 0.025
_SENSOR_ARM = 0.03
"""Torque bias and noise are the force's times this length."""


@dataclass(frozen=True)
class Conditions:
    """What is true, and hidden from the controller.

    Attributes:
        scene: The real sizes, places, mass and friction, in the scene's own frame.
        yaw: The object's angle about z at the start.
        origin: Where the scene's origin lies in the robot's task frame.
        sensor_bias, sensor_noise: An offset, and a standard deviation, for each of the six channels.
    """

    scene: Scene
    yaw: float = 0.0
    origin: Triple = (0.0, 0.0, 0.0)
    sensor_bias: tuple[float, ...] = (0.0,) * 6
    sensor_noise: tuple[float, ...] = (0.0,) * 6
    latency: float = LATENCY
    seed: int = 0


def draw(scene: Scene, seed: int | None, scale: float = 1.0) -> Conditions:
    """The standard uncertainty times `scale`, drawn uniformly. With no seed, the nominal scene."""
    if seed is None:
        return Conditions(scene)
    random = np.random.default_rng(seed)

    def error(bound: float) -> float:
        return float(random.uniform(-1.0, 1.0)) * bound * scale

    def factor(bound: float) -> float:
        return max(1.0 + error(bound), 0.1)

    shift, yaw, growth = (error(0.002), error(0.002)), error(np.radians(2.0)), error(0.001)
    origin = (error(0.002), error(0.002), error(0.002))
    mass, environment, finger = factor(0.3), factor(0.2), factor(0.2)
    channels = (1.0, 1.0, 1.0, _SENSOR_ARM, _SENSOR_ARM, _SENSOR_ARM)
    bias, latency = tuple(error(0.3) * unit for unit in channels), LATENCY + error(0.005)
    fixtures = tuple(_with_top(box, max(box.high(2) + error(0.002), 0.0005)) for box in scene.fixtures)
    real = Scene(
        _placed(scene.object, fixtures, shift, yaw, growth),
        scene.mass * mass,
        fixtures,
        scene.environment_friction * environment,
        scene.finger_friction * finger,
    )
    return Conditions(real, yaw, origin, bias, tuple(0.05 * scale * unit for unit in channels), latency, seed)


def _with_top(box: Box, top: float) -> Box:
    """The box from the table up to `top`, so that a stack of fixtures has no gaps."""
    return Box((box.size[0], box.size[1], top), (box.position[0], box.position[1], top / 2))


def _placed(
    nominal: Box, fixtures: tuple[Box, ...], shift: tuple[float, float], yaw: float, growth: float
) -> Box:
    """The object resized and shifted, on top of what is under it and outside what is beside it."""
    sx, sy, sz = (edge + growth for edge in nominal.size)
    x, y = nominal.position[0] + shift[0], nominal.position[1] + shift[1]
    half = (sx * np.cos(yaw) + sy * abs(np.sin(yaw))) / 2
    floor = 0.0
    for box in fixtures:
        if box.overlap(nominal, 1) <= 0:
            continue
        if box.overlap(nominal, 0) > 0.001:
            floor = max(floor, box.high(2))
        elif box.high(2) > nominal.low(2):
            beyond = box.position[0] > nominal.position[0]
            x = min(x, box.low(0) - half) if beyond else max(x, box.high(0) + half)
    return Box((sx, sy, sz), (float(x), y, floor + sz / 2))
