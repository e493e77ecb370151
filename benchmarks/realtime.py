"""The work in a control tick, in real time: a task through the adapter, against `ochs emulate`.

The emulator is a process of its own, and the sensor streams at its full 7 kHz. The obstacle task is slowed
so that it lasts a minute. A tick's work runs from the EGM message's arrival to the wait for the next one:
draining both sockets, the limits, the contact model, the solver, the law, the target and the trace's row.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import tasks
from hardware.adapter import AbbRobot
from hardware.cell import Cell
from hardware.egm_messages import PERIOD
from tasks.warming import warm_up


def stolen_seconds() -> float:
    """CPU time that a virtual machine's host has kept from it so far, where Linux tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / 100 if stat.exists() else 0.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="obstacle")
    parser.add_argument("--pace", type=float, default=0.22)
    parser.add_argument("--rdt-rate", default="7000", metavar="HZ")
    arguments = parser.parse_args()
    task = tasks.load(arguments.task)
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cell.toml"
        flags = ["--egm-port=0", "--rdt-port=0", "--http-port=0", f"--rdt-rate={arguments.rdt_rate}"]
        ochs = [sys.executable, "-c", "from ochs_cli.main import main; main()"]
        command = [*ochs, "emulate", arguments.task, "--seed=0", f"--save-cell={path}", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
            assert emulator.stdout is not None
            try:
                print(emulator.stdout.readline(), end="")
                stolen = stolen_seconds()
                with AbbRobot(Cell.load(path)) as robot:
                    summary = tasks.run(task, robot, tasks.Options(pace=arguments.pace)).summary
            finally:
                emulator.terminate()
            print(emulator.stdout.read(), end="")
    counts, work = robot.statistics(), robot.timer.work_ms()
    print(f"{summary.outcome} after {summary.duration_s:.1f} s: {summary.reason}")
    print(f"{counts['ticks']} ticks, {counts['missed_ticks']} missed")
    print(f"a virtual machine's host took {stolen_seconds() - stolen:.1f} s of CPU time meanwhile")
    for name, milliseconds in work.items():
        print(f"{name:<15} {milliseconds:7.3f}   {milliseconds / (1000 * PERIOD):6.1%} of the period")
    sys.exit(0 if summary.success and work["work_p99_ms"] < 1000 * PERIOD / 4 else 1)


if __name__ == "__main__":
    main()
