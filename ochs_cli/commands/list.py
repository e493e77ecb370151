"""`ochs list`."""

from ochs_cli import options
from ochs_cli.console import print_json


def command(json: options.Json = False) -> None:
    """List the built-in tasks and the controllers."""
    from tasks.builtin import BUILTINS
    from tasks.controllers import CONTROLLERS

    listing = {
        "tasks": {name: builtin.summary for name, builtin in BUILTINS.items()},
        "controllers": {name: summary for name, (summary, _) in CONTROLLERS.items()},
    }
    if json:
        print_json(listing)
        return
    for heading, entries in listing.items():
        print(f"{heading.capitalize()}:")
        for name, summary in entries.items():
            print(f"  {name:15} {summary}")
