"""`to_frame`, which serves both wings and loads only the one that it is given answers of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from invopt.base.errors import UsageError
from invopt.cycles.result import Result
from invopt.records.record import Record

if TYPE_CHECKING:
    import pandas as pd

    from invopt.shop.backtest.result import BacktestResult
    from invopt.shop.outlook.answer import ItemForecast
    from invopt.shop.plan import OrderPlan

    _Answer = Result | OrderPlan | ItemForecast | BacktestResult


def to_frame(results: _Answer | Iterable[_Answer]) -> pd.DataFrame:
    """A DataFrame with the rows and columns of the command's CSV output.

    Args:
        results: One or several answers of one kind: results, order plans, forecasts or back-tests.

    >>> import invopt
    >>> table = invopt.to_frame(invopt.solve("instances/papers/mandal-ramp.toml"))
    >>> table["cost"].round(2).tolist()
    [162.56]
    """
    answers: list[Any] = list(results) if isinstance(results, Iterable) else [results]
    if all(isinstance(answer, Result) for answer in answers):
        from invopt.cycles.views.result_tables import results_table

        return results_table(answers).frame()

    from invopt.shop.backtest.result import BacktestResult
    from invopt.shop.backtest.views.tables import rules_table
    from invopt.shop.outlook.answer import ItemForecast
    from invopt.shop.plan import OrderPlan
    from invopt.shop.views.forecasts import ForecastReport
    from invopt.shop.views.orders import Orders

    if all(isinstance(answer, BacktestResult) for answer in answers):
        return rules_table(answers).frame()
    if all(isinstance(answer, ItemForecast) for answer in answers):
        return ForecastReport([], answers).table().frame()
    if not all(isinstance(answer, OrderPlan) for answer in answers):
        raise UsageError("to_frame: takes results or order plans, and not both at once")
    records = [Record(plan.name, plan.source, extras=plan.extra) for plan in answers]
    return Orders(records, answers).table().frame()
