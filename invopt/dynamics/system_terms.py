"""The terms of a composed system, from its sections."""

from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.dynamics.choices import Decided
from invopt.dynamics.rates.backlog import patience_of
from invopt.dynamics.rates.curves import AgeCurves, Piecewise
from invopt.dynamics.rates.demand import DemandShape, Polynomial
from invopt.dynamics.rates.naming import Namer
from invopt.dynamics.terms import CycleCurves, Inspection, Terms
from invopt.instance.costs import COST_KEYS, terms_given
from invopt.instance.schema import PiecewiseDemand, Production, System
from invopt.instance.values import is_timed
from invopt.numerics.calculus.algebra import ModelNumber
from invopt.numerics.calculus.formula import Formula


def is_annuity(system: System) -> bool:
    return system.cycle is not None and system.cycle.basis == "annuity"


def terms_of(system: System, demand: DemandShape, named: Namer) -> Terms:
    storage = system.storage
    production = system.production
    patience = patience_of(system.shortages, named)
    rates = _cost_rates(system, patience is not None, named)
    unit_cost_power = None
    if production and production.unit_cost_scale:
        rates["production.unit_cost_scale"] = named("production.unit_cost_scale", production.unit_cost_scale)
        unit_cost_power = _unit_cost_power(production, demand, named)
    first_price = _first_price(system, named)
    curves = _age_curves(system, first_price, named)
    if system.credit and system.credit.value is None and first_price is not None:
        rates["credit.value"] = first_price
    production_rate = production.rate if production else None
    timed = _cycle_curves(system, patience is not None, named)
    return Terms(
        terms_given(rates),
        discount_rate=_discount_rate(system, named),
        growth=named.nonzero("decay.growth", system.decay.growth if system.decay else None),
        stock_effect=None if timed.stock_effect else named.nonzero("demand.stock_effect", system.demand.stock_effect),
        capacity=named("storage.capacity", storage.owned_capacity) if storage else None,
        production_rate=1.0 if curves.output else named.nonzero("production.rate", production_rate),
        production_multiple=named.nonzero("production.multiple", production.multiple if production else None),
        unit_cost_power=unit_cost_power,
        patience=patience,
        ending_stock=named.nonzero("cycle.ending_stock", system.cycle.ending_stock if system.cycle else None),
        curves=curves,
        first_price=first_price,
        timed=timed,
        stock_power=_stock_power(system, named),
        screening=_screening(system, named),
    )


def _stock_power(system: System, named: Namer) -> ModelNumber | None:
    """Many points of demand are integrated in blocks, which holds only where the stock is linear in demand."""
    demand = system.demand
    if demand.stock_power and isinstance(demand, PiecewiseDemand) and len(demand.points) > limits.POWERED_POINTS:
        raise InstanceError(
            f"demand.points: with demand.stock_power, the limit is {limits.POWERED_POINTS} points; "
            "give fewer, or a formula"
        )
    return named.nonzero("demand.stock_power", demand.stock_power)


def _screening(system: System, named: Namer) -> Inspection | None:
    screening = system.screening
    if screening is None:
        return None
    return Inspection(named("screening.defective", screening.defective), named("screening.rate", screening.rate))


def _unit_cost_power(production: Production, demand: DemandShape, named: Namer) -> ModelNumber:
    """The power of demand in the cost of making per unit time. Output that follows demand adds one to it."""
    power_in_output = 1 if production.rate is None else 0
    power = named("production.unit_cost_power", power_in_output - production.unit_cost_exponent)
    if power * demand.rise_at(0.0) <= -1:
        raise InstanceError(
            f"production.unit_cost_exponent: {production.unit_cost_exponent:g} is too large for demand that "
            "starts at zero; the production cost is infinite"
        )
    return power


def _first_price(system: System, named: Namer) -> ModelNumber | None:
    """The selling price of fresh stock."""
    if system.sales is None:
        return None
    price: float | Formula = system.sales.price
    if isinstance(price, Formula) and is_timed(price):
        return named.opening("sales.price", price)
    return named("sales.price", price)


def _curve(key: str, value: float | Formula | None, named: Namer) -> Piecewise | None:
    """None unless the value is a formula in t."""
    return named.curve(key, value) if isinstance(value, Formula) and is_timed(value) else None


def _cycle_curves(system: System, loses_sales: bool, named: Namer) -> CycleCurves:
    shortage = _curve("costs.shortage", system.costs.shortage if system.shortages else None, named)
    lost_sale = _curve("costs.lost_sale", system.costs.lost_sale if loses_sales else None, named)
    return CycleCurves(shortage, lost_sale, _curve("demand.stock_effect", system.demand.stock_effect, named))


def _age_curves(system: System, first_price: ModelNumber | None, named: Namer) -> AgeCurves:
    price = _curve("sales.price", system.sales.price if system.sales else None, named)
    if price is None and first_price is not None:
        price = Piecewise((Polynomial((first_price,)),))
    holding = _curve("costs.holding", system.costs.holding, named)
    output = _curve("production.rate", system.production.rate if system.production else None, named)
    return AgeCurves(price, holding, output)


def _cost_rates(system: System, loses_sales: bool, named: Namer) -> dict[str, ModelNumber]:
    """By dotted key."""
    rates = {}
    for name, key in COST_KEYS.items():
        if _can_arise(name, system, loses_sales):
            rates[key.name] = named(key.name, system.cost(name))
    if system.price_breaks:
        list_price: object = rates["costs.purchase"]
        if isinstance(list_price, Decided):
            _, first_reduced_price = system.price_breaks.points[0]
            named.keep_within("costs.purchase.above_break", list_price, first_reduced_price)
    if system.storage:
        rates["storage.rented_holding"] = named("costs.rented_holding", system.storage.rented_holding)
    if system.credit:
        for name in ("interest_charged", "interest_earned", "value"):
            value = getattr(system.credit, name)
            if value is not None:
                rates[f"credit.{name}"] = named(f"credit.{name}", value)
    return rates


def _can_arise(cost: str, system: System, loses_sales: bool) -> bool:
    """A cost that can arise is listed even at a rate of zero, and one that cannot is left out."""
    match cost:
        case "order" | "holding":
            return True
        case "shortage":
            return system.shortages is not None
        case "lost_sale":
            return loses_sales
        case "amelioration":
            return bool(system.decay and system.decay.growth)
        case "deterioration":
            return bool(system.decay or (system.storage and system.storage.rented_decay))
        case "purchase":
            return bool(system.price_breaks or system.cost(cost))
    return bool(system.cost(cost))


def _discount_rate(system: System, named: Namer) -> ModelNumber | None:
    rate = named.nonzero("costs.discount_rate", system.costs.discount_rate)
    if isinstance(rate, Decided):
        low, high = named.span(rate)
        keeps_its_sign = low > 0 or (high < 0 and not is_annuity(system))
        if not keeps_its_sign:
            raise InstanceError(
                "costs.discount_rate: must stay above zero whatever is decided, or without an annuity below it"
            )
    return rate
