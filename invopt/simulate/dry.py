"""How long stock lasts once production has fallen behind demand."""

import math
from dataclasses import replace

from invopt.base.errors import SimulationError
from invopt.instance.schema import System
from invopt.simulate.integrator.integrate import solve_legs
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.policies import output_of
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
    assert system.production
    if behind <= 0:
        return 0.0
    demand, decay = demand_curve(system.demand, system.parameters), hazard(system.decay, system.parameters)
    drain = system.demand.stock_effect - (system.decay.growth if system.decay else 0.0)
    output = output_of(system.production, system.parameters)
    leg = ReplayLeg("", (0.0, behind), demand, decay, opening=0.0, output=output, drain=drain)
    if isinstance(built := solve_legs([leg])[0], SimulationError):
        raise built
    time, level, step, dry = behind, built.level, behind, math.inf
    end = min(end, _FOR_EVER * behind)
    while end - time > _PRECISION * time:
        stop = min(time + step, end)
        solved = solve_legs([replace(leg, span=(time, stop), opening=level, points=_POINTS)])[0]
        if isinstance(solved, SimulationError):
            if (step := (stop - time) / 2) < _SHORTEST_STEP * time:
                raise solved
            continue
        assert solved.trace
        times, levels = solved.trace.times, solved.trace.levels
        if (below := (levels[1:] < 0).nonzero()[0]).size:
            time, level = times.item(below[0]), levels.item(below[0])
            end = dry = times.item(below[0] + 1)
        else:
            time, level, step = stop, solved.level, 2 * step
    return dry
