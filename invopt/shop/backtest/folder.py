"""The back-test of a shop's folder with the options that it keeps, as `invopt backtest FOLDER` runs it."""

from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from invopt.answers.status import FAILURES
from invopt.base.errors import UsageError, counted
from invopt.records.asking import Interview
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record, first_fault
from invopt.records.shop_folder import shop_in
from invopt.shop.backtest.figures import DaysToTest
from invopt.shop.backtest.mornings import backtests
from invopt.shop.backtest.reading import read_tested
from invopt.shop.backtest.views.report import Backtests
from invopt.shop.backtest.window import LEAST_HISTORY, Backtesting, daily_sales, days_covered
from invopt.shop.files.sources import calendar_of

_USUAL_DAYS = 28


def days_to_test(folder: Path) -> DaysToTest:
    """Raises InvoptError with the reason if the shop cannot be tested."""
    shop = shop_in(folder)
    if shop and shop.has_forecast:
        raise UsageError("A back-test replays your past sales, and this shop orders from a forecast in their place.")
    records, _ = _read(folder, KeptFile.of([folder]), None)
    histories = []
    for record in records:
        with suppress(*FAILURES):
            histories.append(daily_sales(record))
    if not histories:
        raise UsageError(_why_no_sales(records))
    first, last = days_covered(histories)
    earliest = first + timedelta(LEAST_HISTORY)
    if earliest > last:
        raise UsageError(
            f"Your sales cover only {counted((last - first).days + 1, 'day')}. A back-test needs {LEAST_HISTORY} days "
            "to learn from, and at least one more to test on."
        )
    return DaysToTest(earliest, max(earliest, last - timedelta(_USUAL_DAYS - 1)), last)


def _why_no_sales(records: list[Record]) -> str:
    if any(record.questions for record in records):
        return "There is a question about your files to answer first."
    if any(record.sales and not record.error for record in records):
        return "A back-test orders each morning, so it needs the sales of each day, with their dates."
    return first_fault(records) or "There are no sales to test on."


def backtest_of(folder: Path, start: date, end: date) -> Backtests:
    """Raises InvoptError."""
    kept = KeptFile.of([folder])
    testing = Backtesting(start, end, periods=kept.options.get("periods"))
    records, reading = _read(folder, kept, start)
    return Backtests(records, backtests(records, calendar_of(reading), testing), reading.warnings)


def _read(folder: Path, kept: KeptFile, start: date | None) -> tuple[list[Record], Reading]:
    options = dict.fromkeys(kept.options.keys() - {"periods"})
    keywords = {**options, "seasons": True, "orders": True, "today": start}
    (records, _), reading = Interview([folder], read_tested, keywords, kept).read()
    return records, reading
