"""How long a system makes sense: until demand or decay is negative or infinite, or production falls behind."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError, InfeasibleError, InstanceError
from invopt.dynamics.choices import choices_in
from invopt.dynamics.rates.demand import DemandShape, Exponential, Polynomial
from invopt.numerics.calculus.algebra import Symbol, as_floats
from invopt.numerics.calculus.domain import OVERFLOW, first_negative, scan_times
from invopt.numerics.calculus.mesh import Mesh

# A limit past this share of the longest cycle is at its end, but for rounding.
_AT_END = 1 - 1e-12


class Ending(NamedTuple):
    """A time, or an age of the stock, past which the model does not hold."""

    time: Symbol
    cause: str
    # Whether the user set it, so that reaching it is no news.
    asked: bool = False


def demand_ending(demand: DemandShape, end: float, fixed: bool) -> Ending | None:
    """Where demand stops making sense before `end`. Inside a fixed length that is an error."""
    limit = None
    if choices_in(demand):
        limit = demand.mesh.limit if demand.mesh else None
    elif not _plainly_positive(demand):
        times = scan_times(demand.kinks, end)
        limit = demand.mesh.limit if demand.mesh else first_negative(demand.rate, times)
        _check_start(demand, times[times <= limit.time] if limit else times)
    if limit is None or limit.time >= end * _AT_END:
        if fixed and not choices_in(demand):
            _check_size(demand, end)
        return None
    cause = f"demand: {limit.event} t = {limit.time:.6g}"
    if fixed:
        raise InstanceError(f"{cause}, inside the fixed length {end:g}")
    if limit.time == 0:
        raise InstanceError(cause)
    return Ending(Symbol("demand_ends", limit.time), cause)


def _check_start(demand: DemandShape, times: Floats) -> None:
    """Refuse demand that never starts within `times`, or that starts at infinity."""
    if not len(times):
        return
    with np.errstate(all="ignore"):
        rates = demand.rate(times)
    if not np.any(rates > 0):
        raise InstanceError("demand: is never above zero, so there is nothing to order")
    if np.isinf(rates[0]) or demand.rise_at(0.0) <= -1:
        raise InstanceError("demand: is infinite at t = 0")


def _check_size(demand: DemandShape, end: float) -> None:
    """Refuse demand that overflows within a fixed length."""
    with np.errstate(all="ignore"):
        if as_floats(demand.rate(np.float64(end))) < OVERFLOW:
            return
        times = np.linspace(0, end, 10_001)[1:]
        time = times[np.argmin(demand.rate(times) < OVERFLOW)]
    raise InstanceError(
        f"demand: overflows (it passes {OVERFLOW:g}) at t = {time:.4g}, within the fixed length {end:g} of "
        "cycle.length or the horizon; check that its growth is in the same unit of time"
    )


def age_ending(mesh: Mesh | None, key: str) -> Ending | None:
    """The age past which no stock is kept, since a formula in it does not hold."""
    if mesh is None or mesh.limit is None:
        return None
    cause = f"{key}: {mesh.limit.event} t = {mesh.limit.time:.6g}"
    if mesh.limit.time == 0:
        raise InstanceError(cause)
    name = key.rpartition(".")[2]
    return Ending(Symbol(f"{name}_ends", mesh.limit.time), cause)


def check_no_spike(meshes: Iterable[Mesh], length: float) -> None:
    """The model and the simulation could both step over such a spike, and agree."""
    spike = min((mesh.spike for mesh in meshes), default=math.inf)
    if spike < length:
        raise ComputationError(
            f"a formula has a spike too narrow to integrate at t = {spike:.6g}; describe it with piecewise points"
        )


def _plainly_positive(demand: DemandShape) -> bool:
    """Whether the shape of each piece shows it, so that no scan is needed."""
    for piece in demand.pieces:
        if isinstance(piece, Polynomial):
            positive = min(piece.coefficients) >= 0 and max(piece.coefficients) > 0
        else:
            positive = isinstance(piece, Exponential)
        if not positive:
            return False
    return True


def production_falls_behind(demand: DemandShape, rate: float, end: float = math.inf) -> Ending | None:
    """The first time before `end` at which demand passes the production rate."""
    times = scan_times(demand.kinks, end)
    drop = first_negative(lambda t: rate - demand.rate(t), times)
    with np.errstate(all="ignore"):
        if (drop and drop.time == 0) or not np.any(demand.rate(times) < rate):
            raise InfeasibleError(f"production.rate: {rate:g} cannot keep up with demand from t = 0; it must be higher")
    if drop is None or drop.time >= end * _AT_END:
        return None
    cause = f"production.rate: {rate:g} cannot keep up with demand from t = {drop.time:.6g}"
    return Ending(Symbol("production_behind", drop.time), cause)
