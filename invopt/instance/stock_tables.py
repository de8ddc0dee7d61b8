"""From the tables of a file with several stocks to a `StockGroup`, or to the cause why they are none."""

import math
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from invopt.base import limits
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.instance.commerce import Decision
from invopt.instance.grammar import RESERVED
from invopt.instance.keys import HORIZON_SHORTHAND, SYMBOLS, TOP_LEVEL, error_at, explained
from invopt.instance.rates import TableDemand
from invopt.instance.schema import TAKEN_BY_COSTS, System, check_own_names, only_for_orders
from invopt.instance.scope import TIMES, TOTALS, Scope
from invopt.instance.stocks import StockGroup, VendorStock
from invopt.instance.values import Constraint, Number, Section, Term, at_most

_Validated = TypeVar("_Validated", bound=Section)

_FILE_TABLES = ("parameters", "decisions")
_VENDOR_KEYS = tuple(key for key in VendorStock.model_fields if key not in _FILE_TABLES)
_VENDOR_HAS = "a vendor has only supplies, decay, production.rate, costs with no discounting, terms and constraints"
_REPEATS = "each of several stocks is a cycle that repeats"
# A result has the cost of each stock, and of each term at the top, beside these.
_TAKEN_BY_RESULTS = ("total", "best")


class _SharedNames(Section):
    parameters: dict[str, Number] = Field(default_factory=dict)
    decisions: dict[str, Decision] = Field(default_factory=dict)

    _few_decisions = at_most("decisions", limits.GROUP_DECISIONS)


class _SharedFormulas(Section):
    terms: dict[str, Term] = Field(default_factory=dict)
    constraints: dict[str, Constraint] = Field(default_factory=dict)

    _few_terms = at_most("terms", limits.TERMS)
    _few_constraints = at_most("constraints", limits.CONSTRAINTS)


def group_of(body: Mapping[str, Any]) -> StockGroup:
    """Validate a file's keys, other than its name, model and format."""
    tables = _stock_tables(body)
    scope = Scope.of(body)
    shared = _section(_SharedNames, _part(body, _FILE_TABLES), scope)
    _check_shared_names(shared)
    stocks = {}
    names_used = {}
    for name, table in tables.items():
        own_scope = replace(scope, times=Scope.of(table).times, used=set())
        stocks[name] = _stock(f"stocks.{name}", table, shared, own_scope)
        names_used[name] = frozenset(own_scope.used)
        scope.used.update(own_scope.used)
    _check_supplies(stocks)
    top_scope = replace(scope, times=(), stocks={name: stock.times for name, stock in stocks.items()})
    top = _section(_SharedFormulas, _part(body, ("terms", "constraints")), top_scope)
    _check_names(top.terms, "terms", _TAKEN_BY_RESULTS)
    _check_names(top.constraints, "constraints", tuple(shared.decisions))
    for name in top.terms:
        if name in stocks:
            raise InstanceError(f"terms.{name}: a stock has this name, and a result lists both costs; choose another")
    for name in shared.decisions:
        if name not in scope.used:
            raise InstanceError(
                f"decisions.{name}: no formula and no `supplies` uses it, so there is nothing to decide"
            )
    return StockGroup(stocks, shared.parameters, shared.decisions, top.terms, top.constraints, names_used)


def _part(body: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: body[key] for key in keys if key in body}


def _section(kind: type[_Validated], table: Mapping[str, Any], scope: Scope, place: str = "") -> _Validated:
    try:
        return kind.model_validate(table, context=scope)
    except ValidationError as error:
        raise explained(error, kind, f"{place}." if place else "") from None


def _check_names(table: Mapping[str, Any], key: str, taken: tuple[str, ...]) -> None:
    for name in table:
        try:
            check_own_names(key, [name], taken)
        except ValueError as error:
            raise error_at(f"{key}.{name}", str(error)) from None


def _stock_tables(body: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    known = ("stocks", *_FILE_TABLES, "terms", "constraints")
    for key in body:
        if key in ("horizon", *HORIZON_SHORTHAND):
            raise InstanceError(f"{key}: a file with several stocks has none, since {_REPEATS}")
        if key not in known and (key in System.model_fields or key == "supplies"):
            raise InstanceError(f"{key}: in a file with several stocks it belongs to one, as stocks.NAME.{key}")
        if key not in known:
            raise InstanceError(f"{key}: unknown key; {suggestion(str(key), [*known, *TOP_LEVEL, SYMBOLS])}")
    tables = body["stocks"]
    if not isinstance(tables, dict) or not tables:
        raise InstanceError(
            f"stocks: must hold a table for each stock, such as [stocks.shop], not {quoted(tables)}; "
            "`invopt new chain` and `invopt new group` print examples"
        )
    if len(tables) > limits.STOCKS:
        raise InstanceError(f"stocks: has {len(tables):,} stocks; the limit is {limits.STOCKS}")
    _check_names(tables, "stocks", _TAKEN_BY_RESULTS)
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InstanceError(f"stocks.{name}: must be a table of keys, not {quoted(table)}")
    return tables


def _check_shared_names(shared: _SharedNames) -> None:
    for name in shared.parameters:
        if name in RESERVED:
            raise InstanceError(f"parameters.{name}: formulas already use this name; choose another")
        if "." in name:
            raise InstanceError(f"parameters: {quoted(name)} has a dot, which only follows a stock's name")
    _check_names(shared.decisions, "decisions", (*RESERVED, *TOTALS, *TIMES, *shared.parameters))


def _stock(place: str, table: dict[str, Any], shared: _SharedNames, scope: Scope) -> System | VendorStock:
    """It is read with all of the file's decisions in `scope`, and keeps those that it names."""
    for key in table:
        if key in (*_FILE_TABLES, SYMBOLS):
            raise InstanceError(f"{place}.{key}: belongs at the top of the file, where every stock sees it")
        if key in TOP_LEVEL:
            raise InstanceError(f"{place}.{key}: a stock has none; it is a composed system, named by its table")
        if key in ("horizon", *HORIZON_SHORTHAND):
            raise InstanceError(f"{place}.{key}: a stock has none, since {_REPEATS}")
    stock = _vendor(place, table, shared, scope) if "supplies" in table else _system(place, table, scope)
    decisions = {name: decision for name, decision in shared.decisions.items() if name in scope.used}
    counts = stock.supplies.values() if isinstance(stock, VendorStock) else ()
    others = [name for name in decisions if name not in counts]
    if len(others) > limits.DECISIONS:
        raise InstanceError(
            f"{place}: names {len(others)} decisions ({', '.join(others)}); a stock's limit is {limits.DECISIONS}"
        )
    _check_names(stock.terms, f"{place}.terms", TAKEN_BY_COSTS)
    _check_names(stock.constraints, f"{place}.constraints", tuple(shared.decisions))
    return stock.model_copy(update={"parameters": shared.parameters, "decisions": decisions})


def _system(place: str, table: dict[str, Any], scope: Scope) -> System:
    if "demand" not in table and table.keys() <= System.model_fields.keys():
        raise InstanceError(f"{place}: needs a demand, or `supplies` if it is the vendor of other stocks")
    system = _section(System, table, scope, place)
    if isinstance(system.demand, TableDemand):
        raise InstanceError(f"{place}.demand: cannot be a forecast, since {_REPEATS}")
    for key in only_for_orders(system):
        raise InstanceError(f"{place}.{key}: is only for `invopt order`, which takes no file with several stocks")
    return system


def _vendor(place: str, table: dict[str, Any], shared: _SharedNames, scope: Scope) -> VendorStock:
    for key in table:
        if key in System.model_fields and key not in _VENDOR_KEYS:
            raise InstanceError(f"{place}.{key}: not for a stock that supplies others; {_VENDOR_HAS}")
    production = table.get("production")
    for key in production if isinstance(production, dict) else ():
        if key != "rate":
            raise InstanceError(f"{place}.production.{key}: not for a stock that supplies others; {_VENDOR_HAS}")
    if production == {}:
        raise InstanceError(f"{place}.production.rate: missing")
    vendor = _section(VendorStock, table, scope, place)
    for key in ("discount_rate", "pack_price"):
        if getattr(vendor.costs, key):
            raise InstanceError(f"{place}.costs.{key}: not for a stock that supplies others; {_VENDOR_HAS}")
    for buyer, count in vendor.supplies.items():
        if isinstance(count, str):
            _check_decided_count(f"{place}.supplies.{buyer}", count, shared.decisions[count])
    return vendor


def _check_decided_count(place: str, name: str, decision: Decision) -> None:
    if not decision.integer:
        raise InstanceError(f"{place}: counts shipments, so decisions.{name} needs integer = true")
    if math.ceil(decision.min) < 1:
        raise InstanceError(f"{place}: counts shipments, so decisions.{name}.min must be at least 1")
    if decision.max > limits.SHIPMENTS:
        raise InstanceError(f"{place}: decisions.{name}.max is above the limit of {limits.SHIPMENTS:,} shipments")


def _check_supplies(stocks: Mapping[str, System | VendorStock]) -> None:
    supplies = {name: stock.supplies for name, stock in stocks.items() if isinstance(stock, VendorStock)}
    links = [(vendor, buyer) for vendor, buyers in supplies.items() for buyer in buyers]
    for vendor, buyer in links:
        if buyer not in stocks:
            others = [name for name in stocks if name != vendor]
            advice = suggestion(buyer, others) if others else "add a table for it under stocks"
            raise InstanceError(f"stocks.{vendor}.supplies: unknown stock {quoted(buyer)}; {advice}")
    _check_no_circle(supplies)
    vendor_of: dict[str, str] = {}
    for vendor, buyer in links:
        if buyer in vendor_of:
            raise InstanceError(
                f"stocks.{buyer}: has two vendors, {vendor_of[buyer]} and {vendor}; a buyer has only one, "
                "so take it out of the `supplies` of the other"
            )
        vendor_of[buyer] = vendor
        _check_buyer(buyer, stocks[buyer], vendor)


def _check_no_circle(supplies: Mapping[str, Mapping[str, object]]) -> None:
    try:
        TopologicalSorter(supplies).prepare()
    except CycleError as error:
        circle = list(reversed(error.args[1]))
        route = ", which supplies ".join(circle[1:])
        raise InstanceError(
            f"stocks.{circle[0]}.supplies: a circle of suppliers: {circle[0]} supplies {route}; "
            "goods must flow one way, to a stock with a demand"
        ) from None


def _check_buyer(name: str, buyer: System | VendorStock, vendor: str) -> None:
    if buyer.production:
        raise InstanceError(f"stocks.{name}.production: a buyer has no production; its goods come from {vendor}")
    if isinstance(buyer, System) and buyer.shortages and buyer.shortages.position == "start":
        raise InstanceError(
            f"stocks.{name}.shortages.position: a buyer has no shortage at the start, since its cycle begins "
            f'with a shipment from {vendor}; write "end"'
        )
