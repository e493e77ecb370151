"""The notebooks stay small in git, and run from top to bottom. Running them needs `pytest -m notebooks`."""

import json
import os
import sysconfig
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
MAX_BYTES = 20_000

pytestmark = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_the_notebook_is_small_and_stores_no_outputs(path):
    assert path.stat().st_size <= MAX_BYTES
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        assert not (cell.get("outputs") or cell.get("execution_count") or cell.get("attachments"))


@pytest.mark.notebooks
def test_the_notebook_runs_in_an_empty_folder_and_shows_a_picture(path, tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient
    from traitlets.config import Config

    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    local = Config({"KernelManager": {"ip": "127.0.0.1"}})
    NotebookClient(notebook, timeout=600, kernel_name="python3", config=local).execute(cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any(kind.startswith("image/") for output in outputs for kind in output.get("data", ()))
