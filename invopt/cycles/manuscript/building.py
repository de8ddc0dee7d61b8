"""From an instance to its document."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from invopt.answers.status import Status
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.batch.running import THIS_PROCESS, Workers
from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.checking.agreement import check_equations
from invopt.cycles.equations.checking.implied import values_at
from invopt.cycles.equations.closed_forms import with_closed_forms
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import ModelEquations
from invopt.cycles.manuscript.assumptions import assumptions_part
from invopt.cycles.manuscript.cases import CaseWriter
from invopt.cycles.manuscript.costs import costs_part
from invopt.cycles.manuscript.each_case import with_each_case_solved
from invopt.cycles.manuscript.figures import stock_figure, surface_figure
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.notation import notation_part
from invopt.cycles.manuscript.optimum import optimum_part, verdict_of
from invopt.cycles.manuscript.phases import phases_part
from invopt.cycles.manuscript.sensitivity import sensitivity_part
from invopt.cycles.manuscript.wording import paragraph
from invopt.cycles.result import Result
from invopt.cycles.solving import solve_with_case_conditions
from invopt.cycles.studies.sensitivity import Sensitivity, parameter_named, sensitivity_study, usual_parameters
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.tables.documents.blocks import Document, DocumentPart

# Unless the user chooses them. Each trial of several stocks is a whole search.
_MOST_VARIED = 30
_MOST_VARIED_OF_FEW_STOCKS = 12
_MOST_VARIED_OF_MANY_STOCKS = 4
_FEW_STOCKS = 4


@dataclass(frozen=True)
class Manuscript:
    document: Document
    result: Result
    # Beyond those of the result.
    warnings: tuple[str, ...] = ()


def solved_document(instance: Instance, options: Options) -> Document:
    """A report without its sensitivity table and its figures, which take most of the time."""
    equations = equations_of(instance)
    return _manuscript(instance, options, equations, _glossary(instance, equations, None), lambda _: []).document


def figures_document(instance: Instance, result: Result, options: Options) -> Document:
    """The figures of a solved model alone."""
    terms = _glossary(instance, equations_of(instance), None)
    return Document(instance.name, [_figures_part(instance, result, options, None, terms)])


def manuscript_of(
    instance: Instance,
    options: Options,
    *,
    symbols: Mapping[str, str] | None = None,
    percent: Sequence[float] | None = None,
    values: Mapping[str, Iterable[float]] | None = None,
    parameters: Sequence[str] = (),
    workers: Workers = THIS_PROCESS,
) -> Manuscript:
    """Solves the model. One with no optimum still gets its equations, and an invalid one raises InstanceError."""
    _check_options(options)
    for name in (*parameters, *(values or {})):
        parameter_named(instance, name)
    equations = equations_of(instance, symbols)
    terms = _glossary(instance, equations, symbols)

    def study_and_figures(result: Result) -> list[DocumentPart]:
        varied, unvaried = _parameters_to_vary(instance, parameters, by_default=percent is not None or not values)
        study = sensitivity_study(instance, percent, values or {}, varied, replace(options, prove=False), workers)
        return [
            sensitivity_part(study, unvaried, terms, options),
            _figures_part(instance, result, options, study, terms),
        ]

    return _manuscript(instance, options, equations, terms, study_and_figures)


def _manuscript(
    instance: Instance,
    options: Options,
    equations: ModelEquations,
    terms: Glossary,
    later_parts: Callable[[Result], list[DocumentPart]],
) -> Manuscript:
    """`later_parts` gives what follows the optimum, if there is one."""
    result = solve_with_case_conditions(instance, options)
    if result.status is Status.INVALID:
        raise InstanceError(result.message)
    result = with_each_case_solved(instance, result, options)
    writer = CaseWriter(instance, None if isinstance(instance.spec, StockGroup) else equations.stocks[0], terms)
    if not result.solved:
        parts = _model_parts(instance, equations, result, terms)
        parts.append(optimum_part(result, "", terms, writer, options))
        return Manuscript(Document(instance.name, _opened_by(verdict_of(result), parts)), result)

    equations = with_closed_forms(equations, values_at(equations, result))
    check = check_equations(equations, result)
    parts = [
        *_model_parts(instance, equations, result, terms),
        optimum_part(result, check.sentence, terms, writer, options),
        *later_parts(result),
    ]
    if check.agrees:
        return Manuscript(Document(instance.name, parts), result)
    return Manuscript(
        Document(instance.name, _opened_by(f"Warning. {check.sentence}", parts)), result, (check.sentence,)
    )


def _check_options(options: Options) -> None:
    if options.formulation != "exact":
        raise UsageError(
            "formulation: a report has the exact model's equations; `invopt audit` covers the printed ones"
        )
    if options.in_turn:
        raise UsageError(
            "in turn: a report is of the joint optimum; `invopt compare` shows the policy without cooperation"
        )


def _glossary(instance: Instance, equations: ModelEquations, symbols: Mapping[str, str] | None) -> Glossary:
    return Glossary(instance, equations, Notation(instance, symbols).variable("t"))


def _opened_by(notice: str, parts: Sequence[DocumentPart]) -> list[DocumentPart]:
    first, *rest = parts
    return [replace(first, blocks=[paragraph(notice), *first.blocks]), *rest]


def _model_parts(instance: Instance, equations: ModelEquations, result: Result, terms: Glossary) -> list[DocumentPart]:
    shown = [stock for stock in equations.stocks if stock.name in terms.stocks_in_full]
    cases = {stock.name: CaseWriter(instance, stock, terms).listed(result) for stock in shown}
    stated = [assumptions_part(instance, terms), phases_part(equations, terms), costs_part(equations, cases, terms)]
    return [notation_part(equations, result, terms, stated), *stated]


def _parameters_to_vary(instance: Instance, chosen: Sequence[str], *, by_default: bool) -> tuple[list[str], list[str]]:
    """Those for the study, and those that are left out to keep it short."""
    if chosen or not by_default:
        return list(chosen), []
    usual = usual_parameters(instance)
    most = _MOST_VARIED
    if isinstance(instance.spec, StockGroup):
        most = _MOST_VARIED_OF_FEW_STOCKS if len(instance.spec.stocks) <= _FEW_STOCKS else _MOST_VARIED_OF_MANY_STOCKS
    return usual[:most], usual[most:]


def _figures_part(
    instance: Instance, result: Result, options: Options, study: Sensitivity | None, terms: Glossary
) -> DocumentPart:
    stock = stock_figure(instance, result, terms.latex_of)
    surface = surface_figure(instance, result, options, terms.latex_of, study)
    return DocumentPart("figures", "Figures", [stock, surface] if surface else [stock])
