"""An item as it was planned, so that a workbook's inputs give the same orders on any later day."""

from dataclasses import replace
from typing import Any

import numpy as np

from invopt.records.forecast import Forecast, Spread
from invopt.records.record import Record
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.periods import periods_of
from invopt.views.inputs import findable

# So many numbers fit in one cell.
_MOST_VALUES = 1200
# The title of a column, which a warning names when the sheet is read.
_ROUNDED = "the error of past sales is rounded here (--history gives the same orders again)"


def as_planned(record: Record, plan: OrderPlan) -> Record:
    """With its forecast from today on. One that `demand.values` cannot state stays in its file."""
    forecast = record.forecast
    kept = _kept_demand_keys(record)
    error_is_in_file = forecast is not None and forecast.spread != Spread() and "error" not in kept
    fits = _fits_in_a_cell(forecast, plan)
    if not record.is_from_sales and (error_is_in_file or not fits):
        return findable(record)
    if not fits:
        # The file of sales would be taken for a forecast. With no demand, the row asks for one.
        return replace(record, data=record.data | {"demand": {"type": "table", **kept}})
    extras = record.extras
    if forecast and error_is_in_file:
        if forecast.spread.poisson:
            kept["error"] = "poisson"
        else:
            kept["error"] = _variation(forecast)
            extras = extras | {_ROUNDED: "yes"}
    demand: dict[str, Any] = {"type": "table", "values": plan.forecast}
    if plan.days[0].date:
        demand["start"] = str(plan.days[0].date)
    data = _with_demand(record.data, demand | kept)
    if forecast and forecast.closed_weekdays:
        data = _with_closed_dates(data, forecast.closed_weekdays, plan)
    return replace(record, data=data, extras=extras)


def _with_closed_dates(data: dict[str, Any], weekdays: tuple[int, ...], plan: OrderPlan) -> dict[str, Any]:
    """Without the past sales, only `deliveries.closed` can say that the shop is shut on these weekdays."""
    deliveries = data.get("deliveries", {})
    arrivals = {order.date for order in plan.orders}
    shut = [
        str(day.date) for day in plan.days if day.date and day.date.weekday() in weekdays and day.date not in arrivals
    ]
    if not shut:
        return data
    return data | {"deliveries": deliveries | {"closed": [*deliveries.get("closed", ()), *shut]}}


def _kept_demand_keys(record: Record) -> dict[str, Any]:
    """Those that hold for any forecast."""
    demand = record.data.get("demand")
    if not isinstance(demand, dict):
        return {}
    return {key: demand[key] for key in ("error", "freshest_first") if key in demand}


def _fits_in_a_cell(forecast: Forecast | None, plan: OrderPlan) -> bool:
    """`demand.values` takes one number for each unit of time."""
    if not 0 < len(plan.days) <= _MOST_VALUES:
        return False
    return forecast is None or periods_of(forecast, None, None, 1).step == 1


def _with_demand(data: dict[str, Any], demand: dict[str, Any]) -> dict[str, Any]:
    """The horizon loses its length, which the number of values now sets."""
    changed = data | {"demand": demand}
    horizon = dict(changed.pop("horizon", {}))
    horizon.pop("length", None)
    if horizon:
        changed["horizon"] = horizon
    return changed


def _variation(forecast: Forecast) -> float:
    """The one share of each period's mean that gives the same total variance."""
    periods = periods_of(forecast, np.array(forecast.spread.deviation), None, None)
    assert periods.deviation is not None
    return round(float(np.linalg.norm(periods.deviation) / (np.linalg.norm(periods.demand) or 1.0)), 4)
