"""How fine the quadrature must be before the search can trust it.

Stock that is traced against its own dynamics (forwards through decay, backwards through growth) is a small
difference of large exponentials. Too few panels there give a cost that is far too low, not just inexact.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from invopt.arrays import Floats
from invopt.model.decay import Constant, gathered
from invopt.model.demand import Exponential, Spelled
from invopt.model.layout import Kind, Layout
from invopt.model.quadrature import MAX_PANELS, Resolution, shared_rule

# The largest stiffness that can be integrated.
MAX_STIFFNESS = 240.0
# The stiffness that one panel resolves, by its number of nodes.
_PER_PANEL = {8: 2.0, 12: 2.5, 20: 6.0}
_PANELS = [2**k for k in range(MAX_PANELS.bit_length())]
_LADDER = [Resolution(), *(Resolution(20, panels) for panels in _PANELS)]
_ROUGH_LADDER = [Resolution(8, panels) for panels in _PANELS]


def _produces(layout: Layout) -> bool:
    return any(phase.kind is Kind.PRODUCE for phase in layout.phases)


def can_be_stiff(layout: Layout) -> bool:
    return bool(layout.terms.growth) or _produces(layout)


def stiffness(layout: Layout, lengths: Floats) -> Floats:
    """A bound on the adverse exponent in cycles of these lengths."""
    if not can_be_stiff(layout):
        return np.zeros_like(lengths)
    terms, stock = layout.terms, next(phase for phase in layout.phases if phase.kind is Kind.DEPLETE)
    drain, decay = (terms.stock_effect or 0.0) - (terms.growth or 0.0), stock.decay
    steady = decay.law.level if decay and isinstance(decay.law, Constant) and not decay.onset else 0.0
    growing = max(0.0, -drain - steady) * lengths
    if not _produces(layout):
        return growing
    loss = drain * lengths
    if decay:
        with np.errstate(all="ignore"):
            ages = np.maximum(lengths - decay.onset, 0.0)[:, None]
            loss = loss + gathered(decay.law, decay.onset, ages, shared_rule(12, 1, 3))[1][:, 0]
    return np.asarray(np.maximum(growing, np.where(np.isnan(loss), np.inf, loss)))


def has_formula(layout: Layout) -> bool:
    return any(True for _ in _formulas(layout))


def _formulas(layout: Layout) -> Iterator[tuple[Callable[[Floats], Floats], float, bool]]:
    for phase in layout.phases:
        if phase.demand.has_formula:
            yield phase.demand.pieces[0].rate, 0.0, phase.demand.singular
        if phase.decay and isinstance(phase.decay.law, Spelled):
            yield phase.decay.law.rate, phase.decay.onset, phase.decay.singular


def resolution_for(layout: Layout, length: float, *, rough: bool = False) -> Resolution:
    """The coarsest resolution that follows the formulas and the stiffness of cycles up to `length`."""
    stiff = float(stiffness(layout, np.array([length]))[0]) if can_be_stiff(layout) else 0.0
    # Discounting leaves only the start of a long phase with any weight.
    depth = math.ceil(math.log(max((layout.terms.discount_rate or 0.0) * length / 5, 1), 4))
    formulas = list(_formulas(layout))
    for resolution in _ROUGH_LADDER if rough else _LADDER:
        if stiff <= _PER_PANEL[resolution.order] * resolution.panels and all(
            _follows(resolution, *formula, length, 1e-5 if rough else 1e-7) for formula in formulas
        ):
            break
    return resolution._replace(depth=depth)


def _follows(
    resolution: Resolution,
    rate: Callable[[Floats], Floats],
    start: float,
    singular: bool,
    length: float,
    tolerance: float,
) -> bool:
    # Several lengths, since a wave over whole periods integrates exactly by symmetry alone.
    spans = max(length - start, 0.0) * np.array([[1.0], [0.83], [0.61]])
    with np.errstate(all="ignore"):
        coarse, fine = (
            rule.total(rate(start + spans * rule.nodes))
            for rule in (resolution.rule(singular), Resolution(20, 2 * MAX_PANELS).rule(singular))
        )
        # A singular start never converges by even panels; the simulation check refines that.
        return not np.any(
            np.abs(coarse - fine) > (1e-3 if singular and not _is_bounded(rate, start) else tolerance) * np.abs(fine)
        )


def _is_bounded(rate: Callable[[Floats], Floats], start: float) -> bool:
    return bool(np.isfinite(rate(np.array([float(start)]))[0]))


def discounted_away(layout: Layout) -> bool:
    """Whether an endless cycle has a finite present cost, so that its cost per unit time tends to zero.

    That takes a way to put off the supply: a shortage of any length, or production that goes on.
    """
    rate, terms = layout.terms.discount_rate, layout.terms
    if not rate:
        return False
    for phase in layout.phases:
        endless = layout.region.span(phase.end.time or layout.length, phase.start.time)[1] == math.inf
        if endless and phase.kind in (Kind.SHORTAGE, Kind.PRODUCE):
            t = np.linspace(0, 400 / rate, 401)[1:]
            with np.errstate(all="ignore"):
                demand = phase.demand.rate(t)
                flows = [demand] if terms.unit_cost_scale is None else [demand, demand**terms.unit_cost_power]
                present = np.array(flows) * np.exp(-rate * t)
            return bool((present[:, 200:].max(axis=1) <= 0.5 * present[:, :200].max(axis=1)).all())
    return False


def fading_rate(layout: Layout) -> float:
    """How fast demand dies away, if a late shortage of any length then brings the cost as near zero as one likes."""
    for phase in layout.phases:
        piece = phase.demand.pieces[-1]
        late = phase.kind is Kind.SHORTAGE and phase.start.time is not None
        if late and isinstance(piece, Exponential) and layout.terms.unit_cost_scale is None:
            return max(-float(piece.growth), 0.0)
    return 0.0


def endless_cost(layout: Layout, time: float) -> float:
    """The cost rate at a late time of a stiff cycle, whose stock has settled where inflow and loss cancel."""
    terms, stock = layout.terms, next(phase for phase in layout.phases if phase.kind is Kind.DEPLETE)
    t = np.array([time])
    with np.errstate(all="ignore"):
        demand = float(np.mean(stock.demand.rate(t * np.linspace(1, 2, 101))))
        decay = float(stock.decay.law.rate(t)[0]) if stock.decay else 0.0
        loss = decay + (terms.stock_effect or 0.0) - (terms.growth or 0.0)
        speed = terms.production_rate or terms.production_multiple or 0.0
        output = 0.0 if loss < 0 else terms.production_rate or speed * demand
        if not loss or (output - demand) / loss < 0:
            return math.inf
        per_stock = terms.holding + (terms.holding_slope or 0.0) * time + terms.deterioration * decay
        cost = (per_stock - (terms.amelioration or 0.0) * (terms.growth or 0.0)) * (output - demand) / loss
        cost += (terms.purchase or 0.0) * output
        if terms.unit_cost_scale and output:
            cost += terms.unit_cost_scale * speed * np.float64(demand) ** terms.unit_cost_power
        cost *= np.exp(-(terms.discount_rate or 0.0) * time)
    return math.inf if math.isnan(cost) else float(cost)
