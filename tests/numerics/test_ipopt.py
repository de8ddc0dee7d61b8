"""The bridge to Ipopt loads no more than it needs."""

import subprocess
import sys
from importlib.util import find_spec

import pytest
from samples import ROOT

SCRIPT = """
import sys
from invopt.numerics.solver.ipopt import _cyipopt_problem_class

problem_class = _cyipopt_problem_class()
assert "scipy" not in sys.modules

import cyipopt

assert cyipopt.Problem is problem_class
assert abs(cyipopt.minimize_ipopt(lambda x: (x[0] - 2) ** 2, [0.0]).x[0] - 2) < 1e-6  # by finite differences
"""


@pytest.mark.skipif(not find_spec("cyipopt"), reason="needs cyipopt")
def test_cyipopt_is_loaded_without_scipy_and_stays_whole_for_others():
    run = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
