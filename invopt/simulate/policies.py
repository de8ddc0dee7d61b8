"""The phases of each kind of cycle, as the simulation understands them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from invopt.base.errors import SimulationError
from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import COST_NAMES, Production, System
from invopt.simulate.books import money
from invopt.simulate.books.replay import Replay, Steps, play
from invopt.simulate.integrator.legs import Output, ReplayLeg
from invopt.simulate.rates.curves import (
    Hazard,
    RateCurve,
    constant,
    curve_of,
    demand_curve,
    hazard,
    impatience,
    line,
    ramp,
    smooth,
    weibull,
)
from invopt.simulate.rates.tariff import tariff_of
from invopt.simulate.rules import ranges
from invopt.simulate.rules.values import decided, on_constraints, on_quantity
from invopt.simulate.rules.violation import Violation

CycleSpec = System | TwoWarehouseModel

_NO_DEMAND = constant(0.0)
_TIMES = ("T", "t0", "t1", "t2", "t3", "tb", "tr", "ts")


class DeliveryTimes(NamedTuple):
    # When the goods arrive, when the rented store is empty (None without one), and when all are gone.
    stock: tuple[float, float | None, float]
    shortage: tuple[float, float]
    later_cycles: int = 0


def simulate(spec: CycleSpec, values: Mapping[str, float], points: int = 2) -> Replay:
    """Replay one cycle, given its times and decisions. The money is that of the whole cycle, not per unit time."""
    return _raising(simulate_all([(spec, values)], points))[0]


def simulate_all(
    policies: Sequence[tuple[CycleSpec, Mapping[str, float]]], points: int = 2
) -> list[Replay | SimulationError]:
    """Replay many cycles together. Each gets exactly the result that it would get alone."""
    return play([_cycle(spec, values, points) for spec, values in policies])


def simulate_delivery(
    system: System,
    demand: RateCurve,
    stock: tuple[float, float | None, float],
    shortage: tuple[float, float],
    later_cycles: int = 0,
    points: int = 2,
) -> Replay:
    """Replay one `Delivery`."""
    return simulate_deliveries(system, demand, [DeliveryTimes(stock, shortage, later_cycles)], points)[0]


def simulate_deliveries(
    system: System, demand: RateCurve, deliveries: Sequence[DeliveryTimes], points: int = 2
) -> list[Replay]:
    """Replay the deliveries of a plan together. A plan needs them all, so the first failure is raised."""
    return _raising(play([_in_season(system, demand, delivery, points) for delivery in deliveries]))


def _raising(results: list[Replay | SimulationError]) -> list[Replay]:
    replays = []
    for result in results:
        if isinstance(result, SimulationError):
            raise result
        replays.append(result)
    return replays


def _cycle(spec: CycleSpec, values: Mapping[str, float], points: int) -> Steps[Replay]:
    times = {name: float(values[name]) for name in _TIMES if name in values}  # NumPy's scalars would warn of overflow
    if isinstance(spec, TwoWarehouseModel):
        return (yield from _two_warehouses(spec, times, points))
    system, broken = decided(spec, values)
    length, demand = times["T"] if "T" in times else times["t2"], demand_curve(system.demand, system.parameters)
    if system.production:
        spans = _production_spans(times, length)
        steps = _production(system, demand, times, spans, points)
    else:
        arrival, empty = times.get("ts", 0.0), times.get("t1", length)
        delivery = DeliveryTimes(
            (arrival, times.get("tr"), empty), (0.0, arrival) if "ts" in times else (empty, length)
        )
        spans, steps = _delivery_spans(delivery, length), _delivery(system, demand, delivery, points)
    replay = yield from _checked(system, steps, spans, broken)
    replay.per_time = money.per_time(system, length)
    if system.quantity:
        replay.violations |= on_quantity(system.quantity, replay.units["supplied"])
    if system.terms or system.constraints:
        names = money.totals(replay, length) | system.parameters
        money.charge_terms(system, replay, names)
        replay.violations |= on_constraints(system, names)
    return replay


def _in_season(system: System, demand: RateCurve, delivery: DeliveryTimes, points: int) -> Steps[Replay]:
    return _checked(system, _delivery(system, demand, delivery, points), _delivery_spans(delivery), {})


def _checked(
    system: System, steps: Steps[Replay], spans: ranges.RateSpans, broken: dict[str, Violation]
) -> Steps[Replay]:
    """The replay, paid for and with the rules on its rates. A failure names the keys that explain it."""
    try:
        replay = yield from steps
    except SimulationError as error:
        if broken := broken | ranges.violations(system, spans, poles=True):
            raise SimulationError(f"{'; '.join(rule.text for rule in broken.values())} ({error})") from None
        raise
    money.settle(system, replay)
    replay.violations |= broken | ranges.violations(system, spans)
    return replay


def _delivery_spans(delivery: DeliveryTimes, length: float = 0.0) -> ranges.RateSpans:
    (arrival, switch, empty), (first, last) = delivery.stock, delivery.shortage
    return ranges.RateSpans(length, (0.0, empty - arrival), 0.0 if switch is None else switch - arrival, last - first)


def replay_of(system: System, points: int, later_cycles: int = 0) -> Replay:
    # Without learning, only holding can differ from what the file gives.
    prices = vars(system.costs).copy()
    for name in COST_NAMES if system.learning else ("holding",):
        prices[name] = system.cost(name, later_cycles)
    prices["rented_holding"] = system.storage.rented_holding if system.storage else 0.0
    prices["production"] = system.production.unit_cost_scale if system.production else 0.0
    growth = system.decay.growth if system.decay else 0.0
    replay = Replay(prices, system.costs.discount_rate, growth, system.demand.stock_effect, points, tariff_of(system))
    replay.units["left"] = system.cycle.ending_stock if system.cycle else 0.0
    return replay


def _delivery(system: System, demand: RateCurve, delivery: DeliveryTimes, points: int) -> Steps[Replay]:
    replay, decay = replay_of(system, points, delivery.later_cycles), hazard(system.decay, system.parameters)
    (arrival, switch, empty), storage = delivery.stock, system.storage
    replay.charge("order", 1.0, arrival)
    leaving, left = impatience(system.shortages, system.parameters), replay.units["left"]
    shortage = ReplayLeg("shortage", delivery.shortage, demand, store="backlog", opening=0.0, impatience=leaving)
    if storage and switch is not None:
        rented_decay = hazard(storage.rented_decay, system.parameters) if storage.rented_decay else decay
        capacity = storage.owned_capacity
        short, rented, kept, needed = yield from replay.run(
            shortage,
            ReplayLeg("rented store serves", (arrival, switch), demand, rented_decay, born=arrival, store="rented"),
            ReplayLeg("rented store serves", (arrival, switch), _NO_DEMAND, decay, born=arrival, opening=capacity),
            ReplayLeg("owned store serves", (switch, empty), demand, decay, born=arrival, ending=left),
        )
        replay.imbalances["stock balance"] = kept - needed
        replay.buy(rented + capacity, arrival)
    else:
        serves = ReplayLeg("stock serves", (arrival, empty), demand, decay, born=arrival, ending=left)
        short, needed = yield from replay.run(shortage, serves)
        replay.buy(needed, arrival)
        if storage:
            replay.imbalances["owned capacity"] = max(0.0, needed - storage.owned_capacity)
    replay.buy(-short, delivery.shortage[1])
    replay.hand_over(-short, delivery.shortage[1], arrival)
    return replay


def output_of(production: Production, constants: Mapping[str, float]) -> Output:
    return Output(None if production.rate is None else curve_of(production.rate, constants), production.multiple or 0.0)


def _production_spans(times: Mapping[str, float], length: float) -> ranges.RateSpans:
    start, stop = times.get("ts", 0.0), times["t1"]
    if "t3" in times:
        empty, restart = times["t2"], times["t3"]
        return ranges.RateSpans(length, (0.0, empty), wait=restart - empty, runs=((start, stop), (restart, length)))
    return ranges.RateSpans(length, (times.get("tb", 0.0), length), wait=start, runs=((start, stop),))


def _production(
    system: System, demand: RateCurve, times: Mapping[str, float], spans: ranges.RateSpans, points: int
) -> Steps[Replay]:
    assert system.production
    replay, output = replay_of(system, points), output_of(system.production, system.parameters)
    decay, leaving = hazard(system.decay, system.parameters), impatience(system.shortages, system.parameters)
    (cleared, empty), runs = spans.ages, spans.runs
    start, stop = runs[0]
    first, restart, last = (empty, times["t3"], spans.length) if "t3" in times else (0.0, start, cleared)
    exponent = system.production.unit_cost_exponent
    making = [
        ReplayLeg("", run, demand, store=None, opening=0.0, output=output, unit_cost_exponent=exponent) for run in runs
    ]
    replay.charge("order", 1.0, start)
    built, needed, short, *_ = yield from replay.run(
        ReplayLeg("production", (cleared, stop), demand, decay, opening=0.0, output=output),
        ReplayLeg("stock serves", (stop, empty), demand, decay, ending=replay.units["left"]),
        ReplayLeg("shortage", (first, restart), demand, store="backlog", opening=0.0, impatience=leaving),
        *(making if system.production.unit_cost_scale else []),
    )
    replay.imbalances["stock balance"] = built - needed
    if system.shortages:
        clearing = ReplayLeg(
            "clearing the backlog", (restart, last), demand, store="backlog", opening=short, output=output
        )
        (replay.imbalances["backlog balance"],) = yield from replay.run(clearing)
    return replay


def _two_warehouses(model: TwoWarehouseModel, times: Mapping[str, float], points: int) -> Steps[Replay]:
    prices = {
        "order": model.order_cost,
        "holding": model.Ch1,
        "rented_holding": model.Ch2,
        "deterioration": model.CD,
        "shortage": model.CS,
    }
    replay = Replay(prices, model.discount_rate, points=points)
    tr, t0, ts = times["tr"], times["t0"], times["ts"]

    def decay(scale: float, shape: float, location: float, mu: float) -> Hazard:
        return weibull(scale, shape, location, mu if model.decay_from == "mu" else 0.0)

    if isinstance(model, StockFirst):
        delivery, shortage, missed = 0.0, (t0, ts), smooth(line(model.a2, -model.b2))
        first = second = ramp(line(model.a1, model.b1), model.mu1, line(model.D1))
        spoiling = decay(model.alpha1, model.beta1, model.gamma1, model.mu1)
    else:
        assert isinstance(model, ShortageFirst)
        delivery, shortage, missed = ts, (0.0, ts), smooth(line(model.a3, -model.b3))
        first, second = smooth(line(model.D2)), smooth(line(model.a4, model.b4))
        spoiling = decay(model.alpha2, model.beta2, model.gamma2, model.mu2)
    replay.charge("order", 1.0, delivery)
    rented, _, needed, short = yield from replay.run(
        ReplayLeg("rented store serves", (delivery, tr), first, store="rented"),
        ReplayLeg("rented store serves", (delivery, tr), _NO_DEMAND, opening=model.W),
        ReplayLeg("owned store serves", (tr, t0), second, spoiling),
        ReplayLeg("shortage", shortage, missed, store="backlog", opening=0.0),
    )
    replay.imbalances["stock balance"] = model.W - needed
    replay.buy(model.W + rented - short, delivery)
    replay.per_time = 1 / length if (length := ts if isinstance(model, StockFirst) else t0) else math.inf
    return replay
