"""Where the controller thinks things are, and how touch and sight correct that."""

from dataclasses import dataclass
from typing import Self

from ochs.tool import GRAVITY, Tool
from tasks.errors import TaskFailure
from tasks.plane import DOWN, RIGHT, UP, dot, flat, nearest_axis
from tasks.scene import Scene
from tasks.terrain import Terrain


@dataclass
class Belief:
    """The object, the terrain and the finger's hold, in the robot's task frame.

    Attributes:
        scene: Gives the object's size and mass, and the friction.
        doubt: How far off a position may be before it has been touched, in metres.
        origin: Where the scene's own origin is thought to lie.
        turn: The object's rotation from its start.
        face: The outward normal of the held face, in the object's frame; None while the finger is free.
        offset: The finger's distance from the middle of that face, anticlockwise.
        press: The finger's normal force.
    """

    scene: Scene
    tool: Tool
    doubt: float
    terrain: Terrain
    centre: complex
    y: float
    origin: complex = 0j
    turn: complex = RIGHT
    face: complex | None = None
    offset: float = 0.0
    press: float = 0.0

    @classmethod
    def of(cls, scene: Scene, tool: Tool, doubt: float) -> Self:
        """Everything where the scene says it is."""
        position = scene.object.position
        return cls(scene, tool, doubt, Terrain.of(scene), flat(position), position[1])

    @property
    def normal(self) -> complex:
        """The outward normal of the held face."""
        if self.face is None:
            raise TaskFailure("bad-plan", "the finger does not hold the object; engage first")
        return self.face * self.turn

    @property
    def reach(self) -> float:
        """How far from a surface the finger starts to feel for it, and how far past it gives up."""
        return self.doubt + 0.002

    @property
    def radius(self) -> float:
        """The ball's radius."""
        return self.tool.tip_radius

    @property
    def grip(self) -> complex:
        """The finger's contact point."""
        normal = self.normal
        return self.centre + normal * complex(self.half(normal), self.offset)

    @property
    def tip(self) -> complex:
        """The ball's centre."""
        return self.grip + self.normal * self.radius

    @property
    def level(self) -> bool:
        """Whether the object's faces are within a few degrees of the axes."""
        return abs(self.turn - nearest_axis(self.turn)) < 0.08

    def half(self, direction: complex) -> float:
        """How far the object reaches from its centre in `direction`."""
        local, size = direction / self.turn, self.scene.object.size
        return (abs(local.real) * size[0] + abs(local.imag) * size[2]) / 2

    def corner(self, direction: complex) -> complex:
        """The corner that lies furthest in `direction`."""
        local, size = direction / self.turn, self.scene.object.size
        corner = complex(size[0] if local.real > 0 else -size[0], size[2] if local.imag > 0 else -size[2])
        return self.centre + corner / 2 * self.turn

    def height(self, left: float, right: float) -> float:
        """The greatest height of the terrain or the object between two values of x."""
        beside = max(left - self.centre.real, self.centre.real - right) > self.half(RIGHT)
        ground = self.terrain.height(left, right)
        return ground if beside else max(ground, self.centre.imag + self.half(UP))

    def lead(self, slip: complex, friction_scale: float = 1.0) -> float:
        """How far ahead of the finger the opposite face bears on a surface over which it slides.

        Moments about the finger give ℓ = μ d + (s wₙ − d wᵤ / 2) / N, for an object of depth d and weight w,
        held s ahead of its middle, under the surface's normal force N.
        """
        normal, weight = self.normal, DOWN * self.scene.mass * GRAVITY
        depth, ahead = 2 * self.half(normal), self.offset * dot(normal * 1j, slip)
        load = max(self.press - dot(weight, normal), 2 * abs(weight))
        friction = self.scene.environment_friction * friction_scale
        return friction * depth + (ahead * dot(weight, normal) - depth * dot(weight, slip) / 2) / load

    def follow_finger(self, tip: complex) -> None:
        """Place the object so that the hold is at `tip`."""
        self.centre += tip - self.tip

    def shift_terrain(self, by: complex) -> None:
        """Learn that the table and the fixtures lie further off than was thought."""
        self.terrain = self.terrain.shifted(by)
        self.origin += by

    def shift_all(self, by: complex) -> None:
        """Learn that the whole scene lies further off than was thought."""
        self.shift_terrain(by)
        self.centre += by

    def let_go(self) -> None:
        """End the hold. A tilted object falls about its lowest corner."""
        if not self.level:
            corner = self.corner(DOWN)
            arm = (self.centre - corner) / self.turn
            side = 1 if self.centre.real > corner.real else -1
            turns = (RIGHT, UP, -RIGHT, DOWN)
            self.turn = next(t for t in turns if (arm * t).imag > 0 and (arm * t).real * side > 0)
            self.centre = corner + arm * self.turn
        self.turn, self.face, self.press = nearest_axis(self.turn), None, 0.0
