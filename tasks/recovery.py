"""Going on after the object has slipped or been dropped: let go, look, and plan again."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ochs.rotations import to_matrix
from tasks import clearance
from tasks.controllers import Action
from tasks.errors import InputError, TaskFailure
from tasks.holding import look
from tasks.observation import Observer
from tasks.plane import LEFT, RIGHT, UP, dot
from tasks.planning import find_plan
from tasks.planning.poses import Rest, Target
from tasks.rehearsal import Reach
from tasks.relabelling import Relabelled
from tasks.steps import Release, Step
from tasks.task import Task

if TYPE_CHECKING:
    from tasks.executor import Executor

_LOSSES = ("slipped", "contact-lost", "no-contact", "no-solution", "stalled")
"""The causes of a failure that may mean that the object is not where the plan has it."""
_SETTLING_TIME, _GLANCE, _STILL = 3.0, 0.2, 1e-4
_LEAN = math.radians(3.0)


def check_recovery(task: Task, *, measured: bool) -> None:
    """Refuse a scenario that asks for recovery, unless contacts are `measured`."""
    if task.scenario.recovery.attempts and not measured:
        raise InputError("recovery must see the object: use measured contacts, or set recovery.attempts=0")


def persevere(executor: "Executor", reach: Reach | None) -> Iterator[Action]:
    """Perform the task's plan, and up to `recovery.attempts` new ones. A safety stop is never retried."""
    plan, observer = executor.task.plan, executor.observer
    while True:
        try:
            yield from executor.perform(plan)
            return
        except TaskFailure as error:
            spent = executor.recoveries >= executor.task.scenario.recovery.attempts
            if spent or observer is None or error.cause not in _LOSSES or not can_plan_again(executor.task):
                raise
            loss = error
        executor.recoveries += 1
        executor.performed.append(Release())
        yield from _let_go(executor, observer)
        executor.abandoned = len(executor.performed)
        try:
            plan = _plan_again(executor, observer, reach)
        except TaskFailure as error:
            raise TaskFailure(error.cause, f"{loss}, and there was no way to recover: {error}") from None


def can_plan_again(task: Task) -> bool:
    """A task that ends where it began, such as a small tilt, cannot be planned again from its goal."""
    try:
        target = Target.of(task.scene, task.goal)
    except InputError:
        return False
    return not target.met_by(Rest(task.scene.object.position[0], RIGHT))


def _let_go(executor: "Executor", observer: Observer) -> Iterator[Action]:
    """Back away from the object as far as there is room, and wait until it is still."""
    belief, loop = executor.belief, executor.loop
    executor.mode = "release"
    belief.face, belief.press = None, 0.0
    look(belief, observer)
    away = max((UP, LEFT, RIGHT), key=lambda axis: dot(loop.tip - belief.centre, axis) - belief.half(axis))
    ends = [loop.tip + away * belief.reach * stretch for stretch in (3, 2, 1)]
    end = next(
        (end for end in ends if clearance.tool_to_terrain(belief, end) > 0.001), loop.tip + UP * belief.reach
    )
    yield from executor.finger.travel([end], loop.target_y, touching=True)
    deadline = loop.time + _SETTLING_TIME
    while loop.time < deadline:
        before = observer.observe().position
        yield from executor.finger.wait(_GLANCE)
        if math.dist(before, observer.observe().position) < _STILL:
            return


def _plan_again(executor: "Executor", observer: Observer, reach: Reach | None) -> tuple[Step, ...]:
    belief = executor.belief
    axes = to_matrix(np.array(observer.observe().quaternion))
    if np.abs(axes[2]).max() < math.cos(_LEAN):
        raise TaskFailure("no-plan", "the object does not lie flat")
    if axes[1, 1] < math.sqrt(0.5):
        observer = Relabelled.of(observer)
    executor.survey(observer)
    look(belief, observer)
    belief.let_go()
    return find_plan(executor.task, reach, (replace(belief), executor.loop.target))
