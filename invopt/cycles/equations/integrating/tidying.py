"""A closed form as a paper would arrange it, and the fewest relations that say where it holds."""

from collections import defaultdict
from collections.abc import Iterable

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Le,
    Mul,
    S,
    count_ops,
    exp,
    expand_mul,
    factor_terms,
    log,
    together,
)

from invopt.cycles.equations.integrating.point import NoClosedFormError

# Multiplying out stops at this many terms.
_MOST_TERMS = 150
# With more that do not cancel, no arrangement is short.
_MOST_GATHERED = 30

# The first is at most the second.
OrderedPair = tuple[Expr, Expr]


def tidied(form: Expr) -> Expr:
    """The shorter of two arrangements, with like terms gathered."""
    by_kernel: dict[Expr, list[Expr]] = defaultdict(list)
    terms = _terms(form)
    if len(terms) > _MOST_GATHERED:
        raise NoClosedFormError
    for term in terms:
        coefficient, kernel = _parted(term)
        by_kernel[kernel].append(coefficient)
    # SymPy would take e^-x for a divisor, so each kernel hides behind a symbol.
    hidden = {kernel: S.One if kernel == 1 else Dummy() for kernel in by_kernel}
    plain = Add(*(hidden[kernel] * _over_one_divisor(Add(*alike)) for kernel, alike in by_kernel.items()))
    kernels = {symbol: kernel for kernel, symbol in hidden.items()}
    return _shortest(_over_one_divisor(plain).xreplace(kernels), plain.xreplace(kernels))


def _shortest(*forms: Expr) -> Expr:
    return min(forms, key=count_ops)


def _over_one_divisor(form: Expr) -> Expr:
    return factor_terms(together(form))


def _terms(form: Expr) -> list[Expr]:
    """Multiplied out, but for divisors and the arguments of functions."""
    if form.is_Add:
        terms = [term for part in form.args for term in _terms(part)]
    elif form.is_Mul:
        terms = _multiplied(form.args)
    elif form.is_Pow and form.base.is_Add and form.exp in (2, 3, 4, 5):
        terms = _multiplied([form.base] * int(form.exp))
    else:
        return [form]
    return list(Add.make_args(Add(*terms)))


def _multiplied(factors: Iterable[Expr]) -> list[Expr]:
    terms = [S.One]
    for factor in factors:
        own = _terms(factor)
        if len(terms) * len(own) > _MOST_TERMS:
            raise NoClosedFormError
        terms = [left * right for left in terms for right in own]
    return terms


def _parted(term: Expr) -> tuple[Expr, Expr]:
    """Its coefficient, and its exponentials, logarithms and broken powers."""
    exponent = S.Zero
    coefficient = S.One
    kernel = S.One
    for factor in Mul.make_args(term):
        if isinstance(factor, exp):
            exponent += factor.exp
        elif isinstance(factor, log):
            kernel *= log(_plainest(factor.args[0]))
        elif factor.is_Pow and not factor.exp.is_Integer:
            kernel *= factor
        else:
            coefficient *= factor
    return coefficient, kernel * exp(_plainest(exponent))


def _plainest(argument: Expr) -> Expr:
    """Equal arguments come out alike, as in 1 + d*(T - t)."""
    number, rest = Add(*_terms(argument)).as_coeff_Add()
    return number + _shortest(factor_terms(rest), rest)


def ordering_of(gap: Expr) -> OrderedPair:
    """That the gap is at least zero, with each term on the side where it has no minus."""
    terms = Add.make_args(expand_mul(gap))
    lower = [-term for term in terms if term.could_extract_minus_sign()]
    higher = [term for term in terms if not term.could_extract_minus_sign()]
    return Add(*lower), Add(*higher)


def fewest_relations(needed: Iterable[OrderedPair], known: Iterable[OrderedPair]) -> tuple[Basic, ...]:
    """Those of the needed orderings that do not follow from a chain of the others and the known ones."""
    facts = set(known)
    kept = sorted(set(needed) - facts, key=str)
    for ordering in tuple(kept):
        others = [other for other in kept if other != ordering]
        if _follows(ordering, [*others, *facts]):
            kept = others
    return tuple(Le(low, high, evaluate=False) for low, high in kept)


def _follows(ordering: OrderedPair, facts: list[OrderedPair]) -> bool:
    start, goal = ordering
    reached = {start}
    for _ in facts:
        reached |= {high for low, high in facts if low in reached}
    return goal in reached
