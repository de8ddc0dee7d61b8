"""The optimum does not depend on the units of time and money, and needs no bound."""

from functools import cache

import pytest
from engine_support import ACCURACY, solved

DAYS, SECONDS = 365.0, 365.0 * 86_400


def system(kind, time, money):
    """`time` and `money` are the numbers of the new units in a year and in a dollar."""
    costs = {"order": 250 * money, "holding": 2 * money / time, "deterioration": 4 * money, "purchase": money}
    ramp = {"type": "ramp", "slope": 300 / time**2, "until": 0.4 * time}
    weibull = {"type": "weibull", "scale": 0.1 / time**1.5, "shape": 1.5, "starts": 0.2 * time}
    backlog = costs | {"shortage": 6 * money / time, "lost_sale": 12 * money}
    return {
        "backlog": {
            "demand": ramp,
            "decay": weibull,
            "shortages": {"type": "hyperbolic", "delta": 0.5 / time},
            "costs": backlog,
        },
        "storage": {
            "demand": {"type": "exponential", "initial": 200 / time, "growth": 0.2 / time},
            "decay": {"type": "constant", "rate": 0.1 / time},
            "storage": {"owned_capacity": 60, "rented_holding": 3 * money / time},
            "costs": costs,
        },
        "production": {
            "demand": {"type": "constant", "rate": 200 / time},
            "decay": {"type": "linear", "slope": 0.1 / time**2},
            "production": {"rate": 700 / time},
            "shortages": {"type": "full"},
            "costs": backlog,
        },
        "formula": {
            "demand": {"type": "formula", "expression": "(200 + 50*sin(t/year))/year"},
            "parameters": {"year": time},
            "costs": costs,
        },
    }[kind]


@cache
def in_years_and_dollars(kind):
    return solved(system(kind, 1, 1))


@pytest.mark.parametrize("kind", ["backlog", "storage", "production", "formula"])
@pytest.mark.parametrize(("time", "money"), [(DAYS, 100), (SECONDS, 1e-6), (SECONDS, 100), (1e-3, 1e-6)])
def test_units_do_not_matter(kind, time, money):
    plain = in_years_and_dollars(kind)
    scaled = solved(system(kind, time, money))
    assert scaled.cost * time / money == pytest.approx(plain.cost, rel=ACCURACY)
    assert scaled.cycle_length / time == pytest.approx(plain.cycle_length, rel=ACCURACY)
    assert scaled.order_quantity == pytest.approx(plain.order_quantity, rel=ACCURACY)
