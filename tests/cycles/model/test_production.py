"""How long stock lasts once a fixed production rate has fallen behind demand."""

import math

import pytest
from scipy.optimize import brentq

from invopt import Instance
from invopt.cycles.model.production import time_stock_runs_dry
from invopt.dynamics.parts import parts_of

RISING = {"type": "polynomial", "coefficients": [100, 50]}  # it passes production at t = 2
# The model's quadrature errs by about 1e-11.
QUADRATURE = 1e-10


def parts(demand, **sections):
    system = {"demand": demand, "production": {"rate": 200}, "costs": {"order": 50, "holding": 1}, **sections}
    return parts_of(Instance.from_dict(system).spec, {})


def peak(until):
    """Demand of 300 from t = 1, when 200 units have been built."""
    return {"type": "piecewise", "points": [[1, 0], [1, 300], [until, 300], [until, 0]]}


def test_stock_runs_dry_when_demand_has_caught_up_with_all_that_was_made():
    assert time_stock_runs_dry(parts(RISING), 2, 1e6) == pytest.approx(4, rel=QUADRATURE)


def test_stock_that_lasts_to_the_end_never_runs_dry():
    assert time_stock_runs_dry(parts(RISING), 2, 3.9) == math.inf
    assert time_stock_runs_dry(parts(peak(until=1.5)), 1, math.inf) == math.inf


def test_a_brief_shortage_is_not_stepped_over():
    assert time_stock_runs_dry(parts(peak(until=3.000001)), 1, math.inf) == pytest.approx(3, rel=QUADRATURE)


@pytest.mark.parametrize("rate", [0.3, 40])
def test_decay_brings_the_time_forward(rate):
    def stock(t):
        return (100 / rate + 50 / rate**2) * (1 - math.exp(-rate * t)) - 50 * t / rate

    decaying = parts(RISING, decay={"type": "constant", "rate": rate})
    assert time_stock_runs_dry(decaying, 2, math.inf) == pytest.approx(brentq(stock, 2, 4), rel=QUADRATURE)
