"""The tasks as Gymnasium environments."""

from sim.envs.environment import TaskEnv

__all__ = ["TaskEnv"]
