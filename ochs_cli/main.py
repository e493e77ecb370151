"""The entry point: registers the commands, and turns errors into one message and an exit status."""

import importlib
import sys

import typer

from tasks.errors import InputError, SafetyStop, TaskFailure

COMMANDS = (
    "run", "list", "eval", "plan", "report", "render", "bench", "emulate", "check", "calibrate", "deploy",
)  # fmt: skip
EXIT_STATUS = {TaskFailure: 1, InputError: 2, SafetyStop: 3}

app = typer.Typer(
    help="Contact-rich manipulation with hybrid force-velocity control, in simulation and on a robot.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in COMMANDS:
    app.command(name)(importlib.import_module(f"ochs_cli.commands.{name}").command)


def main() -> None:
    """Run the command line."""
    try:
        app(prog_name="ochs")
    except (InputError, TaskFailure, SafetyStop) as error:
        print(f"ochs: {error}", file=sys.stderr)
        sys.exit(next(status for kind, status in EXIT_STATUS.items() if isinstance(error, kind)))
