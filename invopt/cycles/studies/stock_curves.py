"""Each of several stocks over its own cycle, on the clock that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.result import Result
from invopt.cycles.stocks.results import policy_of
from invopt.cycles.studies.curves import StockPhase, phases_of
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.simulate import Trace
from invopt.simulate.stocks.group import simulate_group
from invopt.simulate.stocks.vendor import Shipment

_TRACED_POINTS = 101
_LEAST_POINTS = 3


class StockCycle(NamedTuple):
    """The phases span one `length`. A vendor's first shipments are at time 0, so its run starts below that."""

    length: float
    phases: list[StockPhase]
    shipments: Sequence[Shipment]


def stock_cycles(instance: Instance, policy: Result | Evaluation, points: int) -> dict[str, StockCycle]:
    """By name, with about so many `points` in a phase."""
    group = instance.spec
    assert isinstance(group, StockGroup)
    replay = simulate_group(group, policy_of(policy), _TRACED_POINTS)
    cycles = {}
    for name, stock in policy.stocks.items():
        traces = replay.stocks[name].traces
        if name in group.vendors:
            phases = [_vendor_phase(trace, stock.cycle_length, points) for trace in traces]
        else:
            phases = phases_of(traces, points)
        cycles[name] = StockCycle(stock.cycle_length, phases, replay.shipments.get(name, ()))
    return cycles


def _vendor_phase(trace: Trace, length: float, points: int) -> StockPhase:
    """Each piece stays apart, so that the drop at a shipment is upright."""
    share = (trace.times[-1] - trace.times[0]) / length
    if not share:
        return StockPhase(trace.phase, trace.times, {trace.store: trace.levels})
    (phase,) = phases_of([trace], max(_LEAST_POINTS, round(share * points)))
    return phase
