"""The paper's evaluation: OCHS against search on random problems. `ochs bench` runs it."""

from ochs.evaluation.problems import random_problems
from ochs.evaluation.results import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate", "random_problems"]
