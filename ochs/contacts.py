"""From bodies and contacts to the Jacobians and guards of a `Problem`.

Points and directions have three coordinates with z up, or two with y up for a planar system.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ochs import jacobians
from ochs.arrays import Matrix, Vector
from ochs.problem import Problem
from ochs.tool import GRAVITY

__all__ = ["Body", "Contact", "ContactModel"]

Coordinates = Sequence[float] | Vector

_ZERO = (0.0, 0.0, 0.0)
_KEEPS = {
    jacobians.PRESSED: "press with at least {0.min_force:.3g} N",
    jacobians.INSIDE_CONE: "not slip (friction {0.friction:.3g})",
    jacobians.NOT_SPINNING: "not spin",
    jacobians.ON_COURSE: "keep its sliding direction",
}


class Body(NamedTuple):
    """A free object, or a finger if it is `actuated`.

    Its twist is the velocity of `position`, which is also its centre of mass, and then its angular velocity,
    both on the fixed axes. A body that does not `rotate` has the first part only.
    """

    name: str
    position: Coordinates
    mass: float = 0.0
    actuated: bool = False
    rotates: bool = True


class Contact(NamedTuple):
    """A point contact between `body` and `other`, or the fixed environment if `other` is None.

    Attributes:
        point: Where they touch.
        normal: The direction in which the contact pushes `body`.
        friction: Coulomb's coefficient. A sticking contact with infinite friction has no cone to guard.
        slip: The direction in which `body` slides over `other`; None if the contact sticks.
        min_force: The least normal force that the guard allows, in N.
        torsion: The torque about the normal that a soft patch can bear per newton of normal force, in m.
        slip_spread: The tangent of the angle by which the true slip may differ from `slip`.
    """

    point: Coordinates
    normal: Coordinates
    body: str
    other: str | None = None
    friction: float = math.inf
    slip: Coordinates | None = None
    min_force: float = 0.0
    torsion: float = 0.0
    slip_spread: float = 0.0


class ContactModel:
    """The matrices `J`, `J_force`, `A`, `b_A` and `F` of some bodies in contact.

    Objects come first in the velocity, then fingers, each in the order given.

    Args:
        length: Angular velocities are multiplied by this, and torques divided. The crashing index weighs
            rotation against translation, so give a typical size of the object.
        cone: The share of each sticking contact's friction that the guards allow.
    """

    def __init__(
        self, bodies: Sequence[Body], contacts: Sequence[Contact], *, length: float = 1.0, cone: float = 1.0
    ) -> None:
        if not (0 < length < math.inf and 0 < cone < math.inf):
            raise ValueError(f"length and cone must be positive, not {length} and {cone}")
        if not bodies:
            raise ValueError("bodies is empty")
        self.contacts = contacts
        self._planar = len(bodies[0].position) == 2
        self._pad = (0.0,) if self._planar else ()
        kinds = tuple([(body.name, body.actuated, body.rotates) for body in bodies])
        self._index, self._columns, self.n_a, n = _layout(kinds, self._planar)
        self._origins = _table([(*body.position, *self._pad, length) for body in bodies], 4, "bodies")
        self.J, self.J_force, self.A, self.b_A, self._unknowns, self._guards, malformed = jacobians.assemble(
            self._contact_table(), self._columns, self._origins, self._planar, float(cone)
        )
        if malformed >= 0:
            raise ValueError(
                f"contacts[{malformed}] needs finite values, a normal that is not zero or along the slip, "
                f"and no negative coefficient: {contacts[malformed]}"
            )
        self.F = np.zeros(n)
        for index, body in enumerate(bodies):
            self.F[self._columns[index, 1 if self._planar else 2]] = -body.mass * GRAVITY

    def velocity_row(self, body: str, point: Coordinates, direction: Coordinates) -> Vector:
        """The row of G that gives the velocity along `direction` of the body's material `point`."""
        return self._row(body, self._triple(point, "point"), self._triple(direction, "direction"), _ZERO)

    def spin_row(self, body: str, axis: Coordinates | None = None) -> Vector:
        """The row of G that gives the body's angular velocity about `axis`; anticlockwise if planar."""
        if (axis is None) != self._planar:
            raise ValueError("axis is needed in three dimensions, and only there")
        return self._row(body, _ZERO, _ZERO, (0.0, 0.0, 1.0) if axis is None else self._triple(axis, "axis"))

    def problem(self, G: ArrayLike, b_G: ArrayLike) -> Problem:
        """The problem of reaching the goal G v = b_G while every contact keeps its mode."""
        return Problem(
            J=self.J, G=G, b_G=b_G, n_a=self.n_a, F=self.F, A=self.A, b_A=self.b_A, J_force=self.J_force
        )

    def forces(self, contact_forces: Vector) -> Matrix:
        """A solution's `contact_forces` as a row for each contact: the force on its `body`."""
        forces = np.zeros((len(self.contacts), 3))
        np.add.at(forces, self._unknowns[:, 3].astype(int), self._unknowns[:, :3] * contact_forces[:, None])
        return forces[:, :2] if self._planar else forces

    def describe_guards(self, rows: Sequence[int]) -> list[str]:
        """What these rows of `A` demand, in words and without repeats."""
        demands = []
        for index, kind in self._guards[list(rows), :2]:
            contact = self.contacts[index]
            between = f"{contact.other or 'the environment'} with {contact.body}"
            only_closed = kind == jacobians.PRESSED and not contact.min_force
            demand = "stay closed" if only_closed else _KEEPS[kind].format(contact)
            demands.append(f"the contact of {between} must {demand}")
        return list(dict.fromkeys(demands))

    def _contact_table(self) -> Matrix:
        index, pad, still = self._index, self._pad, _ZERO[len(self._pad) :]
        try:
            rows = [
                (*point, *pad, *normal, *pad, *(still if slip is None else slip), *pad,
                 index[body], -1 if other is None else index[other], friction, least, torsion, spread)
                for point, normal, body, other, friction, slip, least, torsion, spread in self.contacts
            ]  # fmt: skip
        except KeyError as error:
            raise ValueError(f"contacts name the unknown body {error}; choose from {list(index)}") from None
        return _table(rows, jacobians.SPREAD + 1, "contacts")

    def _triple(self, coordinates: Coordinates, name: str) -> jacobians.Triple:
        if len(coordinates) + len(self._pad) != 3:
            raise ValueError(f"{name} must have {3 - len(self._pad)} coordinates, like the bodies")
        return float(coordinates[0]), float(coordinates[1]), 0.0 if self._planar else float(coordinates[2])

    def _row(
        self, body: str, point: jacobians.Triple, force: jacobians.Triple, torque: jacobians.Triple
    ) -> Vector:
        if body not in self._index:
            raise ValueError(f"body {body!r} is unknown; choose from {list(self._index)}")
        row, index = np.zeros(len(self.F)), self._index[body]
        jacobians.add_wrench(row, self._columns[index], self._origins[index], point, force, torque)
        return row


def _table(rows: Sequence[tuple[float, ...]], width: int, name: str) -> Matrix:
    try:
        return np.array(rows, float).reshape(len(rows), width)
    except ValueError:
        raise ValueError(f"{name} must hold numbers, with 2 coordinates throughout or 3 throughout") from None


@lru_cache(maxsize=64)
def _layout(
    kinds: tuple[tuple[str, bool, bool], ...], planar: bool
) -> tuple[dict[str, int], NDArray[np.int64], int, int]:
    """Each body's index; the column of each of its six twist components, or -1; n_a; and n."""
    index = {name: position for position, (name, _, _) in enumerate(kinds)}
    if len(index) < len(kinds):
        raise ValueError("bodies must have different names")
    columns = np.full((len(kinds), 6), -1, np.int64)
    n = n_a = 0
    for name, actuated, rotates in sorted(kinds, key=lambda kind: kind[1]):
        free = [axis for axis in ((0, 1, 5) if planar else range(6)) if rotates or axis < 3]
        columns[index[name], free] = range(n, n + len(free))
        n += len(free)
        n_a += len(free) * actuated
    return index, columns, n_a, n
