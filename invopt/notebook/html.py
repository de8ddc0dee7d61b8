"""Answers as HTML tables for a notebook, with all text escaped."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

from invopt.answers.shown import Shown, subject_of
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.studies.evaluation import Evaluation
from invopt.cycles.views.evaluations import evaluation_page
from invopt.cycles.views.plans import Plans, plan_page, schedule_table
from invopt.cycles.views.result_tables import summary_table
from invopt.cycles.views.solutions import result_page
from invopt.records.record import Record
from invopt.shop.plan import OrderPlan
from invopt.shop.views import tables as order_tables
from invopt.shop.views.orders import order_page
from invopt.shop.views.rules import HOW_TO_APPLY, rules_of, rules_table
from invopt.shop.views.words import headline, remarks
from invopt.tables.output.table import Table, is_number, readable

_MOST_ROWS = 60


def answer_html(answer: Shown) -> str:
    if isinstance(answer, Result):
        subject = subject_of(answer)
        return _html(result_page(answer, changed=bool(subject and subject.changed)))
    if isinstance(answer, Evaluation):
        return _html(evaluation_page(answer))
    if isinstance(answer, Plan):
        schedule = [replace(schedule_table(answer), notes=["Schedule"])] if answer.orders else []
        return _html(plan_page(answer), *schedule)
    assert isinstance(answer, OrderPlan)
    calendar = replace(order_tables.calendar_table([answer]).without("name", "supplier"), notes=["Calendar"])
    rules = replace(rules_table(rules_of([answer])).without("name", "supplier"), notes=["Rules", HOW_TO_APPLY])
    return _html(order_page(answer), *(table for table in (calendar, rules) if table.rows))


def list_html(answers: Sequence[Any]) -> str | None:
    """None, for a list that is empty or holds other things, makes a notebook show it as any list."""
    kinds, first = set(map(type, answers)), answers[:_MOST_ROWS]
    if kinds == {Result}:
        tables = [summary_table(first).without("T")]
    elif kinds == {Plan}:
        records = [(subject_of(plan) or [Record(plan.name, plan.source)])[0] for plan in first]
        tables = [Plans(records, first).summary().rounded().without()]
    elif kinds == {OrderPlan}:
        tables = [
            replace(order_tables.today_table(answers), notes=[headline(answers), *remarks(answers)]),
            replace(order_tables.attention_table(answers), notes=["Needs attention"]),
            replace(order_tables.summary_table(first), notes=["Items"]),
        ]
        tables = [table for table in tables if table.rows or table is tables[0]]
    else:
        return None
    return _html(*tables) + _rest(len(answers))


def _html(*tables: Table) -> str:
    # These classes keep MathJax from taking a name with dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_table, tables))}</div>'


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[Any], right: Sequence[bool]) -> str:
        parts = (
            f'<{tag} style="text-align: {"right" if to_right else "left"}">{escape(table.text(cell))}</{tag}>'
            for cell, to_right in zip(cells, right, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    notes = [escape(readable(note)) for note in table.notes]
    above = "".join(f"<p>{note}</p>" if number else f"<p><b>{note}</b></p>" for number, note in enumerate(notes))
    if not table.rows:
        return above
    head = row("th", table.headings(), list(map(table.is_numeric, table.columns)))
    body = "".join(row("td", cells, list(map(is_number, cells))) for cells in table.rows[:_MOST_ROWS])
    return f"{above}<table><thead>{head}</thead><tbody>{body}</tbody></table>{_rest(len(table.rows))}"


def _rest(count: int) -> str:
    return f"<p>... and {count - _MOST_ROWS:,} more</p>" if count > _MOST_ROWS else ""
