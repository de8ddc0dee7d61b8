"""Answers as HTML tables for a notebook, with all text escaped."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

from invopt.answers.shown import Shown, subject_of
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.views.evaluations import evaluation_page
from invopt.cycles.views.plans import Plans, plan_page, schedule_table
from invopt.cycles.views.result_tables import summary_table
from invopt.cycles.views.solutions import result_page
from invopt.cycles.views.stock_rows import stocks_table
from invopt.cycles.views.worth_rows import WORTH_TITLE, worth_table
from invopt.records.record import Record
from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.views.tables import overview
from invopt.shop.outlook.answer import ItemForecast
from invopt.shop.plan import OrderPlan
from invopt.shop.views import forecasts as forecast_tables
from invopt.shop.views import tables as order_tables
from invopt.shop.views.orders import order_page
from invopt.shop.views.rules import HOW_TO_APPLY, rules_of, rules_table
from invopt.shop.views.words import headline, remarks
from invopt.tables.output.table import Table, is_number, readable

_MOST_ROWS = 60


def answer_html(answer: Shown) -> str:
    """The page of one answer. `Shown` looks this up by name."""
    if isinstance(answer, Result):
        subject = subject_of(answer)
        changed = subject is not None and subject.changed
        stocks = replace(stocks_table([answer], parts=True).without("name"), notes=["Stocks"])
        return _html(result_page(answer, changed=changed), *_with_rows(stocks))
    if isinstance(answer, BacktestResult):
        return _html(*overview([answer]))
    if isinstance(answer, Evaluation):
        return _html(evaluation_page(answer))
    if isinstance(answer, Plan):
        if not answer.orders:
            return _html(plan_page(answer))
        return _html(plan_page(answer), replace(schedule_table(answer), notes=["Schedule"]))
    if isinstance(answer, ItemForecast):
        days = forecast_tables.days_ahead_table([answer]).without("name")
        notes = [forecast_tables.forecast_headline([answer]), answer.message, *answer.warnings, *days.notes]
        return _html(replace(days, notes=[note for note in notes if note]))
    assert isinstance(answer, OrderPlan)
    calendar = replace(order_tables.calendar_table([answer]).without("name", "supplier"), notes=["Calendar"])
    rules = replace(rules_table(rules_of([answer])).without("name", "supplier"), notes=["Rules", HOW_TO_APPLY])
    today = replace(order_tables.today_table([answer]).without("name", "supplier"), notes=["To place today"])
    return _html(order_page(answer), *_with_rows(today, calendar, rules))


def list_html(answers: Sequence[Any]) -> str | None:
    """The summary of a list of answers. `Answers` looks this up by name.

    None, for a list that is empty or holds other things, makes a notebook show it as any list.
    """
    kinds = {type(answer) for answer in answers}
    if kinds == {BacktestResult}:
        return _html(*overview(answers))
    first = answers[:_MOST_ROWS]
    if kinds == {Result}:
        tables = [summary_table(first).without("T"), *_with_rows(replace(stocks_table(first), notes=["Stocks"]))]
        tables += _with_rows(replace(worth_table(first), notes=[WORTH_TITLE]))
    elif kinds == {Plan}:
        records = [Record(plan.name, plan.source, extras=plan.extra) for plan in first]
        tables = [Plans(records, first).summary().rounded().without()]
    elif kinds == {OrderPlan}:
        today = replace(order_tables.today_table(answers), notes=[headline(answers), *remarks(answers)])
        attention = replace(order_tables.attention_table(answers), notes=["Needs attention"])
        items = replace(order_tables.summary_table(first), notes=["Items"])
        tables = [today, *_with_rows(attention, items)]
    elif kinds == {ItemForecast}:
        attention = replace(forecast_tables.attention_table(answers), notes=["Needs attention"])
        items = replace(forecast_tables.summary_table(first), notes=[forecast_tables.forecast_headline(answers)])
        tables = [items, *_with_rows(attention)]
    else:
        return None
    return _html(*tables) + _rest(len(answers))


def _with_rows(*tables: Table) -> list[Table]:
    return [table for table in tables if table.rows]


def _html(*tables: Table) -> str:
    # These classes keep MathJax from taking a name with dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_table, tables))}</div>'


def _table(table: Table) -> str:
    notes = _notes(table.notes)
    if not table.rows:
        return notes
    numeric_columns = [table.is_numeric(column) for column in table.columns]
    head = _row(table, "th", table.headings(), numeric_columns)
    body = ""
    rows = table.rows if table.is_page else table.rows[:_MOST_ROWS]
    for cells in rows:
        body += _row(table, "td", cells, [is_number(cell) for cell in cells])
    rest = "" if table.is_page else _rest(len(table.rows))
    return f"{notes}<table><thead>{head}</thead><tbody>{body}</tbody></table>{rest}"


def _notes(notes: Sequence[str]) -> str:
    """The first is the heading."""
    texts = [escape(readable(note)) for note in notes]
    if texts:
        texts[0] = f"<b>{texts[0]}</b>"
    return "".join(f"<p>{text}</p>" for text in texts)


def _row(table: Table, tag: str, cells: Sequence[Any], are_numbers: Sequence[bool]) -> str:
    html = ""
    for cell, is_numeric in zip(cells, are_numbers, strict=True):
        side = "right" if is_numeric else "left"
        html += f'<{tag} style="text-align: {side}">{escape(table.text(cell))}</{tag}>'
    return f"<tr>{html}</tr>"


def _rest(count: int) -> str:
    return f"<p>... and {count - _MOST_ROWS:,} more</p>" if count > _MOST_ROWS else ""
