"""What one hold can do with a resting object: drag, push, climb, descend or tumble, to either side.

These are only proposals. Whether one can work is for its rehearsal to say.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tasks import holds
from tasks.belief import Belief
from tasks.plane import DIRECTIONS, RIGHT, UP
from tasks.planning.margins import SKEWING_PUSH
from tasks.planning.poses import Rest, Target
from tasks.steps import Engage, Pivot, Release, Side, Slide, Step, Tilt
from tasks.terrain import Level

_SHIFTS = {0.0: 0.0, -0.003: 0.0, 0.003: 0.0, -0.006: 2.0, 0.006: 2.0, -0.01: 4.0, 0.01: 4.0}
"""How far to move the finger from where `tasks.holds` puts it, in metres, and what that is likely to cost."""
_TILT_LEVERS = (0.25, 0.4, 0.55)
"""The finger's distances from the edge about which it tilts the object, in heights of the object."""
_PAST_BALANCE_DEG = 7.0
_INSET = 0.015
_BESIDE = 1e-4


class Manoeuvre(NamedTuple):
    """The steps from one rest to the next, and where they should leave the object.

    `handicap` is what can be foreseen of their margins' cost. It puts off the rehearsal of an unlikely one.
    """

    name: str
    steps: tuple[Step, ...]
    end: Rest
    handicap: float = 0.0


def manoeuvres(belief: Belief, press: float, target: Target) -> Iterator[Manoeuvre]:
    """Every manoeuvre worth a rehearsal from where the object lies, in a fixed order."""
    for side in ("right", "left"):
        toward = _Toward(belief, press, target, side)
        yield from toward.slides()
        yield from toward.climbs()
        yield from toward.descents()
        yield from toward.tumbles()


class _Toward:
    """The manoeuvres to one side. Every x here is in the scene's frame, as a step's is."""

    def __init__(self, belief: Belief, press: float, target: Target, side: Side) -> None:
        self.belief, self.press, self.target, self.side = belief, press, target, side
        self.sign, self.start = DIRECTIONS[side].real, Rest.of(belief)
        self.width, self.height = 2 * belief.half(RIGHT), 2 * belief.half(UP)
        self.turned = self.start.turn * complex(0.0, -self.sign)
        self.terrain = belief.terrain.shifted(-belief.origin)
        self.floor = self.terrain.level_at(self.start.x)

    def slides(self) -> Iterator[Manoeuvre]:
        """Drags from the top, and low pushes from behind, over the present floor."""
        belief, side = self.belief, self.side
        low = min(belief.tool.tip_radius + belief.reach - self.height / 2, 0.0)
        drags = _around(holds.to_drag(belief, self.press, side))
        pushes = _around(Engage(face="left" if side == "right" else "right", offset=low))
        for slide, x in self._ends(self.floor, self.start.x, self.width):
            end, name = Rest(x, self.start.turn), f"the object {side} to x = {x:.3f}"
            skew = abs(x - self.start.x) / SKEWING_PUSH
            for engage, handicap in drags:
                yield Manoeuvre(f"drag {name}", (engage, slide, Release()), end, handicap)
            for engage, handicap in pushes:
                yield Manoeuvre(f"push {name}", (engage, slide, Release()), end, handicap + skew)

    def climbs(self) -> Iterator[Manoeuvre]:
        """Up the wall ahead, over its edge, and on to its top."""
        if (wall := self._wall(self.floor, self.start.x, self.width)) is None:
            return
        top, name = self.terrain.level_at(wall + self.sign * _BESIDE), f"climb the wall at x = {wall:.3f}"
        over = (
            Slide(direction=self.side, until="contact"),
            Slide(direction="up", until="edge"),
            Pivot(direction=self.side),
        )
        skew = (abs(wall - self.start.x) - self.width / 2) / SKEWING_PUSH
        hold = holds.to_climb(self.belief, self.press, self.side, top.height - self.floor.height)
        for slide, x in self._ends(top, wall, self.height):
            for engage, handicap in _around(hold):
                yield Manoeuvre(
                    name, (engage, *over, slide, Release()), Rest(x, self.turned), handicap + skew
                )

    def descents(self) -> Iterator[Manoeuvre]:
        """To the edge ahead, over it, and down its wall."""
        edge = self._far_end(self.floor)
        if abs(edge) > 1.0 or self.terrain.level_at(edge + self.sign * _BESIDE).height > self.floor.height:
            return
        end = Rest(edge + self.sign * self.height / 2, self.turned)
        down = (
            Slide(direction=self.side, until="edge"),
            Pivot(direction=self.side),
            Slide(direction="down", until="contact"),
            Release(),
        )
        drop = self.floor.height - self.terrain.level_at(end.x).height
        for engage, handicap in _around(holds.to_descend(self.belief, self.press, self.side, drop)):
            yield Manoeuvre(f"descend from the edge at x = {edge:.3f}", (engage, *down), end, handicap)

    def tumbles(self) -> Iterator[Manoeuvre]:
        """Tilt past the point of balance, and let the object lie down on its next face."""
        angle_deg = min(round(math.degrees(math.atan2(self.width, self.height)) + _PAST_BALANCE_DEG), 89)
        tilt = Tilt(direction=self.side, angle_deg=float(angle_deg))
        end = Rest(self.start.x + self.sign * (self.width + self.height) / 2, self.turned)
        name = f"tumble the object {self.side} from x = {self.start.x:.3f}"
        for lever in _TILT_LEVERS:
            engage = Engage(face="top", offset=round(self.sign * (self.width / 2 - lever * self.height), 4))
            yield Manoeuvre(name, (engage, tilt, Release()), end)

    def _ends(self, floor: Level, start: float, width: float) -> Iterator[tuple[Slide, float]]:
        """The slides over `floor` that end somewhere useful, each with the x at which it ends."""
        wall = self._wall(floor, start, width)
        contact = math.inf if wall is None else self.sign * wall - width / 2
        if floor.left < self.sign * contact < floor.right:
            yield Slide(direction=self.side, until="contact"), self.sign * contact
        for x in self._stops(floor, width):
            if self.sign * start < self.sign * x < contact - 0.001:
                yield Slide(direction=self.side, to=x), x

    def _stops(self, floor: Level, width: float) -> list[float]:
        """The goal, a tumble away from it, and places near the floor's ends with room for what comes next."""
        roll, middle = (self.width + self.height) / 2, (floor.left + floor.right) / 2
        stops = [] if (x := self.target.x) is None else [x, x - roll, x + roll]
        for inset in (width / 2 + _INSET, width / 2 + 2 * roll):
            stops += [min(floor.left + inset, middle), max(floor.right - inset, middle)]
        return sorted({round(x, 4) + 0.0 for x in stops if max(floor.left, -1.0) < x < min(floor.right, 1.0)})

    def _wall(self, floor: Level, start: float, width: float) -> float | None:
        """The x of the first wall that the object would meet while its centre is still over `floor`."""
        walls = [
            level.left if self.side == "right" else level.right
            for level in self.terrain.levels
            if level.height > floor.height
        ]
        furthest = self.sign * self._far_end(floor) + width / 2
        ahead = [x for x in walls if self.sign * start < self.sign * x < furthest]
        return min(ahead, key=lambda x: self.sign * x, default=None)

    def _far_end(self, level: Level) -> float:
        return level.right if self.side == "right" else level.left


def _around(hold: Engage) -> list[tuple[Engage, float]]:
    """The hold and its neighbours, each with its handicap."""
    return [
        (Engage(face=hold.face, offset=round(hold.offset + shift, 4)), handicap)
        for shift, handicap in _SHIFTS.items()
    ]
