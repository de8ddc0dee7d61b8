"""One cycle of a vendor's stock, which leaves in lots."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from invopt.base.errors import SimulationError
from invopt.instance.schema import System
from invopt.simulate.books import money
from invopt.simulate.books.replay import Replay, Steps, play
from invopt.simulate.integrator.legs import Output, Trace
from invopt.simulate.phases import output_of, replay_of
from invopt.simulate.policies import checked_steps
from invopt.simulate.rates.curves import hazard
from invopt.simulate.rules.ranges import RateSpans, violations
from invopt.simulate.rules.values import at_policy
from invopt.simulate.rules.violation import Violation
from invopt.simulate.stocks.run import VendorStore

# The rule that a run does not start before the last shipment of the cycle before.
RUN_RULE = "run_after_last_shipment"
# A formula that names the length of the run has a part in that length, so the two are settled in turn.
_MOST_ROUNDS = 40
_SETTLED = 1e-12
# A decay rate that leaves its range by less than this share is only rounded.
_BROKEN = 1e-6


class Shipment(NamedTuple):
    time: float  # from the first shipments of the vendor's cycle
    buyer: str
    quantity: float


class RunTooSlowError(SimulationError):
    """No start of the run meets every shipment."""

    def __init__(self, missing: float) -> None:
        super().__init__(
            f"the run cannot keep up with the shipments however early it starts; "
            f"started at the last shipment of the cycle before, it is {missing:.6g} units short"
        )
        self.missing = missing


class _VendorTiming(NamedTuple):
    """A vendor's rates, and the ages of its first shipment and of the end of its run."""

    system: System
    store: VendorStore
    broken: dict[str, Violation]
    lead: float = 0.0
    stop: float = 0.0


def shipments_of(counts: Mapping[str, int], quantities: Mapping[str, float], length: float) -> list[Shipment]:
    """In time order. Shipments that leave together have the very same time."""
    shipments = [
        Shipment(length * float(Fraction(number, count)), buyer, quantities[buyer])
        for buyer, count in counts.items()
        for number in range(count)
    ]
    return sorted(shipments, key=lambda shipment: shipment.time)


def simulate_vendor(
    spec: System, decisions: Mapping[str, float], shipments: Sequence[Shipment], length: float, points: int
) -> Replay:
    """Its times are in `found_times`. Its traces have the clock of the shipments, so a run starts below zero."""
    lots: dict[float, float] = {}
    for shipment in shipments:
        lots[shipment.time] = lots.get(shipment.time, 0.0) + shipment.quantity
    schedule = _scheduled(spec, decisions, list(lots.items()), length)
    times = {"t1": schedule.stop, "T": length} if spec.production else {"T": length}
    spans = RateSpans(0.0, ages=(0.0, schedule.lead + max(lots)), runs=((0.0, schedule.stop),))
    [replay] = play([checked_steps(schedule.system, _steps(schedule, points), spans, times, schedule.broken)])
    if isinstance(replay, SimulationError):
        raise replay
    replay.found_times = times
    replay.per_time = money.per_time(schedule.system, length)
    if points > 2:
        replay.traces = _whole_curve(replay, schedule, length)
    return replay


def _scheduled(
    spec: System, decisions: Mapping[str, float], lots: list[tuple[float, float]], length: float
) -> _VendorTiming:
    stop = length / 2
    for _ in range(_MOST_ROUNDS):
        system, broken = at_policy(spec, decisions, {"t1": stop, "T": length} if spec.production else {"T": length})
        schedule = _schedule_of(system, broken, lots, length)
        if "t1" not in spec.named_times or math.isclose(schedule.stop, stop, rel_tol=_SETTLED):
            return schedule
        stop = schedule.stop
    raise SimulationError("the length t1 of the run does not settle, as the formulas that name it keep moving it")


def _schedule_of(
    system: System, broken: dict[str, Violation], lots: list[tuple[float, float]], length: float
) -> _VendorTiming:
    output = output_of(system.production, system.parameters) if system.production else Output()
    growth = system.decay.growth if system.decay else 0.0
    store = VendorStore(lots, hazard(system.decay, system.parameters), growth, output)
    last_shipment, _ = lots[-1]
    if not system.production:
        _check_decay(system, last_shipment)
        return _VendorTiming(system, store, broken)
    room = length - last_shipment
    lead = store.shortest_lead(room, length, lambda trial: _check_decay(system, trial + last_shipment))
    if lead is None:
        _check_decay(system, length)
        raise RunTooSlowError(-store.margin(room))
    if lead > room:
        text = f"the run would have to start {lead - room:.6g} before the last shipment of the cycle before"
        broken = broken | {RUN_RULE: Violation.of(lead - room, lead + room, text)}
    return _VendorTiming(system, store, broken, lead, store.stop(lead))


def _check_decay(system: System, age: float) -> None:
    """Past a pole, as in 1/(m - t), the integrator would labour and give a stock that means nothing."""
    if system.decay and system.decay.type == "formula":
        rule = violations(system, RateSpans(0.0, ages=(0.0, age)), poles=True).get("decay.expression")
        if rule and rule.share > _BROKEN:
            raise SimulationError(rule.text)


def _steps(schedule: _VendorTiming, points: int) -> Steps[Replay]:
    """Forwards through the run, and backwards from the last shipment to the end of the run."""
    system, store, _, lead, stop = schedule
    replay = replay_of(system, points)
    replay.charge("order", 1.0)
    spans = store.spans(lead)
    needs = store.needs(lead)
    legs = []
    if system.production:
        left = [level - shipped for level, (_, shipped) in zip(store.levels(lead), store.lots, strict=False)]
        replay.imbalances["shipment balance"] = min(0.0, *left)
        for (start, end), opening in zip(spans, [0.0, *left[:-1]], strict=False):
            legs.append(store.filling((start, min(end, stop)), max(opening, 0.0)))
    else:
        replay.buy(needs[0], 0.0)
    for (start, end), need in zip(spans, needs, strict=True):
        if end >= stop:
            legs.append(store.waiting((max(start, stop), end), need))
    yield from replay.run(*legs)
    units = replay.units
    units["sold"] = math.fsum(shipped for _, shipped in store.lots)
    gone = units["sold"] + units["spoiled"]
    replay.imbalances["stock balance"] = units["supplied"] + units["grown"] - gone
    return replay


def _whole_curve(replay: Replay, schedule: _VendorTiming, length: float) -> list[Trace]:
    """The traces in time order, from the arrival or the start of the run to that of the next cycle."""
    traces = [trace._replace(times=trace.times - schedule.lead) for trace in replay.traces]
    traces.sort(key=lambda trace: trace.times[0])
    if not schedule.system.production:
        _, first_lot = schedule.store.lots[0]
        arrived = replay.units["supplied"]
        traces.insert(0, Trace("stock serves", "owned", np.zeros(2), np.array([arrived, arrived - first_lot])))
    last_shipment, _ = schedule.store.lots[-1]
    next_start = max(length - schedule.lead, last_shipment)
    return [*traces, Trace("empty", "owned", np.array([last_shipment, next_start]), np.zeros(2))]
