"""How long stock lasts once production has fallen behind demand."""

import math
from dataclasses import replace

from invopt.base.errors import SimulationError
from invopt.instance.schema import System
from invopt.simulate.integrator.integrate import solve_legs
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.phases import output_of
from invopt.simulate.rates.curves import demand_curve, hazard

# Stock that lasts this many times as long as it took to build is taken to last for ever.
_FOR_EVER = 1e3
# The points on each panel at which the stock is looked at. Each closer look narrows the time by this factor.
_POINTS = 257
# The relative width at which the time is known to rounding.
_PRECISION = 1e-13
# A step that fails is halved, as the failure may lie beyond the answer, down to this share of the time.
_SHORTEST_STEP = 1 / 64


def time_stock_runs_dry(system: System, behind: float, end: float) -> float:
    """When the stock is gone if production never stops, given that it falls behind demand at `behind`."""
    if behind <= 0:
        return 0.0
    leg = _producing_until(system, behind)
    (built,) = solve_legs([leg])
    if isinstance(built, SimulationError):
        raise built
    time = behind
    level = built.level
    step = behind
    dry = math.inf
    end = min(end, _FOR_EVER * behind)
    while end - time > _PRECISION * time:
        stop = min(time + step, end)
        (solved,) = solve_legs([replace(leg, span=(time, stop), opening=level, points=_POINTS)])
        if isinstance(solved, SimulationError):
            step = (stop - time) / 2
            if step < _SHORTEST_STEP * time:
                raise solved
            continue
        trace = solved.trace
        assert trace
        dry_at_next = (trace.levels[1:] < 0).nonzero()[0]
        if dry_at_next.size:
            # Look closer between the last point with stock and the first without.
            last_stocked = dry_at_next[0]
            time = trace.times.item(last_stocked)
            level = trace.levels.item(last_stocked)
            dry = trace.times.item(last_stocked + 1)
            end = dry
        else:
            time = stop
            level = solved.level
            step *= 2
    return dry


def _producing_until(system: System, end: float) -> ReplayLeg:
    assert system.production
    growth = system.decay.growth if system.decay else 0.0
    return ReplayLeg(
        "",
        (0.0, end),
        demand_curve(system.demand, system.parameters),
        hazard(system.decay, system.parameters),
        opening=0.0,
        output=output_of(system.production, system.parameters),
        drain=system.demand.stock_effect - growth,
    )
