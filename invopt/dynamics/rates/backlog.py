"""The share of demand that waits for the delivery during a shortage."""

import math
from typing import NamedTuple

from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.naming import Namer
from invopt.instance import schema
from invopt.numerics.calculus.algebra import TINY, ModelNumber, Value, as_floats, exp
from invopt.numerics.calculus.domain import first_negative, scan_times
from invopt.numerics.calculus.mesh import Mesh

# A share that is meant to be 1 may round to this.
WHOLE_SHARE = 1 + 1e-9


class Fraction(NamedTuple):
    """The same share, however long the wait."""

    fraction: ModelNumber

    def share(self, wait: Value) -> Value:
        return self.fraction


class Hyperbolic(NamedTuple):
    """1/(1 + delta*wait)."""

    delta: ModelNumber

    def share(self, wait: Value) -> Value:
        return 1.0 / (1.0 + self.delta * abs(wait))


class Fading(NamedTuple):
    """exp(-delta*wait)."""

    delta: ModelNumber

    def share(self, wait: Value) -> Value:
        return exp(-self.delta * wait)


class Willing(NamedTuple):
    """A user's formula in the wait."""

    piece: Piece
    mesh: Mesh | None

    def share(self, wait: Value) -> Value:
        return self.piece.rate(abs(wait) + TINY)

    def longest_wait(self) -> float:
        """Until the formula leaves 0..1 or is not defined."""
        assert self.mesh
        waits = scan_times((), self.mesh.end)
        passes_one = first_negative(lambda wait: WHOLE_SHARE - as_floats(self.share(wait)), waits)
        return min((limit.time for limit in (passes_one, self.mesh.limit) if limit), default=math.inf)


Patience = Fraction | Hyperbolic | Fading | Willing


def patience_of(section: schema.Shortages | None, named: Namer) -> Patience | None:
    """None where everybody waits."""
    match section:
        case schema.FractionBacklog():
            return Fraction(named("shortages.fraction", section.fraction))
        case schema.HyperbolicBacklog():
            return Hyperbolic(named("shortages.delta", section.delta))
        case schema.ExponentialBacklog():
            return Fading(named("shortages.delta", section.delta))
        case schema.FormulaBacklog():
            curve = named.curve("shortages", section.expression)
            return Willing(curve.pieces[0], curve.mesh)
    return None
