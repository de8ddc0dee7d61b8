"""What must hold between the sections of a system."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from invopt.base.errors import quoted
from invopt.instance.costs import COST_PARTS
from invopt.instance.grammar import RESERVED
from invopt.instance.values import TOTALS, is_timed
from invopt.numerics.calculus.formula import Formula

if TYPE_CHECKING:
    from invopt.instance.schema import System

_TIMES = ("t1", "t2", "t3", "tb", "tr", "ts")


def check_combinations(system: System) -> None:
    storage, production, cycle, credit = system.storage, system.production, system.cycle, system.credit
    has_growth = any(decay and decay.growth for decay in (system.decay, storage and storage.rented_decay))
    unbuilt = {
        "production with a horizon": production and system.horizon,
        "production with storage (two warehouses)": production and storage,
        "demand.stock_effect with storage (two warehouses)": storage and system.demand.stock_effect,
        "decay.growth with storage (two warehouses)": storage and has_growth,
        "cycle with a horizon": cycle and system.horizon,
        "cycle.ending_stock with shortages": cycle and cycle.ending_stock and system.shortages,
        "credit with both production and shortages": credit and production and system.shortages,
    }
    for combination, present in unbuilt.items():
        if present:
            raise ValueError(f"{combination} is not supported; remove one of the two")
    discount_rate = system.costs.discount_rate
    if cycle and cycle.basis == "annuity" and not isinstance(discount_rate, Formula) and discount_rate <= 0:
        raise ValueError("cycle.basis: an annuity needs a costs.discount_rate above zero")
    if credit and credit.interest_earned and credit.value is None and system.sales and is_timed(system.sales.price):
        raise ValueError(
            "credit.value: missing; a price that changes with t does not say what a sale earns interest on"
        )
    purchase = system.cost("purchase")
    if (
        system.price_breaks
        and not isinstance(purchase, Formula)
        and (price := system.price_breaks.points[0][1]) > purchase
    ):
        raise ValueError(
            f"price_breaks.points: prices must not rise, but the first is {price:g} and costs.purchase, "
            f"the price below it, is {purchase:g}"
        )


def only_for_orders(system: System) -> list[str]:
    """The keys that it has and that only `invopt order` takes."""
    given = {name: getattr(system, name) for name in ("stock", "deliveries", "supplier", "service")}
    given |= {f"demand.{name}": getattr(system.demand, name) for name in ("error", "freshest_first")}
    return [key for key, value in given.items() if value]


def check_names(system: System, used: Collection[str]) -> None:
    """`used` has the names that the formulas use."""
    for name in system.parameters:
        if name in RESERVED:
            raise ValueError(f"parameters.{name}: formulas already use this name; choose another")
    if system.parameters and not used and not _has_expression(system):
        name = next(iter(system.parameters))
        raise ValueError(f"parameters.{name}: no formula uses it, and there is no `model` that takes it")
    taken = {
        "decisions": {*RESERVED, *TOTALS, *_TIMES, *system.parameters},
        "terms": {*COST_PARTS, "other", "total", "best"},
        "constraints": set(system.decisions),
    }
    for table, others in taken.items():
        for name in getattr(system, table):
            if not name.isidentifier() or name.startswith("_") or len(name) > 60:
                raise ValueError(
                    f"{table}: {quoted(name)} is no name; begin with a letter, and use letters, digits and _"
                )
            if name in others:
                raise ValueError(f"{table}.{name}: this name already has a meaning here; choose another")
    for name in system.decisions:
        if name not in used:
            raise ValueError(f"decisions.{name}: no formula uses it, so there is nothing to decide")


def _has_expression(system: System) -> bool:
    sections = system.demand, system.decay, system.storage and system.storage.rented_decay, system.shortages
    return any(hasattr(section, "expression") for section in sections)
