"""The public function that forecasts from past sales."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from invopt.answers.shown import Answers
from invopt.api.answering import run_job
from invopt.api.keywords import PathOrFrame, path_of, paths_of
from invopt.api.loading import read_answered
from invopt.base.errors import UsageError
from invopt.base.interrupts import interruptible
from invopt.batch.running import THIS_PROCESS
from invopt.records.asking import Interview
from invopt.records.kept import KeptFile
from invopt.records.settings import parse_today
from invopt.shop.outlook.answer import ItemForecast
from invopt.shop.outlook.job import ForecastJob, read_to_forecast
from invopt.tables.files.grid import Grid


@interruptible()
def forecast(
    sales: "PathOrFrame | Iterable[PathOrFrame]",
    *,
    holidays: str | None = None,
    events: "PathOrFrame | None" = None,
    today: date | str | None = None,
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
) -> Answers[ItemForecast]:
    """The demand to come, as `order` would forecast it: one answer for each item. A bad item gives its cause.

    Options that are left out come from the invopt.toml in the shop's folder, or beside the sales, if there is one.

    Args:
        sales: Past sales, as a path or a DataFrame or a list of them; or a shop's folder.
        holidays: The country or region whose public holidays to allow for, such as "FR" or "DE-BY".
        events: Promotions, closed days and other events, past and planned, as a path or a DataFrame.
        today: The first day to forecast. Sales from this day on are ignored. By default it is the day after the sales.
        periods: How many periods of the sales to forecast. By default they make 28 days.
        date_order, period, missing, negative, repeats, where, answers: As for `order`.
        set, columns, sheet, encoding, decimal: As for `load`.

    >>> import invopt
    >>> croissant, *others = invopt.forecast("instances/cafe", today="2027-02-01", periods=7)
    >>> monday = croissant.days[0]
    >>> croissant.name, str(monday.date), monday.quantiles["0.1"] < monday.mean < monday.quantiles["0.9"]
    ('Croissant', '2027-02-01', True)
    """
    tables: dict[Path, Grid] = {}
    paths = paths_of(sales, "sales", tables)
    if not paths:
        raise UsageError("sales: needs a path or a pandas DataFrame, or a list of them, not None")
    kept = KeptFile() if paths[0] in tables else KeptFile.of(paths)
    keywords = {
        "seasons": True,
        "orders": True,
        "tables": tables,
        "holidays": holidays,
        "events": path_of(events, "events", tables),
        "today": parse_today(today, kept.filled({"date_order": date_order})["date_order"]),
        "periods": periods,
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
    records, reading = read_answered(Interview(paths, read_to_forecast, keywords, kept))
    return run_job(ForecastJob.of(reading), records, reading, THIS_PROCESS, None)
