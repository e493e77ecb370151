"""What a search that found no plan has to tell: how near it came, and what was in the way."""

from collections.abc import Iterable
from typing import NamedTuple

from tasks.planning.manoeuvres import Manoeuvre
from tasks.planning.poses import Rest, Target
from tasks.steps import Step, Tilt


class Refusal(NamedTuple):
    """A manoeuvre, the step at which its rehearsal failed, and why."""

    manoeuvre: Manoeuvre
    step: Step
    why: str


def shortfall(target: Target, reached: Iterable[Rest], refusals: Iterable[Refusal]) -> str:
    """The nearest pose that was reached, and the refusal that stood most directly between it and the goal."""

    def remoteness(rest: Rest) -> tuple[float, int]:
        return round(target.miss(rest), 3), target.quarter_turns(rest)

    def beside_the_point(refusal: Refusal) -> tuple[bool, tuple[float, int], int]:
        """A tumble is proposed everywhere, and a hold that fails early hides what would have come next."""
        steps = refusal.manoeuvre.steps
        passed = steps.index(refusal.step) if refusal.step in steps else -1
        return any(isinstance(step, Tilt) for step in steps), remoteness(refusal.manoeuvre.end), -passed

    nearest = min(reached, key=remoteness)
    text = (
        f"The nearest that the object came is {nearest}, which is {target.miss(nearest) * 1000:.0f} mm and "
        f"{90 * target.quarter_turns(nearest)}° from the goal."
    )
    onward = [refusal for refusal in refusals if remoteness(refusal.manoeuvre.end) < remoteness(nearest)]
    if not onward:
        return text
    manoeuvre, step, why = min(onward, key=beside_the_point)
    return f"{text} The finger cannot {manoeuvre.name}: at the step '{step}', {why}."
