"""The phases of each kind of cycle, as the simulation understands them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import COST_NAMES, Production, System
from invopt.simulate.legs import Leg, Output, SimulationError
from invopt.simulate.rates import Curve, Hazard, demand_curve, hazard, impatience, line, ramp, smooth, weibull
from invopt.simulate.replay import Replay, Steps, play

Spec = System | TwoWarehouseModel

_NO_DEMAND = smooth(line(0.0))


class Delivery(NamedTuple):
    # When the goods arrive, when the rented store is empty (None without one), and when all are gone.
    stock: tuple[float, float | None, float]
    shortage: tuple[float, float]
    later_cycles: int = 0


def simulate(spec: Spec, times: Mapping[str, float], points: int = 2) -> Replay:
    """Replay one cycle. The costs are those of the whole cycle, and not per unit time."""
    return _raising(simulate_all([(spec, times)], points))[0]


def simulate_all(
    policies: Sequence[tuple[Spec, Mapping[str, float]]], points: int = 2
) -> list[Replay | SimulationError]:
    """Replay many cycles together. Each gets exactly the result that it would get alone."""
    return play([_cycle(spec, times, points) for spec, times in policies])


def simulate_delivery(
    system: System,
    demand: Curve,
    stock: tuple[float, float | None, float],
    shortage: tuple[float, float],
    later_cycles: int = 0,
    points: int = 2,
) -> Replay:
    """Replay one `Delivery`."""
    return simulate_deliveries(system, demand, [Delivery(stock, shortage, later_cycles)], points)[0]


def simulate_deliveries(system: System, demand: Curve, deliveries: Sequence[Delivery], points: int = 2) -> list[Replay]:
    """Replay the deliveries of a plan together. A plan needs them all, so the first failure is raised."""
    return _raising(play([_delivery(system, demand, delivery, points) for delivery in deliveries]))


def _raising(results: list[Replay | SimulationError]) -> list[Replay]:
    replays = []
    for result in results:
        if isinstance(result, SimulationError):
            raise result
        replays.append(result)
    return replays


def _cycle(spec: Spec, times: Mapping[str, float], points: int) -> Steps[Replay]:
    times = {name: float(time) for name, time in times.items()}  # NumPy's scalars would warn of overflow
    if isinstance(spec, TwoWarehouseModel):
        return (yield from _two_warehouses(spec, times, points))
    length = times["T"] if "T" in times else times["t2"]
    if spec.production:
        return (yield from _production(spec, times, length, points))
    arrival, empty = times.get("ts", 0.0), times.get("t1", length)
    delivery = Delivery((arrival, times.get("tr"), empty), (0.0, arrival) if "ts" in times else (empty, length))
    return (yield from _delivery(spec, demand_curve(spec.demand, spec.parameters), delivery, points))


def _replay(system: System, points: int, later_cycles: int = 0) -> Replay:
    prices = {name: system.cost(name, later_cycles) for name in COST_NAMES}
    prices["rented_holding"] = system.storage.rented_holding if system.storage else 0.0
    prices["production"] = system.production.unit_cost_scale if system.production else 0.0
    growth = system.decay.growth if system.decay else 0.0
    return Replay(prices, system.costs.discount_rate, growth, system.demand.stock_effect, points)


def _delivery(system: System, demand: Curve, delivery: Delivery, points: int) -> Steps[Replay]:
    replay, decay = _replay(system, points, delivery.later_cycles), hazard(system.decay, system.parameters)
    (arrival, switch, empty), storage = delivery.stock, system.storage
    replay.charge("order", 1.0, arrival)
    shortage = Leg(
        "shortage", delivery.shortage, demand, store="backlog", opening=0.0, impatience=impatience(system.shortages)
    )
    if storage and switch is not None:
        rented_decay = hazard(storage.rented_decay, system.parameters) if storage.rented_decay else decay
        capacity = storage.owned_capacity
        short, rented, kept, needed = yield from replay.run(
            shortage,
            Leg("rented store serves", (arrival, switch), demand, rented_decay, born=arrival, store="rented"),
            Leg("rented store serves", (arrival, switch), _NO_DEMAND, decay, born=arrival, opening=capacity),
            Leg("owned store serves", (switch, empty), demand, decay, born=arrival),
        )
        replay.imbalances["stock balance"] = kept - needed
        replay.buy(rented + capacity, arrival)
    else:
        serves = Leg("stock serves", (arrival, empty), demand, decay, born=arrival)
        short, needed = yield from replay.run(shortage, serves)
        replay.buy(needed, arrival)
        if storage:
            replay.imbalances["owned capacity"] = max(0.0, needed - storage.owned_capacity)
    replay.buy(-short, delivery.shortage[1])
    return replay


def output_of(production: Production) -> Output:
    return Output(line(production.rate) if production.rate else None, production.multiple or 0.0)


def _production(system: System, times: Mapping[str, float], length: float, points: int) -> Steps[Replay]:
    assert system.production
    replay, output = _replay(system, points), output_of(system.production)
    demand, decay = demand_curve(system.demand, system.parameters), hazard(system.decay, system.parameters)
    start, cleared, stop = times.get("ts", 0.0), times.get("tb", 0.0), times["t1"]
    empty = times["t2"] if "t3" in times else length
    first, restart, last = (empty, times["t3"], length) if "t3" in times else (0.0, start, cleared)
    runs = [(start, stop), (restart, last)] if "t3" in times else [(start, stop)]
    exponent = system.production.unit_cost_exponent
    making = [Leg("", run, demand, store=None, opening=0.0, output=output, unit_cost_exponent=exponent) for run in runs]
    replay.charge("order", 1.0, start)
    built, needed, short, *_ = yield from replay.run(
        Leg("production", (cleared, stop), demand, decay, opening=0.0, output=output),
        Leg("stock serves", (stop, empty), demand, decay),
        Leg("shortage", (first, restart), demand, store="backlog", opening=0.0),
        *(making if system.production.unit_cost_scale else []),
    )
    replay.imbalances["stock balance"] = built - needed
    if system.shortages:
        clearing = Leg("clearing the backlog", (restart, last), demand, store="backlog", opening=short, output=output)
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
        Leg("rented store serves", (delivery, tr), first, store="rented"),
        Leg("rented store serves", (delivery, tr), _NO_DEMAND, opening=model.W),
        Leg("owned store serves", (tr, t0), second, spoiling),
        Leg("shortage", shortage, missed, store="backlog", opening=0.0),
    )
    replay.imbalances["stock balance"] = model.W - needed
    replay.buy(model.W + rented - short, delivery)
    return replay
