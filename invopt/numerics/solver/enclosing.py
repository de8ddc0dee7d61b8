"""A CasADi function, run on enclosures. Call it under `np.errstate(all="ignore")`."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.base.arrays import Flags
from invopt.numerics.calculus.enclosure import Enclosure

Operation = Callable[..., Any]


class _Instruction(NamedTuple):
    code: int
    # Places in the work vector. An input reads, and an output writes, a port and an entry of it.
    reads: list[int]
    writes: list[int]
    constant: float


class _Gated(NamedTuple):
    """A value where a condition holds, and zero elsewhere. CasADi writes a choice as the sum of two."""

    condition: Enclosure
    value: Enclosure


class EnclosedFunction:
    """An operation that it does not know may have any value."""

    def __init__(self, function: Any, outputs: Sequence[int]) -> None:
        self._sizes = {port: function.nnz_out(port) for port in outputs}
        self._instructions = _needed_for(function, outputs)

    def __call__(self, inputs: Sequence[Sequence[Enclosure | float]], zero: Enclosure) -> list[list[Enclosure]]:
        """The entries of each of the chosen outputs. `zero` gives their shape."""
        work: dict[int, Any] = {}
        outputs = {port: [zero] * size for port, size in self._sizes.items()}
        for code, reads, writes, constant in self._instructions:
            if code == ca.OP_CONST:
                work[writes[0]] = constant
            elif code == ca.OP_INPUT:
                work[writes[0]] = inputs[reads[0]][reads[1]]
            elif code == ca.OP_OUTPUT:
                outputs[writes[0]][writes[1]] = _enclosure(work[reads[0]], zero)
            else:
                work[writes[0]] = _applied(code, [work[place] for place in reads], zero)
        return list(outputs.values())


def _needed_for(function: Any, outputs: Sequence[int]) -> list[_Instruction]:
    needed = []
    live: set[int] = set()
    for number in reversed(range(function.n_instructions())):
        code = function.instruction_id(number)
        writes = function.instruction_output(number)
        if writes[0] not in (outputs if code == ca.OP_OUTPUT else live):
            continue
        reads = function.instruction_input(number)
        if code != ca.OP_OUTPUT:
            live.remove(writes[0])
        if code not in (ca.OP_INPUT, ca.OP_CONST):
            live.update(reads)
        constant = function.instruction_constant(number) if code == ca.OP_CONST else 0.0
        needed.append(_Instruction(code, reads, writes, constant))
    return needed[::-1]


def _applied(code: int, operands: list[Any], zero: Enclosure) -> Any:
    if all(isinstance(operand, float) for operand in operands):
        numbers = [ca.DM(operand) for operand in operands]
        return float(ca.DM.unary(code, *numbers) if len(numbers) == 1 else ca.DM.binary(code, *numbers))
    if code == ca.OP_ADD and _are_alternatives(*operands):
        first, second = operands
        return first.value.chosen(first.condition, second.value)
    if code == ca.OP_IF_ELSE_ZERO:
        return _Gated(*(_enclosure(operand, zero) for operand in operands))
    if code in _ARITHMETIC:
        plain = (operand if isinstance(operand, float) else _enclosure(operand, zero) for operand in operands)
        return _ARITHMETIC[code](*plain)
    if code in _FUNCTIONS:
        return _FUNCTIONS[code](*(_enclosure(operand, zero) for operand in operands))
    return zero.between(zero.low - np.inf, zero.high + np.inf)


def _enclosure(value: Any, zero: Enclosure) -> Enclosure:
    if isinstance(value, _Gated):
        return value.value.chosen(value.condition, zero)
    return value if isinstance(value, Enclosure) else zero + value


def _are_alternatives(first: Any, second: Any) -> bool:
    if not (isinstance(first, _Gated) and isinstance(second, _Gated)):
        return False
    return _negates(first.condition, second.condition) or _negates(second.condition, first.condition)


class _Negation(Enclosure):
    """A condition that holds just where another fails."""

    def __init__(self, opposite: Enclosure) -> None:
        truth = _truth(opposite, opposite.high < 0.5, opposite.low < 0.5)
        super().__init__(truth.centre, truth.slopes, truth.radius, truth.low, truth.high)
        self.opposite = opposite


def _negates(first: Enclosure, second: Enclosure) -> bool:
    return isinstance(first, _Negation) and first.opposite is second


def _truth(like: Enclosure, surely: Flags, possibly: Flags) -> Enclosure:
    return like.between(np.where(surely, 1.0, 0.0), np.where(possibly, 1.0, 0.0))


def _is_below(first: Enclosure, second: Enclosure) -> Enclosure:
    gap = first - second
    return _truth(gap, gap.high < 0, gap.low < 0)


def _is_at_most(first: Enclosure, second: Enclosure) -> Enclosure:
    gap = first - second
    return _truth(gap, gap.high <= 0, gap.low <= 0)


def _rising(function: Operation) -> Operation:
    return lambda x: x.between(function(x.low), function(x.high))


_ARITHMETIC: dict[int, Operation] = {
    ca.OP_ADD: operator.add,
    ca.OP_SUB: operator.sub,
    ca.OP_MUL: operator.mul,
    ca.OP_DIV: operator.truediv,
    ca.OP_POW: operator.pow,
    ca.OP_CONSTPOW: operator.pow,
}
_FUNCTIONS: dict[int, Operation] = {
    ca.OP_ASSIGN: lambda x: x,
    ca.OP_NEG: operator.neg,
    ca.OP_TWICE: lambda x: x * 2.0,
    ca.OP_SQ: lambda x: x**2.0,
    ca.OP_INV: Enclosure.reciprocal,
    ca.OP_FABS: abs,
    ca.OP_SQRT: Enclosure.sqrt,
    ca.OP_EXP: Enclosure.exp,
    ca.OP_LOG: Enclosure.log,
    ca.OP_SIN: Enclosure.sin,
    ca.OP_COS: Enclosure.cos,
    ca.OP_TAN: lambda x: x.sin() / x.cos(),
    ca.OP_TANH: Enclosure.tanh,
    ca.OP_SINH: lambda x: (x.exp() - (-x).exp()) * 0.5,
    ca.OP_COSH: lambda x: (abs(x).exp() + (-abs(x)).exp()) * 0.5,
    ca.OP_ASIN: _rising(np.arcsin),
    ca.OP_ACOS: lambda x: np.pi / 2 - _rising(np.arcsin)(x),
    ca.OP_ATAN: _rising(np.arctan),
    ca.OP_ASINH: _rising(np.arcsinh),
    ca.OP_ACOSH: _rising(np.arccosh),
    ca.OP_ATANH: _rising(np.arctanh),
    ca.OP_CEIL: _rising(np.ceil),
    ca.OP_FLOOR: _rising(np.floor),
    ca.OP_FMIN: Enclosure.least,
    ca.OP_FMAX: lambda x, y: -(-x).least(-y),
    ca.OP_LT: _is_below,
    ca.OP_LE: _is_at_most,
    ca.OP_NOT: _Negation,
    ca.OP_AND: lambda x, y: _truth(x, np.minimum(x.low, y.low) > 0.5, np.minimum(x.high, y.high) > 0.5),
}
