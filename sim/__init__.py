"""The simulated cell, in PyBullet. Importing this package registers its Gymnasium environments."""

from typing import TYPE_CHECKING, Any

import gymnasium

if TYPE_CHECKING:
    from sim.simulation import simulate

__all__ = ["simulate"]

for _name, _scenario in (("BlockTilting", "block-tilting"), ("Stair", "stair"), ("Obstacle", "obstacle")):
    gymnasium.register(f"OCHS/{_name}-v0", "sim.envs:TaskEnv", kwargs={"scenario": _scenario})


def __getattr__(name: str) -> Any:
    """Load the simulator and the solver on first use."""
    if name != "simulate":
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    from sim.simulation import simulate

    return simulate
