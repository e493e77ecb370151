"""A baseline fails by what it does to the object, not by how the problem was put or by OCHS's refusal."""

from dataclasses import replace

import numpy as np
import pytest

from ochs.tool import Tool
from tasks.belief import Belief
from tasks.controllers import controller_named, hybrid, squeeze
from tasks.errors import TaskFailure
from tasks.motion import Mode, Support
from tasks.plane import DOWN, LEFT, RIGHT, UP
from tasks.scenario import Control, Scenario
from tasks.situation import modelled, situation
from tasks.task import scene_of


def drag(finger_friction):
    """The finger presses on the cube's top with 8 N, and drags it to the right."""
    belief = Belief.of(replace(scene_of(Scenario()), finger_friction=finger_friction), Tool(), 0.0)
    belief.face = UP
    mode = Mode(tuple(Support(belief.corner(DOWN + side), own=True) for side in (LEFT, RIGHT)), UP, RIGHT)
    return situation(belief, mode, modelled(belief, mode), 8.0, 0.01)


@pytest.mark.parametrize("name", ["hs3", "hs10"])
def test_the_search_can_slide_an_object(name):
    command = controller_named(name, Control())(drag(1.0)).command
    assert np.abs(command.force_axes) == pytest.approx(np.array([[0, 0, 1]]), abs=0.01)
    assert command.velocity == pytest.approx([0.01, 0, 0], abs=1e-4)


@pytest.mark.parametrize("name", ["position", "admittance"])
def test_a_refusal_stops_only_the_controllers_that_use_the_solver(name):
    slippery = drag(0.05)
    with pytest.raises(TaskFailure, match="must not slip"):
        squeeze(slippery, hybrid)
    assert squeeze(slippery, controller_named(name, Control())).command.force == pytest.approx([0, 0, -8])
