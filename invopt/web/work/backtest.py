"""Running the back-test of the folder."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from invopt.base.errors import InvoptError
from invopt.shop.backtest.figures import BacktestSummary, DaysToTest
from invopt.web.folder import ServedFolder


@dataclass(frozen=True)
class BacktestOffer:
    """Without days, `reasons` says why there is nothing to test."""

    days: DaysToTest | None
    reasons: list[str]
    # Of the folder, without the count and the placed orders, which a back-test does not use.
    state: str


@dataclass(frozen=True)
class FinishedBacktest:
    summary: BacktestSummary
    plot: bytes
    workbook: bytes


def backtest_offer(folder: ServedFolder) -> BacktestOffer:
    from invopt.records.shop_folder import files_of_kind, lacking_in
    from invopt.shop.backtest.folder import days_to_test
    from invopt.shop.files.placed.sheet import PLACED_NAME

    state = folder.state(leaving_out=[PLACED_NAME, *(path.name for path in files_of_kind(Path(), "stock"))])
    if lacking := lacking_in(Path()):
        return BacktestOffer(None, lacking, state)
    try:
        return BacktestOffer(days_to_test(Path()), [], state)
    except InvoptError as error:
        return BacktestOffer(None, [str(error)], state)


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
