import math

import numpy as np
import pyomo.environ as pyo
import pytest
from samples import EOQ, INSTANCES, RAMP, RAMP_COST, ramp

import invopt


def test_every_public_name_exists():
    assert all(getattr(invopt, name) for name in invopt.__all__)
    assert not hasattr(invopt, "no_such_name")


def test_a_path_a_dict_and_an_instance_give_one_answer():
    costs = {invopt.solve(source).cost for source in (RAMP, str(RAMP), ramp(), invopt.load(RAMP))}
    assert list(costs) == [pytest.approx(RAMP_COST, abs=1e-4)]


def test_with_values_leaves_the_original():
    instance = invopt.load(RAMP)
    assert invopt.solve(instance.with_values({"theta": 0.1})).cost == pytest.approx(221.74476, abs=1e-5)
    assert instance.values()["theta"] == 0.01


def test_load_raises_and_solve_all_reports(write):
    bad = write("bad.json", ramp(Ch=-1))
    with pytest.raises(invopt.InstanceError, match=r"bad\.json: parameters\.Ch"):
        invopt.load(bad)
    with pytest.raises(invopt.FileError, match="not valid JSON"):
        invopt.load(write("broken.json", "{"))
    frame = invopt.to_frame(invopt.solve_all([bad, RAMP]))
    assert list(frame["status"]) == ["invalid", "solved"]
    assert frame["cost"].dtype == float
    assert math.isnan(frame["cost"][0])


def test_the_pyomo_model_has_the_papers_names():
    path = INSTANCES / "papers" / "jayshree-example-2.toml"
    assert invopt.cases(path) == ["mu <= t1 <= t2", "t1 <= mu <= t2", "t1 <= t2 <= mu"]
    model = invopt.pyomo_model(path, "mu <= t1 <= t2")
    assert isinstance(model, pyo.ConcreteModel)
    assert {"t1", "t2"} <= set(model.component_map(pyo.Var))
    assert {"mu_le_t1", "t1_le_t2", "stock_balance"} <= set(model.component_map(pyo.Constraint))
    assert {"holding_cost", "production_cost"} <= set(model.component_map(pyo.Expression))
    assert pyo.value(model.cost) == pytest.approx(28.11685, abs=1e-5)


@pytest.mark.parametrize("backend", ["auto", "casadi"])
def test_a_constraint_of_ones_own_binds(backend):
    model = invopt.pyomo_model(EOQ)
    model.truck = pyo.Constraint(expr=model.Q <= 130)
    result = invopt.solve_model(model, backend=backend)
    assert result.cost == pytest.approx(8 / 0.1 + 0.225 * 130 / 2, rel=1e-7)
    assert result.global_check.active_constraints == ["truck"]
    assert pyo.value(model.T) == pytest.approx(0.1)


def test_a_change_applies_to_every_case():
    def limit(model):
        model.shelf_life = pyo.Constraint(expr=model.T <= 0.1)

    result = invopt.solve(RAMP, change=limit)
    assert (result.case, result.cycle_length) == ("T <= mu", pytest.approx(0.1))


def test_a_minimum_quantity_far_from_the_optimum_is_met():
    model = invopt.pyomo_model(EOQ)
    model.minimum = pyo.Constraint(expr=model.Q >= 13_000)
    assert invopt.solve_model(model).cost == pytest.approx(0.8 + 0.225 * 6500, rel=1e-7)


def test_impossible_constraints_are_infeasible():
    model = invopt.pyomo_model(EOQ)
    model.low = pyo.Constraint(expr=model.T >= 2)
    model.high = pyo.Constraint(expr=model.Q <= 10)
    assert invopt.solve_model(model).status is invopt.Status.INFEASIBLE


def test_a_fixed_variable_is_kept():
    model = invopt.pyomo_model(EOQ)
    model.T.fix(0.5)
    assert invopt.solve_model(model).cost == pytest.approx(89.125)


@pytest.mark.parametrize("wrong", [{"starts": 2.5}, {"seed": None}, {"time_limit": None}, {"backend": 3}])
def test_a_setting_of_the_wrong_type_is_a_usage_error(wrong):
    with pytest.raises(invopt.UsageError):
        invopt.solve(EOQ, **wrong)


def test_numpy_numbers_and_case_numbers_are_accepted():
    assert invopt.evaluate(EOQ, {"T": np.int64(1)}).cost == pytest.approx(154.25)
    assert invopt.solve(RAMP, case=2, seed=np.int64(3)).case == invopt.cases(RAMP)[1]
    assert list(invopt.sensitivity(EOQ, values={"costs.order": "12"})["value"]) == [12]


def test_a_shortage_cost_with_no_shortages_is_pointed_out():
    (warning,) = invopt.solve({**EOQ, "costs": {**EOQ["costs"], "shortage": 5}}).warnings
    assert warning.startswith("costs.shortage: not used")
