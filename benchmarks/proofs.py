"""`--prove` on the reference rows, and beside SCIP on every EVERYth (0 for none). Usage: proofs.py [SECONDS [EVERY]]"""

import math
import statistics
import sys
import time
from functools import reduce
from operator import mul

import psutil
import pyomo.core as pyo
import pyscipopt as scip
from measure import reference_rows
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.relational_expr import EqualityExpression

import invopt
from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.model.pyomo_model import build_model

FUNCTIONS = {name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")}
FUNCTIONS |= {"abs": abs, "tanh": lambda x: 1 - 2 / (scip.exp(2 * x) + 1)}


def to_scip(model: pyo.ConcreteModel, box: dict[str, list[float]]) -> scip.Model:
    """Each nonlinear term gets a variable, so that shared terms stay shared."""
    target, known = scip.Model(), {}

    def named(expression):
        variable = target.addVar(lb=None)
        target.addCons(variable == expression)
        return variable

    def walk(node):
        if not pyo.is_potentially_variable(node):
            return pyo.value(node)
        if id(node) not in known:
            known[id(node)] = translated(node)
        return known[id(node)]

    def translated(node):
        if node.is_variable_type():
            return target.addVar(node.name, "C", *box.get(node.name, (0, None)))
        parts = [walk(part) for part in node.args]
        if isinstance(node, nodes.UnaryFunctionExpression):
            return named(FUNCTIONS[node.getname()](parts[0]))
        if isinstance(node, nodes.SumExpression):
            return named(scip.quicksum(parts))
        if isinstance(node, nodes.ProductExpression):
            product = reduce(mul, parts)
            return named(product) if product.degree() > 1 else product
        if isinstance(node, nodes.DivisionExpression | nodes.PowExpression):
            return named(parts[0] ** parts[1] if isinstance(node, nodes.PowExpression) else parts[0] / parts[1])
        return -parts[0] if isinstance(node, nodes.NegationExpression) else parts[0]

    for constraint in model.component_data_objects(pyo.Constraint):
        left, right = map(walk, constraint.expr.args)
        target.addCons(left - right == 0 if isinstance(constraint.expr, EqualityExpression) else left - right <= 0)
    target.setObjective(walk(model.cost.expr))
    return target


def with_scip(data: dict, found: invopt.Result, seconds: float) -> tuple[float, float]:
    """Solving time and final gap. SCIP gets uncut models, invopt's answer as a cutoff, and a box no larger."""
    cases = all_cases(cycle_of(invopt.load(data)).layouts)
    longest = 4 * found.cycle_length
    box = {name: [low, min(high, longest)] for name, (low, high) in found.global_check.box.items()}
    models = []
    for case in cases:
        least = max(box[case.layout.length][0], found.cycle_length / 100)
        blueprint = blueprint_of(case)
        model = to_scip(
            build_model(blueprint, case.inside, ""), box | {case.layout.length: [least, box[case.layout.length][1]]}
        )
        model.hideOutput()
        model.setParam("limits/gap", 1e-4)
        model.setObjlimit(found.cost + 1e-5 * abs(found.cost))
        models.append(model)
    unfinished = models
    for _ in range(3):  # the time that an easy case leaves goes to the others
        share = (seconds - sum(model.getSolvingTime() for model in models)) / max(len(unfinished), 1)
        for model in unfinished if share > 0 else ():
            model.setParam("limits/time", model.getSolvingTime() + share)
            model.optimize()
        unfinished = [model for model in unfinished if model.getStatus() == "timelimit"]
    spent = sum(model.getSolvingTime() for model in models)
    bound = min(found.cost, *(model.getDualbound() for model in models))
    return spent, (found.cost - bound) / abs(found.cost) if bound > -1e19 else math.inf


def is_wrong(result: invopt.Result, expected: dict) -> bool:
    check = result.global_check
    if check.upper_bound is not None:
        return check.upper_bound < expected["profit"]
    return check.lower_bound is not None and check.lower_bound > expected["cost"]


def proved(title: str, rows: list[dict], seconds: float) -> list[tuple[invopt.Result, float]]:
    runs, peak = [], 0
    for row in rows:
        began = time.perf_counter()
        runs.append((invopt.solve(row["instance"], prove=True, time_limit=seconds), time.perf_counter() - began))
        peak = max(peak, psutil.Process().memory_info().rss)
    closed = [result.global_check for result, spent in runs if result.global_check.proved and spent <= seconds]
    limited, times = sum(bool(check.scope) for check in closed), [spent for _, spent in runs]
    wrong = sum(is_wrong(result, row["expected"]) for (result, _), row in zip(runs, rows, strict=True))
    print(f"{title}: proved {len(closed)} of {len(rows)} in {seconds:g} s each, {limited} of them in a range")
    print(f"  {wrong} bounds beyond the reference")
    print(f"  median {statistics.median(times):.2f} s, slowest {max(times):.2f} s, {peak / 1e6:.0f} MB")
    for result in (result for result, _ in runs if not result.global_check.proved):
        print(f"  {result.name}: {result.warnings[-1] if result.warnings else result.message}", flush=True)
    return runs


def main(seconds: float = 20, every: float = 8) -> None:
    rows = reference_rows("presets", "systems")
    runs = proved("presets and systems", rows, seconds)
    proved("decisions", reference_rows("decisions"), seconds)
    if not every:
        return
    print(f"{'instance':<36}{'invopt s':>9}{'gap':>10}{'SCIP s':>9}{'gap':>10}")
    for row, (result, spent) in list(zip(rows, runs, strict=True))[:: int(every)]:
        theirs, gap = with_scip(row["instance"], result, seconds)
        print(f"{result.name:<36}{spent:>9.2f}{result.global_check.gap:>10.1e}{theirs:>9.2f}{gap:>10.1e}", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
