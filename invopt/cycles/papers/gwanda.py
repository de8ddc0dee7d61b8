"""The formulas of Gwanda and others, as our copy shows them."""

import math

from pyomo.core import exp

from invopt.base.errors import InstanceError
from invopt.cycles.papers.formula import PrintedCosts, PrintedFormula, Symbols


def _terms(s: Symbols) -> PrintedCosts:
    """Equations 7, 9 to 11 and 13."""
    T, a = s.T, s.a
    net = s.alpha - s.beta
    k = a - net
    held = (a * (exp(a * T) - exp(k * T)) - net * (exp(a * T) - 1)) / (a * net * k)
    aged = (
        exp(k * T) * (net * T - 1) * exp((a - s.alpha) * T) / (net**2 * k)
        - (a * T - 1) * exp(a * T) / (a**2 * k)
        + 1 / ((a - s.alpha) ** 2 * k)
        - 1 / (a**2 * k)
    )
    costs = {
        "order": s.C0 / T,
        "holding": (s.lambda1 * held + s.lambda2 * aged) / T,
        "deterioration": s.C * s.beta * held / T,
        "amelioration": -s.C * s.alpha * held / T,
    }
    return PrintedCosts(costs, (exp(k * T) - 1) / k)


def optimality_terms(s: Symbols) -> list[float]:
    """The terms of equation 12, which sum to zero at the paper's optimum."""
    T, a = s.T, s.a
    net = s.alpha - s.beta
    k = a - net
    m = 2 * a - 2 * s.alpha + s.beta
    rising = (a * T - 1) * math.exp(a * T)
    falling = (k * T - 1) * math.exp(k * T)
    return [
        -(a**2) * net**2 * k * s.C0,
        a * net * s.lambda1 * (a * (rising - falling) - net * (rising + 1)),
        a**2 * s.lambda2 * (net * m * T**2 - (m * T - 1)) * math.exp(m * T),
        -(net**2) * s.lambda2 * (a**2 * T**2 - (a * T - 1)) * math.exp(a * T),
        -s.lambda2 * (a**2 - (a - s.alpha) ** 2),
        -a * net**2 * s.C * (k * rising - a * falling + net),
    ]


def _check(s: Symbols) -> None:
    # Each divisor is a difference, which is zero where its two sides are close.
    divisors = {
        "a": (s.a, 0.0),
        "alpha - beta": (s.alpha, s.beta),
        "a - alpha": (s.a, s.alpha),
        "a - alpha + beta": (s.a + s.beta, s.alpha),
    }
    for name, (left, right) in divisors.items():
        if math.isclose(left, right):
            raise InstanceError(f"the printed formula (equation 11) divides by {name}, which is 0 here")


AMELIORATING = PrintedFormula("equation 11", ("T",), ("T",), _terms, _check)
