"""`ochs bench`."""

import json
import subprocess
import sys

import pytest
from PIL import Image

from ochs.evaluation import evaluate
from ochs_cli.commands import bench

MAIN = "from ochs_cli.main import main; main()"


def ochs(*arguments, code=MAIN):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)


def untimed(summary):
    return [
        {name: value for name, value in figures.items() if not name.startswith(("velocity_", "force_"))}
        for table in summary["tables"].values()
        for figures in table["methods"].values()
    ]


def test_json_from_two_processes_has_the_figures_of_one(tmp_path):
    result = ochs("bench", "--quick", "--seed", 5, "--jobs", 2, "--json", "--plot", tmp_path / "new/plot.png")
    assert result.returncode == 0, result.stderr
    assert untimed(json.loads(result.stdout)) == untimed(evaluate(seed=5).to_dict())
    with Image.open(tmp_path / "new/plot.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)


def test_the_tables_have_the_papers_figures_beside_ours(capsys):
    bench.command(quick=True)
    text = capsys.readouterr().out
    assert "3D: 2,160 problems [72,000]" in text
    assert all(share in text for share in ("[99.75]", "[93.76]", "[91.24]"))


@pytest.mark.parametrize(
    "arguments", [("--plot", "plot.txt"), ("--plot", f"{__file__}/plot.png"), ("--jobs", 0), ("--seed", -1)]
)
def test_bad_input_is_refused_before_any_work(arguments):
    result = ochs("bench", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert arguments[0] in result.stderr and "Traceback" not in result.stderr


def test_help_imports_nothing_heavy():
    watch = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
    result = ochs("--help", code=watch + MAIN)
    assert "bench" in result.stdout
    assert not {"numpy", "numba", "scipy", "matplotlib", "pybullet"} & set(result.stderr.split())
