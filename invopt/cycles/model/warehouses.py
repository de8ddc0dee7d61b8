"""The layouts of the two named two-warehouse models, whose demand differs from phase to phase."""

from invopt.base.errors import InfeasibleError
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.moments import ZERO, Limit, Moment
from invopt.dynamics.rates.curves import Piecewise
from invopt.dynamics.rates.decay import StockDecay, WeibullLaw, weibull_decay
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.terms import Terms
from invopt.instance.costs import terms_given
from invopt.instance.named import ShortageFirst, StockFirst, TwoWarehouseModel
from invopt.numerics.calculus.algebra import Symbol

# This slack in an implied bound keeps the region from closing up when the store is empty, W = 0.
_SLACK = 1 + 1e-9


def stock_first_layout(model: StockFirst) -> Layout:
    """The rented store serves until tr and the owned one until t0. A shortage follows until ts."""
    tr, t0, ts = map(Moment, ("tr", "t0", "ts"))
    mu1 = Moment(None, Symbol("mu1", model.mu1))
    bounds = [Limit(tr, mu1), Limit(mu1, t0)]
    if model.b2:
        demand_ends = model.a2 / model.b2
        if demand_ends < model.mu1:
            raise InfeasibleError(f"parameters.mu1: {model.mu1:g} is after a2/b2 = {demand_ends:g}, where demand ends")
        bounds.append(Limit(ts, Moment(None, Symbol("a2_over_b2", demand_ends))))
    rising = _polynomial(a1=model.a1, b1=model.b1)
    level = _polynomial(D1=model.D1)
    ramp = Piecewise((rising, level), (mu1.offset,)) if model.mu1 else Piecewise((level,))
    falling = _polynomial(a2=model.a2, minus_b2=-model.b2)
    phases = (
        Phase(Kind.RENTED, ZERO, tr, Piecewise((rising,))),
        Phase(Kind.WAIT, ZERO, tr, Piecewise((rising,))),
        Phase(Kind.DEPLETE, tr, t0, ramp, _decay(model, 1)),
        Phase(Kind.SHORTAGE, t0, ts, Piecewise((falling,))),
    )
    latest = Limit(t0, Moment(None, (model.mu1 + model.W / model.D1) * _SLACK))
    # A store that outlasts the first phase leaves t0 almost no room, so there tr is the time to sample.
    sold_by_mu1 = model.mu1 * (model.a1 + model.b1 * model.mu1 / 2)
    settled = (("stock_balance", "t0" if sold_by_mu1 <= model.W else "tr"),)
    return Layout(model.times, phases, _terms(model, ZERO), tuple(bounds), settled, implied=(latest,))


def shortage_first_layout(model: ShortageFirst) -> Layout:
    """A shortage lasts until ts. Then the rented store serves until tr, and the owned one until t0."""
    ts, tr, t0 = map(Moment, ("ts", "tr", "t0"))
    bounds = [Limit(ts, Moment(None, Symbol("mu2", model.mu2)))]
    if model.b3:
        bounds.append(Limit(ts, Moment(None, Symbol("a3_over_b3", model.a3 / model.b3))))
    falling = Piecewise((_polynomial(a3=model.a3, minus_b3=-model.b3),))
    level = Piecewise((_polynomial(D2=model.D2),))
    rising = Piecewise((_polynomial(a4=model.a4, b4=model.b4),))
    phases = (
        Phase(Kind.SHORTAGE, ZERO, ts, falling),
        Phase(Kind.RENTED, ts, tr, level),
        Phase(Kind.WAIT, ts, tr, level),
        Phase(Kind.DEPLETE, tr, t0, rising, _decay(model, 2)),
    )
    latest = Limit(t0, Moment("tr", model.W / model.a4 * _SLACK))
    settled = (("stock_balance", "tr"),)
    return Layout(model.times, phases, _terms(model, ts), tuple(bounds), settled, implied=(latest,))


def _terms(model: TwoWarehouseModel, delivery: Moment) -> Terms:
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


def _decay(model: TwoWarehouseModel, number: int) -> StockDecay:
    """The Weibull decay whose parameters end in this number."""

    def symbol(stem: str) -> Symbol:
        name = f"{stem}{number}"
        return Symbol(name, getattr(model, name))

    law = WeibullLaw(scale=symbol("alpha"), shape=symbol("beta"), location=symbol("gamma"))
    return weibull_decay(law, symbol("mu") if model.decay_from == "mu" else law.location)


def _polynomial(**coefficients: float) -> Polynomial:
    return Polynomial(tuple(Symbol(name, value) for name, value in coefficients.items()))
