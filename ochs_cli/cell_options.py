"""The flags of the commands that work with a robot cell."""

from pathlib import Path
from typing import Annotated

import typer

Cell = Annotated[
    Path | None,
    typer.Option("--cell", metavar="FILE", help="The cell file: devices, tool, frame and limits."),
]
Emulated = Annotated[
    bool, typer.Option("--emulated", help="Use an emulated cell on free ports of this machine, in lockstep.")
]
Fault = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Inflict a fault on the emulated cell, such as sensor-silent, sensor-saturated, robot-silent, "
        "motors-off or packet-loss.",
    ),
]
Yes = Annotated[bool, typer.Option("--yes", help="Move the robot without asking.")]
