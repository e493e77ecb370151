import pytest

from tests.hardware.rig import IdealArm, TappedCell, connected


@pytest.fixture
def rig():
    with connected() as rig:
        yield rig


@pytest.fixture
def devices():
    """An emulated cell with nobody connected to it."""
    arm = IdealArm()
    with TappedCell(arm, arm.cell) as devices:
        devices.arm = arm
        yield devices
