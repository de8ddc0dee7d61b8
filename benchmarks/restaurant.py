"""Rules from past sales against the textbook rule, on the weeks that followed. Usage: restaurant.py SALES.csv

The sales are a restaurant's daily demand for seven ingredients: the YAZ data of the ddop project, by Philippi, Buttler
and Stein (BSD-3), with a date column. They are not part of invopt. All costs here are illustrative.
"""

import itertools
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import NormalDist

import numpy as np

from invopt.records.demand.forecast_file import ForecastRules, forecast_grid, forecasts_in
from invopt.records.documents import record_of
from invopt.records.reading import Reading
from invopt.records.sales import SalesHistory
from invopt.shop.forecasting.daily import DailyForecaster, ItemSales
from invopt.shop.planner import Ordering, order_group
from invopt.shop.problem.delivery import Delivery, Rule
from invopt.shop.problem.item import Item, item_of
from invopt.shop.report.backtest import outcome_of
from invopt.shop.report.replayed import deliveries_in_plan

DAYS, STARTS, SHELF_LIVES = 28, range(120, 730, 100), (2, 3, 4, 5)
COSTS = {"order": 15, "purchase": 3, "holding": 0.05, "deterioration": 0.5, "lost_sale": 9}
LEAD_TIME = 1


def baseline(past: np.ndarray) -> tuple[np.ndarray, float]:
    """Each weekday's mean over the last eight weeks, and the deviation around it."""
    weeks = past[-56:].reshape(8, 7)
    return np.resize(weeks.mean(axis=0), DAYS), float(np.sqrt(weeks.var(axis=0, ddof=1).mean()))


def textbook(item: Item, deviation: float, life: int, wastes: bool) -> list[Delivery]:
    """The economic interval, and a normal safety stock at the newsvendor's ratio.

    A unit too many costs its holding, and with `wastes` also its price and its disposal.
    """
    interval = int(np.clip(round(np.sqrt(2 * COSTS["order"] / (COSTS["holding"] * item.demand.mean()))), 1, life))
    under = COSTS["lost_sale"] - COSTS["purchase"]
    over = COSTS["holding"] * interval
    if wastes:
        over += COSTS["purchase"] + COSTS["deterioration"]
    safety = NormalDist().inv_cdf(under / (under + over)) * deviation * np.sqrt(interval + LEAD_TIME)
    levels = {day: item.demand[day : day + interval].sum() + safety for day in range(LEAD_TIME, DAYS, interval)}
    return [Delivery(day, day - LEAD_TIME, rule=Rule(level, level)) for day, level in levels.items()]


def main(path: str) -> None:
    grid = forecast_grid(Path(path), Reading())
    histories = forecasts_in(grid, Reading(), ForecastRules(time_unit="day")).items
    names = ("invopt", "textbook", "textbook, counting waste")
    totals, demanded, misses = {life: np.zeros((3, 3)) for life in SHELF_LIVES}, 0.0, np.zeros(2)
    for history, start, life in itertools.product(histories.values(), STARTS, SHELF_LIVES):
        sales, today = np.array(history.quantities), date.fromordinal(history.days[start])
        actual, (means, deviation) = sales[start : start + DAYS], baseline(sales[:start])
        instance = {
            "demand": {"type": "table", "file": path},
            "horizon": {"time_unit": "day", "lead_time": LEAD_TIME},
            "decay": {"shelf_life": life},
            "stock": {"on_hand": means[0]},
            "costs": COSTS,
        }
        record = replace(
            record_of(instance, "item"),
            forecast=DailyForecaster([ItemSales("item", SalesHistory.of(history))]).forecasts(today, DAYS)[0].forecast,
        )
        (plan,), item = order_group([record], Ordering()), item_of(record.instance(), record.forecast)
        plain = replace(item, periods=item.periods._replace(demand=means))
        outcomes = [outcome_of(item, actual, deliveries_in_plan(plan))]
        outcomes += [outcome_of(plain, actual, textbook(plain, deviation, life, wastes)) for wastes in (False, True)]
        for row, own in zip(totals[life], outcomes, strict=True):
            # Stock that is left at the end is credited, or a safety stock would count as wasted.
            row += own.total_cost - COSTS["purchase"] * (actual.sum() + own.stock[-1]), own.spoiled, own.lost
        demanded += actual.sum() / len(SHELF_LIVES)
        misses += [np.abs(expected - actual).sum() for expected in (item.demand, means)]
    print(f"{len(histories)} ingredients, {len(STARTS)} start dates, {DAYS} days each; costs are illustrative: {COSTS}")
    print(f"the forecast's absolute error is {misses[0] / misses[1]:.3f} of the weekday means'")
    print(f"{'shelf life':<11}{'rule':<26}{'cost beyond goods':>18}{'invopt saves':>14}{'waste':>8}{'lost':>8}")
    for life, table in {**totals, "all": sum(totals.values()) / len(totals)}.items():
        for name, (cost, waste, lost) in zip(names, table, strict=True):
            saving = "" if name == "invopt" else f"{1 - table[0, 0] / cost:.1%}"
            print(f"{life:<11}{name:<26}{cost:>18,.0f}{saving:>14}{waste / demanded:>8.1%}{lost / demanded:>8.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
