"""The price paid and the credit, as functions of the order quantity, so that one derivation serves every band."""

from functools import cached_property
from itertools import pairwise

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import greater
from invopt.cycles.equations.cycle.rates import RateAt, in_pieces
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.dynamics.terms import Terms


class PriceAndCredit:
    """Each value is defined when it is first read."""

    def __init__(self, terms: Terms, discount_rate: Expr, names: Vocabulary) -> None:
        self._terms = terms
        self._discount_rate = discount_rate
        self._names = names

    @cached_property
    def paid(self) -> Expr:
        """The average price of a unit."""
        names = self._names
        list_price = names.cost_rate("costs.purchase", self._terms.rate("costs.purchase"))
        breaks = names.system.price_breaks if names.system else None
        if breaks is None:
            return list_price
        quantity = names.notation.total("Q")
        points = [f"price_breaks.points.{number}" for number in range(len(breaks.points))]
        starts = [names.keyed(f"{point}.0") for point in points]
        prices = [names.keyed(f"{point}.1") for point in points]
        if breaks.type == "incremental":
            bills = [list_price * starts[0]]
            for number, (price, (start, end)) in enumerate(zip(prices, pairwise(starts), strict=False), start=2):
                bill = bills[-1] + price * (end - start)
                bills.append(
                    names.define(f"bill_{number}", bill, f"bill for an order at break {number}", f"R_{number}")
                )
            prices = [_average(*band, quantity) for band in zip(bills, starts, prices, strict=True)]
        paid = in_pieces([list_price, *prices], [quantity < start for start in starts])
        return names.define("paid", paid, "average price paid for a unit")

    @cached_property
    def period(self) -> Expr:
        """The credit that an order gets."""
        names = self._names
        period = names.keyed("credit.period")
        least = names.keyed("credit.min_quantity")
        if least == 0 or period == 0:
            return period
        granted = in_pieces([sympy.S.Zero, period], [names.notation.total("Q") < least])
        return names.define("granted_credit", granted, "credit period that the order gets")

    @cached_property
    def earning(self) -> RateAt:
        """The time for which the money from a sale at some age earns interest, at its value on delivery."""
        names = self._names
        if self.period == 0:
            return lambda age: sympy.S.Zero
        customer_period = names.keyed("credit.customer_period")
        payment = names.t if customer_period == 0 else greater(names.t, customer_period)
        rate = self._discount_rate
        meaning = "time for which a sale earns interest (by the age of the stock sold)"
        if rate == 0:
            time = self.period - payment
        else:
            time = (sympy.exp(-rate * payment) - sympy.exp(-rate * self.period)) / rate
            meaning = f"discounted {meaning}"
        return names.define_rate("earning", greater(time, sympy.S.Zero), meaning)


def _average(bill: Expr, start: Expr, price: Expr, quantity: Expr) -> Expr:
    """`bill` is that of the first `start` units, and each further one costs `price`."""
    return (bill + price * (quantity - start)) / quantity
