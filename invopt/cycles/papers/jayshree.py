"""The two cases of Jayshree and Singh, in which t1 and t2 are independent. docs/audit.md lists the readings."""

from typing import Any

from invopt.cycles.papers.formula import PrintedCosts, PrintedFormula, Symbols


def _terms(s: Symbols, held: Any, made: Any, making: Any) -> PrintedCosts:
    learnt = s.n**-s.alpha2
    spoiled = made - s.D0 * s.mu * (2 * s.t2 - s.mu) / 2
    costs = {
        "production": s.alpha1 * s.beta * s.D0 ** (1 - s.gamma) / (2 - s.gamma) * making / s.t2,
        "holding": (s.c01 + s.c1 * learnt) * s.D0 * held / s.t2,
        "deterioration": (s.c03 + s.c3 * learnt) * spoiled / s.t2,
    }
    return PrintedCosts(costs, made)


def _ramp_stock(time: Any, theta: Any) -> Any:
    return time**3 / 6 - theta * time**5 / 40 - theta**2 * time**7 / (7 * 48)


def _stops_late(s: Symbols) -> PrintedCosts:
    """Equations 14 to 18."""
    t1, t2, mu, beta, theta, gamma = s.t1, s.t2, s.mu, s.beta, s.theta, s.gamma
    building = (
        t1**2 / 2 - mu * t1 / 2 - theta * t1**4 / 12 + theta * mu**4 / 24 - theta * mu**3 * t1 / 24
        - theta**2 * t1**6 / 180 + 5 * theta**2 * mu**6 / 720 + theta * mu * t1**3 / 12
        + theta**2 * t1**3 * mu**3 / 144 - theta**2 * mu * t1**5 / 40
    )  # fmt: skip
    serving = (
        t2**2 / 2 + t1**2 / 2 - t2 * t1 + theta * t2**4 / 12 - theta * t2**3 * t1 / 6 - theta * t1**4 / 12
        + theta**2 * t2**6 / 36 - theta**2 * t1**6 / 180 - theta**2 * t2**5 * t1 / 20
        + theta * t2 * t1**3 / 6 + theta**2 * t2**3 * t1**3 / 36
    )  # fmt: skip
    held = (beta - 1) * (_ramp_stock(mu, theta) + mu * building) + mu * serving
    making = (gamma - 1) * mu ** (2 - gamma) + (2 - gamma) * mu ** (1 - gamma) * t1
    return _terms(s, held, s.D0 * beta * mu * (2 * t1 - mu) / 2, making)


def _stops_early(s: Symbols) -> PrintedCosts:
    """Equations 31 to 34."""
    t1, t2, mu, beta, theta = s.t1, s.t2, s.mu, s.beta, s.theta
    rising = (
        (t1**3 - mu**3) / 6 + theta * (mu**5 - t1**5) / 40 + theta**2 * (mu**7 - t1**7) / (7 * 48)
        + beta * mu * (t1**2 / 2 + theta * t1**4 / 8 + theta**2 * t1**6 / 24)
        - beta * mu * (theta * mu**2 * t1**2 / 12 + theta**2 * mu**2 * t1**4 / 48)
        - beta * (t1**3 / 2 + theta * t1**5 / 24 + theta**2 * t1**7 / 24)
    )  # fmt: skip
    level = (
        (t2**2 / 2 - mu * t2 + mu**2 / 2)
        + theta * (t2**4 / 12 - t2**3 * mu / 6 + t2 * mu**3 / 6 - mu**4 / 12)
        + theta**2 * (t2**6 / 36 - t2**5 * mu / 20 + t2**3 * mu**3 / 36 - mu**6 / 180)
    )
    held = (beta - 1) * _ramp_stock(t1, theta) + rising + mu * level
    return _terms(s, held, beta * s.D0 * t1**2 / 2, t1 ** (2 - s.gamma))


STOPS_LATE = PrintedFormula("equation 18", ("t1", "t2"), ("mu", "t1", "t2"), _stops_late)
STOPS_EARLY = PrintedFormula("equation 34", ("t1", "t2"), ("t1", "mu", "t2"), _stops_early)
