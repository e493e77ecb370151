from pathlib import Path

import pytest

from hardware.cell import EXAMPLE, Cell
from tasks.errors import InputError

SAMPLE = Path(__file__).parent / "data" / "cell-1.toml"
LEAST = "[task_frame]\nposition = [0.4, 0, 0]\n[workspace]\nmin = [-0.1, -0.1, 0]\nmax = [0.1, 0.1, 0.2]\n"


def loaded(tmp_path, content):
    (tmp_path / "cell.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Cell.load(tmp_path / "cell.toml")


def test_the_stored_sample_loads_and_is_written_back(tmp_path):
    cell = Cell.load(SAMPLE)
    assert (cell.sensor.yaw_deg, cell.sensor.bias[2], cell.tool.mass, cell.limits.force) == (30, 1, 0.2, 25)
    assert loaded(tmp_path, cell.to_toml()) == cell


def test_no_default_points_off_this_machine(tmp_path):
    for cell in (loaded(tmp_path, LEAST), EXAMPLE):
        assert cell.robot.address == cell.sensor.address == "127.0.0.1"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_gives_the_same_cell(tmp_path, encoding):
    text = "# Zelle für Prüfstand\n" + SAMPLE.read_text()
    assert loaded(tmp_path, text.replace("\n", "\r\n").encode(encoding)) == Cell.load(SAMPLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "task_frame is missing"),
        ("format = 2\n" + LEAST, "format = 2 is unknown"),
        (LEAST + "[limits]\nforse = 20", "unknown key limits.forse; did you mean limits.force"),
        (LEAST + "[limits]\nforce = nan", "limits.force"),
        (LEAST + "[limits]\nforce = -1", "limits.force"),
        (LEAST + "[limits]\nspeed = 250", "limits.speed"),
        (LEAST + "[limits]\nspeed = 0,1", "decimal point"),
        (LEAST + '[robot]\naddress = "127.0.0.1:6510"', "robot.address.*no port"),
        (LEAST + '[sensor]\naddress = "0.0.0.0"', "sensor.address.*one device"),
        ("lockstep = true\n" + LEAST + '[robot]\naddress = "127.0.0.2"', "only for an emulator"),
        (LEAST + "[robot]\nport = 70000", "robot.port"),
        (LEAST.replace("0.4", "400"), r"task_frame.position\[1\].*in metres"),
        (LEAST.replace("0.4, 0, 0", "0.4, 0"), "task_frame.position"),
        (LEAST.replace("0.1, 0.1, 0.2", "0.1, 0.1, 0"), "workspace: min must be below max, but on z"),
    ],
)
def test_a_bad_file_gets_a_message_that_names_the_key(tmp_path, text, message):
    with pytest.raises(InputError, match=f"cell.toml.*{message}"):
        loaded(tmp_path, text)
