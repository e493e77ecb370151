"""Where a replayed piece takes the ball, in the scene on which it is played."""

from dataclasses import dataclass

from tasks import clearance
from tasks.belief import Belief
from tasks.errors import TaskFailure
from tasks.plane import RIGHT, UP, dot, flat, nearest_axis
from tasks.replay.legs import legs
from tasks.replay.rows import Piece
from tasks.routes import Probe


@dataclass(frozen=True)
class Course:
    """A piece, placed where the scene's origin is believed to be."""

    belief: Belief
    piece: Piece

    @property
    def path(self) -> list[complex]:
        """Where the ball's centre engages, and where each leg ends."""
        belief, piece = self.belief, self.piece
        first = piece.waypoints[0].point - piece.engage * belief.radius
        return [belief.origin + point for point in (first, *(leg.end for leg in legs(piece, belief.radius)))]

    @property
    def probe(self) -> Probe:
        """The guarded move that finds the object. From the side, it may slide away before it is felt."""
        return Probe(self.path[0], self.piece.engage, yields=abs(self.piece.engage.real) > 0.7)

    def check(self) -> None:
        """Refuse a piece that cannot belong here. Only an unmoved object is known well enough to tell."""
        belief, point = self.belief, self.piece.waypoints[0].point
        if belief.face is not None:
            raise TaskFailure("bad-plan", "the finger still holds the object; release first")
        if belief.centre - belief.origin != flat(belief.scene.object.position):
            return
        inward, local = self.piece.engage, point - flat(belief.scene.object.position)
        off_face = abs(dot(local, inward) + belief.half(inward))
        if off_face > belief.doubt or abs(dot(local, inward * 1j)) > belief.half(inward * 1j):
            raise TaskFailure(
                "bad-plan",
                f"its first contact point, x = {point.real:.4f}, z = {point.imag:.4f}, is not on the "
                "object's face; check object.position and object.size",
            )

    def approach(self, tip: complex) -> list[complex]:
        """Waypoints to where the probe starts, above the object however it now lies."""
        belief, end = self.belief, self.probe.expected - self.piece.engage * self.belief.reach
        left, right = sorted((tip.real, end.real))
        diagonal = belief.scene.object.diagonal
        ground = belief.terrain.height(left - diagonal, right + diagonal)
        height = max(ground + diagonal + belief.radius + belief.reach, tip.imag, end.imag)
        return [complex(tip.real, height), complex(end.real, height), end]

    def retreat(self, tip: complex) -> complex:
        """Where the finger lets go: if there is room, far enough for a tilted object to fall after it."""
        belief, away = self.belief, -self.piece.leave
        far = tip + away * (belief.scene.object.diagonal / 2 + belief.reach)
        roomy = clearance.tool_to_terrain(belief, far) > belief.doubt
        return far if roomy else tip + away * belief.reach

    def settle(self) -> None:
        """Move the believed object to where the table implies that it ends. The table does not say."""
        belief, piece = self.belief, self.piece
        turn = nearest_axis(piece.leave / piece.engage)
        arm = belief.centre - belief.origin - piece.waypoints[0].point
        x = (belief.origin + piece.waypoints[-1].point + arm * turn).real
        if turn.imag and all(leg.curved for leg in legs(piece, belief.radius)):  # it tilts, and then falls
            x = belief.centre.real - turn.imag * (belief.half(RIGHT) + belief.half(UP))
        belief.turn = nearest_axis(belief.turn * turn)
        belief.centre = complex(x, belief.terrain.height(x, x) + belief.half(UP))
