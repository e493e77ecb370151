"""The solver's refusals. A planner meets many and reads few, so a goal's fault is worked out on demand."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ochs.arrays import Vector
from ochs.problem import Problem
from ochs.subspaces import least_norm, null_space, row_lengths, unit_rows
from ochs.verification import STANDSTILL


class InfeasibleError(Exception):
    """No command solves `problem`."""

    def __init__(self, problem: Problem, *details: object) -> None:
        super().__init__(problem, *details)
        self.problem = problem


class InfeasibleGoalError(InfeasibleError):
    """The contacts forbid the goal, or the robot cannot enforce it."""

    def __init__(self, problem: Problem, tolerance: float, reason: str | None = None) -> None:
        super().__init__(problem, tolerance, reason)
        self._tolerance = tolerance
        self._reason = reason

    @property
    def goals(self) -> tuple[int, ...]:
        """The rows of G at fault."""
        return self._diagnosis[0]

    @property
    def direction(self) -> Vector:
        """A unit generalized velocity that is asked for and blocked, or that the robot cannot stop."""
        return self._diagnosis[1]

    @cached_property
    @np.errstate(all="ignore")
    def _diagnosis(self) -> tuple[tuple[int, ...], Vector, str]:
        problem, tolerance = self.problem, self._tolerance
        U = null_space(unit_rows(problem.J), tolerance)
        G, b_G = unit_rows(problem.G), problem.b_G / row_lengths(problem.G)
        v = least_norm(G @ U.T, b_G, tolerance) @ U
        missed = b_G - G @ v
        if not np.isfinite(v @ v + b_G @ b_G):
            return _involved(b_G), np.zeros(problem.n), "the speed that is asked for by {rows} overflows"
        if np.linalg.norm(missed) > tolerance * np.linalg.norm(v) + STANDSTILL:
            blocked = _unit(missed @ G)
            if np.linalg.norm(missed @ G) <= tolerance * np.linalg.norm(missed):
                return _involved(missed), 0 * blocked, "no velocity at all satisfies {rows}"
            return _involved(missed), blocked, "the contacts block the motion {v} that is asked for by {rows}"
        passive = null_space(U[:, problem.n_u :].T, tolerance) @ U
        if not (np.abs(G @ passive.T) > tolerance / 10).any():
            return (
                tuple(range(len(G))),
                np.zeros(problem.n),
                "{rows} cannot be told from a contact constraint",
            )
        drift = _unit(np.linalg.svd(G @ passive.T, full_matrices=False)[2][0] @ passive)
        cause = "the robot cannot enforce {rows}: while it holds still, the objects can move along {v}"
        return _involved(G @ drift), drift, cause

    def __str__(self) -> str:
        if self._reason is not None:
            return self._reason
        goals, direction, cause = self._diagnosis
        vector = ", ".join(f"{entry:g}" for entry in direction.round(3) + 0.0)
        return "the goal is infeasible: " + cause.format(rows=f"{_rows(goals)} of G", v=f"v = [{vector}]")


class InfeasibleGuardError(InfeasibleError):
    """No forces obey both Newton's law and the guards.

    Attributes:
        guards: Rows of A that cannot hold together. From compiled code, they could without any one of them.
            Empty if the contacts cannot balance F even with no guard.
    """

    def __init__(self, problem: Problem, guards: tuple[int, ...], tried: str = "forces") -> None:
        super().__init__(problem, guards, tried)
        self.guards = guards
        self._tried = tried

    def __str__(self) -> str:
        if not self.guards:
            return "the forces are infeasible: no contact forces balance F, whatever the guards"
        rows = f"{_rows(self.guards)} of A" + (" together" if len(self.guards) > 1 else "")
        return f"the guards are infeasible: no {self._tried} in balance satisfy {rows}"


class ConvergenceError(RuntimeError):
    """The force QP was stopped with neither a solution nor a proof that there is none."""


def _unit(vector: Vector) -> Vector:
    return unit_rows(vector[None])[0]


def _involved(weights: Vector) -> tuple[int, ...]:
    return tuple(np.flatnonzero(np.abs(weights) >= 1e-3 * np.abs(weights).max()).tolist())


def _rows(indices: Iterable[int]) -> str:
    *others, last = map(str, indices)
    return f"rows {', '.join(others)} and {last}" if others else f"row {last}"
