"""Stock whose sales go with a power of it."""

from functools import cached_property

from invopt.dynamics.integration.stock import TracedStock
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.algebra import Value, is_symbolic, power
from invopt.numerics.calculus.quadrature import GaussRule

# I^(1-b) is infinitely steep at zero. Ipopt needs a slope there, so its model is straight below this ending stock.
_EMPTY = 1e-8


def _exponent(terms: Terms) -> Value:
    """1 - b."""
    assert terms.stock_power is not None
    return 1.0 - terms.stock_power


class PoweredStock(TracedStock):
    """Stock that sells at demand·I^b, and is traced back from its end.

    Y = I^(1-b) follows the plain equation with each rate multiplied by 1 - b. Where the stock runs out, I and the
    sales are fractional powers of the time left, so the nodes crowd towards the end.
    """

    def _rule(self) -> GaussRule:
        plain = self.stretch.rule
        return GaussRule(2 * plain.order, plain.grading, tapered=True)

    @staticmethod
    def to_linear(units: Value, terms: Terms) -> Value:
        if isinstance(units, float) and units == 0:
            return 0.0
        if is_symbolic(units):
            straightened: Value = units * (units**2 + _EMPTY**2) ** (0.5 * (_exponent(terms) - 1.0))
            return straightened
        return abs(units) ** _exponent(terms)

    @staticmethod
    def to_units(linear: Value, terms: Terms) -> Value:
        return power(linear, 1.0 / _exponent(terms))

    def _losses(self) -> tuple[Value | None, Value | None]:
        to_nodes, to_end = super()._losses()
        if to_nodes is None or to_end is None:
            return None, None
        return _exponent(self.terms) * to_nodes, _exponent(self.terms) * to_end

    def _taken(self) -> Value:
        return _exponent(self.terms) * self.demand

    @cached_property
    def selling(self) -> Value:
        return self.demand * power(self._linear_levels, 1.0 / _exponent(self.terms) - 1.0)

    def _exchanged(self) -> Value:
        return -self.selling
