"""The phases of each kind of cycle, as the simulation understands them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from invopt.base.errors import SimulationError
from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import COST_NAMES, Production, System
from invopt.simulate.books.replay import Replay, Steps
from invopt.simulate.integrator.legs import Output, ReplayLeg
from invopt.simulate.rates.curves import (
    Hazard,
    RateCurve,
    constant,
    curve_of,
    hazard,
    impatience,
    line,
    ramp,
    smooth,
    weibull,
)
from invopt.simulate.rates.tariff import tariff_of
from invopt.simulate.rules.ranges import RateSpans
from invopt.simulate.rules.scan import TimeSpan
from invopt.simulate.screening import screened_lot

_NO_DEMAND = constant(0.0)


class DeliveryTimes(NamedTuple):
    """One delivery, and the shortage that comes before or after its stock."""

    # When the goods arrive, when the rented store is empty (None without one), and when all are gone.
    stock: tuple[float, float | None, float]
    shortage: TimeSpan
    later_cycles: int = 0
    covers_until: float | None = None  # later than its last sale, if a pause in demand follows

    @staticmethod
    def of_cycle(times: Mapping[str, float], length: float) -> "DeliveryTimes":
        arrival = times.get("ts", 0.0)
        empty = times.get("t1", length)
        shortage = (0.0, arrival) if "ts" in times else (empty, length)
        return DeliveryTimes((arrival, times.get("tr"), empty), shortage)

    def covered(self) -> float:
        """The span of a plan that it covers, with its shortage."""
        arrival, _, empty = self.stock
        shortage_start, shortage_end = self.shortage
        return max(empty, shortage_end, self.covers_until or 0.0) - min(arrival, shortage_start)

    def spans(self, length: float = 0.0) -> RateSpans:
        arrival, switch, empty = self.stock
        rented = 0.0 if switch is None else switch - arrival
        return RateSpans(length, ages=(0.0, empty - arrival), born=arrival, rented=rented, shortage=self.shortage)


class ProductionTimes(NamedTuple):
    """The phases of a cycle with production."""

    building: TimeSpan  # production builds up stock
    serving: TimeSpan  # the stock serves alone
    shortage: TimeSpan
    clearing: TimeSpan  # production clears the backlog
    runs: tuple[TimeSpan, ...]  # production is on
    born: float = 0.0  # the time at which the stock has the age 0
    later_cycles: int = 0

    @staticmethod
    def of_cycle(times: Mapping[str, float], length: float) -> "ProductionTimes":
        start = times.get("ts", 0.0)
        stop = times["t1"]
        if "t3" in times:  # the shortage comes last
            empty = times["t2"]
            restart = times["t3"]
            return ProductionTimes(
                building=(0.0, stop),
                serving=(stop, empty),
                shortage=(empty, restart),
                clearing=(restart, length),
                runs=((start, stop), (restart, length)),
            )
        cleared = times.get("tb", 0.0)
        return ProductionTimes(
            building=(cleared, stop),
            serving=(stop, length),
            shortage=(0.0, start),
            clearing=(start, cleared),
            runs=((start, stop),),
        )

    def spans(self, length: float) -> RateSpans:
        first_stock, _ = self.building
        _, last_stock = self.serving
        return RateSpans(
            length, ages=(first_stock, last_stock), shortage=self.shortage, clearing=self.clearing, runs=self.runs
        )


class RunTimes(NamedTuple):
    """One production run of a plan, on the calendar."""

    start: float
    stop: float
    empty: float
    later_cycles: int = 0
    covers_until: float | None = None  # later than its last sale, if a pause in demand follows

    def covered(self) -> float:
        """The span of the plan that it covers."""
        return (self.covers_until or self.empty) - self.start

    def phases(self) -> ProductionTimes:
        running = (self.start, self.stop)
        never = (self.empty, self.empty)
        return ProductionTimes(
            running, (self.stop, self.empty), never, never, (running,), self.start, self.later_cycles
        )

    def spans(self) -> RateSpans:
        return RateSpans(0.0, ages=(0.0, self.empty - self.start), born=self.start, runs=((self.start, self.stop),))


def replay_of(system: System, points: int, later_cycles: int = 0) -> Replay:
    """A replay with the system's prices, and nothing booked yet."""
    # Without learning, only a cost that may be a formula in t can differ from what the file gives.
    prices = vars(system.costs).copy()
    for name in COST_NAMES if system.learning else ("holding", "shortage", "lost_sale"):
        prices[name] = system.cost(name, later_cycles)
    prices["rented_holding"] = system.storage.rented_holding if system.storage else 0.0
    prices["production"] = system.production.unit_cost_scale if system.production else 0.0
    growth = system.decay.growth if system.decay else 0.0
    effect = curve_of(system.demand.stock_effect, system.parameters) if system.demand.stock_effect else None
    replay = Replay(prices, system.costs.discount_rate, growth, effect, points, tariff_of(system))
    replay.units["left"] = system.cycle.ending_stock if system.cycle else 0.0
    return replay


def output_of(production: Production, constants: Mapping[str, float]) -> Output:
    rate = None if production.rate is None else curve_of(production.rate, constants)
    return Output(rate, production.multiple or 0.0)


def _shortage(system: System, demand: RateCurve, span: TimeSpan) -> ReplayLeg:
    leaving = impatience(system.shortages, system.parameters)
    return ReplayLeg("shortage", span, demand, store="backlog", opening=0.0, impatience=leaving)


def of_delivery(
    system: System, demand: RateCurve, delivery: DeliveryTimes, points: int, screened: float | None = None
) -> Steps[Replay]:
    """Goods that arrive all at once, into one store or two. The end of a screening is worked out if not given."""
    replay = replay_of(system, points, delivery.later_cycles)
    decay = hazard(system.decay, system.parameters)
    storage = system.storage
    arrival, switch, empty = delivery.stock
    left = replay.units["left"]
    replay.charge("order", 1.0, arrival)
    shortage = _shortage(system, demand, delivery.shortage)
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
        serves.stock_power = system.demand.stock_power
        if serves.stock_power >= 1:
            raise SimulationError(f"demand.stock_power is {serves.stock_power:.6g}, and must be below 1")
        if system.screening:
            short = 0.0
            needed = yield from screened_lot(system.screening, serves, replay, screened)
        else:
            short, needed = yield from replay.run(shortage, serves)
        replay.buy(needed, arrival)
        if storage:
            replay.imbalances["owned capacity"] = max(0.0, needed - storage.owned_capacity)
    backlog = -short
    _, shortage_end = delivery.shortage
    replay.buy(backlog, shortage_end)
    replay.hand_over(backlog, shortage_end, arrival)
    return replay


def of_production(system: System, demand: RateCurve, times: ProductionTimes, points: int) -> Steps[Replay]:
    """Goods that are made at a finite rate."""
    assert system.production
    replay = replay_of(system, points, times.later_cycles)
    output = output_of(system.production, system.parameters)
    decay = hazard(system.decay, system.parameters)
    legs = [
        ReplayLeg("production", times.building, demand, decay, born=times.born, opening=0.0, output=output),
        ReplayLeg("stock serves", times.serving, demand, decay, born=times.born, ending=replay.units["left"]),
        _shortage(system, demand, times.shortage),
    ]
    if system.production.unit_cost_scale:
        exponent = system.production.unit_cost_exponent
        for run in times.runs:
            legs.append(ReplayLeg("", run, demand, store=None, opening=0.0, output=output, unit_cost_exponent=exponent))
    first_start, _ = times.runs[0]
    replay.charge("order", 1.0, first_start)
    levels = yield from replay.run(*legs)
    built, needed, short = levels[:3]
    replay.imbalances["stock balance"] = built - needed
    if system.shortages:
        leg = ReplayLeg("clearing the backlog", times.clearing, demand, store="backlog", opening=short, output=output)
        (left_over,) = yield from replay.run(leg)
        replay.imbalances["backlog balance"] = left_over
    return replay


def of_two_warehouses(model: TwoWarehouseModel, times: Mapping[str, float], points: int) -> Steps[Replay]:
    """The two named models of two warehouses, in their paper's symbols."""
    prices = {
        "order": model.order_cost,
        "holding": model.Ch1,
        "rented_holding": model.Ch2,
        "deterioration": model.CD,
        "shortage": model.CS,
    }
    replay = Replay(prices, model.discount_rate, points=points)
    switch = times["tr"]
    empty = times["t0"]

    def decay_of(scale: float, shape: float, location: float, mu: float) -> Hazard:
        return weibull(scale, shape, location, mu if model.decay_from == "mu" else 0.0)

    if isinstance(model, StockFirst):
        arrival = 0.0
        length = times["ts"]
        shortage = (empty, length)
        rented_demand = ramp(line(model.a1, model.b1), model.mu1, line(model.D1))
        owned_demand = rented_demand
        shortage_demand = smooth(line(model.a2, -model.b2))
        decay = decay_of(model.alpha1, model.beta1, model.gamma1, model.mu1)
    else:
        assert isinstance(model, ShortageFirst)
        arrival = times["ts"]
        length = empty
        shortage = (0.0, arrival)
        rented_demand = smooth(line(model.D2))
        owned_demand = smooth(line(model.a4, model.b4))
        shortage_demand = smooth(line(model.a3, -model.b3))
        decay = decay_of(model.alpha2, model.beta2, model.gamma2, model.mu2)
    replay.charge("order", 1.0, arrival)
    rented, _, needed, short = yield from replay.run(
        ReplayLeg("rented store serves", (arrival, switch), rented_demand, store="rented"),
        ReplayLeg("rented store serves", (arrival, switch), _NO_DEMAND, opening=model.W),
        ReplayLeg("owned store serves", (switch, empty), owned_demand, decay),
        ReplayLeg("shortage", shortage, shortage_demand, store="backlog", opening=0.0),
    )
    replay.imbalances["stock balance"] = model.W - needed
    replay.buy(model.W + rented - short, arrival)
    replay.per_time = 1 / length if length else math.inf
    return replay
