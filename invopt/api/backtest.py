"""The public function that tests a shop's ordering on its past sales."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invopt.answers.shown import Answers, with_understood
from invopt.api.keywords import PathOrFrame, items_and_kept, path_of, paths_of
from invopt.api.loading import read_answered
from invopt.base.errors import UsageError, quoted
from invopt.base.interrupts import interruptible
from invopt.records.asking import Interview
from invopt.records.files import Source
from invopt.shop.backtest.mornings import backtests
from invopt.shop.backtest.reading import read_tested
from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.window import Backtesting, date_given
from invopt.shop.files.sources import calendar_of
from invopt.tables.files.grid import Grid

if TYPE_CHECKING:
    import pandas as pd


@interruptible()
def backtest(
    sources: Source | Iterable[Source] | pd.DataFrame,
    *,
    start: date | str,
    end: date | str | None = None,
    history: PathOrFrame | Iterable[PathOrFrame] | None = None,
    stock: PathOrFrame | None = None,
    sees: str = "demand",
    holidays: str | None = None,
    events: PathOrFrame | None = None,
    periods: int | None = None,
    date_order: str | None = None,
    period: str | None = None,
    missing: str | None = None,
    negative: str | None = None,
    repeats: str | None = None,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    answers: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Answers[BacktestResult]:
    """Order on each past morning as `order` would have: one result for each item, in input order.

    Args:
        sources: A shop's folder, or its items as files, dicts, instances or a DataFrame.
        start, end: The first morning and the last day, as `--from` and `--to`. `end` is the history's last by default.
        history: The sales of each day. Those from `start` on come as the demand.
        stock: The stock of the first morning. Without it, the shelf starts empty.
        sees: "demand" lets later mornings see the history, and "sales" only what this run's shelf sold.
        holidays, events, periods, date_order, period, missing, negative, repeats: As for `order`.
        set, columns, where, answers, sheet, encoding, decimal, seed: As for `order`.
        progress: It is called after each day, with the days done and the days in all. To cancel, raise an error in it.

    >>> import invopt, pandas as pd
    >>> sales = pd.DataFrame({"date": pd.date_range("2027-03-01", periods=31), "sold": [20, 24, 19, 22] * 7 + [21] * 3})
    >>> rolls = {"costs": {"purchase": 1, "lost_sale": 3}, "decay": {"shelf_life": 1}}
    >>> (result,) = invopt.backtest(rolls, history=sales, start="2027-03-29")
    >>> [day.demand for day in result.days], list(result.rivals)
    ([21.0, 21.0, 21.0], ['weekday_mean'])
    """
    if not (progress is None or callable(progress)):
        raise UsageError(f"progress: needs a function of the days done and the days in all, not {quoted(progress)}")
    tables: dict[Path, Grid] = {}
    items, kept = items_and_kept(sources, tables)
    usual = kept.filled({"date_order": date_order, "periods": periods})
    first = date_given("--from", start, usual["date_order"])
    last = None if end is None else date_given("--to", end, usual["date_order"])
    testing = Backtesting(first, last, sees, seed, usual["periods"])
    keywords = {
        "seasons": True,
        "orders": True,
        "tables": tables,
        "history": paths_of(history, "history", tables),
        "stock": path_of(stock, "stock", tables),
        "today": first,
        "holidays": holidays,
        "events": path_of(events, "events", tables),
        "date_order": date_order,
        "period": period,
        "missing": missing,
        "negative": negative,
        "repeats": repeats,
        "set": set,
        "columns": columns,
        "where": where,
        "answers": answers,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
    }
    records, reading = read_answered(Interview(items, read_tested, keywords, kept))
    results = backtests(records, calendar_of(reading), testing, progress)
    return Answers(with_understood(result, reading.understood) for result in results)
