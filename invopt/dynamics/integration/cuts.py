"""Where a stretch is cut into panels, so that each panel's nodes follow all that changes within it.

A formula brings its own cuts, in its mesh. Everything else changes like an exponential, and is cut where its
exponent has grown by a set amount.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.layout import Kind, Phase, Terms
from invopt.dynamics.rates.backlog import Fading, Hyperbolic, Willing
from invopt.dynamics.rates.demand import Exponential, is_singular
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.domain import LONGEST
from invopt.numerics.calculus.mesh import GRADING
from invopt.numerics.calculus.quadrature import Rule


class Spacing(NamedTuple):
    """The exponents at which cuts fall, each as a column."""

    order: int
    graded_order: int
    # A factor on the integrand, such as the discount.
    factor: Floats
    # Decay or growth of stock that is traced along with its dynamics, and of stock that is traced against them.
    # The second is a small difference of large numbers, so a panel that is too wide gives nonsense.
    along: Floats
    against: Floats
    # Smaller amounts of decay, for a rate that plunges from infinity and for one that rises in a rush.
    plunge: Floats
    rush: Floats
    # Values of delta*wait, for a share 1/(1 + delta*wait) that waits.
    waits: Floats

    def rule(self, phase: Phase, terms: Terms, decaying: bool) -> Rule:
        singular = is_singular(phase.demand) or (decaying and phase.decay is not None and phase.decay.singular)
        singular |= phase.kind is not Kind.SHORTAGE and any(mesh.singular for mesh in terms.curves.meshes)
        if singular and phase.kind is not Kind.MAKE:
            return Rule(self.graded_order, GRADING)
        return Rule(self.order)


def _column(*values: float) -> Floats:
    return np.array(values, dtype=float)[:, None]


# Past this exponent, stock that is traced against its dynamics would need too many panels.
STEEPEST = 240.0
# For the Pyomo model: errors near 1e-11.
EXACT = Spacing(
    order=12,
    graded_order=16,
    factor=_column(*range(16, 200, 16)),
    along=_column(*range(5, 66, 5)),
    against=_column(*range(5, int(STEEPEST) + 5, 5)),
    plunge=_column(0.03, 0.3, 1.5),
    rush=_column(0.3, 1.5),
    waits=_column(*(4.0 ** np.arange(1, 21) - 1)),
)
# For sampling: errors near 1e-6 where stock is kept for a few of its lifetimes, and a few percent far beyond.
ROUGH = Spacing(
    order=8,
    graded_order=10,
    factor=_column(4, 16, 64),
    along=_column(4, 16, 64),
    against=_column(4, 9, 15, 21),
    plunge=_column(0.5),
    rush=_column(0.5),
    waits=_column(*(3 * 12.0 ** np.arange(12))),
)


def exponent_cuts(spacing: Spacing, terms: Terms, phase: Phase, decaying: bool, age: Value) -> Iterator[Floats]:
    """Times since the start of a stretch, at which stock has the age `age`."""
    if terms.discount_rate is not None:
        yield spacing.factor / abs(terms.discount_rate)
    if isinstance(piece := phase.demand.pieces[0], Exponential):
        yield spacing.factor / abs(piece.growth)
    if phase.kind in (Kind.SHORTAGE, Kind.CLEAR, Kind.MAKE):
        return
    builds = phase.kind is Kind.PRODUCE
    if terms.drain is not None:
        yield (spacing.against if builds or terms.growth is not None else spacing.along) / abs(terms.drain)
    if decaying and phase.decay:
        yield phase.decay.time_to_gather(age, spacing.against if builds else spacing.along)
        if phase.decay.plunges or phase.decay.rushes:
            yield phase.decay.time_to_gather(age, spacing.plunge if phase.decay.plunges else spacing.rush)


def wait_cuts(spacing: Spacing, terms: Terms, phase: Phase) -> Floats | None:
    """Waits for the next supply, around which the share of demand that accepts them changes."""
    if phase.kind is not Kind.SHORTAGE:
        return None
    if isinstance(terms.patience, Willing) and (mesh := terms.patience.mesh) and (len(mesh.cuts) or mesh.singular):
        # A singular share is so at the end of the stretch, where no rule is graded.
        nearer = (mesh.cuts[0] if len(mesh.cuts) else LONGEST) * 8.0 ** -np.arange(spacing.order, 0, -1)
        return np.concatenate([nearer, mesh.cuts] if mesh.singular else [mesh.cuts])[:, None]
    if not isinstance(terms.patience, Hyperbolic | Fading):
        return None
    amounts = spacing.waits if isinstance(terms.patience, Hyperbolic) else spacing.factor[:3]
    return amounts / terms.patience.delta  # type: ignore[no-any-return]
