"""Planned orders on a terminal. Long lists are cut; the files have every row."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from invopt.base.errors import counted
from invopt.shop.plan import OrderPlan, PlannedOrder
from invopt.shop.views import tables
from invopt.shop.views.backtest import back_test_table
from invopt.shop.views.rules import HOW_TO_APPLY, rules_of, rules_table
from invopt.shop.views.tables import OrderLine, arrival, is_uncertain, placing
from invopt.shop.views.words import attention, headline, item_facts, on_first_day, remarks, some_suppliers
from invopt.tables.output.table import Row, Table, in_words
from invopt.tables.output.terminal import Terminal

_MOST_TODAY = 60
_MOST_ROWS = 20
# For a table that only gives a taste of its sheet.
_FEW_ROWS = 10
_REST = "-o orders.xlsx has them all"


def show_orders(terminal: Terminal, plans: Sequence[OrderPlan], details: bool) -> None:
    """Without `details`, only today's orders and what comes next, and any proof or back-test that was asked for."""
    terminal.paragraph(headline(plans), "bold")
    _show_today(terminal, plans)
    for remark in remarks(plans, brief=not details):
        terminal.paragraph(remark)
    for line in attention(plans, "the warnings below"):
        terminal.paragraph(line, "yellow")
    solved = [plan for plan in plans if plan.solved]
    if details and len(solved) == 1:
        _show_item(terminal, solved[0])
    elif details and solved:
        _show_items(terminal, solved)
    elif solved:
        _show_gap(terminal, solved)
        terminal.paragraph("--details shows the later orders and the costs.", "dim")
    _show_back_test(terminal, back_test_table(plans))


def _show_gap(terminal: Terminal, plans: Sequence[OrderPlan]) -> None:
    gaps = [plan.gap for plan in plans if plan.lower_bound is not None and plan.gap is not None]
    if gaps:
        items = f"{len(gaps):,} of {counted(len(plans), 'item')}"
        terminal.paragraph(f"A lower bound was found for {items}; the largest gap is {max(gaps):.2%}.")


def _show_today(terminal: Terminal, plans: Sequence[OrderPlan]) -> None:
    suppliers = tables.todays_lines(plans)
    if not suppliers:
        return
    terminal.line()
    lines = [line for own in suppliers for line in own]
    if len(lines) > _MOST_TODAY and len(suppliers) > 1:
        totals = (
            {"supplier": own[0].plan.supplier or "(none)", "orders": len(own), "value": tables.value_of(own)}
            for own in suppliers
        )
        _show_cut(terminal, Table.of("", totals), _MOST_TODAY)
        terminal.line("Too many orders to list here; -o orders.xlsx has each item's units and packs.")
    else:
        _show_cut(terminal, _todays_table(lines), _MOST_TODAY, ("value", "packs"))
    terminal.line()


def _todays_table(lines: Sequence[OrderLine]) -> Table:
    """To fit 80 columns, a day of arrival has no year."""
    rows = (
        {
            "supplier": plan.supplier,
            "item": plan.name,
            **_amounts(order),
            "arrives": f"{order.date:%a} {order.date.day} {order.date:%b}" if order.date else arrival(order),
            **tables.standing_of(plan),
        }
        for plan, order in lines
    )
    return Table.of("", rows)


def _amounts(order: PlannedOrder) -> Row:
    return {"units": tables.units_of(order), "packs": order.packs, "value": order.value}


def _show_item(terminal: Terminal, plan: OrderPlan) -> None:
    if is_uncertain(plan):
        _show_rules(terminal, "Rules for later orders", rules_of([plan]), "name")
    else:
        rows = ({"arrives": arrival(order), "place": placing(order), **_amounts(order)} for order in plan.orders)
        _show_cut(terminal, Table.of("Calendar", rows), _MOST_TODAY, ("value", "packs"))
    terminal.line()
    terminal.line(f"{plan.name}: {plan.assurance}", "bold")
    terminal.facts(item_facts(plan))


def _show_items(terminal: Terminal, plans: Sequence[OrderPlan]) -> None:
    _show_cut(terminal, Table.of("Calendar", _delivery_days(plans)), _FEW_ROWS)
    _show_next_rules(terminal, plans)
    optional = ("assurance", "sold")
    if len(plans) > _MOST_ROWS:
        by_cost = sorted(plans, key=lambda plan: plan.total_cost or 0, reverse=True)
        _show_cut(terminal, Table.of("Items, the costliest first", map(_item_row, by_cost)), _FEW_ROWS, optional)
    else:
        _show_cut(terminal, Table.of("Items", map(_item_row, plans)), _MOST_ROWS, optional)
    total = sum(plan.total_cost or 0 for plan in plans)
    kind = "Expected" if any(map(is_uncertain, plans)) else "Total"
    terminal.line(f"{kind} cost of {counted(len(plans), 'item')}: {total:,.2f}")


def _item_row(plan: OrderPlan) -> Row:
    return {
        "item": plan.name,
        "cost": plan.total_cost,
        "standard_error": plan.standard_error or None,
        "sold": round(plan.units["sold"]),
        "spoiled": round(plan.units["spoiled"]),
        "lost": round(plan.units["lost"]),
        "fill_rate_percent": 100 * (plan.fill_rate or 0),
        "gap_percent": tables.percent(plan.gap),
        "assurance": plan.assurance,
    }


def _show_next_rules(terminal: Terminal, plans: Sequence[OrderPlan]) -> None:
    """Those of the first day on which any orders something on the forecast."""
    rules = rules_of(plans)
    if not rules:
        return
    if len(plans) <= _FEW_ROWS:
        soonest = on_first_day(_ordering(rules) or rules)[0]
        day = placing(soonest.order)
        due = [rule for rule in rules if placing(rule.order) == day]
        _show_rules(terminal, f"Rules for {in_words(day)}", due, "count_on")
    terminal.paragraph(f"The plan has {counted(len(rules), 'rule')} for later days; {_REST}.")


def _ordering(rules: Sequence[OrderLine]) -> list[OrderLine]:
    """The rules that order something on the forecast. The others are reserves."""
    return [rule for rule in rules if rule.order.quantity]


def _show_rules(terminal: Terminal, title: str, rules: Sequence[OrderLine], obvious_column: str) -> None:
    """Reserves are only counted."""
    ordering = _ordering(rules)
    if ordering:
        table = rules_table(ordering).without("supplier", obvious_column)
        _show_cut(terminal, replace(table, title=title), _MOST_ROWS)
        terminal.paragraph(f"{HOW_TO_APPLY} The last column is that order if all sells as forecast.")
    reserves = len(rules) - len(ordering)
    if reserves:
        terminal.paragraph(f"Not shown: {counted(reserves, 'reserve rule')}, for when stock runs low; {_REST}.")


def _show_back_test(terminal: Terminal, table: Table) -> None:
    if table.rows:
        _show_cut(terminal, table, _MOST_ROWS + 2, ("left", "saved"))
        verdict, *notes = table.notes
        terminal.paragraph(verdict, "bold")
        terminal.paragraph(" ".join(notes))


def _delivery_days(plans: Sequence[OrderPlan]) -> list[Row]:
    rows: list[Row] = []
    calendar = sorted(tables.lines_of(plans), key=tables.by_arrival)
    for day, group in groupby(calendar, lambda line: arrival(line.order)):
        lines = list(group)
        rows.append(
            {"arrives": day, "orders": len(lines), "value": tables.value_of(lines), "from": some_suppliers(lines)}
        )
    return rows


def _show_cut(terminal: Terminal, table: Table, most: int, optional: Sequence[str] = ()) -> None:
    """The first `most` rows, and a count of the rest."""
    shown = replace(table, rows=table.rows[:most], everyday=True)
    terminal.table(shown, optional=optional, titled=bool(table.title))
    if len(table.rows) > most:
        terminal.line(f"... and {len(table.rows) - most:,} more; {_REST}")
