"""Stock whose sales go with a power of it."""

from functools import cached_property

from invopt.dynamics.integration.stock import TracedStock
from invopt.numerics.calculus.algebra import Value, power
from invopt.numerics.calculus.quadrature import GaussRule


class PoweredStock(TracedStock):
    """Stock that sells at demand·I^b, and is traced back from its end.

    Y = I^(1-b) follows the plain equation with each rate multiplied by 1 - b. Where the stock runs out, I and the
    sales are fractional powers of the time left, so the nodes crowd towards the end.
    """

    @cached_property
    def _exponent(self) -> Value:
        """1 - b."""
        assert self.terms.stock_power is not None
        return 1.0 - self.terms.stock_power

    def _rule(self) -> GaussRule:
        plain = self.stretch.rule
        return GaussRule(2 * plain.order, plain.grading, tapered=True)

    def _linear(self, stock: Value) -> Value:
        return power(stock, self._exponent)

    def _stock(self, linear: Value) -> Value:
        return power(linear, 1.0 / self._exponent)

    def _losses(self) -> tuple[Value | None, Value | None]:
        to_nodes, to_end = super()._losses()
        if to_nodes is None or to_end is None:
            return None, None
        return self._exponent * to_nodes, self._exponent * to_end

    def _taken(self) -> Value:
        return self._exponent * self.demand

    @cached_property
    def selling(self) -> Value:
        return self.demand * power(self._linear_levels, 1.0 / self._exponent - 1.0)

    def _exchanged(self) -> Value:
        return -self.selling
