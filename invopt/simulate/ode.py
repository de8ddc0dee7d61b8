"""LSODA over one smooth interval."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from invopt.arrays import Floats

_ENDS = np.array([0.0, 1.0])


class SimulationError(Exception):
    """The integrator gave up."""


def integrate(
    slopes: Callable[[Floats, float], Sequence[float]], start: Sequence[float], sizes: Sequence[float], points: int = 2
) -> Floats:
    """The states at `points` even steps from 0 to 1. `sizes` says how large each state gets, for its tolerance."""
    from scipy.integrate import ODEintWarning, odeint

    steps = _ENDS if points == 2 else np.linspace(0, 1, points)
    tolerances = [1e-13 * size + 1e-290 for size in sizes]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ODEintWarning)
            states: Floats = odeint(
                slopes, start, steps, rtol=1e-11, atol=tolerances, tcrit=_ENDS[1:], mxstep=200_000, hmax=0.125
            )
    except (ArithmeticError, ValueError, ODEintWarning) as error:
        raise SimulationError(str(error).split(".")[0]) from None
    if not np.isfinite(states[-1]).all():
        raise SimulationError("the stock overflows")
    return states


def quadrature(function: Callable[[float], float], start: float, end: float) -> float:
    """An integral that may be singular at either end."""
    from scipy.integrate import quad

    try:
        return float(quad(function, start, end, epsabs=0, epsrel=1e-11, limit=200, full_output=True)[0])
    except (ArithmeticError, ValueError) as error:
        raise SimulationError(str(error)) from None
