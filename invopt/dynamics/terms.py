"""The costs and rates that hold for a whole cycle."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.moments import ZERO, Moment
from invopt.dynamics.rates.backlog import Patience, Willing
from invopt.dynamics.rates.curves import AgeCurves, Piece, Piecewise
from invopt.instance.costs import CostTerm, rates_of, terms_given
from invopt.numerics.calculus.algebra import ModelNumber, sum_or_none

NO_CURVES = AgeCurves()


# Stands for a curve of which only the presence matters.
_SOME_CURVE = Piecewise(())


class Surcharge(NamedTuple):
    """What the units below an incremental band cost on top of its price: `units` at the list price, and the rest."""

    units: ModelNumber
    list_price: ModelNumber
    rest: ModelNumber


class Inspection(NamedTuple):
    """Each lot is inspected at `rate` from its arrival. When that ends, the share `defective` of it leaves."""

    defective: ModelNumber
    rate: ModelNumber


class CyclePieces(NamedTuple):
    """The piece of each of the `CycleCurves` that holds in one stretch."""

    shortage: Piece | None
    lost_sale: Piece | None
    stock_effect: Piece | None


class CycleCurves(NamedTuple):
    """What changes with the time in the cycle, beside demand."""

    shortage: Piecewise | None = None  # on top of the constant rate
    lost_sale: Piecewise | None = None  # likewise
    stock_effect: Piecewise | None = None  # in place of a constant one


NO_CYCLE_CURVES = CycleCurves()


class Terms(NamedTuple):
    """What holds for the whole cycle. None leaves a part out of the model."""

    costs: tuple[CostTerm, ...]
    discount_rate: ModelNumber | None = None
    growth: ModelNumber | None = None
    stock_effect: ModelNumber | None = None
    capacity: ModelNumber | None = None
    production_rate: ModelNumber | None = None
    production_multiple: ModelNumber | None = None
    unit_cost_power: ModelNumber | None = None  # making costs scale * (rate or multiple) * demand^power per unit time
    patience: Patience | None = None
    delivery: Moment = ZERO  # when the order cost falls
    age_from: Moment = ZERO
    ending_stock: ModelNumber | None = None
    surcharge: Surcharge | None = None
    curves: AgeCurves = NO_CURVES
    # What a backlog pays, and for how long that earns interest.
    first_price: ModelNumber | None = None
    backlog_banked: Piece | None = None
    # Entries of the ledger that only terms and conditions ask for.
    extras: tuple[str, ...] = ()
    timed: CycleCurves = NO_CYCLE_CURVES
    stock_power: ModelNumber | None = None  # stock sells at demand * stock^power
    screening: Inspection | None = None

    @property
    def drain(self) -> ModelNumber | None:
        """The constant rate at which stock leaves other than by decay or plain demand."""
        return sum_or_none([self.stock_effect, None if self.growth is None else -self.growth])

    @property
    def produces(self) -> bool:
        return self.production_rate is not None or self.production_multiple is not None

    @property
    def bare(self) -> "Terms":
        """For stretches that have their own pieces and cuts. It tells only which curves there are."""
        patience = self.patience._replace(mesh=None) if isinstance(self.patience, Willing) else self.patience
        if patience is self.patience and not any(self.curves) and not any(self.timed):
            return self
        curves = AgeCurves._make(_SOME_CURVE if curve else None for curve in self.curves)
        timed = CycleCurves._make(_SOME_CURVE if curve else None for curve in self.timed)
        return self._replace(curves=curves, timed=timed, patience=patience)

    def rate(self, key: str) -> ModelNumber | None:
        """A cost rate, by its dotted key."""
        return rates_of(self.costs).get(key)

    def with_rates(self, rates: Mapping[str, ModelNumber | None]) -> "Terms":
        """With other cost rates, by key. None leaves a cost out."""
        return self._replace(costs=terms_given({**rates_of(self.costs), **rates}))
