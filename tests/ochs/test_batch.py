import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ochs
from ochs.evaluation import random_problems

PROBLEMS = [*random_problems("3d", 4), *random_problems("planar", 10)]
PROBLEMS += [problem.replace(J_force=2 * problem.J) for problem in PROBLEMS[::10]]
np.random.default_rng(0).shuffle(PROBLEMS)


@pytest.mark.parametrize("jobs", [None, 1, 3])
@pytest.mark.parametrize("velocity", ["min", "max"])
def test_a_batch_of_mixed_shapes_gives_what_solve_gives(velocity, jobs):
    refusals = set()
    for problem, solution in zip(PROBLEMS, ochs.solve_batch(PROBLEMS, velocity, jobs=jobs), strict=True):
        try:
            alone = ochs.solve(problem, velocity)
        except ochs.InfeasibleError as error:
            refusals.add(type(error))
            assert solution is None
        else:
            assert solution.problem is problem
            for field in ("n_av", "crashing_index", "R_a", "w_av", "eta_af", "contact_forces"):
                assert_array_equal(getattr(solution, field), getattr(alone, field))
    assert refusals == {ochs.InfeasibleGoalError, ochs.InfeasibleGuardError}


def test_any_iterable_will_do():
    assert ochs.solve_batch([]) == []
    assert len(ochs.solve_batch(iter(PROBLEMS[:3]))) == 3


def test_the_tolerance_applies():
    problem = ochs.Problem(J=[[0, 1], [1e-5, 1]], G=[[1, 0]], b_G=[1], n_a=2)
    assert ochs.solve_batch([problem]) == [None]
    assert ochs.solve_batch([problem], tolerance=1e-3)[0].n_av == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [("problems", [PROBLEMS[0], None]), ("problems", PROBLEMS[0]), ("jobs", 0), ("velocity", "most")],
)
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        ochs.solve_batch(**{"problems": PROBLEMS, name: value})
