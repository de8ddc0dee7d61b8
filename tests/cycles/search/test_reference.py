"""The reference optima, which were computed without this program."""

from importlib.util import find_spec

import pytest
from engine_support import ACCURACY, HARD, PRESETS, SYSTEMS

from invopt.base.options import Options
from invopt.cycles.solving import solve_items
from invopt.instance.instance import Instance

# The proofs of these rows use the same compiled models.
pytestmark = pytest.mark.xdist_group("engine")

BACKENDS = [
    pytest.param("cyipopt", marks=pytest.mark.skipif(not find_spec("cyipopt"), reason="cyipopt has no wheel here")),
    "casadi",
]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rows", [PRESETS, SYSTEMS, HARD], ids=["presets", "systems", "hard"])
def test_reference_rows(rows, backend):
    """Rows that are solved together share their arrays, and get the results that they would get alone."""
    results = solve_items([Instance.from_dict(row["instance"]) for row in rows], Options(backend=backend))
    for row, result in zip(rows, results, strict=True):
        expected = row["expected"]
        units = result.units
        name = result.name
        assert result.solved, f"{name}: {result.message}"
        assert result.cost == pytest.approx(expected["cost"], rel=ACCURACY), name
        # The cost is flat at its minimum, so it fixes the length only to the square root of its own accuracy.
        assert result.cycle_length == pytest.approx(expected["cycle_length"], rel=ACCURACY**0.5), name
        assert sum(result.costs.values()) == pytest.approx(result.cost, rel=1e-12), name  # rounding alone
        assert units["supplied"] + units["grown"] == pytest.approx(units["sold"] + units["spoiled"], rel=ACCURACY), name
        assert backend in result.solver
