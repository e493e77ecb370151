import shutil
import time
from pathlib import Path

import pytest

from ochs_cli.campaign.results import Campaign

DATA = Path(__file__).with_name("data")


@pytest.fixture
def stored(tmp_path):
    """A campaign in format 1: 2 seeds, 2 controllers, and 2 frictions of which the first is refused."""
    return shutil.copytree(DATA / "format-1", tmp_path / "campaign")


@pytest.fixture
def campaign(stored):
    return Campaign.load(stored)


@pytest.fixture
def until():
    """Wait for a condition, and return its value."""

    def wait(condition):
        deadline = time.monotonic() + 300
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return value

    return wait
