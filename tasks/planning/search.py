"""A* through the resting poses. A manoeuvre is rehearsed only when it is the most promising thing left."""

import heapq
import itertools
from dataclasses import dataclass, field
from time import monotonic

from ochs.tool import Tool
from tasks.belief import Belief
from tasks.errors import TaskFailure
from tasks.plane import flat
from tasks.planning.manoeuvres import Manoeuvre, manoeuvres
from tasks.planning.margins import Margins
from tasks.planning.poses import Rest, Target
from tasks.planning.shortfall import Refusal, shortfall
from tasks.rehearsal import Reach, Rehearser
from tasks.steps import Engage, Step, Touch
from tasks.task import Task
from tasks.warming import warm_up

TIME_LIMIT = 20.0
"""The seconds after which a search gives up. The clock never decides which plan is found."""

_TRAVEL = 0.1
"""Moving the object this far, in metres, costs as much as a change of hold."""
_MISS = 0.001
"""So does ending this far from the goal, and the cost grows with its square."""
_ROAM = 3.0
"""How many of its own lengths the object may go beyond the start, the goal and the fixtures."""


def find_plan(
    task: Task, reach: Reach | None = None, start: tuple[Belief, complex] | None = None
) -> tuple[Step, ...]:
    """The cheapest steps that take the object to the task's goal, by the costs of `tasks.planning.margins`.

    `start` is a belief and the fingertip's position, if they are not the task's own. Raises an `InputError`
    for a goal at which the object cannot lie, and a `TaskFailure` if no plan is found.
    """
    target = Target.of(task.scene, task.goal)
    warm_up()
    belief, tip = start or (task.belief(Tool()), flat(task.start))
    return _Search(belief, target, Rehearser(task.press, reach)).run(_Trail(belief, tip))


@dataclass
class _Trail:
    """Steps that have been rehearsed from the start. Manoeuvres that begin alike share that work."""

    belief: Belief
    tip: complex
    steps: tuple[Step, ...] = ()
    cost: float = 0.0
    _next: "dict[Step, _Trail | str]" = field(default_factory=dict)

    def then(self, step: Step, rehearser: Rehearser) -> "_Trail | str":
        """The trail one step longer, or why that step cannot work."""
        if step not in self._next:
            self._next[step] = self._rehearsed(step, rehearser)
        return self._next[step]

    def _rehearsed(self, step: Step, rehearser: Rehearser) -> "_Trail | str":
        try:
            preview = rehearser.preview(self.belief, self.tip, step)
        except TaskFailure as failure:
            return str(failure)
        margins = Margins.of(preview)
        if margins.room < 0:
            return "the object would tip over an edge, or graze a fixture"
        cost = margins.cost(self.belief.doubt) + isinstance(step, Engage)
        travel = abs(Rest.of(preview.after).x - Rest.of(self.belief).x) / _TRAVEL
        return _Trail(preview.after, preview.path[-1], (*self.steps, step), self.cost + cost + travel)


_ARRIVE, _STOP = "arrive", "stop"


class _Search:
    """Each entry of the queue is a trail and what to do with it: a manoeuvre to try, `_ARRIVE` or `_STOP`."""

    def __init__(self, belief: Belief, target: Target, rehearser: Rehearser) -> None:
        self._target, self._rehearser = target, rehearser
        self._edges = [level.right - belief.origin.real for level in belief.terrain.levels[:-1]]
        marks = [Rest.of(belief).x, *self._edges, *([] if target.x is None else [target.x])]
        roam = _ROAM * max(belief.scene.object.size)
        self._bounds = min(marks) - roam, max(marks) + roam
        self._queue: list[tuple[float, int, _Trail, Manoeuvre | str]] = []
        self._order = itertools.count()
        self._reached: dict[tuple[int, complex], Rest] = {}
        self._blocked: list[Refusal] = []

    def run(self, start: _Trail) -> tuple[Step, ...]:
        deadline = monotonic() + TIME_LIMIT
        self._arrive(start)
        while self._queue and monotonic() < deadline:
            _, _, trail, action = heapq.heappop(self._queue)
            if action == _STOP:
                return trail.steps
            if isinstance(action, Manoeuvre):
                self._try(trail, action)
            else:
                self._arrive(trail)
        account = shortfall(self._target, self._reached.values(), self._blocked)
        ending = f" within {TIME_LIMIT:g} s" if self._queue else ""
        raise TaskFailure("no-plan", f"no plan was found{ending}. {account}")

    def _push(self, cost: float, trail: _Trail, action: Manoeuvre | str) -> None:
        heapq.heappush(self._queue, (round(cost, 6), next(self._order), trail, action))

    def _arrive(self, trail: _Trail) -> None:
        """Take this as the best way to its pose, unless one has been found, and propose what may follow."""
        rest, target = Rest.of(trail.belief), self._target
        if rest.cell in self._reached:
            return
        self._reached[rest.cell] = rest
        if target.met_by(rest):
            self._push(trail.cost + (target.miss(rest) / _MISS) ** 2, trail, _STOP)
        for manoeuvre in manoeuvres(trail.belief, self._rehearser.press, target):
            if self._bounds[0] < manoeuvre.end.x < self._bounds[1]:
                least = 1 + abs(manoeuvre.end.x - rest.x) / _TRAVEL + manoeuvre.handicap
                self._push(trail.cost + least + self._cost_left(manoeuvre.end), trail, manoeuvre)

    def _try(self, trail: _Trail, manoeuvre: Manoeuvre) -> None:
        if manoeuvre.end.cell in self._reached:
            return
        steps = manoeuvre.steps
        if not trail.steps and isinstance(steps[0], Engage) and steps[0].face != "top":
            # A hold on a side needs the cell's true height, which a first hold on the top would have found.
            steps = (Touch(x=round(Rest.of(trail.belief).x, 4)), *steps)
        for step in steps:
            longer = trail.then(step, self._rehearser)
            if isinstance(longer, str):
                self._blocked.append(Refusal(manoeuvre, step, longer))
                return
            trail = longer
        self._push(trail.cost + self._cost_left(Rest.of(trail.belief)), trail, _ARRIVE)

    def _cost_left(self, rest: Rest) -> float:
        """An estimate from below: the travel, and a hold for each edge to pass or each turn to make."""
        low, high = sorted((rest.x, rest.x if self._target.x is None else self._target.x))
        edges = sum(low < edge < high for edge in self._edges)
        return (high - low) / _TRAVEL + max(edges, self._target.quarter_turns(rest))
