"""What the object motions share: each follows the finger, and says which contact mode it intends."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from tasks.belief import Belief


class Support(NamedTuple):
    """A line along y on which the object bears: one of its own edges, or else a fixture's."""

    point: complex
    own: bool


class Mode(NamedTuple):
    """The contacts and the motion that the plan intends for this instant.

    Attributes:
        supports: One for a pivot, two for a slide.
        normal: The direction in which they push the object.
        heading: The unit direction in which the finger moves.
        curvature: The object's anticlockwise rotation per metre of that motion; zero for a slide.
        pressed: Whether the finger squeezes the object against its supports, rather than pushing it along.
        may_creep: Whether slip at sticking supports is harmless, so that no friction cone guards them.
    """

    supports: tuple[Support, ...]
    normal: complex
    heading: complex
    curvature: float = 0.0
    pressed: bool = True
    may_creep: bool = False


class Motion(ABC):
    """One step's progress. Making one raises `TaskFailure` if the step makes no sense where the object is."""

    name: str
    feels_for_contact = False

    def __init__(self, belief: Belief) -> None:
        self.belief = belief
        self.offset = belief.offset
        """Where on its face the finger is, if it has rolled without slipping."""

    @abstractmethod
    def follow(self, tip: complex) -> None:
        """Move the believed object to agree with the finger's position."""

    @abstractmethod
    def mode(self) -> Mode:
        """The contact mode, where the object is now believed to be."""

    @abstractmethod
    def remaining(self) -> float:
        """How far the finger has yet to go, in metres."""

    @abstractmethod
    def finish(self) -> None:
        """Correct the belief with what the motion has shown."""

    def room(self) -> float:
        """How far the hold could be off before the finger or the load left the object's face, in metres."""
        return self.belief.half(self.belief.normal * 1j) - abs(self.belief.offset)
