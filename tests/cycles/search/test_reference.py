"""The reference optima, which were computed without this program."""

from importlib.util import find_spec

import pytest
from engine_support import HARD, PRESETS, SYSTEMS, solved

BACKENDS = [
    pytest.param("cyipopt", marks=pytest.mark.skipif(not find_spec("cyipopt"), reason="cyipopt has no wheel here")),
    "casadi",
]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("row", PRESETS + SYSTEMS + HARD, ids=lambda row: row["instance"]["name"])
def test_reference_row(row, backend):
    result = solved(row["instance"], backend=backend)
    assert result.cost == pytest.approx(row["expected"]["cost"], rel=1e-6)
    assert result.cycle_length == pytest.approx(row["expected"]["cycle_length"], rel=1e-3)
    assert sum(result.costs.values()) == pytest.approx(result.cost, rel=1e-12)
    units = result.units
    assert units["supplied"] + units["grown"] == pytest.approx(units["sold"] + units["spoiled"], rel=1e-7)
    assert backend in result.solver
