"""The share of demand that waits for the delivery during a shortage."""

from typing import NamedTuple

from invopt.calculus.algebra import Value, exp
from invopt.instance import schema
from invopt.model.demand import Namer


class Fraction(NamedTuple):
    fraction: Value

    def share(self, wait: Value) -> Value:
        return self.fraction


class Hyperbolic(NamedTuple):
    delta: Value

    def share(self, wait: Value) -> Value:
        return 1.0 / (1.0 + self.delta * abs(wait))


class Fading(NamedTuple):
    delta: Value

    def share(self, wait: Value) -> Value:
        return exp(-self.delta * wait)


Patience = Fraction | Hyperbolic | Fading


def patience_of(section: schema.Shortages | None, named: Namer) -> Patience | None:
    """None where everybody waits."""
    match section:
        case schema.FractionBacklog():
            return Fraction(named("shortages.fraction", section.fraction))
        case schema.HyperbolicBacklog():
            return Hyperbolic(named("shortages.delta", section.delta))
        case schema.ExponentialBacklog():
            return Fading(named("shortages.delta", section.delta))
    return None
