"""The money that depends on the age of the stock, or on the time of a shortage."""

from typing import NamedTuple

from invopt.instance.commerce import Credit
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.simulate.rates import laws
from invopt.simulate.rates.curves import RateCurve, curve_of, line, pieces, value_at
from invopt.simulate.rates.laws import SmoothRate


class Tariff(NamedTuple):
    """Curves by age, of which None is zero. The age of a backlog is the time in the cycle."""

    holding: RateCurve | None = None
    price: RateCurve | None = None
    financed: RateCurve | None = None  # 1 once the credit has run out
    earning: RateCurve | None = None  # how long the money from a sale earns interest, discounted to age 0
    shortage: RateCurve | None = None
    lost_sale: RateCurve | None = None

    def in_store(self, store: str | None, producing: bool) -> "Tariff | None":
        """The part that holds in a store. Beside a backlog, only production sells anything."""
        if store == "owned":
            part = Tariff(self.holding, self.price, self.financed, self.earning)
        elif store == "rented":
            part = Tariff(None, self.price, self.financed, self.earning)
        elif store == "backlog" and producing:
            part = Tariff(price=self.price, shortage=self.shortage)
        elif store == "backlog":
            part = Tariff(shortage=self.shortage, lost_sale=self.lost_sale)
        else:
            return None
        return part if any(part) else None


def tariff_of(system: System) -> Tariff | None:
    """None if no money depends on the age or the time."""
    costs = system.costs
    holding, shortage, lost_sale = (
        curve_of(cost, system.parameters) if is_timed(cost) else None
        for cost in (costs.holding, costs.shortage, costs.lost_sale)
    )
    credit = system.credit
    if not (holding or shortage or lost_sale or credit or system.sales):
        return None
    return Tariff(
        holding=holding,
        shortage=shortage,
        lost_sale=lost_sale,
        price=curve_of(system.sales.price, system.parameters) if system.sales else None,
        financed=pieces([line(0.0), line(1.0)], (credit.period,)) if credit else None,
        earning=_earning(credit, system.costs.discount_rate) if credit else None,
    )


def _earning(credit: Credit, discount_rate: float) -> RateCurve | None:
    if credit.customer_period >= credit.period:
        return None
    at_once = SmoothRate(laws.accrued, (credit.period, discount_rate))
    deferred = line(value_at(at_once, credit.customer_period))
    return pieces([deferred, at_once, line(0.0)], (credit.customer_period, credit.period))


def at_age_zero(curve: RateCurve | None) -> float:
    return value_at(curve.near(0.0), 0.0) if curve else 0.0
