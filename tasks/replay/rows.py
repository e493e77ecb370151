"""What the 17 numbers of a row mean. The table's x and y are the scene's x and z.

motion row:  margin, n_af, n_av, R_a (3 × 3 by rows, over x, y and rotation), [η_af, w_av], x, y
end row:     a negative number, the direction of engaging (2), the direction of leaving (2), zeros
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

from tasks.plane import dot

COLUMNS = 17
MAX_ROWS = 1500

Row = tuple[float, ...]


def ends_piece(row: Row) -> bool:
    """Whether this is an end row."""
    return row[0] < 0


class Waypoint(NamedTuple):
    """A motion row, with rotation dropped: a ball cannot turn anything by turning itself.

    Attributes:
        margin: The stability margin that the row was given.
        point: The finger's contact point.
        direction: The unit axis of velocity control, from the last row of R_a. Its sign means nothing.
        force: What the finger exerts: the force rows of R_a, weighted by η_af.
    """

    margin: float
    point: complex
    direction: complex
    force: complex

    @classmethod
    def of(cls, row: Row) -> Self:
        """Raises a `ValueError` if the row cannot be played."""
        margin, n_af, n_av = row[:3]
        if (n_af, n_av) not in ((0, 3), (1, 2), (2, 1)):
            raise ValueError(
                f"n_af and n_av are {n_af:g} and {n_av:g}; they must be 2 and 1, 1 and 2, or 0 and 3"
            )
        if max(map(abs, row[3:15])) > 1e6 or max(map(abs, row[15:])) > 1.0:
            raise ValueError(
                "a value is out of range; the contact point is in metres, within 1 of the origin"
            )
        axes = [complex(row[first], row[first + 1]) for first in (3, 6, 9)]
        if abs(axes[-1]) < 1e-9:
            raise ValueError(
                "the last row of R_a gives the direction of motion, but its x and y are both zero"
            )
        force = sum((row[12 + i] * axes[i] for i in range(int(n_af))), 0j)
        return cls(margin, complex(row[15], row[16]), axes[-1] / abs(axes[-1]), force)

    def row(self, speed: float) -> Row:
        """The row with orthonormal axes that reads as this waypoint, moving along `direction` at `speed`."""
        along, across = self.direction, self.direction * 1j
        axes = (across.real, across.imag, 0.0, 0.0, 0.0, 1.0, along.real, along.imag, 0.0)
        return (
            self.margin,
            2.0,
            1.0,
            *axes,
            dot(self.force, across),
            0.0,
            speed,
            self.point.real,
            self.point.imag,
        )


class Piece(NamedTuple):
    """One hold: its waypoints, and the unit directions in which the finger presses at first and at last."""

    waypoints: tuple[Waypoint, ...]
    engage: complex
    leave: complex

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        """From motion rows and then one end row. Raises a `ValueError` if they cannot be played."""
        *motion, end = rows
        if not ends_piece(end) or any(map(ends_piece, motion)):
            raise ValueError(
                "the last row, and no other, must be an end row, which starts with a negative number"
            )
        if not motion:
            raise ValueError("this end row has no motion row before it")
        waypoints, engage, leave = tuple(map(Waypoint.of, motion)), complex(*end[1:3]), complex(*end[3:5])
        if not all(1e-9 < max(abs(part.real), abs(part.imag)) < 1e6 for part in (engage, leave)):
            raise ValueError("an end row needs the directions of engaging and of leaving in columns 2 to 5")
        engage, leave, force = engage / abs(engage), leave / abs(leave), waypoints[0].force
        # The author's block-tilting file gives both directions outward. The first force tells which is meant.
        sign = -1 if dot(force, engage) < -abs(force) / 2 else 1
        return cls(waypoints, sign * engage, sign * leave)

    def rows(self, speed: float) -> tuple[Row, ...]:
        """The rows that read as this piece."""
        end = (-1.0, self.engage.real, self.engage.imag, self.leave.real, self.leave.imag)
        return *(waypoint.row(speed) for waypoint in self.waypoints), end + (0.0,) * (COLUMNS - len(end))
