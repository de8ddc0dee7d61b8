"""All the equations of one stock."""

from collections.abc import Callable, Collection, Iterator, Sequence

from sympy import Basic, Expr

from invopt.cycles.equations.cycle.cases import StockCases
from invopt.cycles.equations.cycle.flows import WrittenFlows
from invopt.cycles.equations.cycle.money import cost_definitions, objective_of, term_definitions
from invopt.cycles.equations.cycle.rules import balances_of, constraints_of
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import CycleEquations, Definition, StockEquations
from invopt.cycles.model.layouts import cycle_of
from invopt.dynamics.choices import choices_in
from invopt.dynamics.layout import Layout
from invopt.dynamics.rates.admissible import Ending
from invopt.instance.instance import Instance
from invopt.instance.schema import System


def stock_equations(instance: Instance, notation: Notation, totals: Collection[str] = ()) -> StockEquations:
    """`instance` has one stock. Beside Q and the totals that it names itself, those in `totals` are defined."""
    cycle = cycle_of(instance)
    system = instance.spec if isinstance(instance.spec, System) else None
    layouts = tuple(
        cycle_equations(layout, Vocabulary(notation, system, layout), totals, cycle.endings)
        for layout in cycle.arrangements
    )
    return StockEquations(notation.stock, layouts, StockCases(cycle, system, notation))


def cycle_equations(
    layout: Layout, names: Vocabulary, totals: Collection[str] = (), endings: Collection[Ending] = ()
) -> CycleEquations:
    """`layout` is one from before the bands and the switches. `endings` say why it has its bounds."""
    flows = WrittenFlows(layout, names)
    accounts = layout.accounts
    named = choices_in(accounts) - set(layout.variables)
    defined = tuple(_totals(flows, {"Q", *totals, *named}, names))
    costs = (*cost_definitions(layout.terms.costs, flows, names), *term_definitions(accounts, names))
    revenue = None
    if layout.terms.curves.price:
        revenue = Definition(names.notation.symbol("revenue"), flows.revenue().expression, "revenue", key="revenue")
    annuity = None if accounts.annuity is None else flows.discount_rate
    objective = objective_of(costs, revenue, names.choice(layout.length), annuity, names)
    balances = tuple(balances_of(layout, flows, names))
    constraints = tuple(constraints_of(layout, flows, names, endings))
    phases = tuple(level.equations for level in flows.cycle.levels)
    stated = [definition.right for definition in (*defined, *costs, revenue, objective) if definition]
    stated += [part for phase in phases for part in (phase.slope, phase.solution.right)]
    stated += [rule.relation for rule in (*balances, *constraints)]
    rates = _used(names.rates, stated)
    return CycleEquations(layout.label, rates, phases, defined, costs, revenue, objective, balances, constraints)


def _used(rates: Sequence[Definition], stated: list[Basic]) -> tuple[Definition, ...]:
    """A cost at a rate of zero leaves behind what only it would have needed."""
    used: list[Definition] = []
    for rate in reversed(rates):
        name = rate.left.func if rate.left.args else rate.left
        if any(expression.has(name) for expression in (*stated, *(later.right for later in used))):
            used.insert(0, rate)
    return tuple(used)


def _totals(flows: WrittenFlows, wanted: Collection[str], names: Vocabulary) -> Iterator[Definition]:
    def held() -> Expr:
        return (flows.held(rented=False, discounted=False) + flows.held(rented=True, discounted=False)).expression

    totals: dict[str, tuple[str, Callable[[], Expr]]] = {
        "Q": (
            "quantity made" if flows.produces else "order quantity",
            lambda: flows.supply(discounted=False).expression,
        ),
        "sold": ("number of units sold", lambda: flows.sold().expression),
        "spoiled": ("number of units that decay", lambda: flows.spoiled(discounted=False).expression),
        "backlogged": ("demand that waits", lambda: flows.backlogged().expression),
        "lost": ("demand that is lost", lambda: flows.lost(discounted=False).expression),
        "held": ("area under the stock curve", held),
        "rejected": ("number of units that screening rejects", lambda: flows.cycle.rejected),
    }
    for name, (meaning, amount) in totals.items():
        if name in wanted:
            yield Definition(names.notation.total(name), amount(), meaning, key=name)
