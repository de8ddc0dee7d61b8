"""When a vendor's run starts and stops. All times here are ages, which run from its start."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from invopt.base.errors import SimulationError
from invopt.simulate.integrator.integrate import LegResult, solve_legs
from invopt.simulate.integrator.legs import OVERFLOW, Output, ReplayLeg
from invopt.simulate.rates.curves import Hazard, constant
from invopt.simulate.rules.scan import TimeSpan

_NO_DEMAND = constant(0.0)
# A longer lead can be worse, as when old stock spoils faster. So leads are tried in steps, of this share of the room.
_STEPS = 8
# Past the room, leads grow by this factor, up to so many cycles. They only say how badly the rule is broken.
_STRIDE = 1.5
_MOST_CYCLES = 30
# How often a lead at which a rate has no value is moved halfway back.
_RETREATS = 10
_PRECISION = 1e-14


@dataclass(frozen=True)
class VendorStore:
    """A store that nothing leaves between shipments, except by decay."""

    lots: Sequence[tuple[float, float]]  # when goods leave, counted from the first shipment, and how many
    decay: Hazard | None
    growth: float
    output: Output

    def filling(self, span: TimeSpan, opening: float) -> ReplayLeg:
        return ReplayLeg(
            "production", span, _NO_DEMAND, self.decay, opening=opening, output=self.output, growth=self.growth
        )

    def waiting(self, span: TimeSpan, ending: float) -> ReplayLeg:
        return ReplayLeg("stock serves", span, _NO_DEMAND, self.decay, ending=ending, growth=self.growth)

    def spans(self, lead: float) -> list[TimeSpan]:
        """The span before each shipment, if the first leaves at the age `lead`."""
        return list(pairwise([0.0, *(lead + time for time, _ in self.lots)]))

    def needs(self, lead: float) -> list[float]:
        """Just before each shipment, the stock that would meet it and all later ones with no more production."""
        # The stock is linear in its level at either end, so one unit tells what any number need.
        legs = [self.waiting(span, 1.0) for span in self.spans(lead)[1:]]
        per_unit = [_level(solved) for solved in solve_legs(legs)]
        needs = [self.lots[-1][1]]
        for (_, quantity), factor in zip(reversed(self.lots[:-1]), reversed(per_unit), strict=True):
            needs.append(quantity + factor * needs[-1])
        if not math.isfinite(needs[0]):
            raise SimulationError(OVERFLOW)
        return needs[::-1]

    def levels(self, lead: float) -> list[float]:
        """The stock just before each shipment while the run goes on, up to the first by which it has made enough."""
        needs = self.needs(lead)
        made = solve_legs([self.filling(span, 0.0) for span in self.spans(lead)])
        levels = [_level(made[0])]
        for place, (_, shipped) in enumerate(self.lots[:-1]):
            if levels[-1] >= needs[place]:
                break
            later_need = needs[place] - shipped
            kept_share = needs[place + 1] / later_need if later_need else 1.0
            levels.append((levels[-1] - shipped) * kept_share + _level(made[place + 1]))
        return levels

    def margin(self, lead: float) -> float:
        """The least that is left after a shipment. It is negative if one is missed."""
        return min(level - shipped for level, (_, shipped) in zip(self.levels(lead), self.lots, strict=False))

    def shortest_lead(self, room: float, length: float, check: Callable[[float], None]) -> float | None:
        """How long before the first shipment the run must start. None if no start meets them all.

        `check` raises SimulationError for a lead that would keep the stock past the ages at which its decay holds.
        """
        check(0.0)
        margins = {0.0: self.margin(0.0)}
        if margins[0.0] >= 0:
            return 0.0
        for lead, margin in self._trials(room, length, check):
            if margin >= 0:
                return _root(self.margin, max(margins), lead)
            margins[lead] = margin
            # A peak between the last three leads may just reach zero.
            recent = list(margins)[-3:]
            if max(recent, key=margins.__getitem__) == recent[-2] and (peak := self._peak(recent[0], lead)):
                return _root(self.margin, recent[0], peak)
        return None

    def _trials(self, room: float, length: float, check: Callable[[float], None]) -> Iterator[tuple[float, float]]:
        """Ever longer leads with their margins, as far as the rates have values."""
        lead = 0.0
        step = room / _STEPS
        retreats = 0
        while lead < _MOST_CYCLES * length and retreats < _RETREATS:
            try:
                check(lead + step)
                margin = self.margin(lead + step)
            except SimulationError:
                step /= 2
                retreats += 1
                continue
            lead += step
            yield lead, margin
            if lead > room and not retreats:
                step *= _STRIDE

    def _peak(self, low: float, high: float) -> float | None:
        """The best lead in a range, if it meets every shipment."""
        from scipy.optimize import minimize_scalar

        best = minimize_scalar(
            lambda lead: -self.margin(float(lead)), bounds=(low, high), method="bounded", options={"xatol": 1e-9 * high}
        )
        return float(best.x) if best.fun <= 0 else None

    def stop(self, lead: float) -> float:
        """The age at which the run has made enough for all the shipments."""
        levels = self.levels(lead)
        place = len(levels) - 1
        start, end = self.spans(lead)[place]
        opening = levels[place - 1] - self.lots[place - 1][1] if place else 0.0
        need = self.needs(lead)[place]

        def surplus(age: float) -> float:
            built, needed = solve_legs([self.filling((start, age), opening), self.waiting((age, end), need)])
            return _level(built) - _level(needed)

        if surplus(end) <= 0:
            return end
        return start if surplus(start) >= 0 else _root(surplus, start, end)


def _level(solved: LegResult) -> float:
    if isinstance(solved, SimulationError):
        raise solved
    return solved.level


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and only a run needs it

    return float(brentq(function, low, high, xtol=_PRECISION * high, rtol=_PRECISION, maxiter=200, disp=False))
