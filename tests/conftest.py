import io
import sys

import pytest

from ochs_cli.main import main


@pytest.fixture
def ochs(monkeypatch, capfd, tmp_path):
    """Call the command in this process, in an empty folder. Returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, answer=""):
        monkeypatch.setattr(sys, "argv", ["ochs", *arguments])
        monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capfd.readouterr()

    return call
