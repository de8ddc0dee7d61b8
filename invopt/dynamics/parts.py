"""A composed system in the model's own terms, before its phases are laid out."""

import math
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from invopt.base.errors import InstanceError
from invopt.dynamics.accounts import Accounts, Condition, Variable
from invopt.dynamics.choices import Choice, Decided, choices_in
from invopt.dynamics.layout import Terms
from invopt.dynamics.rates.backlog import Willing, patience_of
from invopt.dynamics.rates.curves import AgeCurves, Piecewise
from invopt.dynamics.rates.decay import Decay, decay_of
from invopt.dynamics.rates.demand import Curve, Exponential, Polynomial, demand_of
from invopt.dynamics.rates.naming import Namer
from invopt.instance.costs import COST_KEYS, terms_given
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.numerics.calculus.algebra import Symbol, Value


class Parts(NamedTuple):
    demand: Curve
    decay: Decay | None
    rented_decay: Decay | None
    terms: Terms
    accounts: Accounts = Accounts()
    # Each condition as the user would write it, by its name.
    texts: Mapping[str, str] = MappingProxyType({})


def parts_of(system: System, symbols: Mapping[str, str]) -> Parts:
    named = Namer(system, symbols)
    demand, decay = demand_of(system.demand, named), decay_of(system.decay, "decay", named)
    rented_decay = decay
    if system.storage and system.storage.rented_decay:
        rented_decay = decay_of(system.storage.rented_decay, "storage.rented_decay", named)
    terms = _terms(system, demand, named)
    watched = dict(_watched(system, demand, (decay, rented_decay), terms, named))
    own_terms = tuple((name, named(f"terms.{name}", formula)) for name, formula in system.terms.items())
    conditions = {
        Condition(name, named(f"{name}.low", low), named(f"{name}.high", high)): f"{name}: {text}"
        for name, (low, high, text) in system.constraints.items()
    }
    conditions |= named.conditions
    conditions |= {Condition(f"{entry}_floor", 0.0, Choice(entry)): text for entry, text in watched.items()}
    accounts = Accounts(
        tuple(
            _variable(name, decision.min, decision.max, decision.integer) for name, decision in system.decisions.items()
        ),
        own_terms,
        tuple(conditions),
        annuity=terms.discount_rate if system.cycle and system.cycle.basis == "annuity" else None,
    )
    if extras := (*watched, *({"held"} & choices_in(accounts))):
        terms = terms._replace(extras=extras)
    return Parts(demand, decay, rented_decay, terms, accounts, {rule.name: text for rule, text in conditions.items()})


def _variable(name: str, low: float, high: float, integer: bool) -> Variable:
    low, high = (math.ceil(low), math.floor(high)) if integer else (low, high)
    return Variable(name, Symbol(f"decisions_{name}_min", low), Symbol(f"decisions_{name}_max", high), integer)


def _terms(system: System, demand: Curve, named: Namer) -> Terms:
    storage, production, patience = system.storage, system.production, patience_of(system.shortages, named)
    rates, power = _rates(system, patience is not None, named), None
    if production and production.unit_cost_scale:
        rates["production.unit_cost_scale"] = named("production.unit_cost_scale", production.unit_cost_scale)
        power = named("production.unit_cost_power", (production.rate is None) - production.unit_cost_exponent)
        if power * demand.rise_at(0.0) <= -1:
            raise InstanceError(
                f"production.unit_cost_exponent: {production.unit_cost_exponent:g} is too large for demand that "
                "starts at zero; the production cost is infinite"
            )
    price, rate = system.sales.price if system.sales else None, production.rate if production else None
    first_price = (
        None if price is None else named("sales.price", price.at_start(named.parameters) if is_timed(price) else price)
    )
    timed = {"sales.price": price, "costs.holding": system.costs.holding, "production.rate": rate}
    curves = AgeCurves(*(named.curve(key, value) if is_timed(value) else None for key, value in timed.items()))
    if price is not None and not curves.price:
        curves = curves._replace(price=Piecewise((Polynomial((first_price,)),)))
    if system.credit and system.credit.value is None and first_price is not None:
        rates["credit.value"] = first_price
    return Terms(
        terms_given(rates),
        discount_rate=_discount_rate(system, named),
        growth=named.nonzero("decay.growth", system.decay and system.decay.growth),
        stock_effect=named.nonzero("demand.stock_effect", system.demand.stock_effect),
        capacity=named("storage.capacity", storage.owned_capacity) if storage else None,
        production_rate=1.0 if curves.output else named.nonzero("production.rate", rate),
        production_multiple=named.nonzero("production.multiple", production and production.multiple),
        unit_cost_power=power,
        patience=patience,
        ending_stock=named.nonzero("cycle.ending_stock", system.cycle and system.cycle.ending_stock),
        curves=curves,
        first_price=first_price,
    )


def _rates(system: System, loses_sales: bool, named: Namer) -> dict[str, Value]:
    """A cost that can arise is listed even at a rate of zero, and one that cannot is left out."""
    storage, credit, breaks = system.storage, system.credit, system.price_breaks
    arises: dict[str, object] = {"order": True, "holding": True, "shortage": system.shortages, "lost_sale": loses_sales}
    arises["amelioration"] = system.decay and system.decay.growth
    arises["deterioration"] = system.decay or (storage and storage.rented_decay)
    arises["purchase"] = breaks or system.cost("purchase")
    rates = {
        key.name: named(key.name, system.cost(name))
        for name, key in COST_KEYS.items()
        if (arises[name] if name in arises else system.cost(name))
    }
    if breaks and isinstance(purchase := rates["costs.purchase"], Decided):
        named.keep_within("costs.purchase.above_break", purchase, breaks.points[0][1])
    if storage:
        rates["storage.rented_holding"] = named("costs.rented_holding", storage.rented_holding)
    for key in ("interest_charged", "interest_earned", "value") if credit else ():
        if (value := getattr(credit, key)) is not None:
            rates[f"credit.{key}"] = named(f"credit.{key}", value)
    return rates


def _discount_rate(system: System, named: Namer) -> Value:
    rate = named.nonzero("costs.discount_rate", system.costs.discount_rate)
    if isinstance(rate, Decided):
        low, high = named.span(rate)
        if not (low > 0 or (high < 0 and not (system.cycle and system.cycle.basis == "annuity"))):
            raise InstanceError(
                "costs.discount_rate: must stay above zero whatever is decided, or without an annuity below it"
            )
    return rate


def _watched(
    system: System, demand: Curve, decays: tuple[Decay | None, ...], terms: Terms, named: Namer
) -> Iterator[tuple[str, str]]:
    """What may turn negative at a time that is not known beforehand: an entry of the ledger, and its rule in words."""
    curves = terms.curves
    if (
        isinstance(demand, Piecewise)
        and choices_in(demand)
        and not _is_level_or_exponential(demand)
        and named.may_leave(demand)
    ):
        yield "least_demand", "demand >= 0"
    laws = (decay for decay in decays if decay and choices_in(decay.law))
    if any(isinstance(decay.law, Piecewise) and named.may_leave(decay.law, start=decay.onset) for decay in laws):
        yield "least_decay", "decay >= 0"
    for entry, key, curve in (("holding", "costs.holding", curves.holding), ("price", "sales.price", curves.price)):
        if curve and curve.mesh and choices_in(curve) and named.may_leave(curve):
            yield f"least_{entry}", f"{key} >= 0"
    if curves.output and (curves.output.mesh.limit or (choices_in(curves.output) and named.may_leave(curves.output))):
        yield "least_output", "production.rate >= 0"
    if terms.production_rate is not None and (
        curves.output or choices_in((demand, decays, terms.production_rate, terms.growth, terms.stock_effect))
    ):
        yield "least_stock", "the stock does not run out during production"
        if system.shortages:
            yield "least_surplus", "production outruns demand while it clears the backlog"
    if isinstance(terms.patience, Willing) and _may_be_no_share(terms.patience, named):
        yield "least_share", "the share that waits lies between 0 and 1"


def _is_level_or_exponential(demand: Piecewise) -> bool:
    """Its sign is then that of one number, which has a condition of its own."""
    piece = demand.pieces[0]
    single = piece.initial if isinstance(piece, Exponential) else None
    single = piece.coefficients[0] if isinstance(piece, Polynomial) and len(piece.coefficients) == 1 else single
    return (
        len(demand.pieces) == 1
        and single is not None
        and not (isinstance(single, Decided) and single.formula.allowed[0] < 0)
    )


def _may_be_no_share(patience: Willing, named: Namer) -> bool:
    assert patience.mesh
    if choices_in(patience):
        return bool(patience.mesh.limit) or named.may_leave(Piecewise((patience.piece,)), most=1 + 1e-9)
    if (longest := patience.longest_wait()) == 0:
        with np.errstate(all="ignore"):
            share = float(patience.share(np.float64(1e-12)))
        raise InstanceError(
            f"shortages.expression: must be a share from 0 to 1, but is {share:.6g} for the shortest wait"
        )
    return longest < math.inf
