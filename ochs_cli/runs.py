"""What the commands that run a task do before it starts and after it ends."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from ochs_cli.console import check_writable, print_json, progress
from sim.irb120 import Arm
from tasks.controllers import controller_named
from tasks.loading import load, parse_overrides
from tasks.record import Record, Summary, check_vacant
from tasks.rehearsal import rehearse
from tasks.task import Task


def prepare(scenario: str, settings: Iterable[str] | None, controller: str = "ochs") -> Task:
    """The task, once its plan has been solved from end to end for the simulated arm."""
    reach = Arm().objection_at
    with redirect_stdout(sys.stderr):  # a user's .py scenario may print
        task = load(scenario, parse_overrides(settings or ()), reach)
    controller_named(controller, task.scenario.control)
    rehearse(task, reach=reach)
    return task


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, so that a run that is ended either way keeps its record."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@dataclass(frozen=True)
class Outputs:
    """Where a run's results go."""

    out: Path | None = None
    video: Path | None = None
    json: bool = False

    def check(self) -> None:
        """Refuse, before the run, whatever would fail after it."""
        if self.video is not None:
            from sim.video import check_format

            check_format(self.video)
            check_writable(self.video, "--video")
        if self.out is not None:
            check_writable(self.out, "--out", folder=True)
            check_vacant(self.out)

    def deliver(self, record: Record) -> int:
        """Save the record, print the verdict and make the video. Returns the exit status."""
        summary = record.summary
        if self.out is not None:
            record.save(self.out)
        if self.json:
            print_json(summary.model_dump(mode="json"))
        else:
            print(verdict(summary), flush=True)
        if self.video is not None and summary.cause != "interrupted" and len(record.trace):
            from sim.video import render

            with progress("Rendering", 1.0) as advance:
                render(record, self.video, advance=advance)
            self._mention("video", self.video)
        if self.out is not None:
            self._mention("record", self.out)
        return summary.exit_status

    def _mention(self, what: str, path: Path) -> None:
        if not self.json:
            print(f"  {what}: {path}")


def verdict(summary: Summary) -> str:
    """The outcome, its reason and the main figures, for a person."""
    world = "" if summary.seed is None else f", seed {summary.seed}"
    return (
        f"{summary.task}: {summary.outcome}: {summary.reason}\n"
        f"  {summary.duration_s:.1f} s, peak force {summary.peak_force_n:.1f} N "
        f"({summary.controller}, {summary.contacts} contacts{world})"
    )
