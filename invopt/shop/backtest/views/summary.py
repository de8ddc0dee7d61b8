"""From a back-test's report to its figures in short."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from invopt.base.errors import ComputationError
from invopt.shop.backtest.figures import BacktestSummary, RuleComparison, RuleFigures
from invopt.shop.backtest.result import OWN_ORDERS, WEEKDAY_MEAN, BacktestResult
from invopt.shop.backtest.views.report import Backtests
from invopt.shop.backtest.views.totals import INVOPT, RuleTotal, dates_of, solved_of


def summary_of(report: Backtests) -> BacktestSummary:
    """Raises ComputationError if no item could be tested."""
    solved = solved_of(report.results)
    problems = [f"{result.name}: {result.message}" for result in report.results if not result.solved]
    if not solved:
        raise ComputationError(" ".join(["No item could be tested.", *problems[:1]]))
    dates = dates_of(solved)
    supplied = [result for result in solved if OWN_ORDERS in result.rivals]
    return BacktestSummary(
        dates[0],
        dates[-1],
        against_rule=_compared(solved, WEEKDAY_MEAN),
        margin=solved[0].rivals[WEEKDAY_MEAN].margin or 0.0,
        against_own_orders=_compared(supplied, OWN_ORDERS) if supplied else None,
        items=[(result.name, _compared([result], WEEKDAY_MEAN)) for result in solved],
        problems=problems,
        warnings=[*report.file_warnings, *report.warnings()],
    )


def _compared(results: Sequence[BacktestResult], rule: str) -> RuleComparison:
    rival = RuleTotal(rule, [result.rivals[rule] for result in results])
    return RuleComparison(len(results), _figures(RuleTotal(INVOPT, results)), _figures(rival))


def _figures(total: RuleTotal) -> RuleFigures:
    figures: dict[str, Any] = dict(total.figures())
    return RuleFigures(**{entry.name: float(figures[entry.name]) for entry in fields(RuleFigures)})
