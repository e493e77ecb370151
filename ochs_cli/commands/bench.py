"""`ochs bench`."""

from pathlib import Path
from typing import Annotated

import typer

from ochs_cli import options
from ochs_cli.console import check_writable, print_json, progress
from tasks.errors import InputError

PLOT_FORMATS = (".png", ".svg", ".pdf")


def command(
    quick: Annotated[bool, typer.Option("--quick", help="Take 3,240 problems instead of 108,000.")] = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Draw another set of problems.")] = 0,
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Work in this many processes, at most one for each core.")
    ] = 1,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .svg or .pdf.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Repeat the paper's evaluation: OCHS against search on random problems."""
    if plot is not None:
        if plot.suffix.lower() not in PLOT_FORMATS:
            raise InputError(f"--plot {plot}: the name must end in one of {', '.join(PLOT_FORMATS)}")
        check_writable(plot, "--plot")

    from ochs.batch import count_cores
    from ochs.evaluation.paper import PER_SETTING
    from ochs.evaluation.results import ALL_SETTINGS, QUICK, evaluate

    per_setting = QUICK if quick else PER_SETTING
    with progress("Solving", per_setting * len(ALL_SETTINGS)) as advance:
        evaluation = evaluate(per_setting, seed, min(jobs, count_cores()), advance)
    if json:
        print_json(evaluation.to_dict())
    else:
        print(evaluation)
    if plot is not None:
        try:
            evaluation.plot().savefig(plot, dpi=130)
        except OSError as error:
            raise InputError(f"--plot {plot}: cannot write there ({error.strerror})") from None
