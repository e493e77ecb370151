"""Every back end against the answers of the author's own solver."""

import gzip
import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import ochs

LINES = gzip.decompress((Path(__file__).parent / "data/solver_cases.jsonl.gz").read_bytes()).splitlines()
CASES = [(ochs.Problem(**case["problem"]), case["expected"]) for case in map(json.loads, LINES)]

pytestmark = [
    pytest.mark.parametrize("velocity", ["min", "max"]),
    pytest.mark.parametrize("backend", ["compiled", "osqp", "plain"]),
]


def test_axes_and_speeds(backend, velocity):
    assert len(CASES) == 102
    for problem, expected in CASES:
        wanted = expected[velocity]
        if wanted is None:
            with pytest.raises(ochs.InfeasibleGoalError):
                ochs.solve_velocity(problem, velocity, backend=backend)
            continue
        control = ochs.solve_velocity(problem, velocity, backend=backend)
        R_C = control.R_a[control.n_af :]
        assert (control.n_av, control.n_af) == (wanted["n_av"], problem.n_a - wanted["n_av"])
        assert_allclose(R_C.T @ R_C, wanted["projector"], atol=1e-8)
        assert_allclose(R_C.T @ control.w_av, wanted["velocity"], atol=1e-8)
        assert control.crashing_index == pytest.approx(wanted["crashing_index"], rel=1e-6)
        assert control.verify()


def test_forces(backend, velocity):
    for problem, expected in CASES:
        if expected[velocity] is None or expected["contact_forces"] is None:
            error = ochs.InfeasibleGoalError if expected[velocity] is None else ochs.InfeasibleGuardError
            with pytest.raises(error) as refusal:
                ochs.solve(problem, velocity, backend=backend)
            assert refusal.value.problem is problem
            continue
        hfvc = ochs.solve(problem, velocity, backend=backend)
        f_a = -(problem.J_force.T @ expected["contact_forces"] + problem.F)[problem.n_u :]
        assert_allclose(hfvc.contact_forces, expected["contact_forces"], atol=1e-5)
        assert_allclose(hfvc.eta_af, hfvc.R_a[: hfvc.n_af] @ f_a, atol=1e-4)
        assert hfvc.verify()
