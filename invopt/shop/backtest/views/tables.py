"""The tables of a back-test, and the sentences above them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from invopt.base.errors import counted
from invopt.shop.backtest.result import OWN_ORDERS, WEEKDAY_MEAN, BacktestResult, Rival, inside_range
from invopt.shop.backtest.views.totals import INVOPT, RuleTotal, dates_of, solved_of, totals_of
from invopt.shop.views.days import MOST_CHARTS, MOST_DAYS
from invopt.shop.views.tables import everyday_table
from invopt.tables.output.table import Chart, ChartSeries, Column, Row, Table, heading, in_words
from invopt.views.charts import daily_chart
from invopt.views.colours import PALETTE

COLOURS = {INVOPT: PALETTE[0], WEEKDAY_MEAN: PALETTE[1], OWN_ORDERS: PALETTE[2]}
# The flows that are shown over time, with their words.
OVER_TIME = {"loss": "loss", "spoiled": "waste", "lost": "lost sales"}
_BY_DAY = ("demand", "forecast", "forecast_low", "forecast_high", "ordered", "arriving", "sold", "spoiled", "lost")
_RIVALS = {WEEKDAY_MEAN: "the weekday's mean", OWN_ORDERS: "the shop's own orders"}
_MOST_STRETCHES = 12


def headline(results: Sequence[BacktestResult]) -> str:
    solved = solved_of(results)
    if not solved:
        return "No item could be tested."
    dates = dates_of(solved)
    return (
        f"Back-test of {counted(len(solved), 'item')} over {counted(len(dates), 'day')}, "
        f"from {in_words(dates[0])} to {in_words(dates[-1])}"
    )


def verdicts(results: Sequence[BacktestResult]) -> Iterator[str]:
    solved = solved_of(results)
    for rule, words in _RIVALS.items():
        rivalled = [result for result in solved if rule in result.rivals]
        if rivalled:
            own = RuleTotal(INVOPT, rivalled).loss
            other = RuleTotal(rule, [result.rivals[rule] for result in rivalled]).loss
            among = "" if len(rivalled) == len(solved) else f", on the {counted(len(rivalled), 'item')} with them"
            yield f"In money, invopt lost {_difference(own, other)} {words}{among}."
    inside = [is_inside for result in solved for is_inside in inside_range(result.days)]
    if inside:
        share = inside.count(True) / len(inside)
        yield f"Demand fell inside the forecast's 80% range on {share:.1%} of days with sales."


def _difference(own: float, other: float) -> str:
    saved = round(other - own, 2)
    if saved == 0:
        return "the same as"
    share = f" ({abs(saved) / other:.1%})" if other else ""
    return f"{abs(saved):,.2f}{share} {'less' if saved > 0 else 'more'} than"


def explanations(results: Sequence[BacktestResult]) -> Iterator[str]:
    solved = solved_of(results)
    if not solved:
        return
    yield (
        "The loss is the purchase price of what spoiled, and the margin on what was lost. "
        "The total cost also has the goods, deliveries and holding. Waste, lost sales and what is left are in units."
    )
    margin = solved[0].rivals[WEEKDAY_MEAN].margin
    yield f"The weekday's mean is that of four weeks, with the margin that was best in hindsight, {margin:+.0%}."
    if any(OWN_ORDERS in result.rivals for result in solved):
        yield "The history's sales are what the shop's own orders let it sell, so it hides the sales that those lost."
    seen = "only what this shelf had sold" if solved[0].sees == "sales" else "the history's earlier sales"
    yield f"Each morning saw {seen}. The model is trained again at least every {solved[0].trained_every} days."


def total_table(results: Sequence[BacktestResult]) -> Table:
    solved = solved_of(results)
    rows = [{"rule": heading(total.rule), **total.figures()} for total in totals_of(solved)] if solved else []
    notes = [headline(results), *verdicts(results), *explanations(results)]
    return replace(everyday_table("Total", rows), notes=notes)


def rules_table(results: Sequence[BacktestResult]) -> Table:
    """A row for each item and way of ordering. An item that could not be tested has one, with the cause."""
    rows: list[list[Row]] = []
    for result in results:
        named = {"name": result.name, **result.extra}
        standing = {"status": result.status.value, "message": result.message}
        if not result.solved:
            rows.append([named, {}, standing])
            continue
        for total in totals_of([result]):
            (outcome,) = total.outcomes
            own = {
                "rule": heading(total.rule),
                **total.figures(),
                "margin_percent": _percent(outcome.margin) if isinstance(outcome, Rival) else None,
                "in_range_percent": _percent(result.coverage) if outcome is result else None,
            }
            rows.append([named, own, standing])
    return replace(Table.of("Items", rows), everyday=True)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _losses(totals: Sequence[RuleTotal], amounts: Sequence[float]) -> Row:
    names = ["loss" if total.rule == INVOPT else f"{total.rule}_loss" for total in totals]
    return dict(zip(names, amounts, strict=True))


def items_table(results: Sequence[BacktestResult]) -> Table:
    """One short row for each item."""
    rows = []
    for result in solved_of(results):
        totals = totals_of([result])
        units = {name: figure for name, figure in totals[0].figures().items() if name in ("waste", "lost_sales")}
        rates = {"fill_rate_percent": _percent(result.fill_rate), "in_range_percent": _percent(result.coverage)}
        rows.append([{"name": result.name, **units, **rates}, _losses(totals, [total.loss for total in totals])])
    return everyday_table("By item", rows)


def stretches_table(results: Sequence[BacktestResult]) -> Table:
    """The loss by week, or by as many weeks as keep the table short."""
    solved = solved_of(results)
    rows = []
    if solved:
        dates = dates_of(solved)
        totals = totals_of(solved)
        so_far = [[0.0, *total.so_far("loss").tolist()] for total in totals]
        length = 7 * ((len(dates) - 1) // (7 * _MOST_STRETCHES) + 1)
        for first in range(0, len(dates), length):
            after = min(first + length, len(dates))
            amounts = [own[after] - own[first] for own in so_far]
            rows.append({"from": dates[first], "days": after - first, **_losses(totals, amounts)})
    return everyday_table("Over time", rows)


def so_far_table(results: Sequence[BacktestResult]) -> Table:
    """By day, with a chart for each flow."""
    table = Table(
        "Over time", ["day", "days"], [], everyday=True, notes=["Summed over all items, and over the days so far"]
    )
    solved = solved_of(results)
    if not solved:
        return replace(table, notes=[])
    columns: list[Sequence[object]] = [dates_of(solved), range(1, len(solved[0].days) + 1)]
    for flow, words in OVER_TIME.items():
        lines = []
        for total in totals_of(solved):
            name = Column(f"{words}: {heading(total.rule)}")
            table.columns.append(name)
            columns.append(total.so_far(flow).tolist())
            lines.append(ChartSeries(name, COLOURS[total.rule]))
        unit = "money" if flow == "loss" else "units"
        table.charts.append(Chart("line", f"{words.capitalize()} so far", "days", lines, "days", unit))
    table.rows = [list(row) for row in zip(*columns, strict=True)]
    return table


def days_table(results: Sequence[BacktestResult]) -> Table:
    flows = (*_BY_DAY, "stock", "loss")
    table = Table("Days", ["name", "day", *flows], [], everyday=True)
    for result in solved_of(results):
        rows = range(len(table.rows), len(table.rows) + len(result.days))
        if rows.stop > MOST_DAYS:
            table.notes = [f"The sheet is full, and ends before {result.name}. --json has every item's days."]
            break
        table.rows += [[result.name, day.date, *(getattr(day, flow) for flow in flows)] for day in result.days]
        if len(table.charts) < MOST_CHARTS:
            table.charts.append(daily_chart(result.name, ["demand", "spoiled", "lost"], ["forecast"], rows))
    return table


def attention_table(results: Sequence[BacktestResult], file_warnings: Sequence[str] = ()) -> Table:
    rows: list[Row] = [{"name": None, "warning": warning} for warning in file_warnings]
    for result in results:
        lines = [f"not tested: {result.message}"] if not result.solved else []
        rows += [{"name": result.name, "warning": line} for line in [*lines, *result.warnings]]
    return everyday_table("Needs attention", rows)


def overview(results: Sequence[BacktestResult]) -> list[Table]:
    """The total, and the tables that have something to add to it, each under its title."""
    others = [items_table(results), stretches_table(results), attention_table(results)]
    return [total_table(results), *(replace(table, notes=[table.title]) for table in others if table.rows)]
