"""From an instance to its layouts: the arrangements of phases that it may use, and what bounds their length."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.cycles.model.buying import in_bands
from invopt.cycles.model.decided_limits import with_decided_limits
from invopt.cycles.model.phases import unbounded_layouts
from invopt.cycles.model.production import production_ending
from invopt.cycles.model.switches import with_switches
from invopt.cycles.model.warehouses import shortage_first_layout, stock_first_layout
from invopt.dynamics.layout import Kind, Layout
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.dynamics.moments import Limit, Moment
from invopt.dynamics.parts import Parts, parts_of
from invopt.dynamics.rates.admissible import Ending, demand_ending
from invopt.instance.instance import Instance
from invopt.instance.named import ShortageFirst, StockFirst
from invopt.instance.schema import System, TableDemand, only_for_orders
from invopt.numerics.calculus.algebra import Symbol


class CycleLayouts(NamedTuple):
    """The layouts that an instance may use, and the endings that bound them."""

    layouts: tuple[Layout, ...]
    endings: tuple[Ending, ...] = ()
    # Longer cycles may be possible, but the model does not describe them.
    described_until: float = math.inf
    # The layouts before they are parted by the range of Q, with its price and credit, and by the switches.
    arrangements: tuple[Layout, ...] = ()


def cycle_of(instance: Instance) -> CycleLayouts:
    """Raises InstanceError for values that pass the schema and still describe no cycle."""
    spec = instance.single_spec
    if isinstance(spec, StockFirst | ShortageFirst):
        only = stock_first_layout(spec) if isinstance(spec, StockFirst) else shortage_first_layout(spec)
        return CycleLayouts((only,), arrangements=(only,))
    assert isinstance(spec, System)
    if keys := only_for_orders(spec):
        raise InstanceError(f"{keys[0]}: is for orders on a calendar, and not for a cycle; use `invopt order`")
    if spec.horizon or isinstance(spec.demand, TableDemand):
        raise InstanceError("horizon: this instance describes a season and not a cycle; use `invopt plan`")
    parts = parts_of(spec, instance.named.symbols if instance.named else {})
    length = Moment("t2" if instance.model == "ramp-epq" else "T")
    return _composed(spec, parts, length)


def _composed(system: System, parts: Parts, length: Moment) -> CycleLayouts:
    fixed = system.cycle.length if system.cycle and isinstance(system.cycle.length, float) else None
    max_length = system.cycle.max_length if system.cycle else None
    longest = fixed or max_length or math.inf

    endings = []
    described_until = math.inf
    demand_ends = demand_ending(parts.demand, longest, bool(fixed))
    if demand_ends:
        endings.append(demand_ends)
    reach = min(longest, demand_ends.time) if demand_ends else longest
    production_ends = production_ending(system, parts, reach)
    if production_ends:
        endings.append(production_ends)
        if system.shortages:
            described_until = production_ends.time

    bounds = [Limit(length, Moment(None, ending.time)) for ending in endings]
    if fixed:
        given = Moment(None, Symbol("length", fixed))
        bounds += [Limit(length, given), Limit(given, length)]
    elif longest < math.inf:
        bounds.append(Limit(length, Moment(None, Symbol("max_length", longest))))

    lifetimes = lifetimes_of(system, parts)
    arrangements = []
    for layout in unbounded_layouts(system, parts, length):
        own_bounds = (*bounds, *_age_limits(layout, lifetimes))
        bounded = replace(layout, bounds=own_bounds, accounts=parts.accounts, texts=parts.texts)
        arrangements.append(with_decided_limits(system, bounded))
    layouts = [layout for arrangement in arrangements for layout in in_bands(system, arrangement)]
    if fixed and lifetimes and all(layout.region.is_empty for layout in layouts):
        raise InstanceError(f"{min(lifetimes.values()).cause}, inside the fixed length {fixed:g}")
    endings += dict.fromkeys(lifetimes.values())
    return CycleLayouts(tuple(with_switches(layouts)), tuple(endings), described_until, tuple(arrangements))


def _age_limits(layout: Layout, lifetimes: Mapping[Kind, Ending]) -> list[Limit]:
    """Each store is empty before its stock is too old."""
    born = layout.terms.age_from.time
    phases = [phase for phase in layout.phases if phase.kind in lifetimes]
    return [Limit(phase.end, Moment(born, lifetimes[phase.kind].time)) for phase in phases]
