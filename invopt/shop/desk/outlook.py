"""An item's past sales, forecast and planned stock, as data for a chart."""

from datetime import date

import numpy as np

from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.shop.desk.figures import OutlookDay
from invopt.shop.desk.listing import RANGE
from invopt.shop.problem.item import Item
from invopt.shop.reasons import reasons_in
from invopt.shop.simulation import ShelfRun

_PAST_PERIODS = 56


def past_sales(record: Record, today: date | None) -> list[tuple[date, float]]:
    """The first day and the sales of the last periods that ended before today."""
    sales = record.sales
    if sales is None:
        return []
    periods = zip(sales.days, sales.days[1:], sales.quantities, strict=False)
    past = [(first, sold) for first, end, sold in periods if today is None or end <= today.toordinal()]
    return [(date.fromordinal(first), sold) for first, sold in past[-_PAST_PERIODS:]]


def days_ahead(item: Item, forecast: Forecast | None, run: ShelfRun) -> list[OutlookDay]:
    demand_low, demand_high = np.quantile(run.sold + run.lost, RANGE, axis=1).tolist()
    stock_low, stock_high = np.quantile(run.stock, RANGE, axis=1).tolist()
    days = []
    for period in range(len(run.stock)):
        day = item.periods.date_of(period)
        days.append(
            OutlookDay(
                period=period,
                date=day,
                demand=float(item.demand[period]),
                demand_low=demand_low[period],
                demand_high=demand_high[period],
                arriving=float(run.ordered[period].mean() + item.on_order[period]),
                stock=float(run.stock[period].mean()),
                stock_low=stock_low[period],
                stock_high=stock_high[period],
                spoiled=float(run.spoiled[period].mean()),
                lost=float(run.lost[period].mean()),
                reasons=_reasons_on(day, forecast),
            )
        )
    return days


def _reasons_on(day: date | None, forecast: Forecast | None) -> list[str]:
    if day is None or forecast is None or day.toordinal() not in forecast.days[:-1]:
        return []
    return reasons_in(forecast, forecast.days.index(day.toordinal()))
