"""The phases of each kind of cycle, as the simulation understands them."""

import math
from collections.abc import Mapping

from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import COST_NAMES, System
from invopt.simulate.rates import Curve, Hazard, Rate, demand_curve, hazard, line, smooth, waiting_share, weibull
from invopt.simulate.replay import Replay

_NO_DEMAND = smooth(line(0.0))
_EVERYBODY = waiting_share(None)


def simulate(spec: System | TwoWarehouseModel, times: Mapping[str, float], points: int = 2) -> Replay:
    """Replay one cycle. The costs are those of the whole cycle, and not per unit time."""
    if isinstance(spec, TwoWarehouseModel):
        return _two_warehouses(spec, times, points)
    length = times["T"] if "T" in times else times["t2"]
    if spec.production:
        return _production(spec, times, length, points)
    delivery, empty = times.get("ts", 0.0), times.get("t1", length)
    shortage = (0.0, delivery) if "ts" in times else (empty, length)
    return simulate_delivery(
        spec, demand_curve(spec.demand, spec.parameters), (delivery, times.get("tr"), empty), shortage, points=points
    )


def _replay(system: System, points: int, later_cycles: int = 0) -> Replay:
    prices = {name: system.cost(name, later_cycles) for name in COST_NAMES}
    prices["rented_holding"] = system.storage.rented_holding if system.storage else 0.0
    prices["production"] = system.production.unit_cost_scale if system.production else 0.0
    growth = system.decay.growth if system.decay else 0.0
    return Replay(prices, system.costs.discount_rate, growth, system.demand.stock_effect, points)


def simulate_delivery(
    system: System,
    demand: Curve,
    stock: tuple[float, float | None, float],
    shortage: tuple[float, float],
    later_cycles: int = 0,
    points: int = 2,
) -> Replay:
    """`stock` is when the goods arrive, when the rented store is empty (None without one), and when all are gone."""
    replay, decay = _replay(system, points, later_cycles), hazard(system.decay, system.parameters)
    delivery, switch, empty = stock
    replay.charge("order", 1.0, delivery)
    replay.buy(replay.backlog("shortage", shortage, demand, waiting_share(system.shortages)), shortage[1])
    storage = system.storage
    if storage and switch is not None:
        rented_decay = hazard(storage.rented_decay, system.parameters) if storage.rented_decay else decay
        rented = replay.stock(
            "rented store serves", (delivery, switch), demand, rented_decay, born=delivery, store="rented"
        )
        kept = replay.stock(
            "rented store serves", (delivery, switch), _NO_DEMAND, decay, born=delivery, opening=storage.owned_capacity
        )
        replay.imbalances["stock balance"] = kept - replay.stock(
            "owned store serves", (switch, empty), demand, decay, born=delivery
        )
        replay.buy(rented + storage.owned_capacity, delivery)
    else:
        needed = replay.stock("stock serves", (delivery, empty), demand, decay, born=delivery)
        replay.buy(needed, delivery)
        if storage:
            replay.imbalances["owned capacity"] = max(0.0, needed - storage.owned_capacity)
    return replay


def _output(system: System) -> Rate:
    assert system.production
    rate, multiple = system.production.rate or 0.0, system.production.multiple or 0.0
    return lambda demand: rate + multiple * demand


def _production(system: System, times: Mapping[str, float], length: float, points: int) -> Replay:
    assert system.production
    replay, output = _replay(system, points), _output(system)
    demand, decay = demand_curve(system.demand, system.parameters), hazard(system.decay, system.parameters)
    start, cleared, stop = times.get("ts", 0.0), times.get("tb", 0.0), times["t1"]
    empty = times["t2"] if "t3" in times else length
    replay.charge("order", 1.0, start)
    built = replay.stock("production", (cleared, stop), demand, decay, opening=0.0, output=output)
    replay.imbalances["stock balance"] = built - replay.stock("stock serves", (stop, empty), demand, decay)
    runs = [(start, stop)]
    if system.shortages:
        first, restart, last = (empty, times["t3"], length) if "t3" in times else (0.0, start, cleared)
        backlog = replay.backlog("shortage", (first, restart), demand, _EVERYBODY)
        left = replay.backlog("clearing the backlog", (restart, last), demand, _EVERYBODY, backlog, output)
        replay.imbalances["backlog balance"] = -left
        runs += [(restart, last)] if "t3" in times else []
    if system.production.unit_cost_scale:
        for run in runs:
            replay.making(run, demand, output, system.production.unit_cost_exponent)
    return replay


def time_stock_runs_dry(system: System, behind: float, end: float) -> float:
    """When the stock is gone if production never stops, given that it falls behind demand at `behind`."""
    demand, decay = demand_curve(system.demand, system.parameters), hazard(system.decay, system.parameters)

    def advance(level: float, start: float, stop: float) -> float:
        return _replay(system, 2).stock("", (start, stop), demand, decay, opening=level, output=_output(system))

    time, level, step = behind, advance(0.0, 0.0, behind), behind / 64
    end = min(end, 1e3 * behind)
    marks = iter([kink for kink in demand.kinks if kink > behind])
    mark = next(marks, math.inf)
    while time < end and step > 1e-13 * time:
        stop = min(time + step, mark, end)
        if (after := advance(level, time, stop)) < 0:
            step, end = (stop - time) / 2, stop
        else:
            time, level, step = stop, after, step if step < behind / 64 else max(step, stop / 64)
            mark = next(marks, math.inf) if time >= mark else mark
    return time if step < behind / 64 else math.inf


def _two_warehouses(model: TwoWarehouseModel, times: Mapping[str, float], points: int) -> Replay:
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
        rising, level, mu1 = line(model.a1, model.b1), line(model.D1), model.mu1
        delivery, shortage, missed = 0.0, (t0, ts), smooth(line(model.a2, -model.b2))
        first = second = Curve(lambda t: rising if t < mu1 else level, (mu1,))
        spoiling = decay(model.alpha1, model.beta1, model.gamma1, mu1)
    else:
        assert isinstance(model, ShortageFirst)
        delivery, shortage, missed = ts, (0.0, ts), smooth(line(model.a3, -model.b3))
        first, second = smooth(line(model.D2)), smooth(line(model.a4, model.b4))
        spoiling = decay(model.alpha2, model.beta2, model.gamma2, model.mu2)
    replay.charge("order", 1.0, delivery)
    rented = replay.stock("rented store serves", (delivery, tr), first, None, store="rented")
    replay.stock("rented store serves", (delivery, tr), _NO_DEMAND, None, opening=model.W)
    replay.imbalances["stock balance"] = model.W - replay.stock("owned store serves", (tr, t0), second, spoiling)
    replay.buy(model.W + rented + replay.backlog("shortage", shortage, missed, _EVERYBODY), delivery)
    return replay
