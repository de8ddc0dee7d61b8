"""Mandal's two formulas, as printed."""

from typing import Any

from invopt.base.errors import InstanceError
from invopt.cycles.papers.formula import PrintedCosts, PrintedFormula, Symbols


def _costs(s: Symbols, mean_stock: Any) -> dict[str, Any]:
    return {"order": s.C0 / s.T, "holding": s.Ch * mean_stock, "deterioration": s.theta * s.Cd * mean_stock}


def _ramp(s: Symbols) -> PrintedCosts:
    """Equations 6 to 10."""
    T, mu, theta = s.T, s.mu, s.theta
    series = (
        -(mu**2) + mu**3 * theta / 4 + mu**4 * theta**2 / 4 - mu**2 * theta * T / 2
        + T**2 / 2 + mu * theta * T**2 / 2 - mu**2 * theta**2 * T**2 / 4
    )  # fmt: skip
    quantity = s.D0 * mu * (theta * T**2 / 2 + T - theta * mu**2 / 2 - 3 * mu / 2)
    return PrintedCosts(_costs(s, s.D0 * mu * series / T), quantity)


def _quadratic(s: Symbols) -> PrintedCosts:
    """Equations 15 to 19."""
    T, a, b, c, theta = s.T, s.a, s.b, s.c, s.theta
    quantity = (
        (a + 2 * c / theta**2) * T
        + (a * theta / 2 + b / 2 + 2 * c / theta) * T**2
        + (b * theta / 2 + c) * T**3
        + c * theta / 2 * T**4
    )
    return PrintedCosts(_costs(s, (a * T + b * T**2 + c * T**3) / 2), quantity)


def _check_quadratic(s: Symbols) -> None:
    if s.theta == 0:
        raise InstanceError("theta: the printed order quantity (equation 15) divides by theta, so it must not be 0")


RAMP = PrintedFormula("equation 10", ("T",), ("mu", "T"), _ramp)
QUADRATIC = PrintedFormula("equation 19", ("T",), ("T",), _quadratic, _check_quadratic)
