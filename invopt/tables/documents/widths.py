"""How wide TeX will set a text or a formula, in ems. These are estimates, which err on the wide side."""

import re
from collections.abc import Iterator

from invopt.tables.output.escaping import unsettable

SPACE = 0.34
_STAND_IN = 4.8
_LETTERS = {
    **dict.fromkeys("ijlf.,:;!'[]| ", SPACE),
    **dict.fromkeys("rstI()-", 0.4),
    **dict.fromkeys("0123456789acegoz/*", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("MW—…", 1.05),
}
_OTHER_LETTER = 0.84

_UPRIGHT = r"\\(?:text|mathrm|operatorname)\{([^{}\\]*)\}"
_TOKEN = re.compile(_UPRIGHT + r"|\\(?:begin|end)\{[a-zA-Z*]+\}|\\[a-zA-Z]+|\\.|\S")
# TeX may end a line of inline mathematics after one of these.
_OPERATORS = {"+", "-", "=", "<", ">", *(f"\\{name}" for name in ("le", "leq", "ge", "geq", "ne", "times", "cdot"))}
_SYMBOLS = {
    **dict.fromkeys(_OPERATORS, 1.34),
    **dict.fromkeys("0123456789", 0.5),
    **dict.fromkeys((".", "\\,", "\\;", "\\ ", "\\left", "\\right"), 0.3),
    **dict.fromkeys(("\\text", "\\mathrm", "\\mathit", "\\operatorname", "\\limits", "\\displaystyle"), 0.0),
    **dict.fromkeys(("\\min", "\\max", "\\exp", "\\log", "\\sin", "\\cos", "\\sum", "\\qquad"), 2.0),
    **dict.fromkeys(("\\int", "\\quad", "\\sqrt", "\\infty", "&", "M", "W", "m"), 1.1),
    **dict.fromkeys(",()[]", 0.45),
}
_OTHER_SYMBOL = 0.72
_SCRIPT_SCALE = 0.8


def text_width(text: str) -> float:
    letters = sum(_LETTERS.get(letter, _OTHER_LETTER) for letter in text)
    return letters + _STAND_IN * len(unsettable(text))


def math_width(latex: str) -> float:
    return _group_width(_tokens(latex))


def unbroken_math_width(latex: str) -> float:
    """Of the widest piece that TeX will keep on one line."""
    pieces: list[list[str]] = [[]]
    depth = 0
    for token in _tokens(latex):
        if token in ("{", "\\left") or token.startswith("\\begin"):
            depth += 1
        elif token in ("}", "\\right") or token.startswith("\\end"):
            depth -= 1
        pieces[-1].append(token)
        if depth == 0 and token in _OPERATORS and len(pieces[-1]) > 1:
            pieces.append([])
    return max(_group_width(iter(piece)) for piece in pieces)


def _tokens(latex: str) -> Iterator[str]:
    return (token[0] for token in _TOKEN.finditer(latex))


def _group_width(tokens: Iterator[str]) -> float:
    """Reads to the end of a group or an environment. Each column of an array is as wide as its widest cell."""
    columns = [0.0]
    column = 0
    width = 0.0
    for token in tokens:
        if token == "}" or token.startswith("\\end"):
            break
        if token not in ("&", "\\\\"):
            width += _token_width(token, tokens, is_first=width == 0)
            continue
        columns[column] = max(columns[column], width)
        width = 0.0
        column = column + 1 if token == "&" else 0
        if column == len(columns):
            columns.append(0.0)
    columns[column] = max(columns[column], width)
    return sum(columns) + _SYMBOLS["&"] * (len(columns) - 1)


def _token_width(token: str, tokens: Iterator[str], is_first: bool = False) -> float:
    def argument() -> float:
        return _token_width(next(tokens, ""), tokens)

    if token == "{":
        return _group_width(tokens)
    if token.startswith("\\begin"):
        return _group_width(tokens) + 1.5
    if token in ("^", "_"):
        return _SCRIPT_SCALE * argument()
    if token in ("\\frac", "\\dfrac", "\\tfrac"):
        return max(argument(), argument()) + 0.3
    if is_first and token in ("+", "-"):
        return _OTHER_LETTER
    upright = re.fullmatch(_UPRIGHT, token)
    if upright:
        return text_width(upright[1])
    if not token.isascii():
        return text_width(token)
    return _SYMBOLS.get(token, _OTHER_SYMBOL)
