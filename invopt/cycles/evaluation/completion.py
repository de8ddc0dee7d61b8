"""From the few times that a user gives to all the times of a policy."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from invopt.base.errors import SimulationError, UsageError
from invopt.dynamics.layout import Kind, Layout
from invopt.dynamics.moments import Limit
from invopt.instance.instance import Instance
from invopt.instance.schema import Screening, System
from invopt.simulate import Replay, simulate

# Times that are typed to a few digits miss a balance or a rule by about this share.
ROUNDING = 1e-4
# A limit on the times counts as broken from this share of the latest time.
_BROKEN = 1e-9
_FARTHEST_STEP = 1e18
_SAME_LOT = 1e-2
_EVEN_STEPS = 64
_MOST_ROUNDS = 30
_SETTLED = 1e-11
_BALANCED_PHASES = {
    "stock_balance": (Kind.PRODUCE, Kind.WAIT, Kind.DEPLETE),
    "screening_balance": (Kind.DEPLETE,),
    "backlog_balance": (Kind.SHORTAGE, Kind.CLEAR),
}


@dataclass(frozen=True)
class Completion:
    """Fills in times, with the decisions held at their given values."""

    instance: Instance
    layouts: Sequence[Layout]
    decisions: Mapping[str, float]
    # What the user writes before each time, such as "shop." for one of several stocks.
    prefix: str = ""

    def replay(self, times: Mapping[str, float]) -> Replay:
        return simulate(self.instance.single_spec, {**times, **self.decisions})

    @property
    def _screening(self) -> Screening | None:
        spec = self.instance.spec
        return spec.at(self.decisions).screening if isinstance(spec, System) else None

    def closed(self, layout: Layout, times: dict[str, float]) -> dict[str, float]:
        """The same policy without the gap that rounding left in its balances."""
        fixed_by_balance = {time for _, time in layout.settled}
        exact = self.settled(layout, {name: time for name, time in times.items() if name not in fixed_by_balance})
        # Where screened goods spoil, a second and much larger lot may last just as long.
        is_other_lot = "tq" in exact and not math.isclose(exact["tq"], times["tq"], rel_tol=_SAME_LOT)
        return self.settled(layout, {"tq": times["tq"]}) if is_other_lot else exact

    def completed(self, given: dict[str, float]) -> tuple[Layout, dict[str, float]]:
        """A layout with the phases that the policy has, and all its times."""
        without_rented = self.layouts[0]
        with_all_phases = self.layouts[-1]
        if "Q" in given:
            given = self._with_time_for_quantity(given)
        if without_rented.times != with_all_phases.times and "tr" not in given:
            times = self.settled(without_rented, given)
            if broken_limits(without_rented.limits, times) or not self.replay(times).imbalances["owned capacity"]:
                return without_rented, times
        return with_all_phases, self.settled(with_all_phases, given)

    def _with_time_for_quantity(self, given: dict[str, float]) -> dict[str, float]:
        layout = self.layouts[-1]
        quantity = given["Q"]
        times = {name: time for name, time in given.items() if name != "Q"}
        unknown = "t1" if layout.length in times and "t1" in layout.times else layout.length
        screening = self._screening
        if screening:
            unknown = "tq"
        if quantity <= 0:
            raise UsageError(f"at: {self.prefix}Q must be above zero")
        if unknown in times:
            raise UsageError(
                f"at: {self.prefix}Q stands in place of {self.prefix}{unknown}, "
                "which is already set; leave out one of them"
            )
        if screening:
            return {**times, "tq": quantity / screening.rate}

        def excess(time: float) -> float:
            _, all_times = self.completed({**times, unknown: time})
            return self.replay(all_times).units["supplied"] - quantity

        for time in _likely_roots(excess, *_range_of(layout, unknown, times)):
            if abs(_or_nan(excess, time)) <= ROUNDING * quantity:
                return {**times, unknown: time}
        raise UsageError(f"at: no policy with these times orders {self.prefix}Q = {quantity:g}")

    def settled(self, layout: Layout, given: dict[str, float]) -> dict[str, float]:
        """Fill in each time that a balance fixes."""
        times = dict(given)
        balances = {}
        # Twice over, since one balance may need the time that the other fixes.
        for balance, _ in [*layout.settled, *layout.settled]:
            phases = [phase for phase in layout.phases if phase.kind in _BALANCED_PHASES[balance]]
            moments = (moment for phase in phases for moment in (phase.start, phase.end))
            missing = {moment.time for moment in moments if moment.time} - times.keys()
            if len(missing) == 1:
                name = missing.pop()
                balances[name] = balance.replace("_", " ")
                times[name] = self._balancing_time(layout, times, name, balances[name])
        missing_times = [name for name in layout.times if name not in times]
        if missing_times:
            count = len(layout.times) - len(layout.settled)
            raise UsageError(
                f"at: {self.instance.name} needs {count} of the times {', '.join(layout.times)}; "
                f"add {' or '.join(self.prefix + time for time in missing_times)}"
            )
        spec = self.instance.spec
        if len(balances) > 1 and isinstance(spec, System) and balances.keys() & spec.named_times:
            times = self._settled_together(layout, times, balances)
        return {name: times[name] for name in layout.times}

    def _settled_together(self, layout: Layout, first: dict[str, float], balances: dict[str, str]) -> dict[str, float]:
        """A time that a formula names has a part in every balance, so they are met in turn until no time moves."""
        times = dict(first)
        for _ in range(_MOST_ROUNDS):
            before = dict(times)
            for name, balance in balances.items():
                del times[name]
                times[name] = self._balancing_time(layout, times, name, balance)
            if all(math.isclose(times[name], before[name], rel_tol=_SETTLED) for name in balances):
                break
        return times

    def _balancing_time(self, layout: Layout, times: dict[str, float], name: str, balance: str) -> float:
        def gap(time: float) -> float:
            trial = {**times, name: time}
            latest = 0.0
            for other in layout.times:  # a time that is still open has no part in this balance
                latest = trial.setdefault(other, latest)
            return self.replay(trial).imbalances[balance]

        return _first_root(gap, *_range_of(layout, name, times))


def broken_limits(limits: Iterable[Limit], times: dict[str, float]) -> dict[str, float]:
    """By how much the times break each limit. Limits on a time that is not given are passed over."""
    broken = {}
    for limit in limits:
        if not {limit.low.time, limit.high.time} <= {None, *times}:
            continue
        excess = float(limit.low.at(times) - limit.high.at(times))
        if excess > _BROKEN * max(map(abs, times.values())):
            broken[limit.text] = excess
    return broken


def _range_of(layout: Layout, name: str, times: Mapping[str, float]) -> tuple[float, float]:
    """Where a time can lie, between the known times before and after it."""
    place = layout.times.index(name)
    earlier = [times[other] for other in layout.times[:place] if other in times]
    later = [times[other] for other in layout.times[place + 1 :] if other in times]
    _, latest_allowed = layout.region.span(name)
    low = max([0.0, *earlier])
    high = min([latest_allowed, *later])
    return low, max(low, high)


def _likely_roots(function: Callable[[float], float], low: float, high: float) -> Iterator[float]:
    """The quantity may rise and fall again with a time, so a bounded range is then also searched in even steps."""
    from scipy.optimize import brentq

    yield _first_root(function, low, high)
    if high < math.inf:
        points = [(time, _or_nan(function, time)) for time in np.linspace(low, high, _EVEN_STEPS + 1).tolist()]
        for (inner, at_inner), (outer, at_outer) in pairwise(points):
            if at_inner * at_outer < 0:
                yield float(brentq(function, inner, outer, xtol=1e-13 * outer))


def _first_root(function: Callable[[float], float], low: float, high: float) -> float:
    """The first root above `low`. Without one, the end that comes nearer."""
    from scipy.optimize import brentq  # slow to import, and a plain solve needs none

    step = 1e-3 * (low or min(high, 1e-6))
    at_low = _or_nan(function, low)
    # A formula such as t/T has no value where a time is zero.
    while math.isnan(at_low) and low + step < high and step < _FARTHEST_STEP:
        low += step
        step *= 2
        at_low = _or_nan(function, low)
    inner = low
    while at_low and inner < high and step < _FARTHEST_STEP:
        outer = min(low + step, high)
        if function(outer) * at_low <= 0:
            return float(brentq(function, inner, outer, xtol=1e-13 * outer))
        inner = outer
        step *= 2
    return inner if abs(function(inner)) < abs(at_low) else low


def _or_nan(function: Callable[[float], float], time: float) -> float:
    try:
        return function(time)
    except SimulationError:
        return math.nan
