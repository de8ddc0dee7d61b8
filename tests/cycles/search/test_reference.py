"""The reference optima, which were computed without this program."""

from functools import cache
from importlib.util import find_spec

import pytest
from engine_support import ACCURACY, HARD, PRESETS, SYSTEMS

from invopt.base.options import Options
from invopt.cycles.solving import solve_items
from invopt.instance.instance import Instance

ROWS = {row["instance"]["name"]: row for row in PRESETS + SYSTEMS + HARD}

BACKENDS = [
    pytest.param("cyipopt", marks=pytest.mark.skipif(not find_spec("cyipopt"), reason="cyipopt has no wheel here")),
    "casadi",
]


@cache
def results_with(backend):
    """Rows that are solved together share their arrays, and get the results that they would get alone."""
    instances = [Instance.from_dict(row["instance"]) for row in ROWS.values()]
    return dict(zip(ROWS, solve_items(instances, Options(backend=backend)), strict=True))


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize("backend", BACKENDS)
def test_reference_row(name, backend):
    result = results_with(backend)[name]
    expected = ROWS[name]["expected"]
    assert result.solved, result.message
    assert result.cost == pytest.approx(expected["cost"], rel=ACCURACY)
    # The cost is flat at its minimum, so it fixes the length only to the square root of its own accuracy.
    assert result.cycle_length == pytest.approx(expected["cycle_length"], rel=ACCURACY**0.5)
    assert sum(result.costs.values()) == pytest.approx(result.cost, rel=1e-12)  # rounding alone
    units = result.units
    assert units["supplied"] + units["grown"] == pytest.approx(units["sold"] + units["spoiled"], rel=ACCURACY)
    assert backend in result.solver
