"""Where the author's plans work: `python benchmarks/author_plans.py FOLDER`, for the folder that holds them.

Each plan is played on its nominal scene at each friction and speed. A cell gives the peak force of a run
that succeeds, or the cause of one that fails.
"""

import argparse
from pathlib import Path

import tasks
from sim.simulation import simulate

EXAMPLES = Path(__file__).parents[1] / "examples"
SWEEPS = (
    ("traj_plastic_cube.csv", "author_stair.toml", (0.1, 0.2, 0.25, 0.3, 0.35), (20, 50, 60, 70, 80)),
    ("traj_block_tilting.csv", "author_tilting.toml", (0.4, 0.6, 0.8, 1.0), (20, 50, 100)),
)


def outcome(scene: Path, table: Path, friction: float, speed: float) -> str:
    """One cell."""
    task = tasks.load(scene, {"plan": str(table), "friction.environment": friction, "speed": speed})
    summary = simulate(task, contacts="model").summary
    return f"{summary.peak_force_n:.1f} N" if summary.success else summary.cause


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for table, scene, frictions, speeds in SWEEPS:
        print(f"{table}\nfriction" + "".join(f"{speed:>9} mm/s" for speed in speeds))
        for friction in frictions:
            cells = [outcome(EXAMPLES / scene, folder / table, friction, speed / 1000) for speed in speeds]
            print(f"{friction:8}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
