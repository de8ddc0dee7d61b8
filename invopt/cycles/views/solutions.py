"""The report of `invopt solve`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.cycles.objective import figure_of, loss_of, objective_of, summary_of
from invopt.cycles.result import LocalOptimum, Result
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import inner_times, money_facts, money_groups
from invopt.cycles.views.stock_rows import show_stocks, stock_sections, stocks_sheets, stocks_table
from invopt.cycles.views.worth_rows import WORTH_TITLE, border_facts, worth_facts, worth_table
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table, assignments
from invopt.tables.output.terminal import Terminal
from invopt.views.inputs import inputs_table
from invopt.views.page import page_table, part_facts
from invopt.views.words import listed, problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN = 40
_MOST_STOCKS_SHOWN = 100
_MOST_CASES_SHOWN = 10
# Past this many items, a workbook leaves out the sheets that have several rows for each.
_MOST_DETAILED = 2_000


@dataclass
class Solutions(Report):
    records: Sequence[Record]
    results: Sequence[Result]

    def objects(self) -> Iterable[dict[str, Any]]:
        return (result.to_dict() for result in self.results)

    def table(self) -> Table:
        return tables.results_table(self.results)

    def sheets(self) -> list[Table]:
        # Only a workbook has stock curves, and a run without one starts sooner for not loading them.
        from invopt.cycles.views.stock_table import MOST_CURVES, cycle_stock_table

        results = self.results
        sheets = [tables.summary_table(results)]
        if len(results) == 1:
            sheets.append(result_page(results[0]))
        sheets += stocks_sheets(results)
        sheets += tables.parts_tables(results)
        if (worths := worth_table(results)).rows:
            sheets.append(worths)
        sheets.append(inputs_table(self.records))
        notes = {}
        if len(results) > _MOST_DETAILED:
            notes["note"] = (
                f"cases and local minima are left out above {_MOST_DETAILED:,} items; the JSON output has them"
            )
        else:
            stock = cycle_stock_table(self.records, results)
            sheets += [tables.cases_table(results), tables.minima_table(results), stock]
            if not stock.rows:
                counted = "stocks" if any(result.stocks for result in results) else "items"
                notes["note"] = f"stock curves are drawn for 1 to {MOST_CURVES} solved {counted}"
        sheets.append(tables.about_table(results, self.records, **notes))
        return sheets

    def typeset_tables(self) -> list[Table]:
        summary = tables.summary_table(self.results).without("T")
        stocks = stocks_table(self.results)
        return [summary, stocks] if stocks.rows else [summary]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.cycle import cycles_figure

        return cycles_figure(self.records, self.results)

    def show(self, terminal: Terminal) -> None:
        if len(self.results) == 1:
            _show_one(terminal, self.results[0])
            return
        if len(self.results) <= _MOST_ROWS_SHOWN:
            terminal.table(Table.of("", map(_brief, self.results)), optional=("case", "times", "decisions", "revenue"))
            stocks = stocks_table(self.results)
            if len(stocks.rows) <= _MOST_STOCKS_SHOWN:
                terminal.table(stocks, optional=("revenue", "ts", "tr", "t2", "t1"), titled=True)
            worths = worth_table(self.results)
            if len(worths.rows) <= _MOST_STOCKS_SHOWN:
                terminal.table(replace(worths, title=WORTH_TITLE), optional=("meaning",), titled=True)
            terminal.line()
        counts = Counter(map(_outcome, self.results))
        outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
        terminal.line(f"{len(self.results):,} instances: {outcomes}")

    def problems(self) -> list[str]:
        return [
            problem_line(result.status, result.message, result.source, result.name)
            for result in self.results
            if not result.solved
        ]

    def warnings(self) -> list[str]:
        return [f"{result.name}: {warning}" for result in self.results for warning in result.warnings]


def _outcome(result: Result) -> str:
    """Short enough for a column, and the same for all that are counted together."""
    check = result.global_check
    if check.proved and check.scope:
        return result.assurance.replace(check.scope, "in a range")
    return result.assurance or result.status.value


def _brief(result: Result) -> list[Row]:
    """A result in one row of a terminal."""
    policy = {
        "cycle_length": result.cycle_length,
        "quantity": result.order_quantity,
        "decisions": assignments(result.decisions),
        "times": assignments(inner_times(result)),
        "local_optimum": summary_of(result.local_optimum) if result.local_optimum else None,
        "case": result.case,
    }
    return [{"name": result.name, "result": _outcome(result)}, *money_groups(result), policy]


def policy_facts(policy: Result | LocalOptimum) -> Row:
    return {
        **money_facts(policy),
        "decisions": assignments(policy.decisions),
        "cycle length": policy.cycle_length,
        "order quantity": policy.order_quantity,
        "times": assignments(policy.times),
        "case": policy.case,
    }


def _headline(result: Result) -> str:
    if not result.solved:
        return f"{result.name}: {result.status}"
    return f"{result.name} ({result.model}): solved, {result.assurance}"


def result_page(result: Result, *, changed: bool = False) -> Table:
    """`changed` says that the result is that of a model which its user changed."""
    notes = [_headline(result)]
    if changed:
        notes.append("The model was changed.")
    notes += [result.message, *result.warnings]
    if not result.solved:
        local = policy_facts(result.local_optimum) if result.local_optimum else {}
        return page_table(notes, {"Item": result.extra, "Best local optimum": local})
    sections = {
        "Item": result.extra,
        "Policy": {**policy_facts(result), "decisions": None, "times": None},
        "Decisions": result.decisions,
        "Times": result.times,
        "Cost per unit time": part_facts(result.costs),
        **stock_sections(result.stocks),
        "Units a cycle": part_facts(result.units),
        WORTH_TITLE: worth_facts(result),
        "Evidence": evidence_facts(result),
    }
    return page_table(notes, sections)


def _show_one(terminal: Terminal, result: Result) -> None:
    terminal.line(_headline(result), "bold")
    if not result.solved:
        if result.local_optimum:
            terminal.line("The best local optimum, which policies further away beat:")
            terminal.facts(policy_facts(result.local_optimum))
        return
    if result.stocks:
        terms = {term: cost for term, cost in result.costs.items() if term not in result.stocks}
        terminal.facts({**policy_facts(result), "shared terms": listed(terms)})
        show_stocks(terminal, result)
    else:
        parts = {"cost parts": listed(result.costs), "units a cycle": listed(result.units)}
        terminal.facts({**policy_facts(result), **parts})
    if worths := worth_facts(result):
        terminal.line()
        terminal.line(WORTH_TITLE, "bold")
        terminal.facts(worths)
    terminal.table(_best_cases(result), optional=("times", "decisions"), titled=True)
    if len(result.global_check.local_minima) > 1 and not result.stocks:
        minima = tables.minima_table([result]).without("name")
        minima.rows = minima.rows[:_MOST_CASES_SHOWN]
        terminal.table(minima, optional=("case",), titled=True)
    terminal.line()
    terminal.line("Evidence", "bold")
    terminal.facts(evidence_facts(result))


def _best_cases(result: Result) -> Table:
    cases = sorted(result.cases, key=loss_of)[:_MOST_CASES_SHOWN]
    title = "Cases" if len(cases) == len(result.cases) else f"Cases (the best {len(cases)}; --json has more)"
    rows = (
        {
            "case": case.name,
            "status": case.status.value,
            objective_of(result): figure_of(case),
            "decisions": assignments(case.decisions),
            "times": assignments(case.times),
        }
        for case in cases
    )
    return Table.of(title, rows)


def evidence_facts(result: Result) -> Row:
    check = result.global_check
    box = check.box or {}
    minima = len(check.local_minima)  # stocks that decide in turn have none in common
    failed = f" ({check.failed_starts} failed)" if check.failed_starts else ""
    return {
        "search": f"{check.samples:,} samples, {check.starts:,} Ipopt starts{failed}, seed {result.seed}",
        f"local {tables.local_optima(result)}": None if result.stocks and not minima else minima,
        "active constraints": ", ".join(check.active_constraints) or "none",
        **border_facts(result.optimality),
        "second order": check.second_order,
        "simulation error": None if check.simulation_error is None else f"{check.simulation_error:.1e}",
        "solver": result.solver,
        "lower bound": check.lower_bound,
        "upper bound": check.upper_bound,
        "gap": None if check.gap is None else f"{100 * check.gap:.3g}%, after {check.boxes:,} boxes",
        "box searched": ", ".join(f"{low:.4g} <= {time} <= {high:.4g}" for time, (low, high) in box.items()),
    }
