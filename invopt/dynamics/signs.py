"""The rates that may turn negative at a time that is not known beforehand, so that a constraint must watch them."""

import math
from collections.abc import Iterator

import numpy as np

from invopt.base.errors import InstanceError
from invopt.dynamics.choices import Decided, choices_in
from invopt.dynamics.rates.backlog import WHOLE_SHARE, Willing
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.decay import StockDecay
from invopt.dynamics.rates.demand import DemandShape, Exponential, Polynomial
from invopt.dynamics.rates.naming import Namer
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.algebra import as_floats
from invopt.numerics.calculus.domain import SHORTEST


def watched_signs(
    demand: DemandShape, decays: tuple[StockDecay | None, ...], terms: Terms, has_shortages: bool, named: Namer
) -> Iterator[tuple[str, str]]:
    """Each entry of the ledger that must be kept from falling below zero, and its rule in words."""
    curves = terms.curves
    if _demand_may_be_negative(demand, named):
        yield "least_demand", "demand >= 0"
    if any(_decay_may_be_negative(decay, named) for decay in decays):
        yield "least_decay", "decay >= 0"
    if _decided_below_zero(curves.holding, named):
        yield "least_holding", "costs.holding >= 0"
    if _decided_below_zero(curves.price, named):
        yield "least_price", "sales.price >= 0"
    if _may_fall_below_zero(curves.output, named):
        yield "least_output", "production.rate >= 0"
    if _may_fall_below_zero(terms.timed.shortage, named):
        yield "least_shortage", "costs.shortage >= 0"
    if _may_fall_below_zero(terms.timed.lost_sale, named):
        yield "least_lost_sale", "costs.lost_sale >= 0"
    if _may_fall_below_zero(terms.timed.stock_effect, named):
        yield "least_stock_effect", "demand.stock_effect >= 0"
    if _production_may_fall_behind(demand, decays, terms):
        yield "least_stock", "the stock does not run out during production"
        if has_shortages:
            yield "least_surplus", "production outruns demand while it clears the backlog"
    if isinstance(terms.patience, Willing) and _may_be_no_share(terms.patience, named):
        yield "least_share", "the share that waits lies between 0 and 1"


def _demand_may_be_negative(demand: DemandShape, named: Namer) -> bool:
    if not isinstance(demand, Piecewise) or not choices_in(demand):
        return False
    return not _has_sign_of_one_number(demand) and named.may_leave(demand)


def _has_sign_of_one_number(demand: Piecewise) -> bool:
    """Whether it is level or exponential, with a factor that has a condition of its own."""
    if len(demand.pieces) != 1:
        return False
    piece = demand.pieces[0]
    factor: object
    if isinstance(piece, Exponential):
        factor = piece.initial
    elif isinstance(piece, Polynomial) and len(piece.coefficients) == 1:
        factor = piece.coefficients[0]
    else:
        return False
    may_be_negative = isinstance(factor, Decided) and factor.formula.allowed[0] < 0
    return not may_be_negative


def _decay_may_be_negative(decay: StockDecay | None, named: Namer) -> bool:
    if decay is None or not isinstance(decay.law, Piecewise) or not choices_in(decay):
        return False
    return named.may_leave(decay.law, start=decay.onset)


def _decided_below_zero(curve: Piecewise | None, named: Namer) -> bool:
    """Whether some decision may take a formula in the age below zero."""
    if curve is None or curve.mesh is None or not choices_in(curve):
        return False
    return named.may_leave(curve)


def _may_fall_below_zero(curve: Piecewise | None, named: Namer) -> bool:
    """Whether a formula turns negative at some time, or for some decision."""
    has_an_end = curve and curve.mesh and curve.mesh.limit
    return bool(has_an_end) or _decided_below_zero(curve, named)


def _production_may_fall_behind(demand: DemandShape, decays: tuple[StockDecay | None, ...], terms: Terms) -> bool:
    """With a constant rate and no decision in the stock's equation, that time is known, and bounds the cycle."""
    if terms.production_rate is None:
        return False
    equation = (demand, decays, terms.production_rate, terms.growth, terms.stock_effect)
    return bool(terms.curves.output or terms.timed.stock_effect or choices_in(equation))


def _may_be_no_share(patience: Willing, named: Namer) -> bool:
    """Whether the formula may leave the range from 0 to 1."""
    assert patience.mesh
    if choices_in(patience):
        return bool(patience.mesh.limit) or named.may_leave(Piecewise((patience.piece,)), most=WHOLE_SHARE)
    longest = patience.longest_wait()
    if longest == 0:
        with np.errstate(all="ignore"):
            share = float(as_floats(patience.share(np.float64(SHORTEST))))
        raise InstanceError(
            f"shortages.expression: must be a share from 0 to 1, but is {share:.6g} for the shortest wait"
        )
    return longest < math.inf
