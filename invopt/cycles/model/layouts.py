"""From an instance to its layouts: orders, production, and the two named two-warehouse models."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from invopt.base.errors import InfeasibleError, InstanceError
from invopt.cycles.model.buying import in_bands
from invopt.dynamics.layout import ZERO, Kind, Layout, Limit, Moment, Phase, Terms
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.dynamics.parts import Parts, parts_of
from invopt.dynamics.rates.admissible import Ending, demand_ending, production_falls_behind
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.decay import Decay, Weibull, weibull_decay
from invopt.dynamics.rates.demand import Polynomial
from invopt.instance.consistency import only_for_orders
from invopt.instance.costs import terms_given
from invopt.instance.instance import Instance
from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.instance.schema import System, TableDemand
from invopt.numerics.calculus.algebra import Symbol
from invopt.simulate import time_stock_runs_dry


class Cycle(NamedTuple):
    """The layouts that an instance may use, and the endings that bound them."""

    layouts: tuple[Layout, ...]
    endings: tuple[Ending, ...] = ()
    # Longer cycles may be possible, but the model does not describe them.
    described_until: float = math.inf


def cycle_of(instance: Instance) -> Cycle:
    """Raises InstanceError for values that pass the schema and still describe no cycle."""
    spec = instance.spec
    if isinstance(spec, StockFirst):
        return Cycle((_stock_first(spec),))
    if isinstance(spec, ShortageFirst):
        return Cycle((_shortage_first(spec),))
    assert isinstance(spec, System)
    if keys := only_for_orders(spec):
        raise InstanceError(f"{keys[0]}: is for orders on a calendar, and not for a cycle; use `invopt order`")
    if spec.horizon or isinstance(spec.demand, TableDemand):
        raise InstanceError("horizon: this instance describes a season and not a cycle; use `invopt plan`")
    parts = parts_of(spec, instance.named.symbols if instance.named else {})
    fixed = spec.cycle.length if spec.cycle else None
    longest = fixed or (spec.cycle and spec.cycle.max_length) or math.inf
    ends = [ending] if (ending := demand_ending(parts.demand, longest, bool(fixed))) else []
    length, described = Moment("t2" if instance.model == "ramp-epq" else "T"), math.inf
    position = spec.shortages.position if spec.shortages else None
    layouts = (_production(parts, position, length),) if spec.production else _orders(parts, position)
    reach = min([longest, *(ending.time for ending in ends)])
    if (
        parts.terms.production_rate is not None
        and "least_stock" not in parts.terms.extras
        and (behind := _production_limit(spec, parts, reach))
    ):
        ends.append(behind)
        described = behind.time if spec.shortages else math.inf
    bounds = [Limit(length, Moment(None, ending.time)) for ending in ends]
    if fixed:
        given = Moment(None, Symbol("length", fixed))
        bounds += [Limit(length, given), Limit(given, length)]
    elif longest < math.inf:
        bounds.append(Limit(length, Moment(None, Symbol("max_length", longest))))
    lifetimes = lifetimes_of(spec, parts)
    shared = {"accounts": parts.accounts, "texts": parts.texts}
    bounded = (replace(layout, bounds=(*bounds, *age_limits(layout, lifetimes)), **shared) for layout in layouts)  # type: ignore[arg-type]
    layouts = tuple(banded for layout in bounded for banded in in_bands(spec, layout))
    if fixed and lifetimes and all(layout.region.is_empty for layout in layouts):
        raise InstanceError(f"{min(lifetimes.values()).cause}, inside the fixed length {fixed:g}")
    return Cycle(layouts, (*ends, *dict.fromkeys(lifetimes.values())), described)


def age_limits(layout: Layout, lifetimes: Mapping[Kind, Ending]) -> list[Limit]:
    ending = (phase for phase in layout.phases if phase.kind in lifetimes)
    return [Limit(phase.end, Moment(layout.terms.age_from.time, lifetimes[phase.kind].time)) for phase in ending]


def _orders(parts: Parts, position: str | None) -> tuple[Layout, ...]:
    length = Moment("T")
    delivery = Moment("ts") if position == "start" else ZERO
    empty = Moment("t1") if position == "end" else length
    shortage = {None: (), "start": ((ZERO, delivery),), "end": ((empty, length),)}[position]
    short = tuple(Phase(Kind.SHORTAGE, start, end, parts.demand) for start, end in shortage)
    return delivery_layouts(parts, delivery, empty, short)


def delivery_layouts(parts: Parts, delivery: Moment, empty: Moment, shortage: tuple[Phase, ...]) -> tuple[Layout, ...]:
    """One delivery that lasts until `empty`: in the owned store alone, and, if there is one, with the rented store."""
    demand, decay, rented_decay, terms = parts[:4]
    terms = terms._replace(delivery=delivery, age_from=delivery)
    before = [phase.start for phase in shortage if phase.end == delivery]
    after = [phase.end for phase in shortage if phase.start == empty]

    def layout(label: str, *stock: Phase) -> Layout:
        moments = [*before, delivery, *(phase.end for phase in stock), *after]
        times = tuple(dict.fromkeys(moment.time for moment in moments if moment.time))
        settled = (("stock_balance", "tr"),) if "tr" in times else ()
        own = terms if settled or terms.capacity is None else terms.with_rates({"storage.rented_holding": None})
        return Layout(times, (*stock, *shortage), own, settled=settled, label=label)

    owned = Phase(Kind.DEPLETE, delivery, empty, demand, decay)
    if terms.capacity is None:
        return (layout("", owned),)
    switch = Moment("tr")
    rented = Phase(Kind.RENTED, delivery, switch, demand, rented_decay)
    waiting = Phase(Kind.WAIT, delivery, switch, Piecewise((Polynomial((0.0,)),)), decay)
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
    if parts.terms.unit_cost_power is not None:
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
    rates = {
        "costs.order": Symbol("costs_order", model.order_cost),
        "costs.holding": Symbol("Ch1", model.Ch1),
        "storage.rented_holding": Symbol("Ch2", model.Ch2),
        "costs.deterioration": Symbol("CD", model.CD),
        "costs.shortage": Symbol("CS", model.CS),
    }
    return Terms(
        terms_given(rates),
        discount_rate=Symbol("discount_rate", model.discount_rate) if model.discount_rate else None,
        capacity=Symbol("W", model.W),
        delivery=delivery,
    )


def _warehouse_decay(model: TwoWarehouseModel, number: int) -> Decay:
    scale, shape, location, mu = (
        Symbol(name, getattr(model, name)) for name in (f"{stem}{number}" for stem in ("alpha", "beta", "gamma", "mu"))
    )
    return weibull_decay(Weibull(scale, shape, location), mu if model.decay_from == "mu" else location)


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
        Phase(Kind.RENTED, ZERO, tr, Piecewise((rising,))),
        Phase(Kind.WAIT, ZERO, tr, Piecewise((rising,))),
        Phase(
            Kind.DEPLETE,
            tr,
            t0,
            Piecewise((rising, level), (mu1.offset,)) if model.mu1 else Piecewise((level,)),
            _warehouse_decay(model, 1),
        ),
        Phase(Kind.SHORTAGE, t0, ts, Piecewise((_line(a2=model.a2, minus_b2=-model.b2),))),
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
    level = Piecewise((_line(D2=model.D2),))
    phases = (
        Phase(Kind.SHORTAGE, ZERO, ts, Piecewise((_line(a3=model.a3, minus_b3=-model.b3),))),
        Phase(Kind.RENTED, ts, tr, level),
        Phase(Kind.WAIT, ts, tr, level),
        Phase(Kind.DEPLETE, tr, t0, Piecewise((_line(a4=model.a4, b4=model.b4),)), _warehouse_decay(model, 2)),
    )
    latest = Limit(t0, Moment("tr", model.W / model.a4 * (1 + 1e-9)))
    return Layout(
        model.times, phases, _warehouse_terms(model, ts), tuple(bounds), (("stock_balance", "tr"),), (latest,)
    )
