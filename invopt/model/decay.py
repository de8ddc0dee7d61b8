"""Decay laws. The cost code needs only the decay gathered since some age, which is finite even if the rate is not."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.instance import schema
from invopt.model.algebra import Symbol, Value, power
from invopt.model.demand import Namer, Spelled, spelled
from invopt.model.quadrature import Rule


class Constant(NamedTuple):
    level: Value

    def rate(self, age: Value) -> Value:
        return self.level + 0.0 * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.level * elapsed


class Linear(NamedTuple):
    slope: Value

    def rate(self, age: Value) -> Value:
        return self.slope * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.slope * elapsed * (age + 0.5 * elapsed)


class Weibull(NamedTuple):
    scale: Value
    shape: Value
    location: Value

    def rate(self, age: Value) -> Value:
        return self.scale * self.shape * power(age - self.location, self.shape - 1.0)

    def since(self, age: Value, elapsed: Value) -> Value:
        past = age - self.location
        return self.scale * (power(past + elapsed, self.shape) - power(past, self.shape))


Law = Constant | Linear | Weibull | Spelled


class Decay(NamedTuple):
    """A law that holds from the age `onset`."""

    law: Law
    onset: Symbol

    @property
    def singular(self) -> bool:
        if isinstance(self.law, Weibull):
            return not float(self.law.shape).is_integer()
        return isinstance(self.law, Spelled) and self.law.formula.may_be_singular


def gathered(law: Law, age: Value, length: Value, rule: Rule) -> tuple[Value, Value]:
    """The integral of the rate from `age` to each node of a stretch, and to its end."""
    elapsed = length * rule.nodes
    if isinstance(law, Spelled):
        rate = length * law.rate(age + elapsed)
        return rule.running(rate), rule.total(rate)
    return law.since(age, elapsed), law.since(age, length)


def decay_of(section: schema.Decay | None, key: str, constants: Mapping[str, float], named: Namer) -> Decay | None:
    if section is None:
        return None
    onset = named(f"{key}.starts", section.starts)
    match section:
        case schema.ConstantDecay():
            return Decay(Constant(named(f"{key}.rate", section.rate)), onset)
        case schema.LinearDecay():
            return Decay(Linear(named(f"{key}.slope", section.slope)), onset)
        case schema.WeibullDecay():
            location = named(f"{key}.location", section.location)
            law = Weibull(named(f"{key}.scale", section.scale), named(f"{key}.shape", section.shape), location)
            return Decay(law, max(onset, location))
        case schema.FormulaDecay():
            return Decay(spelled(section.expression, constants, named), onset)
