"""What a campaign costs: `throughput` of two jobs against one, or a worker's `memory` over many trials.

Both run the real `ochs eval` on the stair. The exit status is 1 if the figure misses its target.
"""

import argparse
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MIN_SPEED_UP = 1.7
MAX_MEMORY_MB = 500.0
MAX_GROWTH_MB = 5.0


class Sample(NamedTuple):
    """The time since the command began, the trials ended by then, and each worker's resident MB by its id."""

    seconds: float
    ended: int
    memory: dict[int, float]


def watch(trials: int, jobs: int) -> list[Sample]:
    """Run a campaign, and sample it twenty times a second. The last sample is taken when the command ends."""
    samples = []
    with tempfile.TemporaryDirectory() as folder:
        log, started = Path(folder, "trials.jsonl"), time.perf_counter()
        command = [Path(sysconfig.get_path("scripts"), "ochs"), "eval", "stair", "--min-success", "0"]
        command += ["--trials", str(trials), "--jobs", str(jobs), "--out", folder]
        process, workers, status = psutil.Popen(command, stdout=subprocess.DEVNULL), [], None
        while status is None:
            time.sleep(0.05)
            status, memory = process.poll(), {}
            with suppress(psutil.NoSuchProcess):
                workers = workers if len(workers) == jobs else process.children()
                memory = {worker.pid: worker.memory_info().rss / 1e6 for worker in workers}
            ended = log.read_bytes().count(b"\n") if log.exists() else 0
            samples.append(Sample(time.perf_counter() - started, ended, memory))
    if status:
        sys.exit(f"ochs eval exited with status {status}")
    return samples


def throughput(trials: int) -> bool:
    """Print the trials a second with one job and with two: once under way, and over the whole command."""
    rates = []
    for jobs in (1, 2):
        samples = watch(trials, jobs)
        first, last = (next(s for s in samples if s.ended >= count) for count in (jobs, trials))
        steady, overall = (
            (last.ended - first.ended) / (last.seconds - first.seconds),
            trials / samples[-1].seconds,
        )
        print(f"--jobs {jobs}: {steady:.2f} trials/s under way, {overall:.2f} with the start-up", flush=True)
        rates.append((steady, overall))
    steady, overall = (two / one for one, two in zip(*rates, strict=True))
    print(f"two jobs against one: {steady:.2f} under way, {overall:.2f} with the start-up")
    return overall >= MIN_SPEED_UP


def memory(trials: int) -> bool:
    """Print one worker's resident memory: its greatest, and its median in each quarter of the campaign."""
    samples = [sample for sample in watch(trials, 1) if sample.memory and 0 < sample.ended < trials]
    quarters = [
        statistics.median(max(s.memory.values()) for s in samples if 4 * s.ended // trials == quarter)
        for quarter in range(4)
    ]
    peak, growth = max(max(sample.memory.values()) for sample in samples), quarters[3] - quarters[0]
    print(f"peak {peak:.1f} MB; by quarter {', '.join(f'{size:.1f}' for size in quarters)} MB")
    lasted = samples[-1].ended >= trials - 2
    return lasted and peak < MAX_MEMORY_MB and growth < MAX_GROWTH_MB


def main() -> None:
    """Take the measurement that the command line names."""
    measures = {"throughput": throughput, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--trials", type=int, default=200)
    arguments = parser.parse_args()
    if arguments.trials < 8:
        parser.error("--trials must be at least 8")
    sys.exit(not measures[arguments.measure](arguments.trials))


if __name__ == "__main__":
    main()
