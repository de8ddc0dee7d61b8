"""Equation 10 of Rangarajan and Karthikeyan. docs/audit.md lists the readings."""

from pyomo.core import log

from invopt.base.errors import InfeasibleError, InstanceError
from invopt.cycles.papers.formula import PrintedCosts, PrintedFormula, Symbols


def _terms(s: Symbols) -> PrintedCosts:
    t1, a, mu, theta, td, delta, T = s.t1, s.a, s.mu, s.theta, s.td, s.delta, s.T
    cubes = t1**3 - mu**3
    # Q1 / a, which recurs in the holding and deterioration costs.
    opening = (
        mu * t1 - mu**3 / 2 + mu * theta * cubes / 6 + theta * mu**5 / 8
        + theta * td**4 / 8 - theta * mu * t1 * td**2 / 2 + theta * mu**3 * td**2 / 4
    )  # fmt: skip
    first = -(t1**4) / 8 + t1**2 / 2 * opening
    second = (
        mu**3 * t1 / 2 - mu**5 / 4 + theta * mu**3 * cubes / 12 + theta * mu**7 / 16 - mu**4 / 8 + theta * mu**6 / 48
        - mu**5 * t1 * theta / 8 + mu**7 * theta / 16 - mu * td**2 * t1 / 2 + mu**3 * td**2 / 4
        - mu * theta * cubes * td**2 / 12 - theta * mu**5 * td**2 / 16
        + td**4 / 8 - theta * td**6 / 48 + mu * t1 * theta * td**4 / 8 - mu**3 * theta * td**4 / 16
    )  # fmt: skip
    third = mu * (
        t1**3 / 6 + theta * t1**5 / 40 - mu**2 * t1 / 2 + mu**3 / 3
        - theta * mu**2 * t1**3 / 12 - theta * mu**4 * t1 / 8 + 2 * theta * mu**5 / 15
    )  # fmt: skip
    waiting = log(1 + delta * (T - t1))
    lost = a * mu / delta * (delta * (T - t1) - waiting)
    costs = {
        "order": s.A / T,
        "holding": s.h * a * (first + second + third) / T,
        "deterioration": s.c1 * a * (opening - mu * t1 + mu**2 / 2) / T,
        "shortage": s.c2 * lost / (delta * T),
        "lost_sale": s.c3 * lost / T,
    }
    return PrintedCosts(costs, a * opening + a * mu / delta * waiting)


def _check(s: Symbols) -> None:
    if s.delta == 0:
        raise InstanceError("delta: the printed formula (equation 10) divides by delta, so it must not be 0")
    if s.td > s.mu:
        raise InstanceError(f"td: the printed formula (equation 10) holds only for td <= mu, and mu is {s.mu:g}")
    if s.mu > s.T:
        raise InfeasibleError("the printed formula (equation 10) needs mu <= t1 <= T, but mu is above T")


BACKLOG = PrintedFormula("equation 10", ("t1",), ("mu", "t1", "T"), _terms, _check, fixed_length="T")
