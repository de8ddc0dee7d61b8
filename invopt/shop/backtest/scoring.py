"""From the days that the items have lived to their results, with the rivals beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from invopt.answers.status import Status
from invopt.base.errors import counted
from invopt.shop.backtest import rivals
from invopt.shop.backtest.books import ShelfBooks, fee_shares, run_of
from invopt.shop.backtest.result import (
    OWN_ORDERS,
    WEEKDAY_MEAN,
    BacktestDay,
    BacktestResult,
    Rival,
    ShelfDay,
    inside_range,
)
from invopt.shop.backtest.trial import ItemTrial
from invopt.shop.backtest.window import Backtesting, DaySpan
from invopt.shop.forecasting.combined import RETRAIN_DAYS
from invopt.shop.forecasting.panel import ShopCalendar
from invopt.shop.problem.terms import agreed
from invopt.shop.simulation import ShelfRun


@dataclass(eq=False)
class SupplierTrials:
    """The items that share deliveries, by the places of their records, and the fee for one."""

    trials: dict[int, ItemTrial]
    fee: float


def results_of(
    suppliers: Sequence[SupplierTrials], span: DaySpan, calendar: ShopCalendar, testing: Backtesting
) -> dict[int, BacktestResult]:
    """By the places of the records."""
    trials = {place: trial for supplier in suppliers for place, trial in supplier.trials.items()}
    if not trials:
        return {}
    habits = {place: rivals.Habit(trial, span, calendar) for place, trial in trials.items()}
    margin = rivals.best_margin(habits.values())
    results: dict[int, BacktestResult] = {}
    for supplier in suppliers:
        results |= _supplier_results(supplier, span, habits, margin)
    return {place: replace(result, sees=testing.sees, seed=testing.seed) for place, result in results.items()}


def _supplier_results(
    supplier: SupplierTrials, span: DaySpan, habits: dict[int, rivals.Habit], margin: float
) -> dict[int, BacktestResult]:
    lived = {}
    by_habit = {}
    supplied = {}
    for place, trial in supplier.trials.items():
        lived[place] = run_of(trial.opening.item, trial.ordered, trial.days)
        by_habit[place] = habits[place].run(np.array([margin]))
        supplies = rivals.own_supplies(span, trial.sales)
        if supplies is not None:
            supplied[place] = rivals.own_run(trial.opening, supplies, trial.demand)
    books, habit_books, own_books = (_books(supplier, runs) for runs in (lived, by_habit, supplied))
    dates = span.dates
    results = {}
    for place, trial in supplier.trials.items():
        others = {WEEKDAY_MEAN: habit_books[place].outcome(dates, margin)}
        if place in own_books:
            others[OWN_ORDERS] = own_books[place].outcome(dates)
        result = _result(trial, books[place].outcome(dates), others)
        warnings = list(_warnings(trial, span, others))
        results[place] = replace(result, warnings=warnings)
    return results


def _books(supplier: SupplierTrials, runs: dict[int, ShelfRun]) -> dict[int, ShelfBooks]:
    if not runs:
        return {}
    items = [supplier.trials[place].opening.item for place in runs]
    shares = fee_shares(items, list(runs.values()), supplier.fee)
    return {place: ShelfBooks(item, runs[place], share) for place, item, share in zip(runs, items, shares, strict=True)}


def _result(trial: ItemTrial, outcome: Rival, others: dict[str, Rival]) -> BacktestResult:
    flows = [entry.name for entry in fields(ShelfDay)]
    days = []
    for today, day in enumerate(outcome.days):
        mean, low, high = (None if np.isnan(figure) else figure for figure in trial.forecasts[today].tolist())
        days.append(
            BacktestDay(
                **{flow: getattr(day, flow) for flow in flows},
                demand=float(trial.demand[today]),
                forecast=mean,
                forecast_low=low,
                forecast_high=high,
                ordered=float(trial.placed[today]),
            )
        )
    inside = inside_range(days)
    return BacktestResult(
        trial.opening.item.name,
        Status.SOLVED,
        total_cost=outcome.total_cost,
        costs=outcome.costs,
        units=outcome.units,
        fill_rate=outcome.fill_rate,
        loss=outcome.loss,
        coverage=float(np.mean(inside)) if inside else None,
        rivals=others,
        days=days,
        trained_every=RETRAIN_DAYS,
    )


def _warnings(trial: ItemTrial, span: DaySpan, others: dict[str, Rival]) -> Iterator[str]:
    item = trial.opening.item
    yield from item.warnings
    if blind := int(np.isnan(trial.forecasts[:, 0]).sum()):
        yield f"it had no earlier sales to forecast from on {counted(blind, 'morning')}, and was not ordered then"
    if hidden := int(np.nansum(span.of(trial.sales, trial.sales.sold_out))):
        yield (
            f"the history sold out on {counted(hidden, 'day')} of the test; more was wanted then than it shows, "
            "so every rule's lost sales are understated"
        )
    if item.lost_sale is None:
        yield "costs.lost_sale: not given, so lost sales have no price, and the loss is only that of waste"
    if agreed([item], "min_value"):
        yield "supplier.min_value: the weekday's mean is not held to it"
    if OWN_ORDERS not in others and np.isfinite(trial.sales.supplied).any():
        yield "the shop's own orders are left out, since the history does not have them for the whole test"
