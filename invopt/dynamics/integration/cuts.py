"""Where a stretch is cut into panels, so that each panel's nodes follow all that changes within it.

A formula brings its own cuts, in its mesh. Everything else changes like an exponential, and is cut where its
exponent has grown by a set amount.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.layout import Kind, Phase
from invopt.dynamics.rates.backlog import Fading, Hyperbolic, Willing
from invopt.dynamics.rates.curves import meshes_of
from invopt.dynamics.rates.demand import Exponential, is_singular
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.domain import LONGEST
from invopt.numerics.calculus.mesh import GRADING
from invopt.numerics.calculus.quadrature import GaussRule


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

    def rule(self, phase: Phase, terms: Terms, decaying: bool) -> GaussRule:
        """The nodes of each panel. They crowd towards the start of a stretch where a rate is not smooth there."""
        if phase.kind is Kind.MAKE:  # it has factors on its weights instead
            return GaussRule(self.order)
        singular_decay = decaying and phase.decay is not None and phase.decay.singular
        singular_curve = phase.kind is not Kind.SHORTAGE and any(mesh.singular for mesh in meshes_of(terms.curves))
        singular_in_time = is_singular(phase.demand) or any(mesh.singular for mesh in meshes_of(terms.timed))
        if singular_in_time or singular_decay or singular_curve:
            return GaussRule(self.graded_order, GRADING)
        return GaussRule(self.order)


def _column(*values: float) -> Floats:
    return np.array(values, dtype=float)[:, None]


# Past this exponent, stock that is traced against its dynamics would need too many panels.
STEEPEST = 240.0
# Each cut towards a wait of zero, where a share is singular, is this many times nearer than the last.
_NEARER = 8.0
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


def exponent_cuts(
    spacing: Spacing, terms: Terms, phase: Phase, decaying: bool, age: Floats | float
) -> Iterator[Floats]:
    """Times since the start of a stretch, at which stock has the age `age`."""
    if terms.discount_rate is not None:
        yield spacing.factor / abs(terms.discount_rate)
    first_piece = phase.demand.pieces[0]
    if isinstance(first_piece, Exponential):
        yield spacing.factor / abs(first_piece.growth)
    if phase.kind in (Kind.SHORTAGE, Kind.CLEAR, Kind.MAKE):
        return
    builds = phase.kind is Kind.PRODUCE
    drain = terms.drain
    if drain is not None:
        exponents = spacing.against if builds or terms.growth is not None else spacing.along
        yield exponents / abs(drain)
    effect = terms.timed.stock_effect
    if effect and effect.mesh:
        # The age stands in for the time in the cycle. They differ only after a shortage at the start.
        yield effect.mesh.time_to_gather(age, spacing.against if builds else spacing.along)
    if decaying and phase.decay:
        yield phase.decay.time_to_gather(age, spacing.against if builds else spacing.along)
        if phase.decay.plunges:
            yield phase.decay.time_to_gather(age, spacing.plunge)
        elif phase.decay.rushes:
            yield phase.decay.time_to_gather(age, spacing.rush)


def wait_cuts(spacing: Spacing, terms: Terms, phase: Phase) -> Floats | None:
    """Waits for the next supply, around which the share of demand that accepts them changes."""
    if phase.kind is not Kind.SHORTAGE:
        return None
    patience = terms.patience
    if isinstance(patience, Hyperbolic):
        return spacing.waits / patience.delta
    if isinstance(patience, Fading):
        return spacing.factor[:3] / patience.delta  # past the third, nobody waits
    if not isinstance(patience, Willing) or patience.mesh is None:
        return None
    cuts = patience.mesh.cuts
    if patience.mesh.singular:
        # A singular share is so at the end of the stretch, where no rule is graded.
        first = cuts[0] if len(cuts) else LONGEST
        nearer = first * _NEARER ** -np.arange(spacing.order, 0, -1)
        cuts = np.concatenate([nearer, cuts])
    return cuts[:, None] if len(cuts) else None
