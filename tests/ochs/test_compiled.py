"""When kernels are compiled and when they are loaded, as a fresh process sees it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ochs

ROOT = Path(ochs.__file__).parents[1]
ANNOUNCEMENT = "ochs: compiling for this machine"


def python(code, folder=ROOT, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)


@pytest.fixture
def run(tmp_path):
    """Call a kernel whose callee, in another file, returns `number`. Gives that, and whether it compiled."""
    head = "from ochs.compiled import kernel\n"
    (tmp_path / "caller.py").write_text(head + "from callee import g\n@kernel\ndef f():\n    return g()\n")

    def run(number, **variables):
        (tmp_path / "callee.py").write_text(head + f"N = {number}\n@kernel\ndef g():\n    return N\n")
        variables |= {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
        result = python("import caller; print(caller.f())", tmp_path, **variables)
        return int(result.stdout), result.stderr.count(ANNOUNCEMENT)

    return run


def test_the_cache_is_used_unless_it_is_stale_or_damaged(run, tmp_path):
    assert [run(1), run(1), run(2)] == [(1, 1), (1, 0), (2, 1)]
    for entry in tmp_path.glob("__pycache__/*.nb[ic]"):
        entry.write_bytes(entry.read_bytes()[:40])
    assert run(2) == (2, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cache folders")
@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_install_is_cached_elsewhere(run, tmp_path, has_home):
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # A file in the way stops root too, which permissions would not.
    home = str(tmp_path / "home" if has_home else blocked)
    variables = {"HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": str(tmp_path)}
    assert [run(1, **variables), run(1, **variables)] == [(1, 1), (1, 0)]
    assert any(tmp_path.glob("home/**/*.nbc" if has_home else "ochs-cache-*/**/*.nbc"))


def test_nothing_is_compiled_or_loaded_after_warming_up():
    python("""
import contextlib, sys
import numpy as np
import ochs
assert not {"pybullet", "gymnasium", "matplotlib", "osqp"} & set(sys.modules)
from ochs.compiled import _Kernel
from ochs.evaluation import random_problems

ochs.warm_up()
with contextlib.suppress(ochs.InfeasibleError):
    ochs.search.solve(ochs.Problem([], [], [], 1))
_Kernel.compile = lambda *_: sys.exit("a kernel was compiled")
problems = list(random_problems("3d", 1))
ochs.solve_batch(problems)
for problem in problems:
    for solve in (ochs.solve, ochs.solve_velocity, ochs.search.solve):
        try:
            solve(problem, tolerance=np.float32(1e-6))
        except ochs.InfeasibleError as error:
            str(error)
""")


def test_the_kernels_give_the_same_answers_as_python():
    code = """
import ochs
from ochs.evaluation import random_problems
for hfvc in filter(None, ochs.solve_batch(random_problems("3d", 1))):
    print(hfvc.crashing_index, *hfvc.contact_forces)
"""
    compiled, interpreted = (python(code, NUMBA_DISABLE_JIT=off).stdout.split() for off in "01")
    assert len(compiled) > 500
    assert list(map(float, compiled)) == pytest.approx(list(map(float, interpreted)), rel=1e-6, abs=1e-6)
