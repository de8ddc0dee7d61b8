"""What a cycle may have, and a season may not."""

from collections.abc import Iterator

from invopt.base.errors import InstanceError
from invopt.instance.schema import System, only_for_orders
from invopt.instance.values import is_timed

_SECTIONS = ("decisions", "sales", "credit", "price_breaks", "constraints")


def check_plannable(system: System) -> None:
    keys = only_for_orders(system)
    if keys:
        raise InstanceError(f"{keys[0]}: is for orders on a calendar; use `invopt order`, or remove {', '.join(keys)}")
    keys = _only_for_cycles(system)
    if keys:
        raise InstanceError(f"{keys[0]} with a horizon or a forecast is not supported; remove {', '.join(keys)}")
    for what, advice in (*_unplanned_keys(system), *_unplanned_formulas(system)):
        raise InstanceError(f"{what} with a horizon or a forecast is not supported; {advice}")


def _only_for_cycles(system: System) -> list[str]:
    keys = [name for name in _SECTIONS if getattr(system, name)]
    if system.costs.holding_rate:
        keys.append("costs.holding_rate")
    if system.learning and system.learning.holding_rate:
        keys.append("learning.holding_rate")
    return keys


def _unplanned_keys(system: System) -> Iterator[tuple[str, str]]:
    """Each with what to write instead."""
    production = system.production
    if production and system.shortages:
        yield "shortages: production and shortages together", "remove one of the two"
    if production and production.multiple:
        yield "production.multiple", "write production.rate, as a number or a formula in t"
    if production and production.unit_cost_scale:
        yield "production.unit_cost_scale", "write the cost of making a unit as costs.purchase"
    if system.quantity and system.quantity.multiple:
        yield "quantity.multiple", "keep to quantity.min and quantity.max, or use `invopt order` for whole packs"
    if system.demand.stock_power:
        yield "demand.stock_power", "write demand.stock_effect, which adds a share of the stock to demand"
    if system.screening:
        yield "screening", 'remove it, and charge for screening and for defective units in a term such as "0.5*Q"'


def _unplanned_formulas(system: System) -> Iterator[tuple[str, str]]:
    """Each with what to write instead."""
    steady = {
        "demand.stock_effect": system.demand.stock_effect,
        "costs.shortage": system.costs.shortage,
        "costs.lost_sale": system.costs.lost_sale,
    }
    for key, value in steady.items():
        if is_timed(value):
            yield f"{key}: a formula in t", "write one number for the whole season"
    for key, formula in system.formulas():
        for time in system.times_in(formula):
            yield f"{key}: the cycle's time {time}", "write a number or a parameter in its place"
    for name, term in system.terms.items():
        for time in system.times_in(term):
            if time != "T":
                yield f"terms.{name}: the cycle's time {time}", "write the term in T, Q and the other totals"
