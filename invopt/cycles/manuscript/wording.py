"""Sentences with mathematics in them, and numbers as a paper prints them."""

import math
from collections.abc import Iterable, Sequence

from invopt.tables.documents.blocks import InlineMath, Paragraph, Prose, Span, spans_of

Sentence = tuple[Span, ...]

DIGITS = 6
# Numbers between these two are written out, and the others get a power of ten.
_SMALLEST_PLAIN = 1e-4
_LARGEST_PLAIN = 1e10


def say(template: str, *parts: Prose) -> Sentence:
    """The template with a part in place of each {}. A user's text must be a part, and never the template."""
    first, *rest = template.split("{}")
    spans: list[Span] = [first]
    for part, text in zip(parts, rest, strict=True):
        spans += [*spans_of(part), text]
    return tuple(span for span in spans if span != "")


def joined(parts: Iterable[Prose], between: str = " ") -> Sentence:
    spans: list[Span] = []
    for part in parts:
        if not part:
            continue
        if spans:
            spans.append(between)
        spans += spans_of(part)
    return tuple(spans)


def paragraph(*sentences: Prose) -> Paragraph:
    return Paragraph(joined(sentences))


def series(parts: Sequence[Prose]) -> Sentence:
    """Such as "a, b and c"."""
    return joined([joined(parts[:-1], ", "), *parts[-1:]], " and ")


def counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def capitalised(text: str) -> str:
    """For our own words. A user's name keeps its case."""
    return text[:1].upper() + text[1:]


def number_latex(value: float, digits: int = DIGITS) -> str:
    if math.isnan(value):
        return r"\text{undefined}"
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    if value == 0:
        return "0"
    if not _SMALLEST_PLAIN <= abs(value) < min(_LARGEST_PLAIN, 10.0 ** (digits + 2)):
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return rf"{float(mantissa):.{digits}g} \times 10^{{{int(exponent)}}}"
    text = f"{value:.{digits}g}"
    return f"{value:.0f}" if "e" in text else text


def number(value: float, digits: int = DIGITS) -> InlineMath:
    return InlineMath(number_latex(value, digits))


def in_column(value: float, typical: float, digits: int = DIGITS) -> InlineMath:
    """With the decimals that give `typical` so many digits, unless that would leave it with fewer than three."""
    if isinstance(value, int) or not (_SMALLEST_PLAIN <= abs(typical) < _LARGEST_PLAIN and abs(value) < _LARGEST_PLAIN):
        return number(value, digits)
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(typical))))
    if abs(value) < 10.0 ** (2 - decimals):
        return number(value, 3)
    return InlineMath(f"{value:.{decimals}f}")


def raised(symbol: str, superscript: str) -> str:
    """A prime is a superscript already, so a symbol with one needs braces."""
    base = f"{{{symbol}}}" if "'" in symbol or "^" in symbol else symbol
    return f"{base}^{{{superscript}}}"


def starred(symbol: str) -> str:
    """The symbol of a best value."""
    return raised(symbol, "*")


def in_quotes(names: Iterable[str]) -> Sentence:
    """A user's names, set off from the sentence around them."""
    return series([f"“{name}”" for name in names])


def exact(value: float) -> InlineMath:
    """A number of the file, with the digits that it was given."""
    return number(value, 12)


def equal(left: str, value: float, digits: int = DIGITS) -> InlineMath:
    return InlineMath(f"{left} = {number_latex(value, digits)}")
