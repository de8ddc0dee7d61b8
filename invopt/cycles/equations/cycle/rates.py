"""Demand, decay and the other curves as functions of a time or an age. Each shape gives its own formula."""

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import Written, bare_rate, greater
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.dynamics.rates.backlog import Patience, Willing
from invopt.dynamics.rates.curves import FormulaPiece, Piece, Piecewise, SteppedFormula
from invopt.dynamics.rates.decay import StockDecay, WeibullLaw
from invopt.dynamics.rates.demand import DemandShape

RateAt = Callable[[Expr], Expr]


class DecayRates(NamedTuple):
    rate: RateAt
    # The integral of the rate from one age to another.
    between: Callable[[Expr, Expr], Expr]
    is_constant: bool = False


def piece_at(piece: Piece, t: Expr, names: Vocabulary) -> Expr:
    if isinstance(piece, FormulaPiece | SteppedFormula):
        return names.formula(piece.formula, t)
    return bare_rate(names.written(piece).rate(Written(t)))


def curve_expression(curve: DemandShape, names: Vocabulary) -> Expr:
    """In the variable t."""
    pieces = [piece_at(piece, names.t, names) for piece in curve.pieces]
    if len(pieces) == 1:
        return pieces[0]
    return in_pieces(pieces, [sympy.Lt(names.t, names.number(kink), evaluate=False) for kink in curve.kinks])


def in_pieces(pieces: list[Expr], conditions: list[sympy.Basic]) -> Expr:
    """The first piece whose condition holds. The last has none."""
    return sympy.Piecewise(*zip(pieces, [*conditions, True], strict=True), evaluate=False)


def curve_rate(curve: DemandShape, name: str, meaning: str, names: Vocabulary) -> RateAt:
    return names.define_rate(name, curve_expression(curve, names), meaning)


def share_rate(patience: Patience | None, names: Vocabulary) -> RateAt:
    """The share of demand that waits."""
    if patience is None:
        return lambda wait: sympy.S.One
    if isinstance(patience, Willing):
        share = piece_at(patience.piece, names.w, names)
    else:
        share = bare_rate(names.written(patience).share(Written(names.w)))
    return names.define_rate("waiting", share, "share of demand that waits", names.w)


def decay_rates(decay: StockDecay | None, names: Vocabulary, name: str = "decay", goods: str = "stock") -> DecayRates:
    """`name` is "decay" or "rented_decay"."""
    if decay is None:
        return DecayRates(lambda age: sympy.S.Zero, lambda first, last: sympy.S.Zero, is_constant=True)
    age = names.t
    onset = _onset(decay, names)
    law = decay.law
    from_onset = curve_expression(law, names) if isinstance(law, Piecewise) else piece_at(law, age, names)
    meaning = f"decay rate of the {goods}"
    if onset == 0 and not from_onset.has(age):
        level = names.define(name, from_onset, meaning)
        return DecayRates(lambda age: level, lambda first, last: level * (last - first), is_constant=True)
    rate = names.define_rate(name, _after(onset, from_onset, age), meaning)

    if isinstance(law, Piecewise | FormulaPiece):
        gathered = sympy.Integral(rate(names.u), (names.u, 0, age))
    else:
        origin = names.number(law.location) if isinstance(law, WeibullLaw) else sympy.S.Zero
        since = names.written(law).since
        until_age, until_onset = (bare_rate(since(Written(origin), Written(end - origin))) for end in (age, onset))
        gathered = _after(onset, _gathered_factors(until_age - until_onset), age)
    total = names.define_rate(f"gathered_{name}", gathered, f"cumulative decay of the {goods}")

    def until(age: Expr) -> Expr:
        return sympy.S.Zero if age == 0 else total(age)

    return DecayRates(rate, lambda first, last: until(last) - until(first))


def _onset(decay: StockDecay, names: Vocabulary) -> Expr:
    onset = names.number(decay.onset)
    return onset if decay.not_before is None else greater(onset, names.number(decay.not_before))


def _after(onset: Expr, value: Expr, age: Expr) -> Expr:
    """Zero before the onset."""
    if onset == 0:
        return value
    if isinstance(value, sympy.Piecewise):
        return sympy.Piecewise((0, age < onset), *value.args, evaluate=False)
    return in_pieces([sympy.S.Zero, value], [age < onset])


def _gathered_factors(difference: Expr) -> Expr:
    """a*x - a*y as a*(x - y)."""
    return sympy.factor_terms(difference) if difference.is_Add and not difference.has(sympy.Max) else difference
