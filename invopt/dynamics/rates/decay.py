"""Decay laws. The cost code needs only the decay gathered since some age, which is finite even if the rate is not.

A law has its `rate` at an age, the integral of that `since` an age, and the inverse of that, `time_to_gather`.
"""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.choices import moves
from invopt.dynamics.rates.curves import FormulaPiece, Piece, Piecewise
from invopt.dynamics.rates.naming import Namer
from invopt.instance import schema
from invopt.numerics.calculus.algebra import ModelNumber, Value, as_floats, power
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.quadrature import Panels

# From this Weibull shape on, decay sets in so smoothly that no grading is needed, and then gathers in a rush.
_SHARP = 3.5


class ConstantLaw(NamedTuple):
    level: ModelNumber

    def rate(self, age: Value) -> Value:
        return self.level + 0.0 * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.level * elapsed

    def time_to_gather(self, age: Floats | float, amounts: Floats) -> Floats:
        return amounts / self.level


class LinearLaw(NamedTuple):
    slope: ModelNumber

    def rate(self, age: Value) -> Value:
        return self.slope * age

    def since(self, age: Value, elapsed: Value) -> Value:
        return self.slope * elapsed * (age + 0.5 * elapsed)

    def time_to_gather(self, age: Floats | float, amounts: Floats) -> Floats:
        final_age: Floats = np.sqrt(age**2 + 2 * amounts / self.slope)
        return final_age - age


class WeibullLaw(NamedTuple):
    scale: ModelNumber
    shape: ModelNumber
    location: ModelNumber

    def rate(self, age: Value) -> Value:
        return self.scale * self.shape * power(age - self.location, self.shape - 1.0)

    def since(self, age: Value, elapsed: Value) -> Value:
        past = age - self.location
        return self.scale * (power(past + elapsed, self.shape) - power(past, self.shape))

    def time_to_gather(self, age: Floats | float, amounts: Floats) -> Floats:
        past = age - self.location
        gathered_by_then = power(past, self.shape) + amounts / self.scale
        return as_floats(gathered_by_then ** (1 / self.shape) - past)


DecayLaw = ConstantLaw | LinearLaw | WeibullLaw | FormulaPiece | Piecewise


class StockDecay(NamedTuple):
    """A law that holds from the age `onset`."""

    law: DecayLaw
    onset: ModelNumber
    mesh: Mesh | None = None
    singular: bool = False  # the rate is not smooth at the onset
    plunges: bool = False  # it may be infinite there
    rushes: bool = False  # it may rise in a rush
    # A second age that it waits for, where the policy tells which of the two is later.
    not_before: ModelNumber | None = None

    @property
    def onsets(self) -> tuple[ModelNumber, ...]:
        return (self.onset,) if self.not_before is None else (self.onset, self.not_before)

    @property
    def kinks(self) -> tuple[ModelNumber, ...]:
        """The ages at which the law begins or changes."""
        return (*self.onsets, *self.law.kinks) if isinstance(self.law, Piecewise) else self.onsets

    def law_from(self, age: float) -> Piece | None:
        """The smooth law that holds just after `age`, or None before the onset."""
        if age < self.onset:
            return None
        return self.law.piece_from(age) if isinstance(self.law, Piecewise) else self.law

    def time_to_gather(self, age: Floats | float, amounts: Floats) -> Floats:
        """How long after `age` the integral of the rate has reached each amount."""
        if isinstance(self.law, FormulaPiece | Piecewise):
            assert self.mesh
            return as_floats(self.mesh.time_to_gather(age, amounts))
        return self.law.time_to_gather(age, amounts)


def gathered(law: Piece, age: Value, length: Value, panels: Panels) -> tuple[Value, Value]:
    """The integral of the rate from `age` to each node of a stretch, and to its end."""
    if isinstance(law, ConstantLaw | LinearLaw | WeibullLaw):
        return law.since(age, panels.nodes), law.since(age, length)
    rate = law.rate(age + panels.nodes)
    return panels.running(rate), panels.total(rate)


def weibull_decay(law: WeibullLaw, starts: ModelNumber, shapes: tuple[float, float] | None = None) -> StockDecay:
    """`shapes` is the range of a shape that hangs on a decision."""
    least, most = shapes or (law.shape, law.shape)
    is_polynomial = least == most and float(least).is_integer()
    not_before = None
    if not (moves(starts) or moves(law.location)):
        onset = max(starts, law.location)
    elif starts and law.location:
        onset = law.location
        not_before = starts
    else:
        onset = starts or law.location
    return StockDecay(
        law,
        onset=onset,
        not_before=not_before,
        singular=least < _SHARP and not is_polynomial,
        plunges=least < 1,
        rushes=most >= _SHARP,
    )


def decay_of(section: schema.Decay | None, key: str, named: Namer) -> StockDecay | None:
    """The decay that the section under the dotted `key` describes."""
    if section is None:
        return None
    onset = named(f"{key}.starts", section.starts)
    match section:
        case schema.ConstantDecay():
            return StockDecay(ConstantLaw(named(f"{key}.rate", section.rate)), onset)
        case schema.LinearDecay():
            return StockDecay(LinearLaw(named(f"{key}.slope", section.slope)), onset)
        case schema.WeibullDecay():
            law = WeibullLaw(
                scale=named(f"{key}.scale", section.scale),
                shape=named(f"{key}.shape", section.shape),
                location=named(f"{key}.location", section.location),
            )
            return weibull_decay(law, onset, named.span(law.shape))
        case schema.FormulaDecay():
            curve = named.curve(key, section.expression, section.starts)
            assert curve.mesh
            singular = curve.mesh.singular
            return StockDecay(curve, onset, curve.mesh, singular=singular, plunges=singular, rushes=True)
