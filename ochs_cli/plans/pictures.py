"""Pictures of a plan, seen along y and in millimetres."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from ochs.tool import Tool
from tasks.belief import Belief
from tasks.planning.margins import FRICTION_DOUBT, Margins
from tasks.rehearsal import Preview
from tasks.replay.rows import Piece
from tasks.steps import Release, Replay
from tasks.task import Task

_FIXTURE, _OBJECT, _OUTLINE, _FINGER, _THIN = "#8c99ad", "#deb273", "#7a5a26", "#1f5fa8", "#c0392b"
_MM = 1000.0
_CORNERS = (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)
_COLUMNS, _WIDTH, _LINE = 3, 11.0, 0.22
_MOST_HOLDS, _MOST_STEPS = 24, 120
_MOST_ROOM = 0.03


def draw_plan(task: Task, previews: Sequence[Preview], path: Path) -> None:
    """A panel of key poses for each hold, over a chart of each step's margins."""
    shown = previews[:_MOST_STEPS]
    holds = _holds(task, shown)[:_MOST_HOLDS]
    columns = min(len(holds), _COLUMNS)
    rows = -(-len(holds) // columns)
    heights = (rows * (2.7 if columns > 1 else 4.0), 0.8 + _LINE * len(shown))
    figure = Figure((_WIDTH, sum(heights) + 0.4), layout="constrained")
    cut = f" (the first {len(shown)} of {len(previews)} steps)" if len(shown) < len(previews) else ""
    figure.suptitle(task.name + cut, parse_math=False, weight="bold")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).ravel()
    for index, (before, steps) in enumerate(holds, 1):
        _draw_hold(above.add_subplot(rows, columns, index), task, before, steps)
    if shown:
        _draw_margins(below.subplots(1, 3, sharey=True, squeeze=False).ravel().tolist(), shown)
    figure.savefig(path, dpi=110)


def draw_table(name: str, pieces: Sequence[Piece], path: Path) -> None:
    """The contact point's path with the finger's force, beside the table's own margins."""
    figure = Figure((_WIDTH, 4.8), layout="constrained")
    figure.suptitle(name, parse_math=False, weight="bold")
    plane, margins = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    first = 1
    for number, piece in enumerate(pieces, 1):
        points = np.array([waypoint.point for waypoint in piece.waypoints]) * _MM
        (line,) = plane.plot(points.real, points.imag, ".-", markersize=3, label=f"piece {number}")
        plane.plot(points[0].real, points[0].imag, "o", color=line.get_color())
        _draw_forces(plane, piece, line.get_color())
        margins.plot(first + np.arange(len(points)), [waypoint.margin for waypoint in piece.waypoints], ".-")
        first += len(points) + 1
    plane.set(title="Contact point, from the dot, and force (1 mm is 1 N)", xlabel="x (mm)", ylabel="z (mm)")
    plane.set_aspect("equal", adjustable="datalim")
    margins.set(title="Stability margin", xlabel="row", ylim=(0, None))
    if 1 < len(pieces) <= 10:
        plane.legend()
    figure.savefig(path, dpi=110)


def _holds(task: Task, previews: Sequence[Preview]) -> list[tuple[Belief, list[tuple[int, Preview]]]]:
    """The numbered steps up to each release, with the belief before them."""
    holds: list[tuple[Belief, list[tuple[int, Preview]]]] = [(task.belief(Tool()), [])]
    for number, preview in enumerate(previews, 1):
        holds[-1][1].append((number, preview))
        if isinstance(preview.step, Release | Replay) and number < len(previews):
            holds.append((preview.after, []))
    return holds


def _draw_hold(axes: Axes, task: Task, before: Belief, steps: list[tuple[int, Preview]]) -> None:
    """The object in outline at the start, halfway through a turn and after a motion; filled at the end."""
    poses, fingers = [before], []
    for _, preview in steps:
        if isinstance(preview.step, Replay):
            piece = Piece.of(preview.step.rows)
            fingers += [waypoint.point for waypoint in piece.waypoints]
            _draw_forces(axes, piece, _FINGER)
        elif preview.strides:
            held = [stride.belief for stride in preview.strides]
            poses += [held[len(held) // 2], held[-1]] if held[0].turn != held[-1].turn else [held[-1]]
            fingers += [belief.tip - belief.origin for belief in held]
    corners = [corner for pose in poses for corner in _draw_object(axes, pose, filled=False)]
    corners += _draw_object(axes, steps[-1][1].after if steps else before, filled=True)
    axes.plot(*_xz(fingers), color=_FINGER, linewidth=1.5, zorder=4)
    if steps:
        first, last = steps[0][0], steps[-1][0]
        axes.set_title(f"steps {first} to {last}" if last > first else f"step {first}", fontsize=10)
    _frame(axes, task, [*corners, *fingers])


def _draw_object(axes: Axes, belief: Belief, *, filled: bool) -> list[complex]:
    width, _, height = belief.scene.object.size
    centre = belief.centre - belief.origin
    corners = [centre + complex(c.real * width, c.imag * height) / 2 * belief.turn for c in _CORNERS]
    outline = np.transpose(_xz(corners))
    axes.add_patch(
        Polygon(
            outline,
            facecolor=_OBJECT if filled else "none",
            edgecolor=_OUTLINE,
            linewidth=0.8,
            zorder=2 if filled else 3,
        )
    )
    if belief.face is not None:
        tip = (belief.tip - belief.origin) * _MM
        axes.add_patch(Circle((tip.real, tip.imag), belief.radius * _MM, color=_FINGER, alpha=0.4, zorder=4))
    return corners


def _frame(axes: Axes, task: Task, points: list[complex]) -> None:
    """Fit the view to the points, and fill in the table and the fixtures without widening it."""
    axes.update_datalim(np.transpose(_xz([*points, min(points, key=lambda p: p.imag) - 0.004j])))
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.tick_params(labelsize=8)
    axes.set_xlabel("x (mm)", fontsize=8)
    axes.set_ylabel("z (mm)", fontsize=8)
    for left, right, height in task.belief(Tool()).terrain.levels:
        corner, size = (left * _MM, -_MM), ((right - left) * _MM, (height + 1.0) * _MM)
        axes.add_artist(Rectangle(corner, *size, color=_FIXTURE, linewidth=0.5, zorder=1))


def _draw_forces(axes: Axes, piece: Piece, colour: object) -> None:
    """Arrows that end on the contact point, at 1 mm a newton."""
    some = piece.waypoints[:: max(1, len(piece.waypoints) // 20)]
    points, forces = _xz(w.point for w in some), _xz(w.force / _MM for w in some)
    axes.update_datalim((points - forces).T)
    axes.quiver(
        *points,
        *forces,
        color=colour,
        alpha=0.5,
        pivot="tip",
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.004,
        zorder=4,
    )


def _draw_margins(charts: list[Axes], previews: Sequence[Preview]) -> None:
    """Red marks a margin that the standard uncertainty, shown dashed, could use up."""
    margins, rows = [Margins.of(preview) for preview in previews], range(len(previews))
    solved = np.array([1.0 if preview.strides else np.nan for preview in previews])
    series = (
        (
            "Room for position error (mm)",
            np.array([m.room for m in margins]) * _MM,
            previews[0].after.doubt * _MM,
            _MOST_ROOM * _MM,
        ),
        ("Friction margin (%)", solved * [m.friction * 100 for m in margins], FRICTION_DOUBT * 100, 100.0),
        ("Crashing index", solved * [m.crashing_index for m in margins], 0.0, np.inf),
    )
    for axes, (title, values, least, most) in zip(charts, series, strict=True):
        colours = [_THIN if value < 0.999 * least else _FINGER for value in values]
        bars = axes.barh(rows, np.nan_to_num(np.minimum(values, most)), color=colours)
        axes.bar_label(bars, ["" if np.isnan(v) else f"{v:.3g}" for v in values], padding=2, fontsize=8)
        if least:
            axes.axvline(least, color=_THIN, linestyle="--", linewidth=0.8)
        axes.set_visible(not np.isnan(values).all())
        axes.set_title(title, fontsize=10)
        axes.set_xlim(0, max(axes.get_xlim()[1] * 1.1, 1.0))
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    charts[0].set_yticks(rows, [f"{number}. {preview.step}" for number, preview in enumerate(previews, 1)])
    charts[0].set_ylim(len(previews) - 0.4, -0.6)


def _xz(points: Iterable[complex]) -> np.ndarray:
    values = np.array(list(points), complex) * _MM
    return np.array([values.real, values.imag])
