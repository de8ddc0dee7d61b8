"""Whether a paper's own formula gives a printed row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations

import casadi as ca
import numpy as np
from scipy.optimize import root

from invopt.answers.status import Status
from invopt.base.options import Options
from invopt.cycles.papers import gwanda
from invopt.cycles.papers.formula import PrintedFormula, Symbols, listed
from invopt.cycles.papers.printed import PrintedRow
from invopt.cycles.papers.published import FORMULAS, formula_optimum
from invopt.cycles.papers.rows import NO_FORMULA, NOT_REPRODUCED, PARTLY, REORDERED, REPRODUCED, AuditFinding
from invopt.cycles.papers.truth import printed_times
from invopt.cycles.result import Result
from invopt.instance.instance import Instance

# Costs that are only numbered, and so are easily listed in another order.
_NUMBERED_COSTS = {"ramp-backlog": ("c1", "c2", "c3")}
# At a root that is rounded to four digits, the terms of an equation cancel to well within this share of their size.
_CANCELLED = 1e-2


@dataclass
class Reproduction:
    verdict: str
    figures: dict[str, float] = field(default_factory=dict)
    reordered: dict[str, float] = field(default_factory=dict)
    optimum: Result | None = None
    findings: list[AuditFinding] = field(default_factory=list)


def reproduce(row: PrintedRow, instance: Instance | None, options: Options) -> Reproduction:
    if row.model not in FORMULAS:
        return Reproduction(NO_FORMULA)
    formula = next(formula for formula in FORMULAS[row.model] if row.case in (None, formula.case))
    figures = formula.figures({**row.parameters, **printed_times(row)})
    optimum = formula_optimum(instance, options) if instance else None
    found = Reproduction(NOT_REPRODUCED, figures, optimum=optimum)
    is_reproduced = _is_printed_optimum(row, figures, optimum)
    if instance and not is_reproduced:
        found.reordered = _reordered(row, formula, instance, options)

    if is_reproduced:
        found.verdict = REPRODUCED
    elif found.reordered:
        found.verdict = REORDERED
        figures = formula.figures({**row.parameters, **found.reordered, **printed_times(row)})
        names = _NUMBERED_COSTS[row.model]
        stated = ", ".join(f"{row.parameters[name]:g}" for name in names)
        used = ", ".join(f"{found.reordered[name]:g}" for name in names)
        text = f"the text states {', '.join(names)} = {stated}; the printed result follows from {used}"
        found.findings.append(AuditFinding("costs reordered", text))
    else:
        found.findings += _why_not(row, formula, figures["cost"], optimum)

    misfits = list(_misfits(row, figures))
    found.findings += misfits
    if misfits and found.verdict != NOT_REPRODUCED:
        found.verdict = PARTLY
    return found


def _misfits(row: PrintedRow, figures: Mapping[str, float]) -> Iterator[AuditFinding]:
    """The printed quantity and cost parts that the row's own times do not give."""
    for name, value in figures.items():
        printed = row.figures.get(name)
        if name != "cost" and printed and not printed.fits(value):
            text = f"{name} is {printed.value:.6g}, but the row's own times give {value:.6g}"
            yield AuditFinding("entry does not fit", text)


def _is_printed_optimum(row: PrintedRow, figures: Mapping[str, float], optimum: Result | None) -> bool:
    if optimum is None or not optimum.solved or not row.figures["cost"].fits(figures["cost"]):
        return False
    return all(abs(row.figures[name].value - time) <= row.figures[name].unit for name, time in optimum.times.items())


def _reordered(row: PrintedRow, formula: PrintedFormula, instance: Instance, options: Options) -> dict[str, float]:
    """The order of the stated costs that gives the printed result, and that result."""
    names = _NUMBERED_COSTS.get(row.model, ())
    for order in list(permutations(row.parameters[name] for name in names))[1:]:
        costs = dict(zip(names, order, strict=True))
        figures = formula.figures({**row.parameters, **costs, **printed_times(row)})
        if row.figures["cost"].fits(figures["cost"]):
            optimum = formula_optimum(instance.with_values(costs), options)
            if optimum.cost is not None and _is_printed_optimum(row, figures, optimum):
                return {**costs, **optimum.times, "cost": optimum.cost}
    return {}


def _why_not(row: PrintedRow, formula: PrintedFormula, cost: float, optimum: Result | None) -> Iterator[AuditFinding]:
    printed = row.figures["cost"]
    if not printed.fits(cost):
        text = f"{formula.equation} gives {cost:.6g} at the printed times, against the printed {printed.value:.6g}"
        yield AuditFinding("formula is negative" if cost < 0 else "cost not reproduced", text)
    if optimum and optimum.status is Status.NO_OPTIMUM:
        yield AuditFinding("formula has no minimum", optimum.message)
    elif optimum and optimum.solved:
        yield AuditFinding("optimum not reproduced", f"{formula.equation} is least at {listed(optimum.times)}")
    if formula is gwanda.AMELIORATING:
        terms = gwanda.optimality_terms(Symbols(**row.parameters, **printed_times(row)))
        if abs(sum(terms)) > _CANCELLED * sum(map(abs, terms)):
            yield AuditFinding(
                "no root", f"equation 12 has no root at the printed T: its right side is {sum(terms):.4g}"
            )
    saddle = _saddle_near(row, formula) if len(formula.times) > 1 else None
    if saddle:
        yield AuditFinding(
            "saddle", f"the nearest stationary point of {formula.equation}, {listed(saddle)}, is a saddle"
        )


def _saddle_near(row: PrintedRow, formula: PrintedFormula) -> dict[str, float] | None:
    """The stationary point that a root search reaches from the printed times, if it is a saddle."""
    times = ca.SX.sym("t", len(formula.times))
    cost = formula.figures({**row.parameters, **dict(zip(formula.times, times.elements(), strict=True))})["cost"]
    hessian, gradient = (ca.Function("f", [times], [part]) for part in ca.hessian(cost, times))
    found = root(
        lambda x: gradient(x).full().ravel(), list(printed_times(row).values()), jac=lambda x: hessian(x).full()
    )
    if not found.success:
        return None
    curvatures = np.linalg.eigvalsh(hessian(found.x).full())
    return dict(zip(formula.times, found.x.tolist(), strict=True)) if curvatures[0] < 0 < curvatures[-1] else None
