"""The plots that answers draw from Python."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from invopt.answers.shown import Subject, subject_of
from invopt.answers.status import Status
from invopt.base import limits
from invopt.base.errors import UsageError, quoted
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.views.plans import Plans
from invopt.cycles.views.plots.cycle import cycles_figure, evaluation_figure
from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.views.plot import backtests_figure
from invopt.shop.outlook.answer import ItemForecast
from invopt.shop.plan import OrderPlan
from invopt.shop.views.forecast_plot import forecasts_figure
from invopt.shop.views.shelf_plot import shelves_figure
from invopt.tables.output.figures import save_figure, styled
from invopt.tables.output.outputs import PLOT_SUFFIXES, check_output, write_atomically


def plot_answers(answers: Sequence[Any], path: str | PathLike[str] | None) -> Figure:
    """One figure of answers of one kind, saved at `path` if there is one. `Answers` looks this up by name."""
    if not isinstance(path, str | PathLike | None):
        raise UsageError(f"plot: needs the path of a file, not {quoted(path)}")
    if path is not None:
        check_output(Path(path), PLOT_SUFFIXES)
    with styled():
        figure = _figure(answers)
    if path is not None:
        write_atomically(Path(path), lambda draft: save_figure(lambda: figure, draft))
    return figure


def _figure(answers: Sequence[Any]) -> Figure:
    kinds = {type(answer) for answer in answers}
    if kinds == {BacktestResult}:
        return backtests_figure(answers)
    if len(kinds) > 1 or not kinds <= {Result, Evaluation, Plan, OrderPlan, ItemForecast}:
        raise UsageError("plot: takes only results, only plans or only order plans")
    if kinds == {Evaluation}:
        return evaluation_figure(_subject(answers[0]).record, answers[0])
    solved = [answer for answer in answers if answer.status is Status.SOLVED]
    if kinds == {OrderPlan}:
        return shelves_figure(solved)
    if kinds == {ItemForecast}:
        return forecasts_figure(solved)
    if len(solved) > limits.PLOTTED:
        raise UsageError(
            f"plot: there are {len(solved):,} solved items; the limit is {limits.PLOTTED} in a plot, "
            f"so take a slice, such as [:{limits.PLOTTED}]"
        )
    subjects = [_subject(answer) for answer in solved]
    records = [subject.record for subject in subjects]
    if kinds == {Plan}:
        return Plans(records, solved).figure()
    changed = {place for place, subject in enumerate(subjects) if subject.changed}
    return cycles_figure(records, solved, changed)


def _subject(answer: Result | Evaluation | Plan) -> Subject:
    if subject := subject_of(answer):
        return subject
    raise UsageError(
        f"plot: {quoted(answer.name)} does not know its instance, since it is one of more than {limits.DRAWABLE:,} "
        "or an edited copy; solve or plan that instance alone"
    )
