"""The order schedule over a horizon: a dynamic programme finds it roughly, and Ipopt finishes it."""

import math
from dataclasses import replace

import numpy as np

from invopt.answers.status import FAILURES, Status, failure
from invopt.base import limits
from invopt.base.errors import ComputationError, InstanceError
from invopt.base.options import Options
from invopt.cycles.exact import solver_name
from invopt.cycles.model.blueprint import FINEST
from invopt.cycles.search.check import AGREEMENT
from invopt.cycles.search.judge import idle_costs
from invopt.cycles.search.models import SOLVING
from invopt.cycles.seasons.blocks import Priced, priced_orders, with_switches
from invopt.cycles.seasons.check import plan_disagreement, replays_of
from invopt.cycles.seasons.durations import fewest_orders, lasts_too_long, shortened
from invopt.cycles.seasons.even import best_even_schedule
from invopt.cycles.seasons.grid import grid_plans
from invopt.cycles.seasons.kernels import Kernels
from invopt.cycles.seasons.plan import Alternative, Order, Plan
from invopt.cycles.seasons.polish import Polished, polish
from invopt.cycles.seasons.season import Schedule, Season
from invopt.dynamics.layout import Kind
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.numerics.solver.ipopt import backend_named
from invopt.records.demand.forecast import Forecast
from invopt.records.record import Record

_MOST_COUNTS = 30


def plan_record(record: Record, options: Options) -> Plan:
    """Whatever is wrong with the record, the answer is a plan with a status."""
    blank = Plan(record.name, Status.FAILED, solver=solver_name(options), seed=options.seed, source=record.source)
    try:
        with SOLVING, np.errstate(all="ignore"):
            instance = record.instance()
            forecast = record.forecast or _own_forecast(instance)
            return _Planner(Season.of(instance, forecast), options).plan(blank, forecast)
    except FAILURES as error:
        status, message = failure(error)
        return replace(blank, status=status, message=record.located(message) if status is Status.INVALID else message)


def _own_forecast(instance: Instance) -> Forecast | None:
    return Forecast.written_in(instance.spec) if isinstance(instance.spec, System) else None


class _Planner:
    def __init__(self, season: Season, options: Options) -> None:
        self.season, self.options, self.fineness = season, options, 0
        self.by_count: dict[int, Polished] = {}
        self.fewest = fewest_orders(season)

    @property
    def best(self) -> Polished:
        least = min(plan.cost for plan in self.by_count.values())
        return next(plan for _, plan in sorted(self.by_count.items()) if plan.cost <= least + 1e-12 * abs(least))

    def plan(self, blank: Plan, forecast: Forecast | None) -> Plan:
        if self.fewest > limits.ORDERS:
            cause = lifetimes_of(self.season.system, self.season.parts)[Kind.DEPLETE].cause
            raise InstanceError(f"{cause}, so a plan needs more orders than the limit of {limits.ORDERS:,}")
        season, kernels = self.season, Kernels(self.season)
        count, starts = grid_plans(kernels)
        if starts:
            self._refine_for(shortened(season, starts[count]))
            self._search_counts(max(count, self.fewest), starts)
            if self.best.cost == math.inf:
                raise ComputationError("no plan was found that sells all stock within its lifetime")
        if not starts or self.best.schedule.size > limits.ORDERS:
            return self._too_many(blank)
        even = with_switches(season, best_even_schedule(kernels, self.best.schedule), self._finer)
        even_cost = math.inf if lasts_too_long(season, even) else sum(r.total for r in replays_of(season, even))
        if even_cost < self.best.cost - AGREEMENT * abs(self.best.cost):
            if even.size > limits.ORDERS:
                return self._too_many(blank)
            self._polish(even)
            self._search_counts(self.best.schedule.size, {})
        if self.best.schedule.size > limits.ORDERS:
            return self._too_many(blank)
        orders, error = self._checked()
        units = {part: sum(order.units[part] for order in orders) for part in UNIT_PARTS}
        if error > AGREEMENT:
            return replace(
                blank, message=f"the simulation differs from the model by {error:.1e}", simulation_error=error
            )
        plan = self._described(replace(blank, simulation_error=error, units=units), orders, forecast)
        return _compared(plan, Alternative(even.size, even_cost)) if even_cost < math.inf else plan

    def _too_many(self, blank: Plan) -> Plan:
        if self.season.system.costs.order:
            raise InstanceError(f"horizon: the best plan has more orders than the limit of {limits.ORDERS:,} a plan")
        message = (
            f"the cost keeps falling with more orders, past {limits.ORDERS:,}; give costs.order a value above zero"
        )
        return replace(blank, status=Status.NO_OPTIMUM, message=message)

    @property
    def _finer(self) -> int:
        return max(self.fineness, 1)

    def _refine_for(self, start: Schedule) -> None:
        """Take the coarsest quadrature that agrees with the simulation on the starting plan."""
        schedule = with_switches(self.season, start, self._finer)
        replays = replays_of(self.season, schedule)
        for replay in replays:
            replay.imbalances.clear()
        while plan_disagreement(priced_orders(self.season, schedule, self.fineness), replays) > 10 * AGREEMENT:
            if self.fineness == FINEST:
                return
            self.fineness += 1

    def _checked(self) -> tuple[list[Priced], float]:
        """The best plan's orders, priced finely enough to pass the check.

        The optimum is flat, so a last error near the tolerance does not move the times, and Ipopt need not run again.
        """
        fineness, schedule = self.fineness, self.best.schedule
        while True:
            orders = priced_orders(self.season, schedule, fineness)
            error, finer = plan_disagreement(orders, replays_of(self.season, schedule)), fineness + 1
            if error <= AGREEMENT or finer > FINEST:
                self.by_count[schedule.size] = self.best._replace(schedule=schedule)
                return orders, error
            fineness, schedule = finer, with_switches(self.season, schedule, finer)

    def _polish(self, start: Schedule) -> None:
        found = polish(self.season, start, self.fineness, backend_named(self.options.backend), self.options.seed)
        if start.size not in self.by_count or found.cost < self.by_count[start.size].cost:
            self.by_count[start.size] = found

    def _search_counts(self, count: int, starts: dict[int, Schedule]) -> None:
        """Go on until the best count has both its neighbours, and they cost more."""
        while len(self.by_count) < _MOST_COUNTS:
            untried = [n for n in (count, count - 1, count + 1) if n >= self.fewest and n not in self.by_count]
            if not untried or (self.by_count and count > 1.02 * limits.ORDERS):
                return
            for near in untried:
                self._polish(starts.get(near) or self.best.schedule.stretched(near))
            count = self._next_count()

    def _next_count(self) -> int:
        """The best so far. If it is the last in a falling row, the bottom of the parabola through that row."""
        count = self.best.schedule.size
        for side in (-1, 1):
            row = [self.by_count.get(count - side * back) for back in (-1, 0, 1, 2)]
            if row[0] is None and row[1] and row[2] and row[3]:
                fall, bend = row[2].cost - row[1].cost, row[1].cost - 2 * row[2].cost + row[3].cost
                leap = side * min(round(fall / bend - 0.5), count // 4) if 0 < bend < math.inf else 0
                leap = max(leap, self.fewest - count)
                if abs(leap) > 2 and count + leap not in self.by_count:
                    return count + leap
        return count

    def _described(self, blank: Plan, priced: list[Priced], forecast: Forecast | None) -> Plan:
        best, horizon = self.best, self.season.system.horizon
        lead_time = horizon.lead_time if horizon else 0.0
        orders = [
            Order(
                number=number,
                time=arrival,
                date=forecast.date_at(arrival) if forecast else None,
                place_at=arrival - lead_time,
                place_date=forecast.date_at(arrival - lead_time) if forecast else None,
                quantity=units["supplied"],
                covers_from=since,
                covers_until=until,
                rented_until=switch,
                spoiled=units["spoiled"],
                backlogged=units["backlogged"],
                lost=units["lost"],
                cost=sum(costs.values()),
            )
            for number, ((since, arrival, switch, until), (costs, units)) in enumerate(
                zip(best.schedule.deliveries(), priced, strict=True), start=1
            )
        ]
        used = [part for part in COST_PARTS if any(part in order.costs for order in priced)]
        costs = {part: sum(order.costs.get(part, 0.0) for order in priced) for part in used}
        total = sum(costs.values())
        counts = {count: plan.cost for count, plan in sorted(self.by_count.items())} | {len(orders): total}
        early = sum(order.place_at < 0 for order in orders)
        warnings = [f"with the lead time, {early} of the orders must be placed before the horizon starts"] * (early > 0)
        if forecast and (within := sum(forecast.is_within_a_day(order.time) for order in orders)):
            warnings.append(
                f"the cost counts on {within} of the deliveries arriving within a day; "
                "for deliveries at the start of a day, use `invopt order`"
            )
        warnings += idle_costs(self.season.system)
        if not {max(len(orders) - 1, self.fewest), len(orders) + 1} <= counts.keys():
            warnings.append("the search over the number of orders did not settle, so another count may be cheaper")
        if not best.converged:
            warnings.append("Ipopt did not settle, so a slightly cheaper plan may exist; this one's cost is checked")
        return replace(
            blank,
            status=Status.SOLVED,
            total_cost=total,
            order_count=len(orders),
            costs=costs,
            orders=orders,
            horizon=self.season.length,
            counts=[Alternative(*pair) for pair in counts.items() if pair[1] < math.inf],
            warnings=warnings,
        )


def _compared(plan: Plan, even: Alternative) -> Plan:
    total = plan.total_cost
    assert total is not None
    saving = even.total_cost - total if abs(even.total_cost - total) > 2 * AGREEMENT * abs(total) else 0.0
    return replace(
        plan,
        evenly_spaced=even if saving else replace(even, total_cost=total),
        saving=saving,
        saving_percent=100 * saving / abs(even.total_cost) if even.total_cost else None,
    )
