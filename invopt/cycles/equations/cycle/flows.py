"""What happens in one cycle, as integrals. A cost term that is given these flows writes its own equation."""

from collections.abc import Callable, Iterable
from functools import cached_property

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import Written, greater, integral, lesser
from invopt.cycles.equations.cycle.buying import PriceAndCredit
from invopt.cycles.equations.cycle.levels import CycleLevels, Level, joined_spans
from invopt.cycles.equations.cycle.rates import RateAt, curve_rate
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.dynamics.layout import Kind, Layout
from invopt.dynamics.rates.curves import Piecewise


class WrittenFlows:
    """The `CycleFlows` of a layout, and the totals that are no cost."""

    def __init__(self, layout: Layout, names: Vocabulary) -> None:
        self._names = names
        self._terms = layout.terms
        self._t = names.t
        self.produces = layout.terms.produces
        self.cycle = CycleLevels(layout, names)
        self._age = names.t - self.cycle.born
        self._stocks = [level for level in self.cycle.levels if level.is_stock]
        self._backlogs = [level for level in self.cycle.levels if not level.is_stock]
        self.discount_rate = names.number(layout.terms.discount_rate)
        self._buying = PriceAndCredit(layout.terms, self.discount_rate, names)

    def of_kind(self, kind: Kind) -> list[Level]:
        return [level for level in self.cycle.levels if level.kind is kind]

    def _discount(self, time: Expr, discounted: bool = True) -> Expr:
        return sympy.exp(-self.discount_rate * time) if discounted else sympy.S.One

    def _worth(self, levels: Iterable[Level], flow: Callable[[Level], Expr], discounted: bool = True) -> Written:
        """The integral of a flow over some phases."""
        discount = self._discount(self._t, discounted)
        spans = joined_spans((flow(level), level) for level in levels)
        parts = (integral(value * discount, self._t, start, end) for value, start, end in spans)
        return Written(sympy.Add(*parts))

    def _in_store(self, rented: bool) -> list[Level]:
        return [level for level in self._stocks if (level.kind is Kind.RENTED) == rented]

    def _curve(self, curve: Piecewise | None, name: str, meaning: str) -> RateAt:
        assert curve is not None
        return curve_rate(curve, name, meaning, self._names)

    @cached_property
    def price(self) -> RateAt:
        return self._curve(self._terms.curves.price, "price", "selling price")

    @cached_property
    def holding(self) -> RateAt:
        return self._curve(
            self._terms.curves.holding, "holding", "holding cost per unit and unit time (by the age of the stock)"
        )

    @cached_property
    def shortage(self) -> RateAt:
        return self._curve(self._terms.timed.shortage, "shortage", "shortage cost per waiting unit and unit time")

    @cached_property
    def lost_sale(self) -> RateAt:
        return self._curve(self._terms.timed.lost_sale, "lost_sale", "cost of a lost sale")

    @property
    def paid(self) -> Written:
        return Written(self._buying.paid)

    def at_delivery(self) -> Written:
        return Written(self._discount(self._names.moment(self._terms.delivery)))

    def supplied(self, discounted: bool) -> Written:
        if not discounted or self.discount_rate == 0:
            return Written(self._names.notation.total("Q"))
        return self.supply(discounted=True)

    def supply(self, discounted: bool) -> Written:
        """The units made, or else the stock at the delivery and the backlog at the end of the shortage."""
        if self.produces:
            return self._worth(self.cycle.levels, lambda level: level.output, discounted)
        delivery = self._names.moment(self._terms.delivery)
        stocked = sympy.Add(*(self._opening(level) for level in self._stocks if level.start == delivery))
        return Written(stocked * self._discount(delivery, discounted)) + self._filled(discounted)

    def _opening(self, level: Level) -> Expr:
        return level.equations.boundary_level if level.kind is Kind.WAIT else level.at(level.start)

    def _filled(self, discounted: bool) -> Written:
        """The backlog at the end of the shortage."""
        shortages = self.of_kind(Kind.SHORTAGE)
        return Written(sympy.Add(*(level.at(level.end) * self._discount(level.end, discounted) for level in shortages)))

    def backlogged(self) -> Written:
        return self._filled(discounted=False)

    def making(self) -> Written:
        exponent = self._names.keyed("production.unit_cost_exponent")
        runs = [level for level in self.cycle.levels if level.output != 0]
        if self._terms.production_multiple is None:
            return self._worth(runs, lambda level: level.output * level.demand**-exponent)
        multiple = self._names.number(self._terms.production_multiple)
        return self._worth(runs, lambda level: multiple * level.demand ** (1 - exponent))

    def held(self, rented: bool, discounted: bool = True) -> Written:
        return self._worth(self._in_store(rented), lambda level: level.at(self._t), discounted)

    def held_by_age(self, rented: bool) -> Written:
        return self._worth(self._in_store(rented), lambda level: self._age * level.at(self._t))

    def holding_by_formula(self) -> Written | None:
        if not self._terms.curves.holding:
            return None
        return self._worth(self._in_store(rented=False), lambda level: self.holding(self._age) * level.at(self._t))

    def spoiled(self, discounted: bool) -> Written:
        return self._worth(self._stocks, lambda level: level.spoiling, discounted)

    def grown(self, discounted: bool) -> Written:
        return self.held(rented=False, discounted=discounted) * Written(self.cycle.growth)

    def waited(self) -> Written:
        return self._worth(self._backlogs, lambda level: level.at(self._t))

    def shortage_by_formula(self) -> Written | None:
        if not self._terms.timed.shortage:
            return None
        return self._worth(self._backlogs, lambda level: self.shortage(self._t) * level.at(self._t))

    def lost(self, discounted: bool) -> Written:
        return self._worth(self.of_kind(Kind.SHORTAGE), _leaving, discounted)

    def lost_sale_by_formula(self) -> Written | None:
        if not self._terms.timed.lost_sale:
            return None
        return self._worth(self.of_kind(Kind.SHORTAGE), lambda level: self.lost_sale(self._t) * _leaving(level))

    def financed(self) -> Written:
        due = self.cycle.born + self._buying.period
        parts = []
        for level in self._stocks:
            start = level.start
            if self._buying.period != 0:
                start = lesser(due if level.start == self.cycle.born else greater(due, level.start), level.end)
            parts.append(integral(level.at(self._t) * self._discount(self._t), self._t, start, level.end))
        return Written(sympy.Add(*parts))

    def banked(self) -> Written:
        earning = self._buying.earning
        sales = self._worth(self.cycle.levels, lambda level: level.selling * earning(self._age), discounted=False)
        return (sales + self.backlogged() * Written(earning(sympy.S.Zero))) * Written(self._discount(self.cycle.born))

    def sold(self) -> Written:
        return self._worth(self.cycle.levels, lambda level: level.selling, discounted=False) + self.backlogged()

    def revenue(self) -> Written:
        """The backlog pays the price of fresh stock when it is handed over."""
        if self.produces:
            handed = self._worth(self.of_kind(Kind.CLEAR), lambda level: level.output - level.demand)
        else:
            handed = self._filled(discounted=True)
        if not self.price(self._t).has(self._t):
            sold = self._worth(self.cycle.levels, lambda level: level.selling) + handed
            return sold * Written(self.price(self._t))
        sales = self._worth(self.cycle.levels, lambda level: self.price(self._age) * level.selling)
        return sales + handed * Written(self.price(sympy.S.Zero))


def _leaving(level: Level) -> Expr:
    """The demand that does not wait."""
    return (1 - level.share) * level.demand
