"""The Gymnasium environments at length: `experts` over many seeds, or `resets` for leaks (on Linux).

The exit status is 1 if an expert fails, or if clients, files or memory pile up.
"""

import argparse
import itertools
import os
import sys
from pathlib import Path

import gymnasium
import pybullet

import sim  # noqa: F401 (registers the environments)

IDS = ("OCHS/BlockTilting-v0", "OCHS/Stair-v0", "OCHS/Obstacle-v0")
MAX_GROWTH_MB = 10.0


def experts(seeds: range, contacts: str) -> bool:
    """Print each expert's successes, and every failure."""
    passed = True
    for name, action in itertools.product(IDS, ("object", "finger")):
        successes, steps, peak = 0, 0, 0.0
        with gymnasium.make(name, action=action, contacts=contacts) as env:
            for seed in seeds:
                env.reset(seed=seed)
                while (record := env.unwrapped.record) is None:
                    env.step(env.unwrapped.expert_action())
                    steps += 1
                successes += record.summary.success
                peak = max(peak, record.summary.peak_force_n)
                if not record.summary.success:
                    print(f"  seed {seed}: {record.summary.reason}")
        mean = steps / len(seeds)
        print(f"{name} {action}: {successes}/{len(seeds)}, {mean:.0f} steps, peak {peak:.1f} N", flush=True)
        passed &= successes == len(seeds)
    return passed


def usage() -> tuple[int, int, float]:
    """The physics clients, the open files, and the resident memory in MB."""
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    clients = sum(pybullet.isConnected(client) for client in range(1024))
    return clients, len(list(Path("/proc/self/fd").iterdir())), pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def resets(count: int) -> bool:
    """Reset and step one environment, and compare its usage after the first tenth with that at the end."""
    samples = []
    with gymnasium.make(IDS[0]) as env:
        for number in range(1, count + 1):
            env.reset(seed=number)
            env.step(env.unwrapped.expert_action())
            if number % max(count // 10, 1) == 0:
                clients, files, memory = usage()
                samples.append((clients, files, memory))
                print(f"{number} resets: {clients} client, {files} files, {memory:.1f} MB", flush=True)
    first, last = samples[0], samples[-1]
    return last[:2] == first[:2] and last[2] - first[2] < MAX_GROWTH_MB and usage()[0] == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["experts", "resets"])
    parser.add_argument("--count", type=int, help="seeds for each expert (50), or resets (1000)")
    parser.add_argument("--seed", type=int, default=1000, help="the experts' first seed")
    parser.add_argument("--contacts", choices=["measured", "model"], default="measured")
    args = parser.parse_args()
    if args.check == "resets":
        sys.exit(not resets(args.count or 1000))
    sys.exit(not experts(range(args.seed, args.seed + (args.count or 50)), args.contacts))
