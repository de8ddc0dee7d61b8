"""Decay laws. The cost code needs only the decay gathered since some age, which is finite even if the rate is not."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.rates.curves import Piecewise, Spelled
from invopt.dynamics.rates.naming import Namer
from invopt.instance import schema
from invopt.numerics.calculus.algebra import Symbol, Value, power
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.quadrature import Panels

# From this Weibull shape on, decay sets in so smoothly that no grading is needed, and then gathers in a rush.
_SHARP = 3.5


class Constant(NamedTuple):
    level: Value

    def rate(self, age: Value) -> Value:
        return self.level + 0.0 * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.level * elapsed

    def time_to_gather(self, age: Value, amounts: Floats) -> Value:
        return amounts / self.level


class Linear(NamedTuple):
    slope: Value

    def rate(self, age: Value) -> Value:
        return self.slope * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.slope * elapsed * (age + 0.5 * elapsed)

    def time_to_gather(self, age: Value, amounts: Floats) -> Value:
        return np.sqrt(age**2 + 2 * amounts / self.slope) - age


class Weibull(NamedTuple):
    scale: Value
    shape: Value
    location: Value

    def rate(self, age: Value) -> Value:
        return self.scale * self.shape * power(age - self.location, self.shape - 1.0)

    def since(self, age: Value, elapsed: Value) -> Value:
        past = age - self.location
        return self.scale * (power(past + elapsed, self.shape) - power(past, self.shape))

    def time_to_gather(self, age: Value, amounts: Floats) -> Value:
        past = age - self.location
        return (power(past, self.shape) + amounts / self.scale) ** (1 / self.shape) - past


Law = Constant | Linear | Weibull | Spelled | Piecewise


class Decay(NamedTuple):
    """A law that holds from the age `onset`."""

    law: Law
    onset: Symbol
    mesh: Mesh | None = None
    # Whether the rate is not smooth at the onset, whether it may be infinite there, and whether it may rise in a rush.
    singular: bool = False
    plunges: bool = False
    rushes: bool = False

    @property
    def kinks(self) -> tuple[Value, ...]:
        """The ages at which the law begins or changes."""
        return (self.onset, *self.law.kinks) if isinstance(self.law, Piecewise) else (self.onset,)

    def law_from(self, age: float) -> Value:
        if age < self.onset:
            return None
        return self.law.piece_from(age) if isinstance(self.law, Piecewise) else self.law

    def time_to_gather(self, age: Value, amounts: Floats) -> Value:
        """How long after `age` the integral of the rate has reached each amount."""
        if isinstance(self.law, Spelled | Piecewise):
            assert self.mesh
            return self.mesh.time_to_gather(age, amounts)
        return self.law.time_to_gather(age, amounts)


def gathered(law: Law, age: Value, length: Value, panels: Panels) -> tuple[Value, Value]:
    """The integral of the rate from `age` to each node of a stretch, and to its end."""
    if isinstance(law, Spelled | Piecewise):
        rate = law.rate(age + panels.nodes)
        return panels.running(rate), panels.total(rate)
    return law.since(age, panels.nodes), law.since(age, length)


def weibull_decay(law: Weibull, starts: Symbol, shapes: tuple[float, float] | None = None) -> Decay:
    """`shapes` is the range of a shape that hangs on a decision."""
    least, most = shapes or (law.shape, law.shape)
    singular = least < _SHARP and not (least == most and float(least).is_integer())
    return Decay(law, max(starts, law.location), None, singular, least < 1, most >= _SHARP)


def decay_of(section: schema.Decay | None, key: str, named: Namer) -> Decay | None:
    if section is None:
        return None
    onset = named(f"{key}.starts", section.starts)
    match section:
        case schema.ConstantDecay():
            return Decay(Constant(named(f"{key}.rate", section.rate)), onset)
        case schema.LinearDecay():
            return Decay(Linear(named(f"{key}.slope", section.slope)), onset)
        case schema.WeibullDecay():
            law = Weibull(*(named(f"{key}.{name}", getattr(section, name)) for name in Weibull._fields))
            return weibull_decay(law, onset, named.span(law.shape))
        case schema.FormulaDecay():
            curve = named.curve(key, section.expression, onset)
            assert curve.mesh
            return Decay(curve, onset, curve.mesh, curve.mesh.singular, curve.mesh.singular, rushes=True)
