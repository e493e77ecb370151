"""What one hold can do with a resting object: drag, push, climb, descend or tumble, to either side.

These are only proposals. Whether one can work is for its rehearsal to say.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tasks import holds
from tasks.belief import Belief
from tasks.plane import DIRECTIONS, RIGHT, UP
from tasks.planning.poses import Rest, Target
from tasks.steps import Engage, Pivot, Release, Side, Slide, Step, Tilt
from tasks.terrain import Level

_SHIFTS = (0.0, -0.003, 0.003)
"""Other finger positions to try, from the one that `tasks.holds` gives, in metres."""
_TILT_LEVERS = (0.25, 0.4, 0.55)
"""The finger's distances from the edge about which it tilts the object, in heights of the object."""
_PAST_BALANCE_DEG = 7.0
_INSET = 0.015
_BESIDE = 1e-4


class Manoeuvre(NamedTuple):
    """The steps from one rest to the next, where they should leave the object, and how far they push it."""

    name: str
    steps: tuple[Step, ...]
    end: Rest
    pushed: float = 0.0


def manoeuvres(belief: Belief, press: float, target: Target) -> Iterator[Manoeuvre]:
    """Every manoeuvre worth a rehearsal from where the object lies, in a fixed order."""
    for side in ("right", "left"):
        toward = _Toward(belief, press, target, side)
        yield from toward.slides()
        yield from toward.climbs()
        yield from toward.descents()
        yield from toward.tumbles()


@dataclass(frozen=True)
class _Toward:
    """The manoeuvres to one side. Every x here is in the scene's frame, as a step's is."""

    belief: Belief
    press: float
    target: Target
    side: Side

    @property
    def sign(self) -> float:
        return DIRECTIONS[self.side].real

    @property
    def start(self) -> Rest:
        return Rest.of(self.belief)

    @property
    def size(self) -> tuple[float, float]:
        """The object's width and height as it lies."""
        return 2 * self.belief.half(RIGHT), 2 * self.belief.half(UP)

    @property
    def turned(self) -> complex:
        """The object's turn after it has rolled once to this side."""
        return self.start.turn * complex(0.0, -self.sign)

    def slides(self) -> Iterator[Manoeuvre]:
        """Drags from the top, and pushes from behind, over the present floor."""
        belief, (width, height) = self.belief, self.size
        behind = "left" if self.side == "right" else "right"
        low = min(belief.tool.tip_radius + belief.reach, height / 2) - height / 2
        drags = _around(holds.to_drag(belief, self.press, self.side))
        pushes = _around(Engage(face=behind, offset=round(low, 4)))
        for slide, x in self._ends(self._level(self.start.x), self.start.x, width):
            end, name = Rest(x, self.start.turn), f"the object {self.side} to x = {x:.3f}"
            for engage in drags:
                yield Manoeuvre(f"drag {name}", (engage, slide, Release()), end)
            for engage in pushes:
                yield Manoeuvre(f"push {name}", (engage, slide, Release()), end, abs(x - self.start.x))

    def climbs(self) -> Iterator[Manoeuvre]:
        """Up the wall ahead, over its edge, and on to its top."""
        floor, (width, height) = self._level(self.start.x), self.size
        if (wall := self._wall(floor, self.start.x, width)) is None:
            return
        top = self._level(wall + self.sign * _BESIDE)
        over = (
            Slide(direction=self.side, until="contact"),
            Slide(direction="up", until="edge"),
            Pivot(direction=self.side),
        )
        name, gap = f"climb the wall at x = {wall:.3f}", abs(wall - self.start.x) - width / 2
        for engage in _around(holds.to_climb(self.belief, self.press, self.side, top.height - floor.height)):
            for slide, x in self._ends(top, wall, height):
                yield Manoeuvre(name, (engage, *over, slide, Release()), Rest(x, self.turned), gap)

    def descents(self) -> Iterator[Manoeuvre]:
        """To the edge ahead, over it, and down its wall."""
        floor, (_, height) = self._level(self.start.x), self.size
        edge = floor.right if self.side == "right" else floor.left
        if abs(edge) > 1.0 or self._level(edge + self.sign * _BESIDE).height > floor.height:
            return
        end = Rest(edge + self.sign * height / 2, self.turned)
        down = (
            Slide(direction=self.side, until="edge"),
            Pivot(direction=self.side),
            Slide(direction="down", until="contact"),
            Release(),
        )
        drop = floor.height - self._level(end.x).height
        early, late = (holds.to_descend(self.belief, self.press, self.side, d) for d in (drop, math.inf))
        for engage in (*_around(early), late):  # `late` ignores the floor, and shows when that is in the way
            yield Manoeuvre(f"descend from the edge at x = {edge:.3f}", (engage, *down), end)

    def tumbles(self) -> Iterator[Manoeuvre]:
        """Tilt past the point of balance, and let the object lie down on its next face."""
        width, height = self.size
        angle_deg = min(round(math.degrees(math.atan2(width, height)) + _PAST_BALANCE_DEG), 89)
        tilt = Tilt(direction=self.side, angle_deg=float(angle_deg))
        end = Rest(self.start.x + self.sign * (width + height) / 2, self.turned)
        for lever in _TILT_LEVERS:
            engage = Engage(face="top", offset=round(self.sign * (width / 2 - lever * height), 4))
            yield Manoeuvre(
                f"tumble the object {self.side} from x = {self.start.x:.3f}", (engage, tilt, Release()), end
            )

    def _ends(self, floor: Level, start: float, width: float) -> Iterator[tuple[Slide, float]]:
        """The slides over `floor` that end somewhere useful, each with the x at which it ends."""
        wall = self._wall(floor, start, width)
        contact = math.inf if wall is None else self.sign * wall - width / 2
        if wall is not None and floor.left < self.sign * contact < floor.right:
            yield Slide(direction=self.side, until="contact"), self.sign * contact
        for x in self._stops(floor, width):
            if self.sign * start < self.sign * x < contact - 0.001:
                yield Slide(direction=self.side, to=x), x

    def _stops(self, floor: Level, width: float) -> list[float]:
        """The goal, a tumble away from it, and places near the floor's ends with room for what comes next."""
        roll, middle = sum(self.size) / 2, (floor.left + floor.right) / 2
        stops = [] if (x := self.target.x) is None else [x, x - roll, x + roll]
        for inset in (width / 2 + _INSET, width / 2 + 2 * roll):
            stops += [min(floor.left + inset, middle), max(floor.right - inset, middle)]
        return sorted({round(x, 4) for x in stops if max(floor.left, -1.0) < x < min(floor.right, 1.0)})

    def _wall(self, floor: Level, start: float, width: float) -> float | None:
        """The x of the first wall that the object would meet, while its centre is still over `floor`."""
        edge = self.sign * (floor.right if self.side == "right" else floor.left)
        faces = [
            self.sign * (level.left if self.side == "right" else level.right)
            for level in self._levels()
            if level.height > floor.height
        ]
        first = min((face for face in faces if self.sign * start < face < edge + width / 2), default=None)
        return None if first is None else self.sign * first

    def _levels(self) -> tuple[Level, ...]:
        return self.belief.terrain.shifted(-self.belief.origin).levels

    def _level(self, x: float) -> Level:
        return next(level for level in self._levels() if level.right >= x)


def _around(engage: Engage) -> list[Engage]:
    return [Engage(face=engage.face, offset=round(engage.offset + shift, 4)) for shift in _SHIFTS]
