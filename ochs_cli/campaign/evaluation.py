"""A campaign from start to finish: check everything, run the trials, and deliver the results."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ochs_cli.campaign.cases import Grid
from ochs_cli.campaign.cluster import cluster_backend
from ochs_cli.campaign.dispatch import run_trials
from ochs_cli.campaign.journal import Journal, open_journal
from ochs_cli.campaign.junit import write_junit
from ochs_cli.campaign.pool import Backend, Unavailable, local_backend
from ochs_cli.campaign.results import Campaign, Manifest
from ochs_cli.campaign.summary import as_json, as_text
from ochs_cli.campaign.trials import software
from ochs_cli.console import check_writable, print_json, progress
from tasks.errors import InputError
from tasks.task import Task

_LONGEST_TIMEOUT = 86_400


@dataclass(frozen=True)
class Resources:
    """Where trials run, how many at once, and for how many seconds each."""

    timeout: float
    jobs: int | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= _LONGEST_TIMEOUT:
            raise InputError(
                f"--timeout {self.timeout:g}: it must be above 0 and at most {_LONGEST_TIMEOUT} s"
            )

    @contextmanager
    def backend(self) -> Iterator[Backend]:
        """Local processes, or else the cluster."""
        with ExitStack() as stack:
            if self.cluster is None:
                backend = stack.enter_context(local_backend(self.jobs))
            else:
                try:
                    backend = stack.enter_context(cluster_backend(self.cluster, self.jobs, self.timeout))
                except Unavailable as error:
                    raise InputError(f"--cluster {self.cluster}: {error}") from None
            yield backend


@dataclass(frozen=True)
class Destinations:
    """Where a campaign's results go."""

    out: Path | None = None
    junit: Path | None = None
    json: bool = False

    def deliver(self, campaign: Campaign) -> int:
        """Print the results and write the JUnit file. Returns the exit status."""
        if self.json:
            print_json(as_json(campaign))
        else:
            print(as_text(campaign), flush=True)
        if self.junit is not None:
            write_junit(campaign, self.junit)
        return 0 if campaign.passed else 1 if campaign.complete else 3


def evaluate(grid: Grid, seeds: range, min_success: float, resources: Resources, to: Destinations) -> int:
    """Run, or resume, a campaign. Returns the exit status."""
    if not 0 <= min_success <= 1:
        raise InputError(f"--min-success {min_success:g}: it must be a share from 0 to 1, as in 0.95")
    grid.check(len(seeds))
    cases, tasks = zip(*grid.cases(), strict=True)
    manifest = Manifest(
        software=software(), first_seed=seeds.start, trials=len(seeds), min_success=min_success, cases=cases
    )
    if to.junit is not None:
        check_writable(to.junit, "--junit")
    with resources.backend() as backend, open_journal(manifest, to.out) as journal:
        if stop := _run(journal, tasks, backend, resources.timeout):
            advice = "run the same command to resume" if to.out else "with --out, a campaign can be resumed"
            print(f"ochs: {stop}; {advice}", file=sys.stderr)
    return to.deliver(journal.campaign)


def _run(journal: Journal, tasks: Sequence[Task | None], backend: Backend, timeout: float) -> str | None:
    """Why the campaign stopped early, if it did."""
    size, ended = journal.manifest.size, len(journal.campaign.trials)
    if ended:
        print(f"ochs: resuming, with {ended} of {size} trials done", file=sys.stderr)
    try:
        with progress(f"{size} trials", size) as advance:
            advance(ended)
            for _ in run_trials(journal, tasks, backend, timeout):
                advance(1)
    except KeyboardInterrupt:
        return "interrupted"
    except Unavailable as error:
        return str(error)
    return None
