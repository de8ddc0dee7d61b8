"""From the few times that a user gives to all the times of a policy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from scipy.optimize import brentq

from invopt.base.errors import UsageError
from invopt.dynamics.layout import Kind, Layout, Limit
from invopt.instance.instance import Instance
from invopt.simulate import Replay, simulate

# Times that are typed to a few digits miss a balance or a rule by about this share.
ROUNDING = 1e-4
_BALANCED_PHASES = {
    "stock_balance": (Kind.PRODUCE, Kind.WAIT, Kind.DEPLETE),
    "backlog_balance": (Kind.SHORTAGE, Kind.CLEAR),
}


@dataclass(frozen=True)
class Completion:
    """Fills in times, with the decisions held at their given values."""

    instance: Instance
    layouts: Sequence[Layout]
    decisions: Mapping[str, float]

    def replay(self, times: Mapping[str, float]) -> Replay:
        return simulate(self.instance.spec, {**times, **self.decisions})

    def completed(self, given: dict[str, float]) -> tuple[Layout, dict[str, float]]:
        """A layout with the phases that the policy has, and all its times."""
        first, last = self.layouts[0], self.layouts[-1]
        if "Q" in given:
            given = self._with_time_for_quantity(given)
        if first.times != last.times and "tr" not in given:
            times = self.settled(first, given)
            if broken_limits(first.limits, times) or not self.replay(times).imbalances["owned capacity"]:
                return first, times
        return last, self.settled(last, given)

    def _with_time_for_quantity(self, given: dict[str, float]) -> dict[str, float]:
        layout, quantity = self.layouts[-1], given["Q"]
        times = {name: time for name, time in given.items() if name != "Q"}
        unknown = "t1" if layout.length in times and "t1" in layout.times else layout.length
        if unknown in times or quantity <= 0:
            raise UsageError(f"at: Q must be above zero, and stands in place of {unknown}")

        def excess(time: float) -> float:
            return self.replay(self.completed({**times, unknown: time})[1]).units["supplied"] - quantity

        time = _root(excess, *_room(layout, unknown, times))
        if abs(excess(time)) > ROUNDING * quantity:
            raise UsageError(f"at: no policy with these times orders Q = {quantity:g}")
        return {**times, unknown: time}

    def settled(self, layout: Layout, given: dict[str, float]) -> dict[str, float]:
        """Fill in each time that a balance fixes."""
        times = dict(given)
        for balance, _ in layout.settled * 2:
            phases = [phase for phase in layout.phases if phase.kind in _BALANCED_PHASES[balance]]
            moments = (moment for phase in phases for moment in (phase.start, phase.end))
            missing = {moment.time for moment in moments if moment.time} - times.keys()
            if len(missing) == 1:
                name = missing.pop()
                times[name] = self._balancing_time(layout, times, name, balance.replace("_", " "))
        if missing_times := [name for name in layout.times if name not in times]:
            count = len(layout.times) - len(layout.settled)
            raise UsageError(
                f"at: {self.instance.name} needs {count} of the times {', '.join(layout.times)}; "
                f"add {' or '.join(missing_times)}"
            )
        return {name: times[name] for name in layout.times}

    def _balancing_time(self, layout: Layout, times: dict[str, float], name: str, balance: str) -> float:
        def gap(time: float) -> float:
            trial, latest = {**times, name: time}, 0.0
            for other in layout.times:  # a time that is still open has no part in this balance
                latest = trial.setdefault(other, latest)
            return self.replay(trial).imbalances[balance]

        return _root(gap, *_room(layout, name, times))


def broken_limits(limits: Iterable[Limit], times: dict[str, float]) -> dict[str, float]:
    known = [limit for limit in limits if {limit.low.time, limit.high.time} <= {None, *times}]
    excess = {limit.text: float(limit.low.at(times) - limit.high.at(times)) for limit in known}
    return {text: amount for text, amount in excess.items() if amount > 1e-9 * max(map(abs, times.values()))}


def _room(layout: Layout, name: str, times: Mapping[str, float]) -> tuple[float, float]:
    place = layout.times.index(name)
    low = max([0.0, *(times[other] for other in layout.times[:place] if other in times)])
    high = min([layout.region.span(name)[1], *(times[other] for other in layout.times[place + 1 :] if other in times)])
    return low, max(low, high)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """The first root above `low`. Without one, the end that comes nearer."""
    at_low, step = function(low), 1e-3 * (low or min(high, 1e-6))
    inner = low
    while at_low and inner < high and step < 1e18:
        outer = min(low + step, high)
        if function(outer) * at_low <= 0:
            return float(brentq(function, inner, outer, xtol=1e-13 * outer))
        inner, step = outer, 2 * step
    return inner if abs(function(inner)) < abs(at_low) else low
