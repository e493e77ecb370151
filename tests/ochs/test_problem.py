"""What `Problem` and the solvers accept, and how they refuse the rest."""

import json
import pickle

import numpy as np
import pytest

import ochs
from ochs.problem import MAX_DOF, MAX_GUARDS, MAX_ROWS

ARGUMENTS = {
    "J": [[0, 1, 0], [1, 0, -1]],
    "G": [[1, 0, 0]],
    "b_G": [1],
    "n_a": 1,
    "F": [0, -10, 0],
    "A": [[-1, 0], [0, -1]],
    "b_A": [0, 0],
    "J_force": [[-1, 2, 0], [1, 0, -1]],
}
ARRAYS = [name for name in ARGUMENTS if name != "n_a"]
PROBLEM = ochs.Problem(**ARGUMENTS)


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        lambda array: np.asfortranarray(array, float),
        lambda array: np.array(array, np.float32),
        lambda array: np.array(array, ">f8"),
        lambda array: np.repeat(np.array(array, float), 2, axis=-1)[..., ::2],
        lambda array: np.array(array, float).reshape(len(array), -1),
    ],
    ids=["integers", "fortran", "single", "big-endian", "strided", "columns"],
)
def test_any_type_and_memory_order_gives_the_same_problem(convert):
    assert ochs.Problem(n_a=np.int32(1), **{name: convert(ARGUMENTS[name]) for name in ARRAYS}) == PROBLEM


def test_a_problem_keeps_its_own_frozen_copy():
    J = np.array(ARGUMENTS["J"], float)
    problem = PROBLEM.replace(J=J)
    J[0, 0] = 7
    assert problem.to_dict() == ARGUMENTS
    with pytest.raises(ValueError, match="read-only"):
        problem.J[0, 0] = 7


def test_a_problem_survives_json_and_pickle():
    assert ochs.Problem(**json.loads(json.dumps(PROBLEM.to_dict()))) == PROBLEM
    assert {pickle.loads(pickle.dumps(PROBLEM)), PROBLEM} == {PROBLEM}
    assert PROBLEM.replace(b_G=[2]) != PROBLEM


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e61, -1e300])
@pytest.mark.parametrize("name", ARRAYS)
def test_a_value_that_is_not_finite_or_too_large(name, value):
    array = np.array(ARGUMENTS[name], float)
    array.flat[-1] = value
    with pytest.raises(ValueError, match=rf"^{name}\[.*must be finite"):
        PROBLEM.replace(**{name: array})


@pytest.mark.parametrize("value", ["text", [[1, 2], [3]], [[1j, 0, 0]], np.ones((2, 2, 2)), 1.0, {}, [None]])
@pytest.mark.parametrize("name", ARRAYS)
def test_something_other_than_a_real_array(name, value):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        PROBLEM.replace(**{name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("J", None),
        ("J", [0, 1, 0]),
        ("J", np.zeros((1, MAX_DOF + 1))),
        ("J", np.zeros((MAX_ROWS + 1, 3))),
        ("J", np.broadcast_to(0, (10**10, 3))),
        ("G", [[1, 0]]),
        ("G", np.zeros((MAX_ROWS + 1, 3))),
        ("b_G", [1, 2]),
        ("b_G", np.broadcast_to(0, 10**10)),
        ("F", [0, 0]),
        ("A", [[1, 2, 3, 4]] * 2),
        ("A", np.zeros((MAX_GUARDS + 1, 2))),
        ("A", None),
        ("b_A", [0]),
        ("b_A", None),
        ("J_force", [[1, 0]] * 2),
        ("J_force", np.zeros((MAX_ROWS + 1, 3))),
        *(("n_a", n_a) for n_a in (0, -1, 4, 1.5, True, "1", None)),
    ],
)
def test_a_wrong_shape_or_size(name, value):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        PROBLEM.replace(**{name: value})


@pytest.mark.parametrize("solve", [ochs.solve, ochs.solve_velocity])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("problem", ARGUMENTS),
        ("velocity", "maximum"),
        ("velocity", ["min"]),
        ("backend", "daqp"),
        *(("tolerance", tolerance) for tolerance in (0.0, -1e-8, 1.0, np.nan, "1e-8", None)),
    ],
)
def test_a_wrong_option(solve, name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        solve(**{"problem": PROBLEM, name: value})
