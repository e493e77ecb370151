"""The tool on the force sensor."""

from dataclasses import dataclass

GRAVITY = 9.81


@dataclass(frozen=True)
class Tool:
    """What hangs below the sensor. The defaults are the paper's rubber ball on a rod, in SI units.

    The tool frame has the sensor's axes, with z along the rod, and its origin at the centre of the ball.
    """

    mass: float = 0.18
    centre_of_mass_in_sensor: tuple[float, float, float] = (0.0, 0.0, 0.076)
    tip_in_sensor: tuple[float, float, float] = (0.0, 0.0, 0.093)
    tip_radius: float = 0.006
    tip_stiffness: float = 5000.0
    rod_radius: float = 0.0015
    mount: tuple[tuple[float, float], ...] = ((0.085, 0.022), (0.135, 0.045))
    """Room for the sensor and the wrist: pairs of a height above the tip and the radius from there up."""
