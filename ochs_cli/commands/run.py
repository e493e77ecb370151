"""`ochs run`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from ochs_cli import options


def command(
    scenario: options.Scenario,
    seed: options.Seed = None,
    contacts: options.Contacts = "measured",
    controller: options.Controller = "ochs",
    settings: options.Settings = None,
    video: options.Video = None,
    out: options.Out = None,
    json: options.Json = False,
    gui: Annotated[bool, typer.Option("--gui", help="Watch in PyBullet's window, in real time.")] = False,
) -> None:
    """Run a task once in simulation, and judge it."""
    from ochs_cli.runs import Outputs, interruptible, prepare
    from sim.client import silenced
    from sim.simulation import check_contact_source, simulate

    check_contact_source(contacts)
    task, outputs = prepare(scenario, settings, controller), Outputs(out, video, json)
    outputs.check()
    with interruptible(), silenced(1) if gui else nullcontext():  # the window's thread prints
        record = simulate(task, seed, contacts=contacts, controller=controller, gui=gui)
    raise typer.Exit(outputs.deliver(record))
