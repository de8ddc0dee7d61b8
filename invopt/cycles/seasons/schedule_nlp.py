"""One run of Ipopt on a schedule, with each time held between the two kinks around it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.models import compiled
from invopt.cycles.seasons.blocks import Block, PricedOrder, as_number, blocks_of, times_of, with_switches
from invopt.cycles.seasons.joined import JoinedNlp
from invopt.cycles.seasons.season import Schedule, ScheduledDelivery, Season

# A time on a kink is moved to one side by about this share of a delivery's mean length.
_NUDGE = 1e-6
# The row of `sides` for an order's arrival, its switch of stores or its stop, and its end, in the order of time.
_SIDE_ROWS = {"ts": 1, "tr": 2, "t1": 2, "T": 0}


class IpoptRound(NamedTuple):
    schedule: Schedule
    converged: bool
    # Whether a kink may hold some time in place.
    is_held: bool
    # For the next round: across the kink for a time that stopped at one, and the other side for the rest.
    onward_sides: Floats


class _TimeSpacing(NamedTuple):
    """Bounds on the distance between two times, which are given by their columns."""

    earlier: int
    later: int
    least: float
    most: float


class ScheduleNlp:
    """The times of a schedule as one rising list of variables.

    `sides` has a column for each order, whose signs say to which side of a kink each of its times belongs. With
    `rents_when_full`, an order that just fills the owned store may rent; without, one that barely rents may not. It
    also sends a term that is on a corner to its upper side. The switches of the terms stand as they do in `orders`.
    """

    def __init__(
        self, season: Season, schedule: Schedule, orders: list[PricedOrder], sides: Floats, rents_when_full: bool
    ) -> None:
        self.season = season
        self.orders = orders
        self.schedule = schedule
        self.sides = sides
        self.rents_when_full = rents_when_full
        self.mean_length = (season.length - season.start) / schedule.size
        self.nudge = _NUDGE * self.mean_length
        # For each order, the places of its times in `times`.
        self.columns: list[dict[str, int]] = []
        times = [season.start]
        directions = [0.0]
        for number, given in enumerate(schedule.deliveries()):
            delivery = self._with_choice_of_stores(number, given, rents_when_full)
            columns = {"t0": len(times) - 1, "ts": len(times) - 1}
            for name, time in self._own_times(delivery).items():
                side = sides[_SIDE_ROWS[name], number]
                if name == "T" and self._is_spent(delivery):
                    side = -abs(side)
                if name == "T" and season.plant and season.plant.is_behind(time - self.nudge * abs(side)):
                    side = abs(side)  # the next run cannot start any earlier
                columns[name] = len(times)
                times.append(time)
                directions.append(side)
            self.columns.append(columns)
        self.times = np.array(times)
        self.inside = self._off_the_kinks(np.array(directions))

    def _own_times(self, delivery: ScheduledDelivery) -> dict[str, float]:
        """Those that it does not share with the end of the order before."""
        times = times_of(self.season, delivery)
        del times["t0"]
        if not self.season.system.shortages:
            del times["ts"]
        return times

    def _off_the_kinks(self, directions: Floats) -> Floats:
        """The times nudged to their sides, and strictly rising."""
        season = self.season
        nudged = np.clip(self.times + self.nudge * directions, season.start, season.length - self.nudge)
        inside: Floats = np.maximum.accumulate(nudged) + self.nudge / 10 * np.linspace(0.1, 1, len(nudged))
        inside[0] = season.start
        return inside

    def _with_choice_of_stores(
        self, number: int, delivery: ScheduledDelivery, rents_when_full: bool
    ) -> ScheduledDelivery:
        if self.season.plant:
            return delivery
        if delivery.switch is None:
            if rents_when_full and self._is_full(number):
                return delivery._replace(switch=delivery.arrival)
        elif not rents_when_full and delivery.switch - delivery.arrival < self.nudge:
            return delivery._replace(switch=None)
        return delivery

    def _is_spent(self, delivery: ScheduledDelivery) -> bool:
        """Whether it has outlived its stock in a pause, so that it cannot serve the demand after that."""
        until = delivery.until
        return self.season.pauses.last_demand(until) < until and until - delivery.arrival > self.season.oldest

    def _is_full(self, number: int) -> bool:
        """Whether the order would have to rent if it lasted a little longer."""
        if not self.season.system.storage:
            return False
        ends = self.schedule.ends[number : number + 2] + np.array([-self.nudge, self.nudge])
        arrival = np.maximum(self.schedule.arrivals[number : number + 1] - self.nudge, 0)
        longer = with_switches(self.season, Schedule.of(ends, arrival), 1)
        return not np.isnan(longer.switches[0])

    def _schedule_at(self, times: Floats) -> Schedule:
        def of_each_order(name: str) -> Floats:
            return np.array([times[columns[name]] if name in columns else np.nan for columns in self.columns])

        ends = np.concatenate([times[:1], of_each_order("T")])
        return Schedule(ends, of_each_order("ts"), of_each_order(self.season.switch_name))

    def solve(self, fineness: int, backend: str, cost_size: float) -> IpoptRound:
        nlp = JoinedNlp(len(self.times))
        for block in blocks_of(self.season, self._schedule_at(self.inside), fineness):
            columns = [self.columns[block.number][name] for name in block.blueprint.times]
            blueprint = block.blueprint
            if self.season.charges and not block.is_check:
                totals = self.orders[block.number].totals
                accounts = self.season.charges.accounts(totals, blueprint.times[0], upper_side=self.rents_when_full)
                blueprint = blueprint._replace(accounts=accounts)
            nlp.add_part(compiled(blueprint, block.times, per_unit_time=False), columns, self._row_size(block))
        low, high = self._bounds()
        spacings = self._spacings(low)
        for earlier, later, least, most in spacings:
            # Most spacings already follow from the bounds.
            needed_least = least if least > low[later] - high[earlier] else -np.inf
            needed_most = most if most < high[later] - low[earlier] else np.inf
            nlp.add_spacing(earlier, later, needed_least, needed_most, self.mean_length)
        run, times = nlp.solve(backend, np.clip(self.times, low, high), low, high, cost_size)
        times = np.maximum.accumulate(times)
        is_held = self._is_held(times, low, high, spacings)
        return IpoptRound(self._schedule_at(times), run.converged, is_held, self._onward_sides(times, low, high))

    def _onward_sides(self, times: Floats, low: Floats, high: Floats) -> Floats:
        sides = -self.sides
        for number, columns in enumerate(self.columns):
            for name in columns.keys() & _SIDE_ROWS.keys():
                place = (_SIDE_ROWS[name], number)
                column = columns[name]
                if high[column] - times[column] < self.nudge / 2:
                    sides[place] = abs(sides[place])
                elif times[column] - low[column] < self.nudge / 2:
                    sides[place] = -abs(sides[place])
        return sides

    def _row_size(self, block: Block) -> float:
        """The size of its constraints, which are in units of stock."""
        if self.season.is_constrained:
            return self.orders[block.number].units["supplied"] or 1.0
        storage = self.season.system.storage
        if not storage:
            return 1.0
        quantity = as_number(block.ledger()["supplied"])
        return float(max(quantity, storage.owned_capacity)) or 1.0

    def _is_held(self, times: Floats, low: Floats, high: Floats, spacings: list[_TimeSpacing]) -> bool:
        if self.season.system.storage is not None or self.season.charges.has_switches:
            return True  # a full store is a kink too, and so is a corner of a term
        near = self.nudge / 2
        is_inner = (times > self.season.start) & (times < self.season.length)
        is_on_bound = np.minimum(times - low, high - times) < near
        if (is_inner & is_on_bound).any():
            return True
        for earlier, later, least, most in spacings:
            distance = times[later] - times[earlier]
            if any(bound > 0 and abs(distance - bound) < near for bound in (least, most)):
                return True
        return False

    def _bounds(self) -> tuple[Floats, Floats]:
        """Each time stays between its kinks, and within two orders of where it is."""
        season = self.season
        ends = self.schedule.ends
        place = np.searchsorted(ends, self.inside)
        low = ends[np.maximum(place - 3, 0)]
        high = ends[np.minimum(place + 2, len(ends) - 1)]

        def keep_between(kinks: Floats, columns: list[int]) -> None:
            marks = np.concatenate([[-np.inf], kinks, [np.inf]])
            after = np.searchsorted(marks, self.inside[columns], side="right")
            low[columns] = np.maximum(low[columns], marks[after - 1])
            high[columns] = np.minimum(high[columns], marks[after])

        keep_between(season.kinks, list(range(len(self.times))))
        # A kink in the age moves with the arrival, and must not cross a kink of the demand either.
        arrivals = [columns["ts"] for columns in self.columns]
        for age in season.age_kinks:
            keep_between(season.kinks - age, arrivals)
        low[0] = high[0] = season.start
        low[-1] = high[-1] = season.length
        return low, high

    def _spacings(self, low: Floats) -> list[_TimeSpacing]:
        """The order of the times, and the limits on ages and waits. It may raise the bounds in `low`."""
        spacings = [_TimeSpacing(earlier, later, 0.0, np.inf) for earlier, later in pairwise(range(len(self.times)))]
        spacings += self._age_spacings()
        spacings += self._lifetime_spacings(low)
        longest_wait = self.season.longest_wait
        if 0 < longest_wait < math.inf:
            spacings += [_TimeSpacing(columns["t0"], columns["ts"], -np.inf, longest_wait) for columns in self.columns]
        return spacings

    def _age_spacings(self) -> list[_TimeSpacing]:
        """The age at which each store is emptied stays between its kinks."""
        if not self.season.age_kinks:
            return []
        marks = [-np.inf, *self.season.age_kinks, np.inf]
        spacings = []
        for columns in self.columns:
            arrival = columns["ts"]
            for name in (self.season.switch_name, "T"):
                if name in columns:
                    age = self.inside[columns[name]] - self.inside[arrival]
                    after = int(np.searchsorted(marks, age))
                    spacings.append(_TimeSpacing(arrival, columns[name], marks[after - 1], marks[after]))
        return spacings

    def _lifetime_spacings(self, low: Floats) -> list[_TimeSpacing]:
        """Where a delivery ends in a pause of demand, its lifetime bounds the arrival instead, in `low`."""
        spacings = []
        for columns in self.columns:
            arrival = columns["ts"]
            for name, lifetime in self.season.lifetimes.items():
                if name not in columns:
                    continue
                end = self.inside[columns[name]]
                last_sale = self.season.pauses.last_demand(end)
                if last_sale < end:
                    low[arrival] = max(low[arrival], last_sale - lifetime)
                else:
                    spacings.append(_TimeSpacing(arrival, columns[name], -np.inf, lifetime))
        return spacings
