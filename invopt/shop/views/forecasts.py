"""The report of `invopt forecast`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.base.errors import counted
from invopt.records.record import Record
from invopt.shop.outlook.answer import HIGH, LOW, MEDIAN, DayAhead, ItemForecast
from invopt.shop.views.days import MOST_CHARTS
from invopt.shop.views.tables import everyday_table, when
from invopt.shop.views.warnings import brief_warnings, every_warning
from invopt.shop.views.words import some
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table, in_words
from invopt.tables.output.terminal import Terminal
from invopt.views.about import about_sheet
from invopt.views.charts import daily_chart
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60
_MOST_REASONS = 12
_FIRST_DAYS = 7
_RECENT_IN_CHART = 28
_RANGE = "Demand should lie between low and high eight times in ten."
_REST = "-o forecast.xlsx has them all"
_FACTS = {
    "forecast": "the mean demand, including what would be lost if the shelf were empty",
    "low, high": "the 10th and 90th percentiles of each day; those of several days cannot be added up",
    "reasons": "what moved the day's forecast, and by how much",
    "charts": f"for each item, up to the first {MOST_CHARTS}",
}


@dataclass
class ForecastReport(Report):
    records: Sequence[Record]
    forecasts: Sequence[ItemForecast]
    file_warnings: Sequence[str] = ()
    # Whether the terminal shows every day of every item.
    details: bool = False
    sheets_before_charts = 3

    def objects(self) -> Iterable[dict[str, Any]]:
        return (forecast.to_dict() for forecast in self.forecasts)

    def table(self) -> Table:
        """With titles that `--forecast` reads back. It has no reasons, which could be taken for periods."""
        rows = [
            [forecast.name, _label(day), day.mean, day.quantiles[LOW], day.quantiles[HIGH]]
            for forecast in self.forecasts
            for day in forecast.days
        ]
        is_dated = all(day.date for forecast in self.forecasts for day in forecast.days)
        return Table("Forecast", ["name", "date" if is_dated else "period", "forecast", "lower_80", "upper_80"], rows)

    def typeset_tables(self) -> list[Table]:
        return [summary_table(self.forecasts), days_ahead_table(self.forecasts)]

    def sheets(self) -> list[Table]:
        return [
            summary_table(self.forecasts),
            attention_table(self.forecasts, self.file_warnings),
            days_ahead_table(self.forecasts),
            _charted_table(self.forecasts),
            about_sheet(_FACTS, self.records),
        ]

    def figure(self) -> Figure:
        from invopt.shop.views.forecast_plot import forecasts_figure

        return forecasts_figure([forecast for forecast in self.forecasts if forecast.solved])

    def show(self, terminal: Terminal) -> None:
        solved = [forecast for forecast in self.forecasts if forecast.solved]
        terminal.paragraph(forecast_headline(self.forecasts), "bold")
        if not solved:
            return
        terminal.line()
        if len(solved) == 1 or self.details:
            days = days_ahead_table(solved)
            terminal.table(days.without("name") if len(solved) == 1 else days, optional=["median"])
            terminal.line()
            terminal.paragraph(_RANGE)
            return
        _show_cut(terminal, _first_days_table(solved))
        terminal.line()
        for line in _reasons_by_day(solved):
            terminal.paragraph(line)
        terminal.paragraph("These are means. --details shows every day, with its range.", "dim")

    def problems(self) -> list[str]:
        failed = [forecast for forecast in self.forecasts if not forecast.solved]
        return [problem_line(item.status, item.message, item.source, item.name) for item in failed]

    def warnings(self) -> list[str]:
        return every_warning(self.forecasts) if self.details else brief_warnings(self.forecasts)


def _label(day: DayAhead) -> object:
    return day.date or day.period


def forecast_headline(forecasts: Sequence[ItemForecast]) -> str:
    solved = [forecast for forecast in forecasts if forecast.solved]
    if not solved:
        return "No item could be forecast."
    subject = solved[0].name if len(solved) == 1 else counted(len(solved), "item")
    dates = [day.date for forecast in solved for day in forecast.days if day.date]
    if not dates:
        return f"Forecast for {subject}, over {counted(len(solved[0].days), 'period')}"
    return f"Forecast for {subject}, from {in_words(min(dates))} to {in_words(max(dates))}"


def _total(days: Sequence[DayAhead]) -> float:
    return float(sum(day.mean for day in days))


def summary_table(forecasts: Sequence[ItemForecast]) -> Table:
    def groups(forecast: ItemForecast) -> list[Row]:
        figures: dict[str, object] = {"status": forecast.status.value, "message": forecast.message}
        if forecast.days:
            sold = [day.sold for day in forecast.recent[-len(forecast.days) :] if day.sold is not None]
            figures |= {
                "periods": len(forecast.days),
                "total": _total(forecast.days),
                "mean": _total(forecast.days) / len(forecast.days),
                "recent_mean_sales": sum(sold) / len(sold) if sold else None,
            }
        return [{"name": forecast.name}, forecast.extra, figures]

    return replace(everyday_table("Summary", map(groups, forecasts)), notes=[forecast_headline(forecasts)])


def attention_table(forecasts: Sequence[ItemForecast], file_warnings: Sequence[str] = ()) -> Table:
    rows: list[Row] = [{"name": None, "note": warning} for warning in file_warnings]
    rows += ({"name": item.name, "note": f"not forecast: {item.message}"} for item in forecasts if not item.solved)
    rows += ({"name": item.name, "note": warning} for item in forecasts for warning in item.warnings)
    return everyday_table("Needs attention", rows)


def days_ahead_table(forecasts: Sequence[ItemForecast]) -> Table:
    rows = (
        {
            "name": forecast.name,
            "date" if day.date else "period": _label(day),
            "forecast": day.mean,
            "low": day.quantiles[LOW],
            "median": day.quantiles[MEDIAN],
            "high": day.quantiles[HIGH],
            "reasons": ", ".join(day.reasons),
        }
        for forecast in forecasts
        for day in forecast.days
    )
    return replace(everyday_table("Forecast", rows), notes=[_RANGE])


def _charted_table(forecasts: Sequence[ItemForecast]) -> Table:
    """The latest sales and then the forecast, for the items that have a chart."""
    columns = ["name", "day", "sold", "forecast", "forecast_low", "forecast_high", "holidays_and_events"]
    table = Table("Sales and forecast", columns, [], everyday=True)
    for forecast in [forecast for forecast in forecasts if forecast.solved][:MOST_CHARTS]:
        start = len(table.rows)
        for past in forecast.recent[-_RECENT_IN_CHART:]:
            sales = [past.sold, None, None, None]
            table.rows.append([forecast.name, when(past.date, past.period), *sales, ", ".join(past.occasions)])
        for day in forecast.days:
            ahead = [None, day.mean, day.quantiles[LOW], day.quantiles[HIGH]]
            table.rows.append([forecast.name, when(day.date, day.period), *ahead, ", ".join(day.occasions)])
        lines = ["forecast", "forecast_low", "forecast_high"]
        table.charts.append(daily_chart(forecast.name, ["sold"], lines, range(start, len(table.rows))))
    return table


def _first_days_table(forecasts: Sequence[ItemForecast]) -> Table:
    def row(forecast: ItemForecast) -> Row:
        means = {_short(day): _rounded(day.mean) for day in forecast.days[:_FIRST_DAYS]}
        return {"item": forecast.name, **means, f"total of {len(forecast.days)}": _rounded(_total(forecast.days))}

    return Table.of("", map(row, forecasts))


def _short(day: DayAhead) -> str:
    return f"{day.date:%a} {day.date.day} {day.date:%b}" if day.date else f"period {day.period}"


def _rounded(mean: float) -> float:
    """A forecast is not exact to a hundredth of a unit."""
    return round(mean) if mean >= 10 else round(mean, 1)


def _reasons_by_day(forecasts: Sequence[ItemForecast]) -> list[str]:
    """A line a day, with each item's largest reason. If there are too many, holidays and events are kept."""
    by_day: dict[tuple[int, str], list[str]] = {}
    occasions = set()
    for forecast in forecasts:
        for day in forecast.days:
            if day.reasons:
                by_day.setdefault((day.period, _short(day)), []).append(f"{forecast.name} ({day.reasons[0]})")
            if day.occasions:
                occasions.add(day.period)
    kept = sorted(by_day, key=lambda day: (day[0] not in occasions, day))[:_MOST_REASONS]
    lines = [f"{words}: {some(by_day[period, words])}" for period, words in sorted(kept)]
    if len(by_day) > len(kept):
        lines.append(f"... and {counted(len(by_day) - len(kept), 'more day')} with reasons")
    return lines


def _show_cut(terminal: Terminal, table: Table) -> None:
    terminal.table(replace(table, rows=table.rows[:_MOST_ROWS]))
    if len(table.rows) > _MOST_ROWS:
        terminal.line(f"... and {len(table.rows) - _MOST_ROWS:,} more; {_REST}")
