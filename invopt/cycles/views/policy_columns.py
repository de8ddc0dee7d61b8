"""The figures of a policy as groups of columns. A group that does not apply to a policy is empty."""

from collections.abc import Mapping

from invopt.cycles.objective import Priced, decision_key, figure_of, objective_of
from invopt.cycles.result import Result, StockResult
from invopt.tables.output.table import Column, Row, heading
from invopt.views.words import BUILT_IN_PARTS, part_label


def money_groups(policy: Priced | StockResult) -> list[Row]:
    earned = {} if policy.profit is None else {"profit": policy.profit}
    revenue = getattr(policy, "revenue", None)
    return [earned, {} if revenue is None else {"revenue": revenue}, {"cost": policy.cost}]


def money_facts(policy: Priced | StockResult) -> dict[str, float | None]:
    """The same figures, labelled for a page."""
    facts = {}
    for group in money_groups(policy):
        for name, amount in group.items():
            facts[f"{name} per unit time"] = amount
    return facts


def inner_times(policy: Priced | StockResult) -> dict[str, float]:
    """Its times without `T`, which is shown as the cycle length."""
    return {name: time for name, time in policy.times.items() if name != "T"}


def figure_groups(result: Result) -> list[Row]:
    sizes = {"cycle_length": result.cycle_length, "order_quantity": result.order_quantity}
    return [{"status": result.status.value}, *money_groups(result), sizes]


def choice_groups(policy: Priced) -> list[Row]:
    return [policy.times, decision_columns(policy.decisions)]


def value_groups(result: Result) -> list[Row]:
    """What a paper prints of a policy: the objective, the times, the quantity and the decisions."""
    money: dict[str, object] = {} if not result.solved else {objective_of(result): figure_of(result)}
    stocks: dict[str, object] = {}
    for name, stock in result.stocks.items():
        for key, value in {**stock.times, "Q": stock.order_quantity}.items():
            stocks[Column(f"{name}.{key}")] = value
    return [money, result.times, {"quantity": result.order_quantity}, decision_columns(result.decisions), stocks]


def decision_columns(decisions: Mapping[str, float]) -> Row:
    return {Column(decision_key(name)): value for name, value in decisions.items()}


def assurance_groups(result: Result) -> list[Row]:
    check = result.global_check
    bound: Row = {}
    gap: Row = {}
    if check.box:
        is_cost = objective_of(result) == "cost"
        bound = {"lower_bound": check.lower_bound} if is_cost else {"upper_bound": check.upper_bound}
        gap = {"gap": check.gap}
    return [{"case": result.case, "assurance": result.assurance}, bound, gap, _local_optimum_columns(result)]


def policy_groups(result: Result) -> list[Row]:
    return [*figure_groups(result), *choice_groups(result), *assurance_groups(result)]


def _local_optimum_columns(result: Result) -> Row:
    local = result.local_optimum
    if not local:
        return {}
    sizes = {"cycle_length": local.cycle_length, "order_quantity": local.order_quantity}
    columns: dict[str, object] = {}
    for group in [*money_groups(local), sizes, inner_times(local), decision_columns(local.decisions)]:
        for key, value in group.items():
            columns[Column(f"local_optimum_{key}", f"local optimum {heading(key)}")] = value
    return columns


def part_groups(costs: Mapping[str, float], units: Mapping[str, float]) -> list[Row]:
    """The built-in cost parts, the user's own terms, and the counts of units."""
    # A group for each built-in part keeps them in one order, whichever row first has them.
    built_in: list[Row] = [{cost_column(part): costs[part]} if part in costs else {} for part in BUILT_IN_PARTS]
    terms = {cost_column(part): cost for part, cost in costs.items() if part not in BUILT_IN_PARTS}
    counts = {_units_column(part): count for part, count in units.items()}
    return [*built_in, terms, counts]


def _units_column(part: str) -> str:
    return Column(f"{part}_units", f"{part} units", optional=part == "left")


def cost_column(part: str) -> str:
    return Column(f"{part}_cost", f"{part_label(part)} cost")
