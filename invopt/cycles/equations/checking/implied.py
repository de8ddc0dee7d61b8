"""The value of every symbol at a result, with the one time that a result leaves out: the lead of a vendor's run."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from sympy import Expr, Symbol

from invopt.cycles.equations.checking.placing import PricedPolicy, evaluator_of, layouts_at, times_in, values_of
from invopt.cycles.equations.checking.quadrature import EvaluationError
from invopt.cycles.equations.statements import ModelEquations, SymbolKind

_LEAD = "lead"
_LEAD_BALANCE = "run_starts_in_time"
# The shares of the vendor's cycle between which the lead is looked for.
_SHARES = np.concatenate([[0.0], np.geomspace(1 / 256, 1 / 8, 6), np.linspace(3 / 16, 1.0625, 15)])


def values_at(equations: ModelEquations, result: PricedPolicy) -> dict[Symbol, float]:
    """A lead whose balance has no root is left without a value."""
    values = values_of(equations, times_in(result), result.decisions)
    for entry in equations.notation:
        if entry.kind is not SymbolKind.TIME or entry.key != _LEAD or entry.symbol in values:
            continue
        for balance in layouts_at(equations, values)[entry.stock].balances:
            if balance.name == _LEAD_BALANCE:
                excess = balance.relation.lhs - balance.relation.rhs
                length = result.stocks[entry.stock].cycle_length
                with suppress(EvaluationError):
                    values[entry.symbol] = _first_root(equations, values, excess, entry.symbol, length)
    return values


def _first_root(
    equations: ModelEquations, values: Mapping[Symbol, float], excess: Expr, lead: Symbol, length: float
) -> float:
    """The excess is negative at zero."""
    from scipy.optimize import brentq  # only a vendor that produces needs it

    layouts = layouts_at(equations, values).values()

    def excess_at(time: float) -> float:
        return evaluator_of(equations, layouts, {**values, lead: time}).number(excess)

    earlier = 0.0
    for time in _SHARES * length:
        if excess_at(time) >= 0:
            return float(brentq(excess_at, earlier, time, xtol=1e-14 * length)) if time else 0.0
        earlier = time
    raise EvaluationError("no start of the run meets its balance")
