"""A command loads only what it needs."""

import json
import subprocess
import sys

from samples import INSTANCES

SEASONAL = INSTANCES / "systems" / "seasonal-product.toml"
SOLVES = """
import contextlib, importlib.util, json, sys
import invopt.cli.app

def print_modules():
    print(json.dumps(list(sys.modules)), file=sys.stderr)

print_modules()
with contextlib.suppress(SystemExit):
    invopt.cli.main()
invopt.solve(sys.argv[2])
print_modules()
if importlib.util.find_spec("cyipopt"):
    from cyipopt import minimize_ipopt
"""


def test_help_loads_no_solver_and_a_solve_loads_only_its_wing(cli):
    arguments = ["solve", SEASONAL, "--json"]
    ran = subprocess.run([sys.executable, "-c", SOLVES, *arguments], capture_output=True, text=True, check=True)
    for_help, for_solve = (set(json.loads(line)) for line in ran.stderr.splitlines())
    assert for_help & {"pyomo", "numpy", "pandas", "pydantic"} == set()
    assert "invopt.cycles.exact" in for_solve
    assert for_solve & {"invopt.shop", "scipy.stats", "scipy", "pandas", "matplotlib", "xlsxwriter"} == set()
    # Another process, with another seed for its hashes, prints the same to the last digit.
    assert ran.stdout == cli(*arguments).out
