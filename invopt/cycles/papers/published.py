"""The `published` formulation: minimise a paper's printed cost formula under the paper's own constraints."""

from collections.abc import Mapping
from dataclasses import replace

import pyomo.core as pyo

from invopt.answers.status import FAILURES, Status
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.base.options import Options
from invopt.cycles.model.cases import means_case
from invopt.cycles.papers import gwanda, jayshree, mandal, rangarajan
from invopt.cycles.papers.formula import Formula, Symbols, listed
from invopt.cycles.papers.nlp import build, region_of
from invopt.cycles.papers.search import Bottom, Landscape, explore
from invopt.cycles.result import CaseResult, GlobalCheck, LocalMinimum, Result
from invopt.cycles.search.models import SOLVING
from invopt.cycles.solving import blank_result, failed
from invopt.cycles.studies.completion import ROUNDING
from invopt.cycles.studies.evaluation import evaluate_policy
from invopt.instance.instance import Instance

FORMULAS = {
    "ramp-eoq": (mandal.RAMP,),
    "quadratic-eoq": (mandal.QUADRATIC,),
    "ramp-backlog": (rangarajan.BACKLOG,),
    "ameliorating-eoq": (gwanda.AMELIORATING,),
    "ramp-epq": (jayshree.STOPS_LATE, jayshree.STOPS_EARLY),
}


def solve_published(instance: Instance, options: Options) -> Result:
    """The minimum of the printed formula, with a warning that says what its policy really does."""
    result = formula_optimum(instance, options)
    if not result.solved:
        return result
    unproved = ["not proved: only the exact formulation can be bounded"] * options.prove
    return replace(result, warnings=[*result.warnings, _truth(instance, result, options), *unproved])


def formula_optimum(instance: Instance, options: Options) -> Result:
    """The minimum of the printed formula, with no look at the exact model."""
    blank = replace(blank_result(instance, options), formulation="published")
    try:
        with SOLVING:
            formulas, values = _formulas(instance, options.case)
            return _verdict(blank, [explore(formula, values, options) for formula in formulas], values)
    except FAILURES as error:
        return failed(blank, error)


def published_model(instance: Instance, case: str | None = None) -> pyo.ConcreteModel:
    """The model of the named case, else of the winning or the first one. Its variables start at its minimum, if any."""
    formulas, values = _formulas(instance, case)
    best = formula_optimum(instance, Options(case=case))
    formula = next((formula for formula in formulas if formula.case == best.case), formulas[0])
    start = best.times or region_of(formula, values).interior()
    return build(formula, values, start, f"{instance.name}: {formula.case} (published)")


def _formulas(instance: Instance, case: str | None) -> tuple[tuple[Formula, ...], dict[str, float]]:
    if instance.named is None:
        raise InstanceError("formulation: a composed system has no paper, so it has no published formula; use exact")
    if instance.model not in FORMULAS:
        raise InstanceError(
            f"formulation: {instance.model} has no published formula, since its paper lacks the learning inputs "
            "and all equations of its second model; use exact"
        )
    formulas = FORMULAS[instance.model]
    values = {name: float(value) for name, value in instance.named.model_dump().items()}
    for formula in formulas:
        formula.check(Symbols(**values))
    return (formulas if case is None else (_case_named(formulas, case),)), values


def _case_named(formulas: tuple[Formula, ...], name: str) -> Formula:
    for number, formula in enumerate(formulas, start=1):
        if means_case(name, formula.case, number):
            return formula
    known = suggestion("", (repr(formula.case) for formula in formulas))
    raise InstanceError(f"case: the published formulation has no case {quoted(name)}; {known}")


def _verdict(blank: Result, landscapes: list[Landscape], values: Mapping[str, float]) -> Result:
    minima = sorted(
        ((minimum, found.formula) for found in landscapes for minimum in found.minima),
        key=lambda pair: pair[0].cost,
    )
    check = GlobalCheck(
        starts=sum(found.starts for found in landscapes),
        failed_starts=sum(found.failures for found in landscapes),
        samples=sum(found.samples for found in landscapes),
        local_minima=[
            LocalMinimum(minimum.cost, _times(formula, minimum), formula.case, minimum.hits)
            for minimum, formula in minima
        ],
    )
    cases = [_case_result(found, values) for found in landscapes]
    result = replace(blank, cases=cases, global_check=check)
    for place, (minimum, formula) in enumerate(minima):
        below = [_falling(found) for found in landscapes if found.slopes and min(found.slopes).cost < minimum.cost]
        below += [_bottom(other, cheaper) for cheaper, other in minima[: min(place, 1)]]
        if not _counts(formula, minimum, values, bool(below)):
            continue
        times = _times(formula, minimum)
        figures = formula.figures({**values, **times})
        active = [name.replace("_le_", " <= ") for name in minimum.active]
        warnings = [f"this is only a local minimum of a truncated series: {text}" for text in below]
        if _is_negative(formula, minimum, values):
            warnings.append(f"{formula.equation} is negative here, which no real cost is: the series does not hold")
        return replace(
            result,
            status=Status.SOLVED,
            cost=figures.pop("cost"),
            order_quantity=figures.pop("Q"),
            costs=figures,
            cycle_length=values[formula.fixed_length] if formula.fixed_length else times[formula.times[-1]],
            times=times,
            case=formula.case,
            global_check=replace(check, active_constraints=active, second_order=minimum.second_order),
            warnings=warnings,
        )
    status = Status.FAILED if any(case.status is Status.FAILED for case in cases) else Status.NO_OPTIMUM
    causes = "; ".join(case.message for case in cases if case.message)
    lead = "the published formula has no minimum that is a cost" if status is Status.NO_OPTIMUM else "no minimum found"
    return replace(result, status=status, message=f"{lead}: {causes}")


def _counts(formula: Formula, minimum: Bottom, values: Mapping[str, float], undercut: bool) -> bool:
    """Where the formula falls further elsewhere, only a stationary point counts: that is what the papers solve for."""
    if minimum.active:
        return not undercut
    # With a free cycle length, a negative valley is only where a formula that has broken down turns back up.
    return formula.fixed_length is not None or not _is_negative(formula, minimum, values)


def _is_negative(formula: Formula, minimum: Bottom, values: Mapping[str, float]) -> bool:
    """Growth is the only credit, so a sum of the other parts below zero is an artefact of the formula."""
    figures = formula.figures({**values, **_times(formula, minimum)})
    return bool(figures["cost"] - figures.get("amelioration", 0.0) < 0)


def _case_result(found: Landscape, values: Mapping[str, float]) -> CaseResult:
    formula, minima = found.formula, found.minima
    for minimum in minima:
        if _counts(formula, minimum, values, any(slope.cost < minimum.cost for slope in found.slopes)):
            return CaseResult(formula.case, Status.SOLVED, minimum.cost, _times(formula, minimum))
    causes = [_falling(found)] if found.slopes else []
    if minima and _is_negative(formula, minima[0], values):
        causes.append(f"{_bottom(formula, minima[0])}, but no policy has a negative cost")
    if causes:
        return CaseResult(formula.case, Status.NO_OPTIMUM, message="; ".join(causes))
    return CaseResult(formula.case, Status.FAILED, message=f"Ipopt did not converge on {formula.equation}")


def _falling(found: Landscape) -> str:
    return f"{found.formula.equation} keeps falling as {min(found.slopes).direction}"


def _times(formula: Formula, minimum: Bottom) -> dict[str, float]:
    return dict(zip(formula.times, minimum.point.tolist(), strict=True))


def _bottom(formula: Formula, minimum: Bottom) -> str:
    return f"{formula.equation} bottoms out at {minimum.cost:.6g} ({listed(_times(formula, minimum))})"


def _truth(instance: Instance, result: Result, options: Options) -> str:
    true = evaluate_policy(instance, result.times, Options(seed=options.seed, backend=options.backend))
    if true.cost is None or true.order_quantity is None or result.order_quantity is None:
        return f"the published policy has no true cost: {true.message}"
    text = f"the true cost of the published policy is {true.cost:.7g}"
    if true.best_cost is not None:
        text += f", and the exact optimum is {true.best_cost:.7g}"
    if abs(result.order_quantity - true.order_quantity) > ROUNDING * true.order_quantity:
        text += f"; the stock balance needs Q = {true.order_quantity:.6g}, not {result.order_quantity:.6g}"
    return text
