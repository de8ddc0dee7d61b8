"""One item's ordering problem, checked and in periods."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.base.errors import InstanceError
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.dynamics.parts import Parts, parts_of
from invopt.instance.commerce import Quantity
from invopt.instance.costs import COST_KEYS
from invopt.instance.instance import Instance
from invopt.instance.schema import ConstantDemand, System
from invopt.instance.shop import Deliveries, Stock
from invopt.instance.values import is_timed
from invopt.records.distribution import DemandDistribution
from invopt.records.forecast import Forecast
from invopt.shop.problem.ageing import Ageing, ageing_of
from invopt.shop.problem.buying import Buying
from invopt.shop.problem.delivery import Delivery, Rule
from invopt.shop.problem.periods import NOT_ALLOWED, Periods, allowed_by, periods_of, placing_of

_OTHER_SECTIONS = (
    "production",
    "shortages",
    "storage",
    "screening",
    "learning",
    "cycle",
    "decisions",
    "sales",
    "credit",
    "terms",
    "constraints",
)
# The keys of [costs] that orders are priced by. Any other is refused, so that no cost is silently left out.
_PRICED = ("order", "purchase", "holding", "holding_slope", "holding_rate", "deterioration", "lost_sale")
_OTHER_COSTS = tuple(name for name in (*COST_KEYS, "discount_rate") if name not in _PRICED)
# Without a cost of lost sales, losing a mean period's demand counts as this many of the dearest deliveries.
_NEVER_WORTH_IT = 1e7
USUAL_FILL_RATE = 0.95
# NumPy draws no Poisson numbers of a much larger mean.
_MOST_POISSON = 9e18
# A distribution's standard deviations are taken from so many paths.
_DEVIATION_PATHS = 256


@dataclass(frozen=True, eq=False)
class Item:
    """Its terms, its forecast from today on, and its stock today."""

    name: str
    system: System
    periods: Periods
    # Each batch's quantity and age, oldest first.
    on_hand: tuple[tuple[float, float], ...]
    # The open orders that arrive in each period.
    on_order: Floats
    warnings: tuple[str, ...] = ()
    # Whether its `quantity.multiple` is no pack, but a 1 that stands for whole units.
    whole_units: bool = False

    @property
    def demand(self) -> Floats:
        return self.periods.demand

    @property
    def count(self) -> int:
        return len(self.periods.demand)

    @cached_property
    def placing(self) -> Indices:
        """For each period, the one in which a delivery for it is ordered, or `NOT_ALLOWED`."""
        horizon = self.system.horizon
        return placing_of(self.periods, horizon.lead_time if horizon else 0.0, self.system.deliveries or Deliveries())

    @cached_property
    def allowed(self) -> list[int]:
        """The periods in which a delivery may arrive."""
        return allowed_by(self.placing)

    @cached_property
    def buying(self) -> Buying:
        return Buying.of(self.system)

    @cached_property
    def _parts(self) -> Parts:
        return parts_of(self.system.model_copy(update={"demand": ConstantDemand(rate=1.0)}), {})

    @cached_property
    def shelf_life(self) -> float:
        """Or the age at which a formula stops holding, if that is less."""
        return min((float(ending.time) for ending in lifetimes_of(self.system, self._parts).values()), default=math.inf)

    @cached_property
    def ageing(self) -> Ageing:
        ages = [age for _, age in self.on_hand]
        return ageing_of(self._parts, ages, self.periods.step, self.count, self.shelf_life)

    @property
    def lost_sale(self) -> float | None:
        return self.system.costs.lost_sale if "lost_sale" in self.system.costs.model_fields_set else None

    @cached_property
    def penalty(self) -> float:
        """What the search charges for a lost unit."""
        return self.shortfall_penalty if self.lost_sale is None else self.lost_sale

    @cached_property
    def shortfall_penalty(self) -> float:
        """For a unit that may not be lost."""
        costs = self.system.costs
        mean_demand = float(self.demand.mean()) or 1.0
        per_unit = costs.purchase + self.ageing.wait_cost[: self.ageing.life].sum() + self.ageing.sale_cost[:1].sum()
        dearest = costs.order + (self.supplier_cost or 0.0) + per_unit * max(self.buying.least, self.demand.sum())
        return float(_NEVER_WORTH_IT * (dearest or 1.0) / mean_demand)

    @property
    def distribution(self) -> DemandDistribution | None:
        """That of a forecast from past sales, unless `demand.error` replaces it."""
        return self.periods.distribution if self.system.demand.error is None else None

    @property
    def poisson(self) -> bool:
        if self.distribution:
            return False
        error = self.system.demand.error
        return self.periods.poisson if error is None else error == "poisson"

    @cached_property
    def deviation(self) -> Floats:
        """Of each period's demand. `demand.error` wins over a forecast's own spread."""
        error = self.system.demand.error
        if isinstance(error, str):  # Poisson
            return np.sqrt(self.demand)
        if error is not None:
            return error * self.demand
        if self.distribution:
            return np.asarray(self.distribution.paths(_DEVIATION_PATHS).std(axis=1))
        if self.periods.deviation is None:
            return np.zeros(self.count)
        return np.where(self.demand > 0, self.periods.deviation, 0.0)

    @cached_property
    def uncertain(self) -> bool:
        return bool(self.deviation.any())

    @property
    def fill_rate(self) -> float | None:
        if self.system.service:
            return self.system.service.fill_rate
        return USUAL_FILL_RATE if self.lost_sale is None else None

    @property
    def freshest_first(self) -> float:
        return self.system.demand.freshest_first

    @property
    def discontinued(self) -> bool:
        return bool(self.system.deliveries and self.system.deliveries.discontinued)

    @property
    def supplier(self) -> str | None:
        return self.system.supplier.name if self.system.supplier else None

    @property
    def supplier_cost(self) -> float | None:
        return self.system.supplier.order if self.system.supplier else None

    def firm_deliveries(self, quantities: Floats) -> list[Delivery]:
        """Those that bring these quantities, by period."""
        arrivals = np.flatnonzero(quantities).tolist()
        return [Delivery(arrival, int(self.placing[arrival]), float(quantities[arrival])) for arrival in arrivals]

    def quantities_in(self, deliveries: Sequence[Delivery]) -> Floats:
        """By period, what these firm deliveries bring."""
        quantities = np.zeros(self.count)
        for delivery in deliveries:
            quantities[delivery.arrival] = delivery.quantity
        return quantities

    def deliveries_by(self, rules: Mapping[int, Rule]) -> list[Delivery]:
        """Those that follow these rules, by the period of arrival."""
        return [Delivery(arrival, int(self.placing[arrival]), rule=rules[arrival]) for arrival in sorted(rules)]

    def after_ordering(self, today: Sequence[Delivery]) -> "Item":
        """With today's firm orders on their way, and no further order today."""
        later = replace(self, on_order=self.on_order + self.quantities_in(today))
        vars(later).update(placing=np.where(self.placing > 0, self.placing, NOT_ALLOWED), ageing=self.ageing)
        return later

    def lasting(self, count: int) -> "Item":
        """With a longer horizon."""
        on_order = np.append(self.on_order, np.zeros(count - self.count))
        return replace(self, periods=self.periods.lasting(count), on_order=on_order)


def item_of(instance: Instance, forecast: Forecast | None, today: date | None = None, count: int | None = None) -> Item:
    """`forecast` is that of the instance's file. Raises InstanceError with the key and the cause."""
    system = instance.single_spec
    if not isinstance(system, System) or instance.named:
        raise InstanceError(
            "model: a named model is a cycle that repeats; to order on a calendar, write it as a system"
        )
    _refuse_the_meaningless(system)
    length = system.horizon.length if system.horizon else None
    forecast = forecast or _own_forecast(system, today, count or length)
    periods = periods_for(system, forecast, today, count)
    if length and not count:
        periods = periods.lasting(min(math.ceil(length / periods.step - 1e-9), len(periods.demand)))
    stock = system.stock or Stock()
    warnings = []
    on_order = np.zeros(len(periods.demand))
    for number, (quantity, when) in enumerate(stock.on_order, start=1):
        period = _period_of(periods, when, f"stock.on_order[{number}]")
        if period < len(on_order):
            on_order[period] += quantity
        else:
            warnings.append(f"stock.on_order: {quantity:g} units arrive after the last period, and are not counted")
    on_hand = tuple(sorted((batch for batch in stock.on_hand if batch[0]), key=lambda batch: -batch[1]))
    item = Item(instance.name, system, periods, on_hand, on_order, tuple(warnings))
    _ = item.placing, item.ageing  # so that what is wrong with them shows here
    if item.poisson and item.demand.max() > _MOST_POISSON:
        raise InstanceError(
            f"demand.error: a Poisson demand may be at most {_MOST_POISSON:g} a period, not {item.demand.max():g}; "
            "count in larger units, or give the error as a number"
        )
    return item


def in_units_of(item: Item, sales: Sequence[float]) -> Item:
    """An item without a pack is ordered in whole units if all its sales are whole, and its limits allow one."""
    allowed = item.system.quantity or Quantity()
    has_room = allowed.max is None or max(math.ceil(allowed.min), 1) <= allowed.max
    if allowed.multiple or not has_room or not np.allclose(sales, np.round(sales), rtol=0, atol=1e-9):
        return item
    system = item.system.model_copy(update={"quantity": allowed.model_copy(update={"multiple": 1.0})})
    return replace(item, system=system, whole_units=True)


def periods_for(system: System, forecast: Forecast, today: date | None = None, count: int | None = None) -> Periods:
    """The forecast in the periods of a plan, with its error."""
    return periods_of(forecast, _deviation(system, forecast), today, count)


def _refuse_the_meaningless(system: System) -> None:
    given: dict[str, Any] = {name: getattr(system, name) for name in _OTHER_SECTIONS}
    given |= {f"costs.{name}": getattr(system.costs, name) for name in _OTHER_COSTS}
    given |= {f"demand.{name}": getattr(system.demand, name) for name in ("stock_effect", "stock_power")}
    given["decay.growth"] = system.decay and system.decay.growth
    keys = [key for key, value in given.items() if value]
    if keys:
        raise InstanceError(f"{keys[0]}: has no meaning for orders on a calendar; remove {', '.join(keys)}")
    for key, formula in system.formulas():
        if times := system.times_in(formula):
            raise InstanceError(
                f"{key}: names the time {times[0]}, but orders on a calendar have no cycle; write a number"
            )
    if is_timed(system.costs.lost_sale):
        raise InstanceError("costs.lost_sale: cannot depend on t for orders on a calendar; write a number")


def _deviation(system: System, forecast: Forecast) -> Floats | None:
    """An interval is read as that of a normal distribution."""
    spread = forecast.spread
    if system.demand.error is not None or forecast.distribution:
        return None
    if not (spread.deviation or spread.lower or spread.upper):
        return None
    if spread.deviation:
        return np.asarray(np.abs(spread.deviation))
    if spread.level is None:
        raise InstanceError(
            "demand.error: missing; the forecast has an interval but not its level, so put that in the titles, as in "
            "lower 80% and upper 80%, or set demand.error (0 to ignore the interval)"
        )
    width = np.subtract(spread.upper or forecast.quantities, spread.lower or forecast.quantities)
    one_side = width / 2 if spread.lower and spread.upper else width
    return np.asarray(np.abs(one_side) / NormalDist().inv_cdf((1 + spread.level) / 2))


def _own_forecast(system: System, today: date | None, length: float | None) -> Forecast:
    if written := Forecast.written_in(system):
        return written
    demand = system.demand
    unit = system.horizon.time_unit if system.horizon else None
    if not isinstance(demand, ConstantDemand):
        raise InstanceError("demand: needs a forecast; give --forecast or --history, demand.values, or a constant rate")
    if not length:
        raise InstanceError("horizon.length: missing; with a constant demand, give it or --periods")
    return Forecast.of_values([demand.rate] * min(math.ceil(length), 10_000), today, unit)


def _period_of(periods: Periods, when: int | date, key: str) -> int:
    if isinstance(when, int):
        return when
    if not periods.dates:
        raise InstanceError(f"{key}: is a date, but the forecast has none; give the number of a period")
    if when < periods.dates[0]:
        late = (periods.dates[0] - when) // timedelta(1)
        raise InstanceError(f"{key}: was due on {when}, {late} days ago; give its new date, or count it as on hand")
    return periods.period_of(when)
