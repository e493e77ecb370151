"""The steps of which a plan is made. Positions are in the nominal scene, in metres.

Left and right are -x and +x. A face is named by where it points when the step begins.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tasks.replay.rows import COLUMNS, MAX_ROWS, Piece
from tasks.toml_files import Table

Coordinate = Annotated[float, Field(ge=-1.0, le=1.0, strict=True)]
Side = Literal["left", "right"]


class Move(Table):
    """Take the free finger to a point (x, z), passing over whatever lies between."""

    step: Literal["move"] = "move"
    to: tuple[Coordinate, Coordinate]

    def __str__(self) -> str:
        return f"move the finger to x = {self.to[0]:.3f}, z = {self.to[1]:.3f}"


class Touch(Table):
    """Feel for the height of whatever lies at `x`, and so learn where the cell really is."""

    step: Literal["touch"] = "touch"
    x: Coordinate

    def __str__(self) -> str:
        return f"touch down at x = {self.x:.3f}"


class Engage(Table):
    """Find a face by touch, `offset` from its middle: to the right on the top, upward on a side.

    An object that is free to slide away is nudged a few millimetres, which fixes its position as well.
    """

    step: Literal["engage"] = "engage"
    face: Literal["top", "left", "right"]
    offset: Coordinate = 0.0

    def __str__(self) -> str:
        return f"engage the {self.face} face"


class Slide(Table):
    """Slide the object along a floor or a wall. Give one of two ends.

    `to` is the coordinate at which its centre stops. `until` is "contact" to go on until it is felt to meet
    a surface, or "edge" to stop where it is about to tip over the edge of its own.
    """

    step: Literal["slide"] = "slide"
    direction: Literal["left", "right", "up", "down"]
    to: Coordinate | None = None
    until: Literal["contact", "edge"] | None = None

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.to is None) == (self.until is None):
            raise ValueError("a slide needs either `to` or `until`")
        return self

    def __str__(self) -> str:
        end = f"until {self.until}" if self.until else f"to {self.to:.3f}"
        return f"slide {self.direction} {end}"


class Pivot(Table):
    """Roll the object a quarter turn over a fixture's edge: from a wall to the top, or from the top down."""

    step: Literal["pivot"] = "pivot"
    direction: Side

    def __str__(self) -> str:
        return f"pivot {self.direction} over the edge"


class Tilt(Table):
    """Tip the object about its own lower edge on that side, which must not slip."""

    step: Literal["tilt"] = "tilt"
    direction: Side
    angle_deg: Annotated[float, Field(gt=0.0, lt=90.0, strict=True)]

    def __str__(self) -> str:
        return f"tilt {self.direction} by {self.angle_deg:g}°"


class Release(Table):
    """Withdraw the finger. A tilted object lies down on the face toward which it leans."""

    step: Literal["release"] = "release"

    def __str__(self) -> str:
        return "release"


class Replay(Table):
    """Engage, play one piece of the author's 17-column table as it stands, and let go."""

    step: Literal["replay"] = "replay"
    rows: Annotated[
        tuple[Annotated[tuple[float, ...], Field(min_length=COLUMNS, max_length=COLUMNS)], ...],
        Field(min_length=2, max_length=MAX_ROWS),
    ]

    @model_validator(mode="after")
    def _is_one_piece(self) -> Self:
        Piece.of(self.rows)
        return self

    def __str__(self) -> str:
        return f"replay {len(self.rows)} rows"


Step = Annotated[Move | Touch | Engage | Slide | Pivot | Tilt | Release | Replay, Field(discriminator="step")]
