"""Bring a box down from a ledge and drag it away. Run it with `ochs run ledge.py`."""

from tasks import Box, Engage, Goal, Pivot, Release, Scenario, Slide, Task, scene_of

LEDGE = Box(size=(0.12, 0.2, 0.05), position=(-0.06, 0.0, 0.025))
DEFAULTS = {"object.size": 0.045, "object.mass": 0.08, "object.position": [-0.05, 0.0, 0.0725]}


def task(scenario: Scenario) -> Task:
    """`scenario` holds DEFAULTS with the user's `--set` values applied."""
    scene = scene_of(scenario, fixtures=[LEDGE])
    width, _, height = scene.object.size
    end = height / 2 + 0.05
    plan = (
        Engage(face="top"),
        Slide(direction="right", until="edge"),
        Pivot(direction="right"),
        Slide(direction="down", until="contact"),
        Release(),
        Engage(face="top", offset=-0.005),
        Slide(direction="right", to=end),
        Release(),
    )
    return Task(scene, plan, Goal(position=(end, 0.0, width / 2), angle_deg=90.0))
