"""Random scenes for the planner, each of which has a solution by its construction.

The planner has no say in which scenes are drawn, and none is thrown away. The object crosses a skyline from
one end to the other, and these rules leave room to climb or descend each wall on the way:

- Each face is long enough for the ball's roll in a quarter turn, for the lead of the load under friction,
  and for 4 mm of error on both sides.
- Each wall is 25 to 80 mm high: enough for a quarter turn, and too low to meet the wrist.
- Each tread is longer than the object, and each gap has room for the object's diagonal and the finger.
"""

import math
from typing import Any, NamedTuple

import numpy as np

_WALLS = (0.025, 0.08)
_HIGHEST = 0.16
_ROLL, _ERROR = 0.0095, 0.004


class Block(NamedTuple):
    """A fixture, seen along y."""

    left: float
    right: float
    bottom: float
    top: float


def generated(seed: int) -> dict[str, Any]:
    """A scene file's tables, with one to three fixtures, or none for every tenth seed."""
    random = np.random.default_rng(seed)
    friction, mass = random.uniform(0.15, 0.35), random.uniform(0.03, 0.12)
    width, depth, height = _size(random, friction)
    longest, blocks = max(width, height), _blocks(random, 1 + seed % 3 if seed % 10 else 0, width, height)
    ends = [0.0, 0.0] if not blocks else [blocks[0].left, max(block.right for block in blocks)]
    start = ends[0] - longest / 2 - random.uniform(0.005, 0.06)
    goal = ends[1] + longest / 2 + random.uniform(0.005, 0.06)
    if blocks and random.random() < 0.5:
        goal = ends[1] - longest / 2 - random.uniform(0.004, 0.008)
    if len(blocks) > 1 and random.random() < 0.3:
        start = ends[0] + longest / 2 + random.uniform(0.004, 0.008)
    edges = {edge for block in blocks for edge in block[:2]}
    turns = sum(start < edge < goal for edge in edges)
    sign, middle = (1.0 if random.random() < 0.5 else -1.0), (start + goal) / 2

    def place(x: float, z: float) -> list[float]:
        return [round(sign * (x - round(middle, 3)), 5), 0.0, round(z, 5)]

    def floor(x: float) -> float:
        return max((block.top for block in blocks if block.left < x < block.right), default=0.0)

    angle = {"angle_deg": math.remainder(sign * 90.0 * turns, 360.0)} if random.random() < 0.5 else {}
    return {
        "object": {
            "size": [width, depth, height],
            "mass": round(mass, 3),
            "position": place(start, floor(start) + height / 2),
        },
        "friction": {"environment": round(friction, 3), "finger": round(random.uniform(0.9, 1.2), 3)},
        "fixtures": [
            {
                "size": [round(right - left, 5), 0.2, round(top - bottom, 5)],
                "position": place((left + right) / 2, (bottom + top) / 2),
            }
            for left, right, bottom, top in blocks
        ],
        "goal": {"position": place(goal, floor(goal) + (width if turns % 2 else height) / 2), **angle},
    }


def _size(random: np.random.Generator, friction: float) -> tuple[float, float, float]:
    """A cube or a cuboid, whose shorter side in the plane still has room for a hold."""
    longest = _millimetres(random, 0.038, 0.06)
    if random.random() < 0.4:
        return longest, longest, longest
    lead = (1.2 * friction + 0.08) * longest  # the second term is the heaviest object's weight
    shorter = _millimetres(random, min(_ROLL + lead + 2 * _ERROR, longest), longest)
    width, height = (longest, shorter) if random.random() < 0.5 else (shorter, longest)
    return width, _millimetres(random, 0.035, 0.06), height


def _blocks(random: np.random.Generator, count: int, width: float, height: float) -> list[Block]:
    """Each fixture stands apart from the last, adjoins it, or is stacked on it."""
    tread, gap = max(width, height) + 0.01, math.hypot(width, height) + 0.03
    blocks: list[Block] = []
    for _ in range(count):
        length, wall = _millimetres(random, tread, tread + 0.04), _millimetres(random, *_WALLS)
        last = blocks[-1] if blocks else None
        kind = random.choice(["apart", "adjoining", "stacked"]) if last else "apart"
        if last is None or kind == "apart" or (last.top + wall > _HIGHEST and last.top - wall < _WALLS[0]):
            left = 0.0 if last is None else round(last.right + _millimetres(random, gap, gap + 0.04), 3)
            blocks.append(Block(left, round(left + length, 3), 0.0, wall))
            continue
        right = round(last.right + length, 3)
        if last.top + wall > _HIGHEST or (last.top - wall >= _WALLS[0] and random.random() < 0.5):
            blocks.append(Block(last.right, right, 0.0, round(last.top - wall, 3)))
        elif kind == "adjoining":
            blocks.append(Block(last.right, right, 0.0, round(last.top + wall, 3)))
        else:
            blocks[:] = [b._replace(right=right) if b.right == last.right else b for b in blocks]
            blocks.append(Block(last.right, right, last.top, round(last.top + wall, 3)))
    return blocks


def _millimetres(random: np.random.Generator, low: float, high: float) -> float:
    return round(float(random.uniform(low, high)), 3)
