"""`ochs run` and `ochs list`, as a user calls them."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import tasks
from sim import simulation

OCHS = str(Path(sys.executable).with_name("ochs"))
SHORT = ("block-tilting", "--set", "tilt.angle_deg=5")


def test_list_names_the_tasks_and_the_controllers(ochs):
    status, out, _ = ochs("list")
    assert status == 0
    assert {"block-tilting", "stair", "obstacle", "ochs-max", "hs10", "position"} <= set(out.split())


def test_json_is_all_that_standard_output_holds(tmp_path):
    (tmp_path / "tasks.py").write_text("raise SystemExit('the wrong tasks')")
    result = subprocess.run([OCHS, "run", *SHORT, "--json"], capture_output=True, cwd=tmp_path, check=True)
    summary = json.loads(result.stdout)
    assert summary["success"] is True
    assert summary["reason"] and summary["duration_s"] > 1 and 5 < summary["peak_force_n"] < 30


def test_a_video_does_not_change_the_trace(ochs):
    assert ochs("run", *SHORT, "--seed", "7", "--out", "plain")[0] == 0
    assert ochs("run", *SHORT, "--seed", "7", "--out", "filmed", "--video", "clips/run.mp4")[0] == 0
    assert Path("plain/trace.csv").read_bytes() == Path("filmed/trace.csv").read_bytes()
    assert Path("clips/run.mp4").stat().st_size > 10_000


def test_a_failed_run_exits_with_1_and_keeps_its_record(ochs):
    Path("short.toml").write_text(
        '[goal]\nposition = [0.05, 0, 0.02]\n[[plan]]\nstep = "move"\nto = [0.0, 0.06]\n'
    )
    status, out, _ = ochs("run", "short.toml", "--out", "run")
    assert status == 1
    assert "50.0 mm from the goal" in out
    assert len(tasks.Record.load(Path("run")).trace) > 100


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_exits_with_3_and_keeps_its_record(ochs, monkeypatch, number):
    read = simulation.SimulatedRobot.read

    def read_until_the_signal(robot):
        reading = read(robot)
        if reading.time > 0.5:
            signal.raise_signal(number)
        return reading

    monkeypatch.setattr(simulation.SimulatedRobot, "read", read_until_the_signal)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        assert ochs("run", "stair", "--out", "run")[0] == 3
    finally:
        signal.signal(signal.SIGINT, previous)
    record = tasks.Record.load(Path("run"))
    assert record.summary.cause == "interrupted"
    assert len(record.trace) > 90


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("stairs", "did you mean stair?"),
        ("missing.toml", "cannot read missing.toml"),
        ("stair --set object.mas=1", "did you mean object.mass?"),
        ("stair --set object.size=-1", "object.size"),
        ("stair --set friction.finger=0.2", "cannot work at step 4"),
        ("stair --controller pid", "unknown controller pid"),
        ("stair --contacts real", "unknown contact source real"),
        ("stair --video run.avi", ".mp4"),
        ("stair --video file/run.mp4", "cannot write there"),
        ("stair --out file", "not a folder"),
        ("stair --out used", "already holds summary.json"),
        ("stair --gui", "needs a screen"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_before_anything_is_simulated(
    ochs, monkeypatch, arguments, message
):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(simulation, "run", lambda *_: pytest.fail("it was simulated"))
    Path("file").touch()
    Path("used").mkdir()
    Path("used/summary.json").touch()
    status, out, err = ochs("run", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_window_opens_and_leaves_standard_output_clean(tmp_path):
    command = ["xvfb-run", "--auto-servernum", OCHS, "run", *SHORT, "--gui", "--json"]
    result = subprocess.run(command, capture_output=True, cwd=tmp_path, check=True, timeout=600)
    assert json.loads(result.stdout)["success"]
