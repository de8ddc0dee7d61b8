"""Running the back-test of the folder."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from invopt.base.errors import InvoptError
from invopt.shop.backtest.figures import BacktestSummary, DaysToTest


@dataclass(frozen=True)
class BacktestOffer:
    """Without days, `reasons` says why there is nothing to test."""

    days: DaysToTest | None
    reasons: list[str]


@dataclass(frozen=True)
class FinishedBacktest:
    summary: BacktestSummary
    plot: bytes
    workbook: bytes


def backtest_offer() -> BacktestOffer:
    from invopt.records.shop_folder import lacking_in
    from invopt.shop.backtest.folder import days_to_test

    if lacking := lacking_in(Path()):
        return BacktestOffer(None, lacking)
    try:
        return BacktestOffer(days_to_test(Path()), [])
    except InvoptError as error:
        return BacktestOffer(None, [str(error)])


def run_backtest(start: date, end: date) -> FinishedBacktest:
    from invopt.shop.backtest.folder import backtest_of
    from invopt.shop.backtest.views.summary import summary_of
    from invopt.tables.output.figures import figure_bytes
    from invopt.tables.output.outputs import write_report

    report = backtest_of(Path(), start, end)
    summary = summary_of(report)
    with TemporaryDirectory() as scratch:
        workbook = Path(scratch) / "backtest.xlsx"
        write_report(report, workbook)
        return FinishedBacktest(summary, figure_bytes(report.figure, "png"), workbook.read_bytes())
