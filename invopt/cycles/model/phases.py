"""The phases of a composed system, in each order that it may use."""

from invopt.cycles.model.production import production_layout
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import ZERO, Moment
from invopt.dynamics.parts import Parts
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.demand import Polynomial
from invopt.instance.schema import System


def unbounded_layouts(system: System, parts: Parts, length: Moment) -> tuple[Layout, ...]:
    position = system.shortages.position if system.shortages else None
    if system.production:
        return (production_layout(parts, position, length),)
    if parts.terms.screening:
        return (_screening_layout(parts, length),)
    if position == "start":
        delivery = Moment("ts")
        return delivery_layouts(parts, delivery, length, (Phase(Kind.SHORTAGE, ZERO, delivery, parts.demand),))
    if position == "end":
        empty = Moment("t1")
        return delivery_layouts(parts, ZERO, empty, (Phase(Kind.SHORTAGE, empty, length, parts.demand),))
    return delivery_layouts(parts, ZERO, length, ())


def _screening_layout(parts: Parts, length: Moment) -> Layout:
    """Screening ends at tq, and the defectives leave.

    The stock is traced back from the end of the cycle, so they are all there exactly if tq <= T.
    """
    screened = Moment("tq")
    with_defectives = Phase(Kind.DEPLETE, ZERO, screened, parts.demand, parts.decay)
    good_only = with_defectives._replace(start=screened, end=length)
    times = _decision_times([screened, length])
    return Layout(times, (with_defectives, good_only), parts.terms, settled=(("screening_balance", "tq"),))


def delivery_layouts(parts: Parts, delivery: Moment, empty: Moment, shortage: tuple[Phase, ...]) -> tuple[Layout, ...]:
    """One delivery that lasts until `empty`: in the owned store alone, and, if there is one, with the rented store."""
    terms = parts.terms._replace(delivery=delivery, age_from=delivery)
    before = [phase.start for phase in shortage if phase.end == delivery]
    after = [phase.end for phase in shortage if phase.start == empty]
    owned = Phase(Kind.DEPLETE, delivery, empty, parts.demand, parts.decay)
    times = _decision_times([*before, delivery, empty, *after])
    if terms.capacity is None:
        return (Layout(times, (owned, *shortage), terms),)
    without_rent = terms.with_rates({"storage.rented_holding": None})
    not_renting = Layout(times, (owned, *shortage), without_rent, label="not renting")

    switch = Moment("tr")
    no_demand = Piecewise((Polynomial((0.0,)),))
    rented = Phase(Kind.RENTED, delivery, switch, parts.demand, parts.rented_decay)
    waiting = Phase(Kind.WAIT, delivery, switch, no_demand, parts.decay)
    renting = Layout(
        _decision_times([*before, delivery, switch, empty, *after]),
        (rented, waiting, owned._replace(start=switch), *shortage),
        terms,
        settled=(("stock_balance", "tr"),),
        label="renting",
    )
    return not_renting, renting


def _decision_times(moments: list[Moment]) -> tuple[str, ...]:
    """The times that these moments hang on, once each and in their order."""
    return tuple(dict.fromkeys(moment.time for moment in moments if moment.time))
