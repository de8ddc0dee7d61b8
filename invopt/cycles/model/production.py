"""The layout of a cycle with a production run, and the longest cycle that a fixed rate can serve."""

import math

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import InfeasibleError
from invopt.cycles.model.run_start import check_start_of_run
from invopt.dynamics.integration.cuts import EXACT
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import ZERO, Moment
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.admissible import Ending, production_falls_behind
from invopt.dynamics.terms import Terms
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol

# Stock that lasts this many times as long as it took to build is taken to last for ever.
_FOR_EVER = 1e3
# The stock is looked at this many times in an interval. Each closer look narrows the time by this factor.
_LOOKS = 256
_LOOKS_BETWEEN_MARKS = 8
# The relative width at which the time is known to rounding.
_PRECISION = 1e-13


def production_layout(parts: Parts, shortage_position: str | None, length: Moment) -> Layout:
    """Production stops at t1. With a shortage, it first works off the backlog."""
    stop = Moment("t1")
    settled = [("stock_balance", "t1")]
    # Each kind of phase with its end, in time order.
    if shortage_position == "start":
        start = Moment("ts")
        ends = {Kind.SHORTAGE: start, Kind.CLEAR: Moment("tb"), Kind.PRODUCE: stop, Kind.DEPLETE: length}
        runs = [(start, stop)]
        settled.append(("backlog_balance", "ts"))
    elif shortage_position == "end":
        start = ZERO
        restart = Moment("t3")
        ends = {Kind.PRODUCE: stop, Kind.DEPLETE: Moment("t2"), Kind.SHORTAGE: restart, Kind.CLEAR: length}
        runs = [(start, stop), (restart, length)]
        settled.append(("backlog_balance", "t3"))
    else:
        start = ZERO
        ends = {Kind.PRODUCE: stop, Kind.DEPLETE: length}
        runs = [(start, stop)]

    phases = []
    begin = ZERO
    for kind, end in ends.items():
        decay = parts.decay if kind in (Kind.PRODUCE, Kind.DEPLETE) else None
        phases.append(Phase(kind, begin, end, parts.demand, decay))
        begin = end
    if parts.terms.unit_cost_power is not None:
        phases += [Phase(Kind.MAKE, begin, end, parts.demand) for begin, end in runs]
    times = tuple(moment.label() for moment in ends.values())
    return Layout(times, tuple(phases), parts.terms._replace(delivery=start), settled=tuple(settled))


def production_ending(system: System, parts: Parts, reach: float) -> Ending | None:
    """The longest cycle that a fixed production rate can serve, if that is shorter than `reach`."""
    check_start_of_run(system, parts, reach)
    rate = parts.terms.production_rate
    if rate is None or "least_stock" in parts.terms.extras:  # then a constraint watches the stock
        return None
    ending = production_falls_behind(parts.demand, rate, reach)
    if ending is not None and system.shortages is None:
        # Stock that was built earlier covers the gap for a while.
        dry = time_stock_runs_dry(parts, ending.time, reach)
        cause = f"{ending.cause}, and even without a stop the stock runs out at t = {dry:.6g}"
        ending = Ending(Symbol("stock_runs_dry", dry), cause) if dry < reach else None
    if ending is not None and system.cycle and isinstance(system.cycle.length, float):
        raise InfeasibleError(f"{ending.cause}, inside the fixed length {system.cycle.length:g}")
    return ending


def time_stock_runs_dry(parts: Parts, behind: float, end: float) -> float:
    """When the stock is gone if production never stops, given that it falls behind demand at `behind`.

    It is infinite if the stock lasts until `end`.
    """
    terms = parts.terms
    no_costs = Terms((), growth=terms.growth, stock_effect=terms.stock_effect, production_rate=terms.production_rate)
    run = Layout(("T",), (Phase(Kind.PRODUCE, ZERO, Moment("T"), parts.demand, parts.decay),), no_costs)
    screen = Screen(run, spacing=EXACT)
    end = min(end, _FOR_EVER * behind)
    stocked = behind  # up to here there is stock
    dry = math.inf
    while end - stocked > _PRECISION * stocked:
        times = _looks(stocked, min(2 * stocked, end), run.marks)
        levels = screen.entries(["in_store"], times[1:, None]).ravel()
        empty = np.flatnonzero(levels < 0)
        if len(empty):
            stocked = float(times[empty[0]])
            dry = float(times[empty[0] + 1])
            end = dry
        else:
            stocked = float(times[-1])
    return dry


def _looks(first: float, last: float, marks: Floats) -> Floats:
    """Even times from `first` to `last`, and the kinks and steep places, where a brief shortage may hide."""
    edges = np.concatenate([[first], marks[(marks > first) & (marks < last)], [last]])
    between_marks = np.linspace(edges[:-1], edges[1:], _LOOKS_BETWEEN_MARKS, endpoint=False)
    return np.union1d(np.linspace(first, last, _LOOKS + 1), between_marks)
