"""The order schedule over a horizon: a dynamic programme finds it roughly, and Ipopt finishes it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from invopt.answers.status import FAILURES, Status, failure
from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.cycles.exact import solver_name
from invopt.cycles.model.blueprint import FINEST
from invopt.cycles.search.check import AGREEMENT
from invopt.cycles.search.models import SOLVING
from invopt.cycles.seasons.blocks import PricedOrder, priced_orders, with_switches
from invopt.cycles.seasons.check import broken_rule, plan_disagreement, replays_of
from invopt.cycles.seasons.durations import fewest_orders, lasts_too_long, shortened
from invopt.cycles.seasons.even import best_even_schedule
from invopt.cycles.seasons.grid import cells_an_order, grid_plans
from invopt.cycles.seasons.orders import orders_of, warnings_about
from invopt.cycles.seasons.plan import Alternative, Order, Plan
from invopt.cycles.seasons.polish import Polished, polish
from invopt.cycles.seasons.prices.kernels import Kernels
from invopt.cycles.seasons.quantities import check_production, fewest_within_limit, unmet_limits, within_limits
from invopt.cycles.seasons.season import Schedule, Season, forecast_of
from invopt.dynamics.layout import Kind
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.numerics.calculus.algebra import AT_JUMP
from invopt.numerics.solver.ipopt import backend_named
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.simulate import Replay

# The most numbers of orders that are tried.
_MOST_COUNTS = 30
# The search may pass the limit on orders by this factor, so as to learn whether the best count lies within it.
_OVERSHOOT = 1.02
# Of two plans whose costs differ by less than this share, the one with fewer orders wins.
_TIE = 1e-12
# In cells of the grid: how near to a jump in its terms an order counts as on it, in each further search.
_LEEWAYS = (0.3, 0.7)


def plan_record(record: Record, options: Options) -> Plan:
    """Whatever is wrong with the record, the answer is a plan with a status."""
    blank = Plan(record.name, Status.FAILED, solver=solver_name(options), seed=options.seed, source=record.source)
    try:
        with SOLVING, np.errstate(all="ignore"):
            instance = record.instance()
            forecast = forecast_of(instance, record.forecast)
            return _SeasonPlanner(Season.of(instance, forecast), options).plan(blank, forecast)
    except FAILURES as error:
        status, message = failure(error)
        return replace(blank, status=status, message=message)


class _SeasonPlanner:
    """The search over the number of orders, with the best schedule found for each."""

    def __init__(self, season: Season, options: Options) -> None:
        self.season = season
        self.options = options
        # How fine the quadrature is.
        self.fineness = 0
        self.by_count: dict[int, Polished] = {}
        self.fewest = fewest_orders(season)

    @cached_property
    def kernels(self) -> Kernels:
        return Kernels(self.season)

    @property
    def best(self) -> Polished:
        """Without a feasible plan, it is the one that comes nearest."""
        least = min(plan.cost for plan in self.by_count.values())
        if least == math.inf:
            return min((plan for _, plan in sorted(self.by_count.items())), key=lambda plan: plan.breach)
        return next(plan for _, plan in sorted(self.by_count.items()) if plan.cost <= least + _TIE * abs(least))

    @property
    def _best_count(self) -> int:
        return self.best.schedule.size

    def plan(self, blank: Plan, forecast: Forecast | None) -> Plan:
        season = self.season
        if self.fewest > limits.ORDERS:
            cause = lifetimes_of(season.system, season.parts)[Kind.DEPLETE].cause
            raise InstanceError(f"{cause}, so a plan needs more orders than the limit of {limits.ORDERS:,}")

        kernels = self.kernels
        check_production(kernels, surely=True)
        self.fewest = max(self.fewest, fewest_within_limit(kernels))
        count, starts = grid_plans(kernels, self.fewest)
        if not starts:
            return self._too_many(blank)
        self._refine_for(shortened(season, starts[count]))
        self._search_counts(max(count, self.fewest), starts)
        if season.charges.has_jumps:
            self._search_past_jumps(count)
        if self.best.cost == math.inf:
            check_production(kernels, surely=False)
            raise unmet_limits(season, self.best.orders)
        if self._best_count > limits.ORDERS:
            return self._too_many(blank)

        # The evenly spaced plan is there to compare with, but where it is cheaper it is also a better start.
        even = with_switches(season, best_even_schedule(kernels, self.best.schedule), self._switch_fineness)
        even_cost = self._simulated_cost(even)
        if even_cost < self.best.cost - AGREEMENT * abs(self.best.cost):
            if even.size > limits.ORDERS:
                return self._too_many(blank)
            self._polish(even)
            self._search_counts(self._best_count, {})
        if self._best_count > limits.ORDERS:
            return self._too_many(blank)

        priced, replays, error = self._checked()
        checked = replace(blank, simulation_error=error)
        if error > AGREEMENT:
            return replace(checked, message=f"the simulation differs from the model by {error:.1e}")
        broken = broken_rule(replays) if season.is_constrained else ""
        if broken:
            return replace(checked, message=f"the simulation finds that {broken}")
        plan = self._described(checked, priced, forecast)
        if even_cost < math.inf:
            return _compared(plan, Alternative(even.size, even_cost))
        return plan

    def _too_many(self, blank: Plan) -> Plan:
        if self.season.system.costs.order:
            raise InstanceError(f"horizon: the best plan has more orders than the limit of {limits.ORDERS:,} a plan")
        message = (
            f"the cost keeps falling with more orders, past {limits.ORDERS:,}; give costs.order a value above zero"
        )
        return replace(blank, status=Status.NO_OPTIMUM, message=message)

    def _simulated_cost(self, schedule: Schedule) -> float:
        if lasts_too_long(self.season, schedule):
            return math.inf
        if self.season.is_constrained:
            orders = priced_orders(self.season, schedule, self._switch_fineness)
            if any(order.breach > AGREEMENT for order in orders):
                return math.inf
        replays = replays_of(self.season, schedule)
        return math.inf if broken_rule(replays) else sum(replay.total for replay in replays)

    @property
    def _switch_fineness(self) -> int:
        """The times at which rented stock runs out are never found with the coarsest quadrature."""
        return max(self.fineness, 1)

    def _refine_for(self, start: Schedule) -> None:
        """Take the coarsest quadrature that agrees with the simulation on the starting plan."""
        schedule = with_switches(self.season, start, self._switch_fineness)
        replays = replays_of(self.season, schedule)
        for replay in replays:
            replay.imbalances.clear()
        # An order that Ipopt puts on a jump must be on it for the simulation too.
        tolerance = AT_JUMP / 3 if self.season.charges.has_switches else 10 * AGREEMENT
        while plan_disagreement(priced_orders(self.season, schedule, self.fineness), replays) > tolerance:
            if self.fineness == FINEST:
                return
            self.fineness += 1

    def _checked(self) -> tuple[list[PricedOrder], list[Replay], float]:
        """The best plan's orders, priced finely enough to pass the check, their replays, and how far those differ.

        The optimum is flat, so a last error near the tolerance does not move the times, and Ipopt need not run again.
        """
        fineness = self.fineness
        schedule = self.best.schedule
        while True:
            priced = priced_orders(self.season, schedule, fineness)
            replays = replays_of(self.season, schedule)
            error = plan_disagreement(priced, replays)
            if error <= AGREEMENT or fineness >= FINEST:
                self.by_count[schedule.size] = self.best._replace(schedule=schedule)
                return priced, replays, error
            fineness += 1
            schedule = with_switches(self.season, schedule, fineness)

    def _search_past_jumps(self, count: int) -> None:
        """On a grid, an order misses a jump in its terms by up to a cell, and over many orders that adds up.

        So the programme runs again, and lets each order count as on a jump that is within a part of a cell.
        """
        for cells in _LEEWAYS:
            leeway = cells / cells_an_order(self.season, count)
            best_count, starts = grid_plans(Kernels(self.season, leeway), self.fewest)
            if starts:
                self._polish(starts[best_count], leeway)
        self._search_counts(self._best_count, {})

    def _polish(self, start: Schedule, leeway: float = 0.0) -> None:
        start = within_limits(self.kernels, start)
        backend = backend_named(self.options.backend)
        found = polish(self.season, start, self.fineness, backend, self.options.seed, leeway)
        if start.size not in self.by_count or found.cost < self.by_count[start.size].cost:
            self.by_count[start.size] = found

    def _search_counts(self, count: int, starts: dict[int, Schedule]) -> None:
        """Go on until the best count has both its neighbours, and they cost more."""
        while len(self.by_count) < _MOST_COUNTS:
            nearby = (count, count - 1, count + 1)
            untried = [near for near in nearby if near >= self.fewest and near not in self.by_count]
            if not untried or (self.by_count and count > _OVERSHOOT * limits.ORDERS):
                return
            for near in untried:
                self._polish(starts.get(near) or self._guide(starts).stretched(near))
            count = self._next_count()

    def _guide(self, starts: dict[int, Schedule]) -> Schedule:
        """The schedule whose rhythm a count with no start of its own takes."""
        return self.best.schedule if self.by_count else starts[max(starts)]

    def _next_count(self) -> int:
        """The best so far. If it is the last in a falling row, the bottom of the parabola through that row."""
        count = self._best_count
        for direction in (-1, 1):
            if count + direction in self.by_count:
                continue
            leap = max(direction * self._distance_to_bottom(count, direction), self.fewest - count)
            if abs(leap) > 2 and count + leap not in self.by_count:
                return count + leap
        return count

    def _distance_to_bottom(self, count: int, direction: int) -> int:
        """How many counts on the parabola through `count` and the two before it is least. It is 0 without one."""
        row = [count, count - direction, count - 2 * direction]
        if not all(tried in self.by_count for tried in row):
            return 0
        last, previous, earliest = (self.by_count[tried].cost for tried in row)
        fall = previous - last
        bend = last - 2 * previous + earliest
        if not 0 < bend < math.inf:
            return 0
        return min(round(fall / bend - 0.5), count // 4)

    def _described(self, blank: Plan, priced: list[PricedOrder], forecast: Forecast | None) -> Plan:
        orders = orders_of(self.season, self.best.schedule, priced, forecast)
        units = {part: sum(order.units[part] for order in priced) for part in UNIT_PARTS}
        costs: dict[str, float] = {}
        for part in (*COST_PARTS, *self.season.charges.term_names):
            if any(part in order.costs for order in priced):
                costs[part] = sum(order.costs.get(part, 0.0) for order in priced)
        total = sum(costs.values())
        cost_by_count = {count: plan.cost for count, plan in sorted(self.by_count.items())}
        cost_by_count[len(orders)] = total
        return replace(
            blank,
            status=Status.SOLVED,
            total_cost=total,
            order_count=len(orders),
            costs=costs,
            units=units,
            orders=orders,
            horizon=self.season.length,
            counts=[Alternative(count, cost) for count, cost in cost_by_count.items() if cost < math.inf],
            warnings=self._warnings(orders, forecast),
        )

    def _warnings(self, orders: list[Order], forecast: Forecast | None) -> list[str]:
        warnings = warnings_about(self.season, orders, forecast)
        neighbours = (max(len(orders) - 1, self.fewest), len(orders) + 1)
        if not all(count in self.by_count for count in neighbours):
            warnings.append("the search over the number of orders did not settle, so another count may be cheaper")
        if not self.best.converged:
            warnings.append("Ipopt did not settle, so a slightly cheaper plan may exist; this one's cost is checked")
        return warnings


def _compared(plan: Plan, even: Alternative) -> Plan:
    """With what it saves on the evenly spaced plan. A saving within the error of the two costs is none."""
    total = plan.total_cost
    assert total is not None
    saving = even.total_cost - total
    base = abs(even.total_cost)
    if abs(saving) <= 2 * AGREEMENT * abs(total):
        saving = 0.0
        even = replace(even, total_cost=total)
    saving_percent = 100 * saving / base if base else None
    return replace(plan, evenly_spaced=even, saving=saving, saving_percent=saving_percent)
