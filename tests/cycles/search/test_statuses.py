"""Instances that have no answer, and what is said about them."""

import math
import re

import pytest
from engine_support import EOQ, PERISHABLE, paper, solve, solved, with_costs

from invopt.answers.status import Status
from invopt.base.errors import InstanceError
from invopt.instance.instance import Instance

FALLING = {"type": "polynomial", "coefficients": [100, -50]}
RISING = {"type": "polynomial", "coefficients": [100, 50]}
STORAGE = {"owned_capacity": 50, "rented_holding": 2}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (with_costs(EOQ, holding=0), "as the cycle grows"),
        (with_costs(EOQ, order=0), "as the cycle shrinks"),
        (with_costs(EOQ, order=0, purchase=3), "as the cycle shrinks"),
        (with_costs(EOQ, order=0) | {"cycle": {"max_length": 2}}, "as the cycle shrinks"),
        (with_costs(EOQ, holding=0, purchase=3), "as the cycle grows"),
        (with_costs(EOQ, order=0, holding=0), "does not depend on the cycle length"),
        (EOQ | {"shortages": {"type": "full"}}, "as the cycle grows"),
        (with_costs(EOQ, holding=0) | {"production": {"rate": 1700}}, "as the cycle grows"),
        (with_costs(PERISHABLE, discount_rate=0.05) | {"shortages": {"type": "full"}}, "below the local minimum"),
        (PERISHABLE | {"demand": {"type": "exponential", "initial": 100, "growth": -1}}, "as the cycle grows"),
        (paper("ramp-eoq", Ch=0, Cd=0), "as the cycle grows"),
        (paper("ramp-eoq", Ch=0, theta=0), "as the cycle grows"),
        (paper("quadratic-eoq", C0=0), "as the cycle shrinks"),
        (paper("ramp-epq", gamma=0.5), "as the cycle shrinks"),
        (paper("ramp-epq", gamma=0.99), "as the cycle shrinks"),
        (paper("ramp-epq", gamma=1), "as the cycle shrinks"),
        (paper("ramp-epq", alpha1=0), "as the cycle shrinks"),
    ],
)
def test_a_cost_that_keeps_falling(data, cause):
    result = solve(data)
    assert (result.status, result.cost) == (Status.NO_OPTIMUM, None)
    assert cause in result.message


def test_a_bound_gives_a_falling_cost_an_optimum():
    assert solved(with_costs(EOQ, holding=0) | {"cycle": {"max_length": 4}}).cost == pytest.approx(2, rel=1e-9)


def test_the_cycle_ends_where_demand_does():
    result = solved({"demand": FALLING, "costs": {"order": 1000, "holding": 1}})
    assert result.cycle_length == pytest.approx(2, rel=1e-9)
    assert "turns negative at t = 2" in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "status", "cause"),
    [
        (EOQ | {"demand": FALLING, "cycle": {"length": 3}}, Status.INVALID, "demand: turns negative at t = 2,"),
        (
            EOQ | {"demand": {"type": "formula", "expression": "sqrt(1 - t)"}, "cycle": {"length": 3}},
            Status.INVALID,
            "demand: is not defined after t = 1,",
        ),
        (EOQ | {"demand": {"type": "formula", "expression": "1/t"}}, Status.INVALID, "infinite at t = 0"),
        (EOQ | {"demand": {"type": "formula", "expression": "0*t"}}, Status.INVALID, "never above zero"),
        (EOQ | {"decay": {"type": "formula", "expression": "-t"}}, Status.INVALID, "decay: turns negative at t = 0"),
        (EOQ | {"production": {"rate": 1000}}, Status.INFEASIBLE, "cannot keep up with demand from t = 0"),
        (EOQ | {"production": {"rate": 1300}}, Status.INFEASIBLE, "cannot keep up with demand from t = 0"),
        (
            EOQ | {"demand": RISING, "production": {"rate": 150}, "cycle": {"length": 3}},
            Status.INFEASIBLE,
            "from t = 1, and even without a stop the stock runs out at t = 2",
        ),
        (paper("two-warehouse", mu1=30), Status.INFEASIBLE, "mu1: 30 is after a2/b2 = 22"),
        (paper("two-warehouse", W=1e6), Status.INFEASIBLE, "no policy meets the stock balance"),
    ],
)
def test_values_that_describe_no_cycle(data, status, cause):
    result = solve(data)
    assert (result.status, result.cost) == (status, None)
    assert cause in result.message


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (paper("ramp-eoq", Ch=-1), "parameters.Ch: must not be negative, but is -1"),
        (paper("ramp-eoq", theta=math.nan), "parameters.theta: must be a finite number"),
        (paper("ramp-eoq", theta=True), "parameters.theta: must be a number"),
        (paper("ramp-eoq", thetta=1), "parameters.thetta: unknown key; did you mean 'theta'?"),
        (paper("ramp-eoq") | {"model": "ramp-eqo"}, "model: unknown model 'ramp-eqo'; did you mean"),
        (paper("ramp-epq", beta=1), "parameters.beta: must be greater than 1"),
        (paper("ramp-epq", gamma=2), "parameters.gamma: must be below 2"),
        (with_costs(EOQ, holdng=1), "costs.holdng: unknown key; did you mean 'holding'?"),
        (EOQ | {"demand": {"type": "rmp"}}, "demand.type: unknown type 'rmp'; did you mean 'ramp'?"),
        (EOQ | {"demand": {"type": "ramp", "slope": 1}}, "demand.until: missing"),
        (EOQ | {"demand": {"type": "piecewise", "points": [[1, 5], [0, 5]]}}, "demand.points: must be in time order"),
        (
            EOQ | {"demand": {"type": "piecewise", "points": [[t, 5] for t in range(5001)]}},
            "demand.points: has 5,001 points; the limit is 5,000",
        ),
        (EOQ | {"production": {"rate": 2000, "multiple": 2}}, "production: needs either rate or multiple"),
        (EOQ | {"production": {"multiple": 2}, "storage": STORAGE}, "production with storage"),
        (EOQ | {"decay": {"growth": 0.1}, "storage": STORAGE}, "decay.growth with storage"),
    ],
)
def test_invalid_input_names_the_key_and_the_cause(data, message):
    with pytest.raises(InstanceError, match=f"^{re.escape(message)}") as caught:
        Instance.from_dict(data)
    assert "\n" not in str(caught.value)
