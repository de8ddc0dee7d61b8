"""The `published` formulation: minimise a paper's printed cost formula under the paper's own constraints."""

from collections.abc import Mapping
from dataclasses import replace

from invopt.answers.status import FAILURES, Status
from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.base.options import Options
from invopt.cycles.evaluation.completion import ROUNDING
from invopt.cycles.evaluation.policy import evaluate_policy
from invopt.cycles.exact import blank_result, failed
from invopt.cycles.model.cases import means_case
from invopt.cycles.papers import gwanda, jayshree, mandal, rangarajan
from invopt.cycles.papers.formula import PrintedFormula, Symbols, listed
from invopt.cycles.papers.search import FormulaMinimum, FormulaSearch, explore
from invopt.cycles.result import CaseResult, GlobalCheck, LocalMinimum, Result, with_optimality
from invopt.cycles.search.models import SOLVING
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
    warnings = [*result.warnings, _truth(instance, result, options)]
    if options.prove:
        warnings.append("not proved: only the exact formulation can be bounded")
    return replace(result, warnings=warnings)


def formula_optimum(instance: Instance, options: Options) -> Result:
    """The minimum of the printed formula, with no look at the exact model."""
    blank = replace(blank_result(instance, options), formulation="published")
    try:
        with SOLVING:
            formulas, values = _formulas(instance, options.case)
            return _verdict(blank, [explore(formula, values, options) for formula in formulas], values)
    except FAILURES as error:
        return failed(blank, error)


def _formulas(instance: Instance, case: str | None) -> tuple[tuple[PrintedFormula, ...], dict[str, float]]:
    """The paper's formula for each case that is wanted, and the values of its symbols."""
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
    if case is not None:
        formulas = (_case_named(formulas, case),)
    return formulas, values


def _case_named(formulas: tuple[PrintedFormula, ...], name: str) -> PrintedFormula:
    for number, formula in enumerate(formulas, start=1):
        if means_case(name, formula.case, number):
            return formula
    known = suggestion("", (repr(formula.case) for formula in formulas))
    raise InstanceError(f"case: the published formulation has no case {quoted(name)}; {known}")


def _verdict(blank: Result, searches: list[FormulaSearch], values: Mapping[str, float]) -> Result:
    """The cheapest minimum that counts as the paper's answer, or why there is none."""
    minima = [(minimum, found.formula) for found in searches for minimum in found.minima]
    minima.sort(key=lambda pair: pair[0].cost)
    check = GlobalCheck(
        starts=sum(found.starts for found in searches),
        failed_starts=sum(found.failures for found in searches),
        samples=sum(found.samples for found in searches),
        local_minima=[
            LocalMinimum(minimum.cost, _times(formula, minimum), formula.case, minimum.hits)
            for minimum, formula in minima
        ],
    )
    cases = [_case_result(found, values) for found in searches]
    result = replace(blank, cases=cases, global_check=check)
    for place, (minimum, formula) in enumerate(minima):
        lower_places = [_falling(found) for found in searches if found.falls_below(minimum.cost)]
        if place > 0:
            cheapest, its_formula = minima[0]
            lower_places.append(_least_at(its_formula, cheapest))
        if _counts(formula, minimum, values, undercut=bool(lower_places)):
            return _solved(result, formula, minimum, values, lower_places)
    causes = "; ".join(case.message for case in cases if case.message)
    if any(case.status is Status.FAILED for case in cases):
        return replace(result, status=Status.FAILED, message=f"no minimum found: {causes}")
    message = f"the published formula has no minimum that is a cost: {causes}"
    return replace(result, status=Status.NO_OPTIMUM, message=message)


def _solved(
    result: Result,
    formula: PrintedFormula,
    minimum: FormulaMinimum,
    values: Mapping[str, float],
    lower_places: list[str],
) -> Result:
    times = _times(formula, minimum)
    figures = formula.figures({**values, **times})
    active = [name.replace("_le_", " <= ") for name in minimum.active]
    warnings = [f"this is only a local minimum of a truncated series: {text}" for text in lower_places]
    if _is_negative(formula, minimum, values):
        warnings.append(f"{formula.equation} is negative here, which no real cost is: the series does not hold")
    result = replace(
        result,
        status=Status.SOLVED,
        cost=figures.pop("cost"),
        order_quantity=figures.pop("Q"),
        costs=figures,
        cycle_length=values[formula.fixed_length] if formula.fixed_length else times[formula.times[-1]],
        times=times,
        case=formula.case,
        global_check=replace(result.global_check, active_constraints=active, second_order=minimum.second_order),
        warnings=warnings,
    )
    return with_optimality(result, minimum.optimality)


def _counts(formula: PrintedFormula, minimum: FormulaMinimum, values: Mapping[str, float], undercut: bool) -> bool:
    """Where the formula falls further elsewhere, only a stationary point counts: that is what the papers solve for."""
    if minimum.active:
        return not undercut
    # With a free cycle length, a negative valley is only where a formula that has broken down turns back up.
    return formula.fixed_length is not None or not _is_negative(formula, minimum, values)


def _is_negative(formula: PrintedFormula, minimum: FormulaMinimum, values: Mapping[str, float]) -> bool:
    """Growth is the only credit, so a sum of the other parts below zero is an artefact of the formula."""
    figures = formula.figures({**values, **_times(formula, minimum)})
    return bool(figures["cost"] - figures.get("amelioration", 0.0) < 0)


def _case_result(found: FormulaSearch, values: Mapping[str, float]) -> CaseResult:
    formula = found.formula
    minima = found.minima
    for minimum in minima:
        if _counts(formula, minimum, values, undercut=found.falls_below(minimum.cost)):
            return CaseResult(formula.case, Status.SOLVED, minimum.cost, _times(formula, minimum))
    causes = [_falling(found)] if found.descents else []
    if minima and _is_negative(formula, minima[0], values):
        causes.append(f"{_least_at(formula, minima[0])}, but no policy has a negative cost")
    if causes:
        return CaseResult(formula.case, Status.NO_OPTIMUM, message="; ".join(causes))
    return CaseResult(formula.case, Status.FAILED, message=f"Ipopt did not converge on {formula.equation}")


def _falling(found: FormulaSearch) -> str:
    return f"{found.formula.equation} keeps falling as {min(found.descents).direction}"


def _times(formula: PrintedFormula, minimum: FormulaMinimum) -> dict[str, float]:
    return dict(zip(formula.times, minimum.point.tolist(), strict=True))


def _least_at(formula: PrintedFormula, minimum: FormulaMinimum) -> str:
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
