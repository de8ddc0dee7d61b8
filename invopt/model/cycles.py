"""From an instance to its layouts: orders, production, and the two named two-warehouse models."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from invopt.errors import InfeasibleError, InstanceError
from invopt.instance.instance import Instance
from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import System, TableDemand
from invopt.model.admissible import Ending, endings, production_falls_behind
from invopt.model.algebra import Symbol
from invopt.model.backlog import patience_of
from invopt.model.decay import Decay, Weibull, decay_of
from invopt.model.demand import Demand, Namer, Polynomial, demand_of
from invopt.model.layout import ZERO, Kind, Layout, Limit, Moment, Phase, Terms
from invopt.simulate import time_stock_runs_dry


class Cycle(NamedTuple):
    """The layouts that an instance may use, and the endings that bound them."""

    layouts: tuple[Layout, ...]
    endings: tuple[Ending, ...] = ()


class Parts(NamedTuple):
    """A composed system in the model's own terms."""

    demand: Demand
    decay: Decay | None
    rented_decay: Decay | None
    terms: Terms


def cycle_of(instance: Instance) -> Cycle:
    """Raises InstanceError for values that pass the schema and still describe no cycle."""
    spec = instance.spec
    if isinstance(spec, StockFirst):
        return Cycle((_stock_first(spec),))
    if isinstance(spec, ShortageFirst):
        return Cycle((_shortage_first(spec),))
    assert isinstance(spec, System)
    if spec.horizon or isinstance(spec.demand, TableDemand):
        raise InstanceError("horizon: this instance describes a season and not a cycle; use `invopt plan`")
    parts = parts_of(spec, instance.named.symbols if instance.named else {})
    fixed = spec.cycle.length if spec.cycle else None
    longest = fixed or (spec.cycle and spec.cycle.max_length) or math.inf
    ends = list(endings_of(spec, parts, longest, fixed=bool(fixed)))
    length = Moment("t2" if instance.model == "ramp-epq" else "T")
    bounds = [Limit(length, Moment(None, ending.time)) for ending in ends]
    if fixed:
        given = Moment(None, Symbol("length", fixed))
        bounds += [Limit(length, given), Limit(given, length)]
    elif longest < math.inf:
        bounds.append(Limit(length, Moment(None, Symbol("max_length", longest))))
    position = spec.shortages.position if spec.shortages else None
    if spec.production is None:
        layouts = _orders(parts, position)
    else:
        layouts = (_production(parts, position, length),)
        if spec.production.rate is not None:
            reach = min([longest, *(ending.time for ending in ends)])
            if behind := _production_limit(spec, parts, reach):
                ends.append(behind)
                bounds.append(Limit(length, Moment(None, behind.time)))
    return Cycle(tuple(replace(layout, bounds=tuple(bounds)) for layout in layouts), tuple(ends))


def endings_of(system: System, parts: Parts, end: float, fixed: bool) -> list[Ending]:
    own_rented_decay = parts.rented_decay if system.storage and system.storage.rented_decay else None
    return list(endings(parts.demand, {"decay": parts.decay, "storage.rented_decay": own_rented_decay}, end, fixed))


def parts_of(system: System, symbols: Mapping[str, str]) -> Parts:
    def named(key: str, value: float) -> Symbol:
        return Symbol(symbols.get(key) or key.removeprefix("storage.").replace(".", "_"), value)

    demand = demand_of(system.demand, system.parameters, named)
    decay = decay_of(system.decay, "decay", system.parameters, named)
    rented_decay = decay
    if system.storage and system.storage.rented_decay:
        rented_decay = decay_of(system.storage.rented_decay, "storage.rented_decay", system.parameters, named)
    return Parts(demand, decay, rented_decay, _terms(system, demand, named))


def _terms(system: System, demand: Demand, named: Namer) -> Terms:
    def cost(name: str, present: object = True) -> Symbol | None:
        return named(f"costs.{name}", system.cost(name)) if present else None

    def nonzero(key: str, value: float | None) -> Symbol | None:
        return named(key, value) if value else None

    growth, patience = system.decay.growth if system.decay else 0.0, patience_of(system.shortages, named)
    terms = Terms(
        order=cost("order"),
        holding=cost("holding"),
        deterioration=cost("deterioration"),
        purchase=cost("purchase", system.cost("purchase")),
        holding_slope=cost("holding_slope", system.cost("holding_slope")),
        amelioration=cost("amelioration", growth),
        shortage=cost("shortage", system.shortages),
        lost_sale=cost("lost_sale", patience),
        discount_rate=nonzero("costs.discount_rate", system.costs.discount_rate),
        growth=nonzero("decay.growth", growth),
        stock_effect=nonzero("demand.stock_effect", system.demand.stock_effect),
        patience=patience,
    )
    if storage := system.storage:
        capacity = named("storage.capacity", storage.owned_capacity)
        terms = terms._replace(capacity=capacity, rented_holding=named("costs.rented_holding", storage.rented_holding))
    if production := system.production:
        terms = terms._replace(
            production_rate=nonzero("production.rate", production.rate),
            production_multiple=nonzero("production.multiple", production.multiple),
        )
        if production.unit_cost_scale:
            power = (production.rate is None) - production.unit_cost_exponent
            if power * demand.zero_order(0) <= -1:
                raise InstanceError(
                    f"production.unit_cost_exponent: {production.unit_cost_exponent:g} is too large for demand that "
                    "starts at zero; the production cost is infinite"
                )
            terms = terms._replace(
                unit_cost_scale=named("production.unit_cost_scale", production.unit_cost_scale),
                unit_cost_power=named("production.unit_cost_power", power),
            )
    return terms


def _orders(parts: Parts, position: str | None) -> tuple[Layout, ...]:
    length = Moment("T")
    delivery = Moment("ts") if position == "start" else ZERO
    empty = Moment("t1") if position == "end" else length
    shortage = {None: (), "start": ((ZERO, delivery),), "end": ((empty, length),)}[position]
    short = tuple(Phase(Kind.SHORTAGE, start, end, parts.demand) for start, end in shortage)
    return delivery_layouts(parts, delivery, empty, short)


def delivery_layouts(parts: Parts, delivery: Moment, empty: Moment, shortage: tuple[Phase, ...]) -> tuple[Layout, ...]:
    """One delivery that lasts until `empty`: in the owned store alone, and, if there is one, with the rented store."""
    demand, decay, rented_decay, terms = parts
    terms = terms._replace(delivery=delivery, age_from=delivery)
    before = [phase.start for phase in shortage if phase.end == delivery]
    after = [phase.end for phase in shortage if phase.start == empty]

    def layout(label: str, *stock: Phase) -> Layout:
        moments = [*before, delivery, *(phase.end for phase in stock), *after]
        times = tuple(dict.fromkeys(moment.time for moment in moments if moment.time))
        settled = (("stock_balance", "tr"),) if "tr" in times else ()
        return Layout(times, (*stock, *shortage), terms, settled=settled, label=label)

    owned = Phase(Kind.DEPLETE, delivery, empty, demand, decay)
    if terms.capacity is None:
        return (layout("", owned),)
    switch = Moment("tr")
    rented = Phase(Kind.RENTED, delivery, switch, demand, rented_decay)
    waiting = Phase(Kind.WAIT, delivery, switch, Demand((Polynomial((0.0,)),)), decay)
    return layout("not renting", owned), layout("renting", rented, waiting, owned._replace(start=switch))


def _production(parts: Parts, position: str | None, length: Moment) -> Layout:
    stop = Moment("t1")
    if position == "start":
        start, cleared = Moment("ts"), Moment("tb")
        chain = {Kind.SHORTAGE: start, Kind.CLEAR: cleared, Kind.PRODUCE: stop, Kind.DEPLETE: length}
        runs = [(start, stop)]
    elif position == "end":
        start, restart = ZERO, Moment("t3")
        chain = {Kind.PRODUCE: stop, Kind.DEPLETE: Moment("t2"), Kind.SHORTAGE: restart, Kind.CLEAR: length}
        runs = [(ZERO, stop), (restart, length)]
    else:
        start, chain, runs = ZERO, {Kind.PRODUCE: stop, Kind.DEPLETE: length}, [(ZERO, stop)]
    phases = [
        Phase(kind, begin, end, parts.demand, parts.decay if kind in (Kind.PRODUCE, Kind.DEPLETE) else None)
        for begin, (kind, end) in zip([ZERO, *chain.values()], chain.items(), strict=False)
    ]
    if parts.terms.unit_cost_scale is not None:
        phases += [Phase(Kind.MAKE, *run, parts.demand) for run in runs]
    settled = [("stock_balance", "t1")]
    if position:
        settled.append(("backlog_balance", "ts" if position == "start" else "t3"))
    times = tuple(moment.label() for moment in chain.values())
    return Layout(times, tuple(phases), parts.terms._replace(delivery=start), settled=tuple(settled))


def _production_limit(system: System, parts: Parts, reach: float) -> Ending | None:
    """The longest cycle that a fixed production rate can serve."""
    behind = production_falls_behind(parts.demand, parts.terms.production_rate, reach)
    if behind is not None and system.shortages is None:
        # Stock that was built earlier covers the gap for a while.
        dry = time_stock_runs_dry(system, behind.time, reach)
        cause = f"{behind.cause}, and even without a stop the stock runs out at t = {dry:.6g}"
        behind = Ending(Symbol("stock_runs_dry", dry), cause) if dry < reach else None
    if behind is not None and system.cycle and system.cycle.length:
        raise InfeasibleError(f"{behind.cause}, inside the fixed length {system.cycle.length:g}")
    return behind


def _warehouse_terms(model: TwoWarehouseModel, delivery: Moment) -> Terms:
    return Terms(
        order=Symbol("costs_order", model.order_cost),
        holding=Symbol("Ch1", model.Ch1),
        rented_holding=Symbol("Ch2", model.Ch2),
        deterioration=Symbol("CD", model.CD),
        shortage=Symbol("CS", model.CS),
        discount_rate=Symbol("discount_rate", model.discount_rate) if model.discount_rate else None,
        capacity=Symbol("W", model.W),
        delivery=delivery,
    )


def _warehouse_decay(model: TwoWarehouseModel, number: int) -> Decay:
    scale, shape, location, mu = (
        Symbol(name, getattr(model, name)) for name in (f"{stem}{number}" for stem in ("alpha", "beta", "gamma", "mu"))
    )
    return Decay(Weibull(scale, shape, location), max(mu, location) if model.decay_from == "mu" else location)


def _line(**coefficients: float) -> Polynomial:
    return Polynomial(tuple(Symbol(name, value) for name, value in coefficients.items()))


def _stock_first(model: StockFirst) -> Layout:
    tr, t0, ts, mu1 = Moment("tr"), Moment("t0"), Moment("ts"), Moment(None, Symbol("mu1", model.mu1))
    rising, level = _line(a1=model.a1, b1=model.b1), _line(D1=model.D1)
    bounds = [Limit(tr, mu1), Limit(mu1, t0)]
    if model.b2:
        bounds.append(Limit(ts, Moment(None, Symbol("a2_over_b2", model.a2 / model.b2))))
        if model.a2 / model.b2 < model.mu1:
            raise InfeasibleError(
                f"parameters.mu1: {model.mu1:g} is after a2/b2 = {model.a2 / model.b2:g}, where demand ends"
            )
    phases = (
        Phase(Kind.RENTED, ZERO, tr, Demand((rising,))),
        Phase(Kind.WAIT, ZERO, tr, Demand((rising,))),
        Phase(
            Kind.DEPLETE,
            tr,
            t0,
            Demand((rising, level), (mu1.offset,)) if model.mu1 else Demand((level,)),
            _warehouse_decay(model, 1),
        ),
        Phase(Kind.SHORTAGE, t0, ts, Demand((_line(a2=model.a2, minus_b2=-model.b2),))),
    )
    # The slack keeps the region from closing up when the store is empty, W = 0.
    latest = Limit(t0, Moment(None, (model.mu1 + model.W / model.D1) * (1 + 1e-9)))
    # A store that outlasts the first phase leaves t0 almost no room, so there tr is the time to sample.
    settled = "t0" if model.mu1 * (model.a1 + model.b1 * model.mu1 / 2) <= model.W else "tr"
    return Layout(
        model.times, phases, _warehouse_terms(model, ZERO), tuple(bounds), (("stock_balance", settled),), (latest,)
    )


def _shortage_first(model: ShortageFirst) -> Layout:
    ts, tr, t0 = Moment("ts"), Moment("tr"), Moment("t0")
    bounds = [Limit(ts, Moment(None, Symbol("mu2", model.mu2)))]
    if model.b3:
        bounds.append(Limit(ts, Moment(None, Symbol("a3_over_b3", model.a3 / model.b3))))
    level = Demand((_line(D2=model.D2),))
    phases = (
        Phase(Kind.SHORTAGE, ZERO, ts, Demand((_line(a3=model.a3, minus_b3=-model.b3),))),
        Phase(Kind.RENTED, ts, tr, level),
        Phase(Kind.WAIT, ts, tr, level),
        Phase(Kind.DEPLETE, tr, t0, Demand((_line(a4=model.a4, b4=model.b4),)), _warehouse_decay(model, 2)),
    )
    latest = Limit(t0, Moment("tr", model.W / model.a4 * (1 + 1e-9)))
    return Layout(
        model.times, phases, _warehouse_terms(model, ts), tuple(bounds), (("stock_balance", "tr"),), (latest,)
    )
