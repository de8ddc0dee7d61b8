"""A cycle as a list of phases between its decision times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.accounts import Accounts
from invopt.dynamics.choices import AtAgeZero, choices_in, moves, resolved
from invopt.dynamics.moments import ZERO, Limit, Moment
from invopt.dynamics.movers import Movers
from invopt.dynamics.rates.curves import AgePieces, Piece, kinks_of, meshes_of
from invopt.dynamics.rates.decay import StockDecay
from invopt.dynamics.rates.demand import DemandShape
from invopt.dynamics.terms import CyclePieces, Terms
from invopt.numerics.calculus.algebra import ModelNumber, as_floats
from invopt.numerics.calculus.domain import LONGEST
from invopt.numerics.calculus.mesh import Mesh
from invopt.numerics.calculus.quadrature import GaussRule
from invopt.numerics.solver.region import Region

# Rounding may leave an order that is meant to be at a break this share below it.
_AT_BREAK = 3e-8


class Kind(Enum):
    """What happens in a phase."""

    SHORTAGE = "shortage"  # demand waits for the next supply, or is lost
    CLEAR = "clearing the backlog"  # production serves demand and the backlog
    PRODUCE = "production"  # production builds stock
    RENTED = "rented store"  # the rented store serves demand
    WAIT = "owned store waits"  # meanwhile the owned store only decays
    DEPLETE = "stock"  # the owned store serves demand until it is empty
    MAKE = "unit cost"  # runs beside CLEAR and PRODUCE, to charge the unit cost of production


class Phase(NamedTuple):
    """An interval of the cycle in which one differential equation holds."""

    kind: Kind
    start: Moment
    end: Moment
    demand: DemandShape
    decay: StockDecay | None = None


class Stretch(NamedTuple):
    """A part of a phase with no kink inside it."""

    start: Moment
    end: Moment
    piece: Piece
    law: Piece | None  # the rate of decay
    rule: GaussRule
    # Where one panel ends and the next begins. A cut that lies outside the stretch leaves a panel of no width.
    # The screen gives them as an array of times since the start.
    cuts: tuple[Moment, ...] | Floats = ()
    # On the weights of the first panel, or of all, where the integrand starts singular.
    factors: tuple[ModelNumber, ...] | Floats | None = None
    # The pieces that hold here. The screen leaves them to the whole curves in the terms.
    curves: AgePieces | None = None
    timed: CyclePieces | None = None


class Leg(NamedTuple):
    """A phase, cut into stretches."""

    kind: Kind
    start: Moment
    end: Moment
    stretches: Sequence[Stretch]


class Band(NamedTuple):
    """A range of the order quantity, with a price or credit of its own."""

    low: float = 0.0
    high: float = math.inf
    # Whether the next band bounds the quantity, and not `quantity.max`.
    ends_at_break: bool = False

    @property
    def label(self) -> str:
        if self.high == math.inf:
            return f"Q >= {self.low:.10g}" if self.low else ""
        return f"{self.low:.10g} <= Q < {self.high:.10g}" if self.low else f"Q < {self.high:.10g}"


@dataclass(frozen=True, eq=False)
class Layout:
    """One arrangement of phases. `times` are in time order, and the last is the cycle length."""

    times: tuple[str, ...]
    phases: tuple[Phase, ...]
    terms: Terms
    bounds: tuple[Limit, ...] = ()
    # For each balance, the decision time that it settles once the others are chosen.
    settled: tuple[tuple[str, str], ...] = ()
    # Bounds that the balances imply. They guide the sampling and are not constraints.
    implied: tuple[Limit, ...] = ()
    label: str = ""
    accounts: Accounts = Accounts()  # noqa: RUF009
    band: Band = Band()  # noqa: RUF009
    # Each condition as the user would write it, by its name.
    texts: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def decisions(self) -> tuple[str, ...]:
        return tuple(decision.name for decision in self.accounts.decisions)

    @property
    def variables(self) -> tuple[str, ...]:
        """All that the ledger is a function of."""
        return self.times + self.decisions

    @cached_property
    def middle(self) -> dict[str, float]:
        """Each decision halfway between its bounds."""
        return {decision.name: decision.middle for decision in self.accounts.decisions}

    def holds(self, quantity: float) -> bool:
        """Whether an order of this size is in the layout's band."""
        return self.band.low <= quantity * (1 + _AT_BREAK) < self.band.high

    @property
    def length(self) -> str:
        """The name of the time that ends the cycle."""
        return self.times[-1]

    @property
    def tree(self) -> tuple[tuple[Phase, ...], Terms]:
        """All that the ledger of a policy depends on."""
        return self.phases, self.terms

    @cached_property
    def meshes(self) -> list[Mesh]:
        """Those of all its formulas, once each."""
        meshes: list[Mesh | None] = []
        for phase in self.phases:
            meshes.append(phase.demand.mesh)
            if phase.decay is not None:
                meshes.append(phase.decay.mesh)
        meshes += meshes_of(self.terms.curves) + meshes_of(self.terms.timed)
        return list(dict.fromkeys(mesh for mesh in meshes if mesh))

    @property
    def fades(self) -> bool:
        """Whether demand has died away in the longest cycles."""
        with np.errstate(all="ignore"):
            values = {**dict.fromkeys(self.times, LONGEST), **self.middle}
            demand: DemandShape = resolved(self.phases[0].demand, values)
            last_rate = as_floats(demand.rate(np.float64(LONGEST)))
        return bool(last_rate < 1 / LONGEST)

    @cached_property
    def marks(self) -> Floats:
        """The times and ages near which the cost may change fast: kinks, and the steep places of formulas."""
        return np.unique(np.concatenate([self.kinks, self.age_kinks, *(mesh.cuts for mesh in self.meshes)]))

    @property
    def order_of_times(self) -> list[Limit]:
        """The constraints that each time follows the one before."""
        moments = [ZERO, *map(Moment, self.times)]
        return [Limit(earlier, later) for earlier, later in pairwise(moments)]

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The constraints on the times that hold in every case."""
        return (*self.order_of_times, *self.bounds)

    @cached_property
    def region(self) -> Region:
        """The times that meet the limits."""
        region = Region.everything(self.times)
        for low, high in (*self.limits, *self.implied):
            region = region.where(low.time, high.time, (high.offset or 0.0) - (low.offset or 0.0))
        return region

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        """The fixed times at which a formula changes, in order."""
        kinks = {kink for kink in self._kinks_in_time if not moves(kink) and kink > 0}
        if self.terms.age_from.time is None:
            kinks.update(self.age_kinks)
        return tuple(sorted(kinks))

    @cached_property
    def moving_kinks(self) -> tuple[Moment, ...]:
        """The fixed kinks in the age, where they hang on the time of the delivery."""
        delivery = self.terms.age_from.time
        return tuple(Moment(delivery, onset) for onset in self.age_kinks) if delivery else ()

    @cached_property
    def age_kinks(self) -> list[ModelNumber]:
        """The fixed ages at which decay begins, credit ends or a formula steps, in order."""
        return sorted({kink for kink in self._kinks_in_age if not moves(kink) and kink > 0})

    @cached_property
    def decided_kinks(self) -> tuple[Moment, ...]:
        """The kinks whose time or age is a formula of the decisions or the times."""
        if not self.choices:
            return ()
        kinks = list(self.backlog_price_steps)
        kinks += [Moment(None, kink) for kink in self._kinks_in_time if moves(kink)]
        kinks += [Moment(self.terms.age_from.time, kink) for kink in self._kinks_in_age if moves(kink)]
        return tuple(dict.fromkeys(kinks))

    @cached_property
    def backlog_price_steps(self) -> tuple[Moment, ...]:
        """The moving steps of the price, if a backlog pays it. Its price jumps as one of them reaches the delivery."""
        price: object = self.terms.first_price
        if not isinstance(price, AtAgeZero) or all(phase.kind is not Kind.SHORTAGE for phase in self.phases):
            return ()
        return tuple(Moment(self.terms.age_from.time, step) for step in price.curve.kinks if moves(step))

    @cached_property
    def movers(self) -> Movers:
        """Those kinks as times of their own."""
        marks = {self.terms.age_from.time: self.age_kinks, None: self.kinks}
        jumping = [step for step in self.backlog_price_steps if not choices_in(step).isdisjoint(self.decisions)]
        return Movers(self.decided_kinks, self.region, self.accounts.decisions, marks, jumping)

    @cached_property
    def choices(self) -> set[str]:
        """The decisions and times that its rates name."""
        return choices_in(self.tree)

    @property
    def follows_policy(self) -> bool:
        """Whether a kink moves or a rate names a time. Its panels can then be cut only around one policy."""
        return bool(self.decided_kinks) or not self.choices.isdisjoint(self.times)

    @property
    def _kinks_in_time(self) -> list[ModelNumber]:
        demands = {id(phase.demand): phase.demand for phase in self.phases}  # once each, as one may be long
        return [kink for demand in demands.values() for kink in demand.kinks] + kinks_of(self.terms.timed)

    @property
    def _kinks_in_age(self) -> list[ModelNumber]:
        kinks: list[ModelNumber] = []
        for phase in self.phases:
            if phase.decay:
                kinks += phase.decay.kinks
        return kinks + kinks_of(self.terms.curves)
