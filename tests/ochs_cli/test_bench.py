"""`ochs bench`."""

import json
import subprocess
import sys

import pytest
from PIL import Image

from ochs.evaluation import evaluate


def untimed(summary):
    return [
        {name: value for name, value in figures.items() if not name.startswith(("velocity_", "force_"))}
        for table in summary["tables"].values()
        for figures in table["methods"].values()
    ]


def test_json_from_two_processes_has_the_figures_of_one(ochs, tmp_path):
    status, output, errors = ochs("bench", "--quick", "--seed=5", "--jobs=2", "--json", "--plot=new/plot.png")
    assert status == 0, errors
    assert untimed(json.loads(output)) == untimed(evaluate(seed=5).to_dict())
    with Image.open(tmp_path / "new/plot.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)


def test_the_tables_have_the_papers_figures_beside_ours(ochs):
    _, text, _ = ochs("bench", "--quick")
    assert "3D: 2,160 problems [72,000]" in text
    assert all(share in text for share in ("[99.75]", "[93.76]", "[91.24]"))


@pytest.mark.parametrize(
    "arguments",
    [("--plot", "plot.txt"), ("--plot", f"{__file__}/plot.png"), ("--jobs", "0"), ("--seed", "-1")],
)
def test_bad_input_is_refused_before_any_work(ochs, arguments):
    status, output, errors = ochs("bench", *arguments)
    assert (status, output) == (2, "")
    assert arguments[0] in errors


def test_help_imports_nothing_heavy():
    watch = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
    command = [sys.executable, "-c", watch + "from ochs_cli.main import main; main()", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "bench" in result.stdout
    assert not {"numpy", "numba", "scipy", "matplotlib", "pybullet"} & set(result.stderr.split())
