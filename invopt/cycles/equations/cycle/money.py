"""The costs of a cycle and its objective."""

from collections.abc import Iterable, Sequence

import sympy
from sympy import Expr

from invopt.base.errors import ComputationError
from invopt.cycles.equations.cycle.arithmetic import Written, bare
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.statements import Definition
from invopt.dynamics.accounts import Accounts
from invopt.instance.costs import CostTerm, CycleFlows

_MEANINGS = {
    "order": "ordering cost",
    "rented_holding": "holding cost in the rented store",
    "amelioration": "value of the growth (as a negative cost)",
    "lost_sale": "cost of lost sales",
    "interest_charged": "interest charged",
    "interest_earned": "interest earned (as a negative cost)",
}


def cost_definitions(terms: Iterable[CostTerm], flows: CycleFlows, names: Vocabulary) -> list[Definition]:
    """Each term writes its own amount. One that is zero for every policy has no equation."""
    definitions = []
    for term in terms:
        rates = (
            None if rate is None else Written(names.cost_rate(key.name, rate))
            for key, rate in zip(term.keys, term, strict=True)
        )
        try:
            amount = bare(type(term)(*rates).amount(flows))
        except ComputationError as error:
            raise ComputationError(f"the cost {term.part}: {error}") from None
        if amount != 0:
            meaning = _MEANINGS.get(term.part, f"{term.part.replace('_', ' ')} cost")
            definitions.append(Definition(names.notation.cost(term.part), amount, meaning, key=term.part))
    return definitions


def term_definitions(accounts: Accounts, names: Vocabulary) -> list[Definition]:
    """The user's own terms."""
    return [
        Definition(names.notation.cost(name), names.number(amount), f"cost of the term {name}", key=name)
        for name, amount in accounts.own_terms
    ]


def objective_of(
    costs: Sequence[Definition], revenue: Definition | None, length: Expr, annuity: Expr | None, names: Vocabulary
) -> Definition:
    """Money per unit time. `annuity` is the discount rate, where the length of the cycle is discounted too."""
    parts = [cost.left for cost in costs]
    if revenue is not None:
        parts = [revenue.left, *(-part for part in parts)]
    money = sympy.Add(*parts)
    name = "cost" if revenue is None else "profit"
    if annuity is None:
        return Definition(names.notation.symbol(name), money / length, f"{name} per unit time", key=name)
    equivalent = annuity * money / (1 - sympy.exp(-annuity * length))
    return Definition(
        names.notation.symbol(name), equivalent, f"equivalent {name} per unit time (an annuity)", key=name
    )
