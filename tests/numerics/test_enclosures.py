"""Enclosures hold every value of their function, and tighten as their boxes shrink."""

import numpy as np
import pytest

from invopt.numerics.calculus.algebra import at_panels, clipped, cos, exp, fallen, least, log, power, sin, sqrt
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.calculus.quadrature import GaussRule, Panels


def integrals(x, y):
    cut = clipped(0.9 + 0 * x, y)
    panels = Panels(GaussRule(5), at_panels([0.0, cut]), at_panels([cut, y - cut]))
    return panels.total(panels.running(sin(x * panels.nodes) - y, to_end=True) * exp(y * panels.nodes))


FUNCTIONS = {
    "product": lambda x, y: (x - y) * (x + 2 * y - 3) * x,
    "quotient": lambda x, y: (x - 1) / (y + 0.1) - 2 / (x - y),
    "exp and log": lambda x, y: exp(3 * x - y * y) + log(x + y) - fallen(x * y),
    "overflow": lambda x, y: exp(400 * x) / (1 + exp(300 * y)),
    "waves": lambda x, y: sin(7 * x) * cos(x * y) + sin(1e6 + y),
    "whole powers": lambda x, y: (x - y) ** 3 + (x - 1) ** 2 - (y - 2) ** -2 + x**0,
    "other powers": lambda x, y: sqrt(x) + y**-0.4 + power(x - y, 1.5) + 2.0**x + x**y,
    "integrals": integrals,
    "least": lambda x, y: least(x * x, y) + least(2.0, x * y),
}


def enclosed(function, low, high):
    with np.errstate(all="ignore"):
        return function(*Enclosure.of_boxes(low, high)).reshape((len(low), 1))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_every_value_lies_in_both_enclosures(function):
    random = np.random.default_rng(0)
    low = random.uniform(0, 3, (2000, 2))
    low[random.random(low.shape) <= 0.1] = 0.0
    high = low + 10 ** random.uniform(-14, 0.7, low.shape)
    value = enclosed(function, low, high)
    for _ in range(30):
        points = np.clip(low + (high - low) * random.uniform(-0.3, 1.3, low.shape), low, high)
        with np.errstate(all="ignore"):
            exact = function(points[:, :1, None], points[:, 1:, None])[:, 0]
            steps = np.nan_to_num((points - (low + high) / 2) / ((high - low) / 2))
            miss = np.abs(exact - value.centre - (value.slopes[:, :, 0].T * steps).sum(axis=1, keepdims=True))
        known = np.isfinite(exact)
        assert (value.low[known] <= exact[known]).all()
        assert (exact[known] <= value.high[known]).all()
        assert not (miss > value.radius)[known].any()


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"overflow"}))
def test_the_error_falls_with_the_square_of_the_width(name):
    corner = np.array([[0.7, 1.3]])
    wide = enclosed(FUNCTIONS[name], corner, corner + 1e-2).radius.item()
    narrow = enclosed(FUNCTIONS[name], corner, corner + 1e-3).radius.item()
    # The square alone would give 100. The rest is room for the terms of higher order.
    assert narrow < wide / 80
