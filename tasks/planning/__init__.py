"""The planner: a search through the poses at which the object rests, linked by rehearsed manoeuvres."""

from tasks.planning.search import TIME_LIMIT, find_plan

__all__ = ["TIME_LIMIT", "find_plan"]
