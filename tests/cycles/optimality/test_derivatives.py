"""The derivatives against the reference rows, against the simulation, and against solves with a limit moved."""

import json
from copy import deepcopy

import numpy as np
import pytest
from engine_support import PERISHABLE, REFERENCE, solved

from invopt.cycles.evaluation.pricing import priced_policy
from invopt.cycles.evaluation.several import priced_stocks
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.objective import figure_of, loss_of
from invopt.instance.instance import Instance

ROWS = {
    row["instance"]["name"]: row
    for name in ("stocks", "switches", "decisions")
    for row in json.loads((REFERENCE / f"{name}.json").read_text())
}
SHORT = {**PERISHABLE, "shortages": {"type": "hyperbolic", "delta": 0.5}}


def matrix_of(hessian, names):
    return np.array([[hessian[first][second] for second in names] for first in names])


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if "hessian" in row["expected"]])
def test_the_hessians_of_the_reference(name):
    found = solved(ROWS[name]["instance"]).optimality
    names = list(found.gradient)
    assert set(names) == set(ROWS[name]["expected"]["hessian"])
    expected = matrix_of(ROWS[name]["expected"]["hessian"], names)
    # The reference is from finite differences.
    assert matrix_of(found.hessian, names) == pytest.approx(expected, rel=1e-6)
    assert found.eigenvalues == pytest.approx(np.linalg.eigvalsh(expected), rel=1e-6)
    minors = [np.linalg.det(expected[:size, :size]) for size in range(1, len(names) + 1)]
    assert found.minors == pytest.approx(minors, rel=1e-6)


@pytest.mark.parametrize(
    "data",
    [
        {**SHORT, "production": {"rate": 250}},
        {**SHORT, "storage": {"owned_capacity": 50, "rented_holding": 2}},
        ROWS["markdown"]["instance"],
        ROWS["maker-decay-1-0"]["instance"],
    ],
    ids=["production", "two warehouses", "moving kink", "vendor"],
)
def test_the_hessian_is_that_of_the_simulated_objective(data):
    result = solved(data)
    instance = Instance.from_dict(data)
    names = list(result.optimality.gradient)
    times = {f"{name}.T": stock.cycle_length for name, stock in result.stocks.items()} | result.times
    best = np.array([{**times, **result.decisions}[name] for name in names])

    def objective(point):
        policy = result.decisions | dict(zip(names, point.tolist(), strict=True))
        if result.stocks:
            return figure_of(priced_stocks(instance, instance.spec, policy))
        return figure_of(priced_policy(instance, cycle_of(instance), policy, None))

    step = 1e-3 * best * np.random.default_rng(0).uniform(-1, 1, len(names))
    bend = objective(best + step) - 2 * objective(best) + objective(best - step)
    assert step @ matrix_of(result.optimality.hessian, names) @ step == pytest.approx(bend, rel=1e-4)


def test_a_multiplier_is_the_gain_of_a_solve_with_more_room():
    data = {**SHORT, "production": {"rate": 250}, "constraints": {"waste": "spoiled <= 1"}}
    wider = deepcopy(data)
    wider["constraints"]["waste"] = "spoiled <= 1.00001"
    result = solved(data)
    gain = (loss_of(result) - loss_of(solved(wider))) / 1e-5
    assert result.optimality.multipliers == pytest.approx({"waste": gain}, rel=1e-4)
