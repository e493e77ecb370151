"""The paper's random problems: one object, touching its environment and held by rigid fingers.

Points, directions and twists are all in the hand's frame. A planar problem lies in its x-y plane.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ochs.arrays import Matrix, Vector
from ochs.problem import Problem
from ochs.subspaces import null_space

WEIGHT = 10.0
MIN_NORMAL_FORCE = 5.0
HAND_HEIGHT = 0.1


class Setting(NamedTuple):
    """A cell of the paper's Table I. In `modes`, f is a support that sticks and s one that slides."""

    planar: bool
    modes: str
    contacts_per_finger: int
    fingers: int
    full_goal: bool = False


_PLANAR = [Setting(True, modes, contacts, 1) for modes, contacts in product(("f", "s", "ss"), (1, 2))]
_SPATIAL = [
    Setting(False, *cell)
    for cell in product(("f", "s", "ff", "fs", "ss", "ffs", "fss", "sss"), (1, 2, 3), (1, 2, 3))
]
SETTINGS = {
    "planar": _PLANAR,
    "3d": _SPATIAL,
    "max-dimension": [cell._replace(full_goal=True) for cell in _PLANAR + _SPATIAL if cell.fingers == 1],
}


def random_problems(table: str, per_setting: int, seed: int = 0) -> Iterator[Problem]:
    """The problems of a table: "planar", "3d" or "max-dimension". The paper has 1,000 for each setting."""
    if table not in SETTINGS:
        raise ValueError(f"table is {table!r}; choose from {', '.join(SETTINGS)}")
    return (problem for setting in SETTINGS[table] for problem in draw(setting, per_setting, seed))


def draw(setting: Setting, count: int, seed: int) -> Iterator[Problem]:
    """Problems of one setting. A larger `count` gives the same ones first."""
    planar, modes, per_finger, fingers, full_goal = setting
    streams = np.random.default_rng([seed, planar, per_finger, fingers, full_goal, *modes.encode()])
    for_contacts, for_goals = streams.spawn(2)
    uniform = for_contacts.random((count, len(modes) + per_finger * fingers + 1, 6))
    J, F, normal_rows = _mechanics(setting, uniform[:, 0], uniform[:, 1:])
    A, b_A = -np.eye(J.shape[1])[normal_rows], np.full(len(normal_rows), -MIN_NORMAL_FORCE)
    n_u = 3 if planar else 6
    for i in range(count):
        G, b_G = _goal(setting, null_space(J[i], 1e-8), for_goals)
        yield Problem(J[i], G, b_G, n_u * fingers, F[i], A, b_A)


def _mechanics(setting: Setting, for_hand: Matrix, for_contacts: Matrix) -> tuple[Matrix, Matrix, list[int]]:
    """A stack of J and one of F, from numbers in [0, 1); and which rows of J are normals."""
    planar, modes, per_finger, fingers, _ = setting
    world_to_hand = _hand_orientations(planar, for_hand)
    points, normals = _contacts(setting, for_contacts, world_to_hand)
    tangents = np.cross([0.0, 0.0, 1.0] if planar else [0.0, 1.0, 0.0], normals)
    tangents /= np.linalg.norm(tangents, axis=-1, keepdims=True)
    frames = np.stack([normals, tangents, np.cross(normals, tangents)], axis=2)
    wrenches = np.concatenate([frames, np.cross(points[:, :, None], frames)], axis=-1)
    wrenches = wrenches[:, :, :2][..., [0, 1, 5]] if planar else wrenches

    blocks, normal_rows = [], [0]
    for contact, mode in enumerate(modes + "f" * per_finger * fingers):
        pushed = np.eye(1 + fingers)[0]  # +1 for the object, and −1 for the finger that pushes it.
        if contact >= len(modes):
            pushed[1 + (contact - len(modes)) // per_finger] = -1.0
        blocks.append(np.kron(pushed, wrenches[:, contact, : 1 if mode == "s" else None]))
        normal_rows.append(normal_rows[-1] + blocks[-1].shape[1])
    J = np.concatenate(blocks, axis=1)

    down = -world_to_hand[:, :, 1 if planar else 2]  # The weight acts through the hand's origin.
    F = np.zeros((len(J), J.shape[2]))
    F[:, :3] = WEIGHT * down
    return J, F, normal_rows[:-1]


def _hand_orientations(planar: bool, uniform: Matrix) -> Matrix:
    if planar:
        turns = np.outer(np.radians(70.0) * (uniform[:, 0] - 0.5), [0.0, 0.0, 1.0])
    else:
        axes = uniform[:, :3] - 0.5
        turns = np.radians(45.0) * uniform[:, 3:4] * axes / np.linalg.norm(axes, axis=1, keepdims=True)
    return Rotation.from_rotvec(turns).inv().as_matrix()


def _contacts(setting: Setting, uniform: Matrix, world_to_hand: Matrix) -> tuple[Matrix, Matrix]:
    """Points and unit normals. The supports' are drawn in the world's frame, the fingers' in the hand's."""
    supports = len(setting.modes)
    if setting.planar:
        up, size, middle = np.array([0, 1, 0]), np.array([0.2, 0.1, 0.0]), np.array([0.5, 0.0, 0.0])
    else:
        up, size, middle = np.array([0, 0, 1]), np.array([0.2, 0.2, 0.1]), np.array([0.5, 0.5, 0.0])
    points, normals = (uniform[..., :3] - middle) * size, (uniform[..., 3:] - middle) * (size > 0)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    normals[:, supports:] *= -1
    if setting.planar:
        points[:, supports:] -= points[:, supports:].mean(axis=1, keepdims=True)
    points[:, :supports] = (points[:, :supports] - HAND_HEIGHT * up) @ world_to_hand.transpose(0, 2, 1)
    normals[:, :supports] = normals[:, :supports] @ world_to_hand.transpose(0, 2, 1)
    return points, normals


def _goal(setting: Setting, U: Matrix, random: np.random.Generator) -> tuple[Matrix, Vector]:
    """A goal that some motion in U meets. Where the contacts lock everything, one that no motion meets."""
    free, n = U.shape
    if not free:
        return random.random((1, n)) - 0.5, np.ones(1)
    rows = free if setting.full_goal else random.integers(1, free + 1)
    if setting.planar:
        G = random.random((rows, n))
    else:
        G = (random.random((rows, free)) - 0.5) @ U
        if random.random() < 0.5:
            G[:, :6] = 0.0
    return G, G @ ((random.random(free) - 0.5) @ U)
