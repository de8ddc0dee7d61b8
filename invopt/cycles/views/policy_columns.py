"""The figures of a policy as groups of columns. A group that does not apply to a policy is empty."""

from collections.abc import Mapping

from invopt.cycles.result import Result
from invopt.cycles.studies.objective import Priced, decision_key, objective_of
from invopt.tables.output.table import Column, Row, heading
from invopt.views.words import BUILT_IN_PARTS, part_label


def money_groups(policy: Priced) -> list[Row]:
    earned = {} if policy.profit is None else {"profit": policy.profit}
    revenue = getattr(policy, "revenue", None)
    return [earned, {} if revenue is None else {"revenue": revenue}, {"cost": policy.cost}]


def figure_groups(result: Result) -> list[Row]:
    sizes = {"cycle_length": result.cycle_length, "order_quantity": result.order_quantity}
    return [{"status": result.status.value}, *money_groups(result), sizes]


def choice_groups(policy: Priced) -> list[Row]:
    return [policy.times, decision_columns(policy.decisions)]


def decision_columns(decisions: Mapping[str, float]) -> Row:
    return {Column(decision_key(name)): value for name, value in decisions.items()}


def assurance_groups(result: Result) -> list[Row]:
    check, bound = result.global_check, "lower_bound" if objective_of(result) == "cost" else "upper_bound"
    proof = [{bound: getattr(check, bound)}, {"gap": check.gap}] if check.box else [{}, {}]
    return [{"case": result.case, "assurance": result.assurance}, *proof, *_local_optimum_groups(result)]


def policy_groups(result: Result) -> list[Row]:
    return [*figure_groups(result), *choice_groups(result), *assurance_groups(result)]


def _local_optimum_groups(result: Result) -> list[Row]:
    if not (local := result.local_optimum):
        return [{}]
    sizes = {"cycle_length": local.cycle_length, "order_quantity": local.order_quantity}
    groups = [*money_groups(local), sizes, *choice_groups(local)]
    figures = ((key, value) for group in groups for key, value in group.items() if key != "T")
    return [{Column(f"local_optimum_{key}", f"local optimum {heading(key)}"): value for key, value in figures}]


def part_groups(costs: Mapping[str, float], units: Mapping[str, float]) -> list[Row]:
    terms = {cost_column(part): cost for part, cost in costs.items() if part not in BUILT_IN_PARTS}
    counts: Row = {
        Column(f"{part}_units", f"{part} units", optional=part == "left"): count for part, count in units.items()
    }
    return [*({cost_column(part): costs[part]} if part in costs else {} for part in BUILT_IN_PARTS), terms, counts]


def cost_column(part: str) -> str:
    return Column(f"{part}_cost", f"{part_label(part)} cost")
