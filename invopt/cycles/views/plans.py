"""The report of `invopt plan`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from invopt.cycles.seasons.check import replays_of
from invopt.cycles.seasons.plan import Order, Plan
from invopt.cycles.seasons.season import Schedule, Season
from invopt.cycles.studies.curves import StockPhase, phases_of
from invopt.cycles.views.policy_columns import part_groups
from invopt.cycles.views.result_tables import brief
from invopt.cycles.views.stock_table import MOST_CURVES, stock_table
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Column, Row, Table, readable
from invopt.tables.output.terminal import Terminal
from invopt.views.about import about_sheet
from invopt.views.inputs import findable, inputs_table
from invopt.views.page import page_table, part_facts
from invopt.views.words import listed, problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ORDERS_SHOWN = 120
_MOST_PLANS_SHOWN = 5
# About how many points a stock curve has.
_POINTS_ON_A_SHEET = 600
_POINTS_IN_A_PLOT = 2000


@dataclass
class Plans(Report):
    records: Sequence[Record]
    plans: Sequence[Plan]

    def objects(self) -> Iterable[dict[str, Any]]:
        return (plan.to_dict() for plan in self.plans)

    def table(self) -> Table:
        """A row for each order, and one for each plan that has none."""
        rows: list[list[Row]] = []
        for plan in self.plans:
            identity: list[Row] = [{"name": plan.name}, plan.extra, {"status": plan.status.value}]
            orders = [_order_row(order) for order in plan.orders] if plan.orders else [{}]
            rows += [[*identity, order, {"message": plan.message}] for order in orders]
        return Table.of("Schedule", rows)

    def summary(self) -> Table:
        def groups(plan: Plan) -> list[Row]:
            even = plan.evenly_spaced
            figures = {
                "status": plan.status.value,
                "total_cost": plan.total_cost,
                "order_count": plan.order_count,
                "horizon": plan.horizon,
                "even_cost": even.total_cost if even else None,
                "even_order_count": even.order_count if even else None,
                "saving": plan.saving,
                "saving_percent": plan.saving_percent,
                "assurance": plan.assurance,
                "message": plan.message or "; ".join(plan.warnings),
            }
            return [{"name": plan.name}, plan.extra, figures]

        return Table.of("Summary", map(groups, self.plans))

    def typeset_tables(self) -> list[Table]:
        return [self.summary().without(), *(schedule_table(plan) for plan in self.plans if plan.solved)]

    def sheets(self) -> list[Table]:
        solved = [plan for plan in self.plans if plan.solved]
        parts = ([{"name": plan.name}, *part_groups(plan.costs, plan.units)] for plan in solved)
        counts = ({"name": plan.name, **vars(tried)} for plan in solved for tried in plan.counts)
        curves = self._curves(_POINTS_ON_A_SHEET) if len(solved) <= MOST_CURVES else []
        facts = {
            "solver": self.plans[0].solver,
            "seed": str(self.plans[0].seed),
            "cost": "over the whole horizon, in the units of the inputs",
            "even cost": "that of the best plan with equal intervals",
        }
        sheets = [self.summary()]
        if len(self.plans) == 1:
            sheets.append(plan_page(self.plans[0]))
        return [
            *sheets,
            brief(self.table()),
            Table.of("Costs and units", parts),
            Table.of("Order counts", counts),
            inputs_table(map(findable, self.records)),
            stock_table(curves),
            about_sheet(facts, self.records),
        ]

    def _solved(self) -> list[tuple[Record, Plan]]:
        return [(record, plan) for record, plan in zip(self.records, self.plans, strict=True) if plan.solved]

    def _curves(self, points: int) -> list[tuple[str, list[StockPhase]]]:
        return [(plan.name, _stock_phases(record, plan, points)) for record, plan in self._solved()]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.season import seasons_figure

        return seasons_figure(self._solved(), [phases for _, phases in self._curves(_POINTS_IN_A_PLOT)])

    def show(self, terminal: Terminal) -> None:
        if len(self.plans) > _MOST_PLANS_SHOWN:
            terminal.table(self.summary().rounded().without("message"), optional=("horizon", "even_order_count"))
            return
        for number, plan in enumerate(self.plans):
            if number:
                terminal.line()
            terminal.line(_headline(plan), "bold")
            if plan.solved:
                _show_plan(terminal, plan)

    def problems(self) -> list[str]:
        return [
            problem_line(plan.status, plan.message, plan.source, plan.name) for plan in self.plans if not plan.solved
        ]

    def warnings(self) -> list[str]:
        return [f"{plan.name}: {warning}" for plan in self.plans for warning in plan.warnings]


def _headline(plan: Plan) -> str:
    if not plan.solved:
        return f"{plan.name}: {plan.status}"
    return f"{plan.name}: {plan.status}, {plan.assurance}"


def plan_page(plan: Plan) -> Table:
    facts = {**plan_facts(plan), "cost parts": None, "units": None} if plan.solved else {}
    sections = {"Item": plan.extra, "Plan": facts, "Cost": part_facts(plan.costs), "Units": part_facts(plan.units)}
    return page_table([_headline(plan), plan.message, *plan.warnings], sections)


def plan_facts(plan: Plan) -> Row:
    even = plan.evenly_spaced
    others = (tried for tried in plan.counts if abs(tried.order_count - len(plan.orders)) == 1)
    noun = "runs" if _makes(plan) else "orders"
    return {
        "total cost": plan.total_cost,
        noun: f"{plan.order_count} over a horizon of {readable(plan.horizon)}",
        "cost parts": listed(plan.costs),
        "units": listed(plan.units),
        "evenly spaced": f"{readable(even.total_cost)} with {even.order_count} {noun}" if even else "none found",
        "saving": f"{readable(plan.saving, 6)} ({plan.saving_percent or 0:.3g}%)" if even else "unknown",
        "other counts": ", ".join(f"{tried.order_count} cost {readable(tried.total_cost)}" for tried in others),
        "simulation error": f"{plan.simulation_error:.1e}",
        "solver": plan.solver,
    }


def _show_plan(terminal: Terminal, plan: Plan) -> None:
    terminal.facts(plan_facts(plan))
    schedule = replace(schedule_table(plan), title="Schedule")
    schedule.rows = schedule.rows[:_MOST_ORDERS_SHOWN]
    times = ("time", "number") if plan.orders[0].date else ("number",)
    terminal.table(schedule, optional=("rented_until", "covers_until", *times, "lost", "backlogged"), titled=True)
    if len(plan.orders) > _MOST_ORDERS_SHOWN:
        terminal.line(f"... and {len(plan.orders) - _MOST_ORDERS_SHOWN} more; --json and -o have every order")


def _order_row(order: Order) -> Row:
    """With the stop of a run beside its start."""
    runs_until = Column("runs_until", "runs until", optional=True)
    return {"number": order.number, "time": order.time, runs_until: order.runs_until, **vars(order)}


def _makes(plan: Plan) -> bool:
    """Whether its orders are production runs."""
    return plan.orders[0].runs_until is not None


def schedule_table(plan: Plan) -> Table:
    """Without the columns that say nothing for this plan."""
    table = Table.of(f"Schedule: {plan.name}", map(_order_row, plan.orders))
    left_out = ["covers_from"]
    left_out += [name for name in ("backlogged", "lost") if not any(table.column(name))]
    first = plan.orders[0]
    has_lead_time = first.place_at != first.time
    if not has_lead_time:
        left_out += ["place_at", "place_date"]
    elif first.date:
        left_out.append("place_at")
    return table.without(*left_out)


def _stock_phases(record: Record, plan: Plan, points: int) -> list[StockPhase]:
    """The plan's stock as the simulation gives it, at about so many points in all."""
    season = Season.of(record.instance(), record.forecast)
    orders = plan.orders
    switches = [order.runs_until if season.plant else order.rented_until for order in orders]
    schedule = Schedule(
        ends=np.array([orders[0].covers_from, *(order.covers_until for order in orders)]),
        arrivals=np.array([order.time for order in orders]),
        switches=np.array(switches, dtype=float),
    )
    points_a_stretch = max(3, points // (len(orders) + len(season.kinks)))
    points_a_phase = max(5, min(points // len(orders), 40))
    phases = []
    for replay in replays_of(season, schedule, points_a_stretch):
        phases += phases_of(replay.traces, points_a_phase)
    return phases
