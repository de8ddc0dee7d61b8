"""Within one case the kinks keep their order, so there a curve with moving kinks is piecewise like any other."""

from collections.abc import Mapping
from typing import Any, Self

from invopt.dynamics.choices import AtAgeZero, Decided, moves, resolved
from invopt.dynamics.layout import Layout, Phase
from invopt.dynamics.moments import Moment
from invopt.dynamics.rates.curves import AgeCurves, Piecewise, Unordered
from invopt.dynamics.rates.decay import StockDecay
from invopt.dynamics.terms import CycleCurves, Terms
from invopt.dynamics.tree import rebuilt
from invopt.numerics.calculus.algebra import ModelNumber


class PlacedKink(float):
    """A moving kink, as a number that sorts among the others as the case has it. `stated` is its formula."""

    stated: Decided

    def __new__(cls, place: float, stated: Decided) -> Self:
        kink = super().__new__(cls, place)
        kink.stated = stated
        return kink


def as_stated(moment: Moment) -> Moment:
    """With the formula of a moving kink."""
    return Moment(moment.time, moment.offset.stated) if isinstance(moment.offset, PlacedKink) else moment


def as_chosen(moment: Moment, policy: Mapping[str, float]) -> Moment:
    """With a moving kink where this policy has it."""
    if not isinstance(moment.offset, PlacedKink):
        return moment
    return Moment(moment.time, float(resolved(moment.offset.stated, policy)))


def arranged(layout: Layout, places: Mapping[str, float]) -> tuple[tuple[Phase, ...], Terms]:
    """The phases and terms with each curve's kinks in order. `places` has the times, and those of the movers."""
    if not layout.decided_kinks:
        return layout.tree
    in_time = _Clock(layout, places, None)
    in_age = _Clock(layout, places, layout.terms.age_from.time)
    phases = tuple(
        phase._replace(demand=in_time.curve(phase.demand), decay=in_age.decay(phase.decay)) for phase in layout.phases
    )
    terms: Terms = in_age.opened(layout.terms)
    curves = AgeCurves._make(map(in_age.curve, terms.curves))
    timed = CycleCurves._make(map(in_time.curve, terms.timed))
    return phases, terms._replace(curves=curves, timed=timed)


class _Clock:
    """Arranges what counts time from the time `origin`, or from zero."""

    def __init__(self, layout: Layout, places: Mapping[str, float], origin: str | None) -> None:
        self.stand_ins = layout.movers.stand_ins
        self.places = places
        self.origin = origin

    def kink(self, kink: ModelNumber) -> ModelNumber:
        if not isinstance(kink, Decided):
            return kink
        stand_in = self.stand_ins[Moment(self.origin, kink)]
        return PlacedKink(stand_in.minus(Moment(self.origin), self.places), kink)

    def curve(self, curve: Any) -> Any:
        """Anything but a curve with a moving kink stays as it is."""
        if not isinstance(curve, Piecewise) or not any(map(moves, curve.kinks)):
            return curve
        kinks = [self.kink(kink) for kink in curve.kinks]
        order = sorted(range(len(kinks)), key=kinks.__getitem__)
        whole = curve.pieces[0]
        pieces = whole.pieces_in(order) if isinstance(whole, Unordered) else curve.pieces
        return curve._replace(pieces=pieces, kinks=tuple(sorted(kinks)))

    def decay(self, decay: StockDecay | None) -> StockDecay | None:
        if decay is None:
            return None
        onset = max(map(self.kink, decay.onsets))
        return decay._replace(law=self.curve(decay.law), onset=onset, not_before=None)

    def opened(self, tree: Any) -> Any:
        """With each value at age zero taken from the piece that holds there."""
        if type(tree) is AtAgeZero:
            return AtAgeZero(self.curve(tree.curve).piece_from(0.0))
        return rebuilt(tree, [self.opened(item) for item in tree]) if isinstance(tree, tuple) else tree
