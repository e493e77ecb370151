"""The paper's three experiments. Each is a function from a scenario's parameters to a task."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ochs.tool import Tool
from tasks import holds
from tasks.belief import Belief
from tasks.errors import InputError
from tasks.plane import DOWN
from tasks.scenario import Goal, Scenario
from tasks.scene import Box
from tasks.steps import Engage, Pivot, Release, Slide, Step, Tilt, Touch
from tasks.task import Task, scene_of

_GAP = 0.01
_FIXTURE_WIDTH = 0.2


def block_tilting(scenario: Scenario) -> Task:
    """Press on top near the left edge, tilt about that edge, and withdraw."""
    width, _, height = scenario.object.size
    scene, tilt = scene_of(scenario, start_x=width / 2), scenario.tilt
    if tilt.finger_offset >= width:
        raise InputError(
            f"tilt.finger_offset = {tilt.finger_offset:g}: it must be less than the block's width"
        )
    plan: list[Step] = [
        Engage(face="top", offset=tilt.finger_offset - width / 2),
        Tilt(direction="left", angle_deg=tilt.angle_deg),
        Release(),
    ]
    past_balance = tilt.angle_deg - math.degrees(math.atan2(width, height))
    # A block left within the judge's tolerance of its balance may rightly fall either way.
    angle_deg = None if abs(past_balance) <= 3.0 else -90.0 if past_balance > 0 else 0.0
    return Task(scene, plan, Goal(angle_deg=angle_deg), scenario)


def stair(scenario: Scenario) -> Task:
    """Press the cube to the riser, slide it up, pivot it over the edge, and slide it on to the tread."""
    rise, (width, _, height) = scenario.stair.height, scenario.object.size
    task = _before_fixture(scenario, height + 0.1, rise)
    end = height / 2 + 0.015
    plan = [*_climb(task, rise), Slide(direction="right", to=end), Release()]
    return replace(task, plan=plan, goal=_goal(task, end, rise + width / 2, 90.0))


def obstacle(scenario: Scenario) -> Task:
    """Climb the bar as if it were a stair; take a new hold; pivot over the far edge, and lower the cube."""
    bar, (width, _, height) = scenario.obstacle, scenario.object.size
    task = _before_fixture(scenario, bar.width, bar.height)
    on_bar = replace(_belief(task), turn=DOWN)
    plan = [
        *_climb(task, bar.height),
        Slide(direction="right", to=bar.width / 2),
        Release(),
        holds.to_descend(on_bar, task.press, "right", bar.height),
        Slide(direction="right", until="edge"),
        Pivot(direction="right"),
        Slide(direction="down", until="contact"),
        Release(),
    ]
    return replace(task, plan=plan, goal=_goal(task, bar.width + width / 2, height / 2, 180.0))


def _before_fixture(scenario: Scenario, width: float, height: float) -> Task:
    """The object on the table, to the left of a fixture that begins at x = 0."""
    fixture = Box((width, _FIXTURE_WIDTH, height), (width / 2, 0.0, height / 2))
    scene = scene_of(scenario, -scenario.object.size[0] / 2 - _GAP, [fixture])
    scene.check()
    if scene.object.position[0] > 0 or fixture.overlap(scene.object, 1) <= 0:
        raise InputError("object.position: the object must start on the table, facing the fixture from x < 0")
    return Task(scene, (), Goal(), scenario)


def _climb(task: Task, rise: float) -> list[Step]:
    belief, box = _belief(task), task.scene.object
    approach: list[Step] = [Touch(x=box.low(0) - belief.tool.tip_radius - belief.reach)]
    if -box.high(0) > 3 * _GAP:  # a long push from behind would skew the object; a drag does not
        approach = [
            holds.to_drag(belief, task.press, "right"),
            Slide(direction="right", until="contact"),
            Release(),
        ]
    return [
        *approach,
        holds.to_climb(belief, task.press, "right", rise),
        Slide(direction="right", until="contact"),
        Slide(direction="up", until="edge"),
        Pivot(direction="right"),
    ]


def _belief(task: Task) -> Belief:
    return task.belief(Tool())


def _goal(task: Task, x: float, z: float, angle_deg: float) -> Goal:
    return Goal(position=(x, task.scene.object.position[1], z), angle_deg=angle_deg)


class Builtin(NamedTuple):
    """A built-in task: how to build it, and where its defaults differ from a scenario's."""

    build: Callable[[Scenario], Task]
    defaults: Mapping[str, Any]
    summary: str


BUILTINS = {
    "block-tilting": Builtin(
        block_tilting,
        {"speed": 0.015, "object": {"size": 0.075, "mass": 0.25}, "friction": {"environment": 1.0}},
        "tilt a block about its edge with one finger",
    ),
    "stair": Builtin(stair, {}, "slide a cube up a riser and pivot it on to the tread"),
    "obstacle": Builtin(obstacle, {}, "take a cube up, over and down a bar"),
}
