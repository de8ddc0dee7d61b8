"""Finish a schedule with Ipopt.

The cost is smooth while each time stays between the same two kinks. A time that stops at a kink is tried on its other
side in the next round, until neither side helps.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.models import compiled
from invopt.cycles.seasons.blocks import blocks_of, priced_orders, times_of, with_switches
from invopt.cycles.seasons.durations import lasts_too_long, shortened
from invopt.cycles.seasons.joined import JoinedNlp
from invopt.cycles.seasons.season import Delivery, Schedule, Season

_MOST_ROUNDS = 40
_NUDGE = 1e-6


class Polished(NamedTuple):
    cost: float
    schedule: Schedule
    converged: bool


def _priced(season: Season, schedule: Schedule, fineness: int) -> tuple[Polished, float]:
    """The schedule made feasible, or else at an infinite cost; and what it costs if it may last any time."""
    schedule = with_switches(season, shortened(season, schedule), fineness)
    cost = sum(sum(order.costs.values()) for order in priced_orders(season, schedule, fineness))
    return Polished(math.inf if lasts_too_long(season, schedule) or math.isnan(cost) else cost, schedule, False), cost


def polish(season: Season, start: Schedule, fineness: int, backend: str, seed: int) -> Polished:
    """A start may keep rented stock too long, which only Ipopt can mend."""
    best, size = _priced(season, start, fineness)
    if not math.isfinite(size):
        return best
    sides = np.random.default_rng(seed).uniform(0.5, 1, (3, start.size + 1)) * np.array([[1], [1], [-1]])
    sides[:, 1::2] *= -1
    stalls = 0
    for rounds in range(1, _MOST_ROUNDS + 1):
        sides = -sides
        chain = _Chain(season, best.schedule, sides, rents_when_full=rounds % 2 == 0)
        converged, found, is_held = chain.solved(fineness, backend, abs(size) / start.size or 1.0)
        (cost, found, _), _ = _priced(season, found, fineness)
        gain = (best.cost - cost) / (abs(size) or 1.0) if cost < math.inf else -math.inf
        stalls = 0 if gain > 1e-10 else stalls + 1
        if gain > 0:
            best, size = Polished(cost, found, converged), cost
        elif converged and gain > -1e-9:
            best = best._replace(converged=True)
        # After a gain, one round on the other sides settles it. The start itself needs both sides.
        if (converged and not is_held and gain > -1e-9) or stalls >= (2 if rounds <= 2 or not converged else 1):
            return best
    return best._replace(converged=False)


class _Chain:
    """The times of a schedule as one rising list, with the side of each kink on which they are held."""

    def __init__(self, season: Season, schedule: Schedule, sides: Floats, rents_when_full: bool) -> None:
        self.season, self.schedule = season, schedule
        self.size = (season.length - season.start) / schedule.size
        self.columns: list[dict[str, int]] = []
        times, nudges = [season.start], [0.0]
        for number, delivery in enumerate(schedule.deliveries()):
            if delivery.switch is None and rents_when_full and self._is_full(number):
                delivery = delivery._replace(switch=delivery.arrival)
            elif delivery.switch is not None and not rents_when_full:
                barely = delivery.switch - delivery.arrival < _NUDGE * self.size
                delivery = delivery._replace(switch=None) if barely else delivery
            columns = {"t0": len(times) - 1, "ts": len(times) - 1}
            for name, side in zip(("ts", "tr", "T"), sides[[1, 2, 0], number], strict=True):
                if name in times_of(delivery) and (name != "ts" or season.system.shortages):
                    columns[name] = len(times)
                    times.append(times_of(delivery)[name])
                    nudges.append(-abs(side) if name == "T" and self._is_spent(delivery) else side)
            self.columns.append(columns)
        self.times, step = np.array(times), _NUDGE * self.size
        inside = np.clip(self.times + step * np.array(nudges), season.start, season.length - step)
        self.inside = np.maximum.accumulate(inside) + step / 10 * np.linspace(0.1, 1, len(times))
        self.inside[0] = season.start

    def _is_spent(self, delivery: Delivery) -> bool:
        """Whether it has outlived its stock in a pause, so that it cannot serve the demand after that."""
        until = delivery.until
        return self.season.pauses.last_demand(until) < until and until - delivery.arrival > self.season.oldest

    def _is_full(self, number: int) -> bool:
        if not self.season.system.storage:
            return False
        ends, arrival = self.schedule.ends[number : number + 2].copy(), self.schedule.arrivals[number : number + 1]
        ends[1] += _NUDGE * self.size
        longer = Schedule.of(ends - [_NUDGE * self.size, 0], np.maximum(arrival - _NUDGE * self.size, 0))
        return not np.isnan(with_switches(self.season, longer, 1).switches[0])

    def schedule_at(self, times: Floats) -> Schedule:
        def column(name: str) -> Floats:
            return np.array([times[columns[name]] if name in columns else np.nan for columns in self.columns])

        return Schedule(np.concatenate([times[:1], column("T")]), column("ts"), column("tr"))

    def solved(self, fineness: int, backend: str, cost_size: float) -> tuple[bool, Schedule, bool]:
        """Whether Ipopt converged, its schedule, and whether a kink holds any time in place."""
        season, nlp, (low, high) = self.season, JoinedNlp(len(self.times)), self._cells()
        storage = season.system.storage
        for number, blueprint, inside in blocks_of(season, self.schedule_at(self.inside), fineness):
            columns = [self.columns[number][name] for name in blueprint.times]
            problem = compiled(blueprint, inside, per_unit_time=False)
            quantity = (
                float(
                    np.ravel(blueprint.price({name: np.array([[time]]) for name, time in inside.items()})["supplied"])[
                        0
                    ]
                )
                if storage
                else 1.0
            )
            nlp.add_part(problem, columns, max(quantity, storage.owned_capacity if storage else 0.0) or 1.0)
        spacings = [(*pair, 0.0, np.inf) for pair in pairwise(range(len(self.times)))] + self._age_spacings()
        spacings += self._lifetime_spacings(low)
        if 0 < season.longest_wait < math.inf:
            spacings += [(columns["t0"], columns["ts"], -np.inf, season.longest_wait) for columns in self.columns]
        for earlier, later, least, most in spacings:
            # Most orderings already follow from the cells.
            needed = (
                least if least > low[later] - high[earlier] else -np.inf,
                most if most < high[later] - low[earlier] else np.inf,
            )
            nlp.add_spacing(earlier, later, *needed, self.size)
        run, times = nlp.solve(backend, np.clip(self.times, low, high), low, high, cost_size)
        times = np.maximum.accumulate(times)
        inner = (times > season.start) & (times < season.length)
        near = _NUDGE * self.size / 2
        is_held = bool((np.minimum(times - low, high - times) < near)[inner].any()) or any(
            gap > 0 and abs(times[later] - times[earlier] - gap) < near
            for earlier, later, *gaps in spacings
            for gap in gaps
        )
        return run.converged, self.schedule_at(times), is_held or storage is not None

    def _cells(self) -> tuple[Floats, Floats]:
        """Each time stays between its kinks, and within two orders of where it is."""
        season, ends = self.season, self.schedule.ends
        place = np.searchsorted(ends, self.inside)
        low, high = ends[np.maximum(place - 3, 0)], ends[np.minimum(place + 2, len(ends) - 1)]
        arrivals = np.array([columns["ts"] for columns in self.columns])
        # A kink in the age moves with the arrival, and must not cross a kink of the demand either.
        for age, moved in [(0.0, np.arange(len(low))), *((age, arrivals) for age in season.age_kinks)]:
            marks = np.concatenate([[-np.inf], season.kinks - age, [np.inf]])
            after = np.searchsorted(marks, self.inside[moved], side="right")
            low[moved], high[moved] = np.maximum(low[moved], marks[after - 1]), np.minimum(high[moved], marks[after])
        low[0] = high[0] = season.start
        low[-1] = high[-1] = season.length
        return low, high

    def _age_spacings(self) -> list[tuple[int, int, float, float]]:
        marks, spacings = [-np.inf, *self.season.age_kinks, np.inf], []
        for columns in self.columns if self.season.age_kinks else ():
            for later in (columns[name] for name in ("tr", "T") if name in columns):
                after = int(np.searchsorted(marks, self.inside[later] - self.inside[columns["ts"]]))
                spacings.append((columns["ts"], later, marks[after - 1], marks[after]))
        return spacings

    def _lifetime_spacings(self, low: Floats) -> list[tuple[int, int, float, float]]:
        """Where a delivery ends in a pause of demand, its lifetime bounds the arrival instead, in `low`."""
        spacings = []
        for columns in self.columns:
            for name, lifetime in self.season.lifetimes.items():
                if (end := columns.get(name)) is not None:
                    if (last := self.season.pauses.last_demand(self.inside[end])) < self.inside[end]:
                        low[columns["ts"]] = max(low[columns["ts"]], last - lifetime)
                    else:
                        spacings.append((columns["ts"], end, -np.inf, lifetime))
        return spacings
