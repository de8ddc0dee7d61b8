"""How long a system makes sense: until demand or decay turns negative, or production falls behind."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.errors import InfeasibleError, InstanceError
from invopt.model.algebra import Symbol
from invopt.model.decay import Decay
from invopt.model.demand import Demand, Exponential, Polynomial, Spelled

_SCAN = np.geomspace(1e-12, 1e15, 30_000)


class Ending(NamedTuple):
    """A time past which the model does not hold."""

    time: Symbol
    cause: str


def _scan(kinks: Sequence[float], end: float) -> Floats:
    around_kinks = np.concatenate([kinks, np.nextafter(kinks, 0)])
    times = np.unique(np.concatenate([_SCAN, around_kinks, np.linspace(0, end, 4001) if end < math.inf else []]))
    return np.asarray(times[(times > 0) & (times <= end)])


def first_negative(function: Callable[[Floats], Floats], times: Floats) -> tuple[float, bool] | None:
    """The last time before `function` is negative or undefined, and whether it is undefined."""
    with np.errstate(all="ignore"):
        values = function(times)
        overflow = np.maximum.accumulate(np.nan_to_num(values)) > 1e300
        # A curve that only touches zero may round to just below it.
        floor = -1e-13 * np.maximum.accumulate(np.abs(np.nan_to_num(values)))
        bad = np.flatnonzero(~(values >= floor) & ~overflow)
        if not len(bad):
            return None
        undefined = bool(np.isnan(values[bad[0]]))
        if bad[0] == 0:
            return 0.0, undefined
        good, past = times[bad[0] - 1 : bad[0] + 1]
        for _ in range(60):
            middle = (good + past) / 2
            good, past = (middle, past) if function(np.array([middle]))[0] >= 0 else (good, middle)
    return float(good), undefined


def endings(demand: Demand, decays: dict[str, Decay | None], end: float, fixed: bool) -> Iterator[Ending]:
    """Where demand or a decay formula stops making sense before `end`. Inside a fixed length that is an error."""
    found = {}
    if not _plainly_positive(demand):
        times = _scan(demand.kinks, end)
        found["demand"] = first_negative(demand.rate, times)
        with np.errstate(all="ignore"):
            rates = demand.rate(times[times <= found["demand"][0]] if found["demand"] else times)
        if len(rates) and not np.any(rates > 0):
            raise InstanceError("demand: is never above zero, so there is nothing to order")
        if len(rates) and (np.isinf(rates[0]) or demand.zero_order(0) <= -1):
            raise InstanceError("demand: is infinite at t = 0")
    for key, decay in decays.items():
        if decay and isinstance(decay.law, Spelled) and decay.onset < end:
            ages = _scan([], end)
            drop = first_negative(decay.law.rate, ages[ages > decay.onset])
            found[key] = drop and (max(drop[0], decay.onset), drop[1])
    for key, drop in found.items():
        if drop is not None and drop[0] < end * (1 - 1e-12):
            time, undefined = drop
            cause = f"{key}: {'is not defined after' if undefined else 'turns negative at'} t = {time:.6g}"
            if time == 0 or fixed:
                raise InstanceError(f"{cause}, inside the fixed length {end:g}" if fixed else cause)
            yield Ending(Symbol(f"{key.rpartition('.')[2]}_ends", time), cause)


def _plainly_positive(demand: Demand) -> bool:
    return all(
        isinstance(piece, Exponential)
        or (isinstance(piece, Polynomial) and min(piece.coefficients) >= 0 and max(piece.coefficients) > 0)
        for piece in demand.pieces
    )


def production_falls_behind(demand: Demand, rate: float, end: float) -> Ending | None:
    """The first time before `end` at which demand passes the production rate."""
    times = _scan(demand.kinks, end)
    drop = first_negative(lambda t: rate - demand.rate(t), times)
    with np.errstate(all="ignore"):
        if (drop and drop[0] == 0) or not np.any(demand.rate(times) < rate):
            raise InfeasibleError(f"production.rate: {rate:g} cannot keep up with demand from t = 0; it must be higher")
    if drop is None or drop[0] >= end * (1 - 1e-12):
        return None
    cause = f"production.rate: {rate:g} cannot keep up with demand from t = {drop[0]:.6g}"
    return Ending(Symbol("production_behind", drop[0]), cause)
