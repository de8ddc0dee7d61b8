"""Decay laws. The cost code needs only the decay gathered since some age, which is finite even if the rate is not."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.calculus.algebra import Symbol, Value, power
from invopt.calculus.mesh import Mesh, mesh_of
from invopt.calculus.quadrature import Panels
from invopt.instance import schema
from invopt.model.demand import Namer, Spelled, spelled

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


Law = Constant | Linear | Weibull | Spelled


class Decay(NamedTuple):
    """A law that holds from the age `onset`."""

    law: Law
    onset: Symbol
    mesh: Mesh | None = None
    # Whether the rate is not smooth at the onset, whether it may be infinite there, and whether it may rise in a rush.
    singular: bool = False
    plunges: bool = False
    rushes: bool = False

    def time_to_gather(self, age: Value, amounts: Floats) -> Value:
        """How long after `age` the integral of the rate has reached each amount."""
        if isinstance(self.law, Spelled):
            assert self.mesh
            return self.mesh.time_to_gather(age, amounts)
        return self.law.time_to_gather(age, amounts)


def gathered(law: Law, age: Value, length: Value, panels: Panels) -> tuple[Value, Value]:
    """The integral of the rate from `age` to each node of a stretch, and to its end."""
    if isinstance(law, Spelled):
        rate = law.rate(age + panels.nodes)
        return panels.running(rate), panels.total(rate)
    return law.since(age, panels.nodes), law.since(age, length)


def weibull_decay(law: Weibull, starts: Symbol) -> Decay:
    singular = law.shape < _SHARP and not float(law.shape).is_integer()
    return Decay(law, max(starts, law.location), None, singular, law.shape < 1, law.shape >= _SHARP)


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
            numbers = (named(f"{key}.{name}", getattr(section, name)) for name in Weibull._fields)
            return weibull_decay(Weibull(*numbers), onset)
        case schema.FormulaDecay():
            law = spelled(section.expression, constants, named)
            mesh = mesh_of(*law, float(onset))
            return Decay(law, onset, mesh, mesh.singular, mesh.singular, rushes=True)
