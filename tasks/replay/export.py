"""From a rehearsed plan to the table: a piece for each hold, and a row for each stride."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tasks.errors import InputError
from tasks.plane import DIRECTIONS, dot
from tasks.rehearsal import Preview, Stride
from tasks.replay.rows import MAX_ROWS, Piece, Waypoint
from tasks.steps import Engage, Release, Replay

_SAME_PLACE = 1e-6


def exported(previews: Sequence[Preview], speed: float) -> tuple[Replay, ...]:
    """The plan as replay steps. The table has no place for the steps that correct a plan by touch."""
    steps = tuple(_replays(previews, speed))
    if not 0 < (count := sum(len(step.rows) for step in steps)) <= MAX_ROWS:
        raise InputError(f"the plan makes a table of {count:,} rows, and a table must have 1 to {MAX_ROWS:,}")
    return steps


def _replays(previews: Sequence[Preview], speed: float) -> Iterator[Replay]:
    hold: list[Preview] = []
    for preview in previews:
        if isinstance(preview.step, Replay):
            yield preview.step
        elif isinstance(preview.step, Engage):
            hold = [preview]
        elif preview.strides:
            hold.append(preview)
        elif isinstance(preview.step, Release) and len(hold) > 1:
            yield Replay(rows=_piece(hold, preview).rows(speed))
            hold = []
    if len(hold) > 1:
        raise InputError("a plan that ends with the object still held cannot be a table; add a release")


def _piece(hold: list[Preview], release: Preview) -> Piece:
    """The table's finger does not roll, so its contact point is the one that the ball first touches."""
    engage, *motions = hold
    assert isinstance(engage.step, Engage)
    inward = -DIRECTIONS[engage.step.face]
    waypoints = [_waypoint(stride, engage.after.offset) for motion in motions for stride in motion.strides]
    # Engaging may nudge the object, so the first row goes back to where the face lay before that.
    standoff, touch = engage.path[-2:]
    nudge = dot(touch - standoff, inward) - engage.after.reach
    if nudge > _SAME_PLACE:
        waypoints.insert(0, waypoints[0]._replace(point=waypoints[0].point - inward * nudge))
    leave = release.path[0] - release.path[-1]
    return Piece(tuple(waypoints), inward, leave / abs(leave))


def _waypoint(stride: Stride, offset: float) -> Waypoint:
    belief, hfvc = stride.belief, stride.hfvc
    velocity, force = hfvc.R_a[hfvc.n_af :].T @ hfvc.w_av, hfvc.actuator_force
    direction = complex(velocity[0], velocity[2])
    point = replace(belief, offset=offset).grip - belief.origin
    margin = max(float(stride.friction_margin), 0.0)
    return Waypoint(margin, point, direction / abs(direction), complex(force[0], force[2]))
