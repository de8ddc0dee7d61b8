"""The optimality conditions at the end of a descent, with the cases that touch it."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.buying import PACKS
from invopt.cycles.model.cases import Case, cases_around
from invopt.cycles.optimality.analysis import optimality_of
from invopt.cycles.optimality.conditions import Optimality
from invopt.cycles.optimality.guard import none_on_failure
from invopt.cycles.optimality.meanings import RowMeaning, meaning_in
from invopt.cycles.optimality.piece import TOUCHING, LocalPiece, PolicyInModel, piece_at
from invopt.cycles.search.crossing import other_sides
from invopt.cycles.search.jumps import books_at
from invopt.cycles.search.state import Descent
from invopt.dynamics.layout import Layout
from invopt.numerics.calculus.algebra import as_floats
from invopt.numerics.solver.nlp import SWITCH

# Each case beside a policy may need a model of its own.
_MOST_BESIDE = 12
# A decision that is near zero takes this share of its range as its scale.
_LEAST_SCALE = 0.01


def optimality_at(descent: Descent, *, confined: bool) -> Optimality | None:
    """If it is `confined` to its case, the borders of that case are constraints."""
    assert descent.compiled
    case = descent.case
    layouts = descent.subproblem.problem.cycle.layouts
    scaled = descent.compiled.scaled

    def meaning_of(name: str) -> RowMeaning:
        meaning = meaning_in(case, layouts, name)
        return meaning.confining if confined and name != SWITCH else meaning

    values = dict(zip(scaled.nlp.variables, descent.point.tolist(), strict=True))
    parameters = np.concatenate([descent.compiled.parameters, descent.sides])
    own = PolicyInModel(scaled, descent.point, parameters, np.array(_scales(case.layout, values)))

    def beside() -> Iterator[LocalPiece | None]:
        for sides in other_sides(descent):
            flipped = own._replace(parameters=np.concatenate([parameters[: -len(sides)], sides]))
            yield piece_at(flipped, meaning_of, TOUCHING)
        if not confined:
            for other, known in islice(_cases_beside(descent, values), _MOST_BESIDE):
                yield _piece_in(other, known, descent)

    hidden = [rounding.name for rounding in case.layout.accounts.roundings]
    maximises = scaled.nlp.statement.maximises
    return optimality_of(piece_at(own, meaning_of), beside, maximises=maximises, hidden=hidden)


def _scales(layout: Layout, values: Mapping[str, float]) -> list[float]:
    least = {name: _LEAST_SCALE * (high - low) for name, low, high, _ in layout.accounts.decisions}
    least |= dict.fromkeys(layout.times, values[layout.length])
    return [max(abs(value), least.get(name, 1.0)) or 1.0 for name, value in values.items()]


def _cases_beside(descent: Descent, values: Mapping[str, float]) -> Iterator[tuple[Case, dict[str, float]]]:
    """Each with the policy in its own variables. Where nothing is rented, the rented store is empty at the delivery."""
    own = descent.case.layout
    known = {"tr": values.get("ts", 0.0), **values}
    for layout in descent.subproblem.problem.cycle.layouts:
        if layout.region.is_empty or (PACKS in values and layout.band != own.band):
            continue
        rounded = {}
        if layout is not own:
            books = books_at(descent, layout, {name: known[name] for name in (*layout.variables, "tr")})
            if not books.touches(TOUCHING):
                continue
            rounded = {name: as_floats(whole).item() for name, whole in books.rounded.items()}
        for case in cases_around(layout, np.array([known[name] for name in layout.variables]), TOUCHING):
            if case.key != descent.case.key:
                yield case, known | rounded


@none_on_failure
def _piece_in(case: Case, known: Mapping[str, float], descent: Descent) -> LocalPiece | None:
    problem = descent.subproblem.problem
    blueprint = blueprint_of(case, {name: known[name] for name in case.layout.variables}, descent.fineness)
    scaled, numbers, _ = problem.models.compiled(case, blueprint)
    nlp = scaled.nlp
    # A user's change may give each case variables and corners of its own.
    if not known.keys() >= set(nlp.variables) or len(nlp.statement.switches) != len(descent.sides):
        return None
    values = {name: known[name] for name in nlp.variables}
    point = np.array(list(values.values()))
    scales = np.array(_scales(case.layout, values))
    policy = PolicyInModel(scaled, point, np.concatenate([numbers, descent.sides]), scales)
    return piece_at(policy, lambda name: meaning_in(case, problem.cycle.layouts, name), TOUCHING)
