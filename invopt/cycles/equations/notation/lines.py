"""Breaks an equation into lines that fit the page.

A part that is too wide for a line falls into pieces, inside brackets of a fixed size, which may span lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from invopt.cycles.equations.notation.branches import rows_of, with_indicators
from invopt.cycles.equations.notation.numerals import is_numeric
from invopt.cycles.equations.notation.printing import (
    FENCES,
    FUNCTION_NAMES,
    RELATION_SIGNS,
    PaperPrinter,
    arguments_of,
    cases,
    gap_between,
    latex,
    printer_for,
    quotient_of,
)
from invopt.cycles.equations.notation.ranks import is_negative, terms_in_order
from invopt.cycles.equations.notation.widths import LINE_WIDTH, width_of

_INDENT = r"\quad "
# A wider left side has a line of its own.
_WIDEST_LEFT = 110.0
# What the brackets and signs around a part take from its line.
_AROUND = 14.0
_NARROWEST = 120.0
# Cases cannot be parted by the end of a page, so more rows than this become lines.
_MOST_ROWS = 16


class LinePiece(NamedTuple):
    text: str
    # What comes before it within a line, and at the start of one.
    within: str = " "
    leading: str = ""
    # The first piece of a part that takes several lines had better begin one.
    opens: bool = False


def equation_lines(
    left: Expr, *rights: Expr, relation: str = "=", condition: str | None = None, ending: str = ""
) -> list[str]:
    """left = right = ..., in one line, or in several that each have an `&`. `condition` is LaTeX, set after it."""
    sides = [with_indicators(sympy.S.One * side if isinstance(side, int | float) else side) for side in (left, *rights)]
    printer = printer_for(*sides)
    sign = RELATION_SIGNS.get(relation, relation)
    note = rf", \qquad {condition}" if condition else ""
    whole = f" {sign} ".join(map(printer.text, sides)) + note + ending
    if width_of(whole) <= LINE_WIDTH and not any(map(_has_many_rows, sides)):
        return [whole]
    head = printer.text(sides[0])
    lines = []
    if width_of(head) > _WIDEST_LEFT:
        lines = [f"&{line}" for line in _lines_of(printer, sides[0], LINE_WIDTH)]
        head = ""
    room = LINE_WIDTH - width_of(f"{head} {sign}")
    for side in sides[1:]:
        for first, *later in _blocks_of(printer, side, room):
            lines.append(f"{head} &{sign} {first}".lstrip())
            lines += [f"&{line}" for line in later]
            head = ""
    if note and width_of(lines[-1].partition("&")[2] + note) > room:
        lines[-1] += ","
        lines.append(rf"&\qquad {condition}")
    else:
        lines[-1] += note
    lines[-1] += ending
    return lines if len(lines) > 1 else [lines[0].replace("&", "", 1)]


def relation_lines(relation: Basic, ending: str = "") -> list[str]:
    """A plain number goes on the right, as in T ≥ 0."""
    if isinstance(relation, Relational):
        relation = relation.reversed if is_numeric(relation.lhs) else relation
        return equation_lines(relation.lhs, relation.rhs, relation=relation.rel_op, ending=ending)
    return [latex(relation) + ending]


def _has_many_rows(side: Expr) -> bool:
    return isinstance(side, sympy.Piecewise) and len(side.args) > _MOST_ROWS


def _blocks_of(printer: PaperPrinter, side: Expr, room: float) -> list[list[str]]:
    """The lines of a right side, in blocks that each begin with the sign of the relation."""
    if not isinstance(side, sympy.Piecewise):
        return [_lines_of(printer, side, room)]
    rows = _rows(printer, side, room)
    if not _has_many_rows(side):
        return [[cases(rows)]]
    return [[*value[:-1], rf"{value[-1]} \quad \text{{for }} {condition}"] for value, condition in rows]


def _rows(printer: PaperPrinter, piecewise: Expr, room: float) -> list[tuple[list[str], str]]:
    rows = rows_of(piecewise)
    conditions = [printer.row_condition(row) for row in rows]
    room = max(room - max(map(width_of, conditions)) - 2 * _AROUND, _NARROWEST)
    return [(_lines_of(printer, row.value, room), condition) for row, condition in zip(rows, conditions, strict=True)]


def _lines_of(printer: PaperPrinter, expression: Expr, room: float) -> list[str]:
    first, *later = _Breaker(printer).pieces(expression, room)
    lines = [first.text]
    for piece in later:
        longer = lines[-1] + piece.within + piece.text
        begins_late = piece.opens and width_of(lines[-1]) > room / 3
        if width_of(longer) > room or begins_late:
            lines.append(_INDENT + piece.leading + piece.text)
        else:
            lines[-1] = longer
    return lines


def _wrapped(pieces: Sequence[LinePiece], before: str, after: str) -> list[LinePiece]:
    wrapped = list(pieces)
    wrapped[0] = wrapped[0]._replace(text=before + wrapped[0].text)
    wrapped[-1] = wrapped[-1]._replace(text=wrapped[-1].text + after)
    return wrapped


def _joined(pieces: Sequence[LinePiece], within: str, leading: str) -> list[LinePiece]:
    return [pieces[0]._replace(within=within, leading=leading, opens=len(pieces) > 1), *pieces[1:]]


class _Breaker:
    def __init__(self, printer: PaperPrinter) -> None:
        self.printer = printer

    def pieces(self, expression: Expr, room: float) -> list[LinePiece]:
        text = self.printer.text(expression)
        if width_of(text) <= room:
            return [LinePiece(text)]
        room = max(room - _AROUND, _NARROWEST)
        if expression.is_Add:
            return self._sum(expression, room)
        if expression.is_Mul or (expression.is_Pow and is_negative(expression.exp)):
            return self._product(expression, room)
        if expression.is_Pow:
            return self._power(expression.base, expression.exp, room)
        if isinstance(expression, sympy.Integral | sympy.Sum):
            head, tail = self.printer.ends_of(expression)
            return _wrapped(self._factor(expression.function, room - width_of(head + tail)), head, tail)
        if isinstance(expression, sympy.Piecewise):
            return [LinePiece(cases(_rows(self.printer, expression, room)))]
        if isinstance(expression, (AppliedUndef, *FUNCTION_NAMES, *FENCES)):
            return self._call(expression, room)
        return [LinePiece(text)]

    def _sum(self, total: Expr, room: float) -> list[LinePiece]:
        pieces: list[LinePiece] = []
        for term in terms_in_order(total):
            own = self._factor(term, room) if isinstance(term, sympy.Piecewise) else self.pieces(term, room)
            sign = "-" if own[0].text.startswith("-") else "+"
            if pieces:
                own[0] = own[0]._replace(text=own[0].text.removeprefix("-"))
                own = _joined(own, f" {sign} ", f"{{}}{sign} ")
            pieces += own
        return pieces

    def _product(self, product: Expr, room: float) -> list[LinePiece]:
        """The fraction keeps what fits, and the rest follows it as factors."""
        sign, above, below, after = quotient_of(product)
        parts = []
        long_below = [factor for factor in below if width_of(self.printer.product(below)) > room and factor.args]
        short_below = [factor for factor in below if factor not in long_below]
        if short_below:
            fits = width_of(self.printer.product(above)) <= room
            kept = above if fits else [factor for factor in above if factor.is_Atom]
            parts.append([LinePiece(self.printer.fraction(kept, short_below))])
            above = [factor for factor in above if factor not in kept]
        factors = [*above, *after]
        for place, factor in enumerate(factors, start=1):
            is_followed = place < len(factors) or bool(long_below)
            encloses = isinstance(factor, sympy.Sum) and is_followed
            parts.append(self._enclosed(factor, room) if encloses else self._factor(factor, room))
        parts += [self._power(factor, sympy.S.NegativeOne, room) for factor in long_below]
        pieces = parts[0]
        for part in parts[1:]:
            gap = gap_between(pieces[-1].text, part[0].text)
            pieces += _joined(part, gap, r"{}\times ")
        return _wrapped(pieces, sign, "")

    def _factor(self, factor: Expr, room: float) -> list[LinePiece]:
        text = self.printer.factor(factor)
        if width_of(text) <= room:
            return [LinePiece(text)]
        needs_brackets = text != self.printer.text(factor)
        return self._enclosed(factor, room) if needs_brackets else self.pieces(factor, room)

    def _enclosed(self, expression: Expr, room: float) -> list[LinePiece]:
        return _wrapped(self.pieces(expression, room - _AROUND), r"\biggl[ ", r" \biggr]")

    def _power(self, base: Expr, exponent: Expr, room: float) -> list[LinePiece]:
        script = f"^{{{self.printer.script(exponent)}}}"
        return _wrapped(self._enclosed(base, room - width_of(script)), "", script)

    def _call(self, call: Expr, room: float) -> list[LinePiece]:
        name = "" if call.func in FENCES else FUNCTION_NAMES.get(call.func, call.func.__name__)
        opening, closing = FENCES.get(call.func, ("(", ")"))
        room -= width_of(name) + _AROUND
        *earlier, last = (self.pieces(argument, room) for argument in arguments_of(call))
        pieces = [piece for argument in earlier for piece in _wrapped(argument, "", ",")]
        return _wrapped([*pieces, *last], rf"{name}\biggl{opening} ", rf" \biggr{closing}")
