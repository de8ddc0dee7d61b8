"""About how wide our own LaTeX is, in points at a size of 10, with no TeX at hand."""

import re
from collections.abc import Iterator

# The text of an A4 page, less the equation's number and a margin for the error of the estimate.
LINE_WIDTH = 415.0

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\\\\[2ex\]|\\.|\S")
_SCRIPT_SIZE = 0.78
_OPERATORS = {"+": 12.2, "-": 12.2, r"\times": 12.2, r"\cdot": 7.2}
_RELATIONS = dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne"), 13.3)
_SILENT = (r"\mathrm", r"\mathbf", r"\text", r"\hat", r"\tilde", r"\bar", r"\displaystyle", r"\end{cases}")
_WIDTHS = {
    **_OPERATORS,
    **_RELATIONS,
    **dict.fromkeys(_SILENT, 0.0),
    **dict.fromkeys((r"\left", r"\right", r"\bigl", r"\bigr"), 2.0),
    **dict.fromkeys((r"\biggl", r"\biggr"), 3.5),
    **dict.fromkeys((r"\exp", r"\min", r"\max", r"\cos", r"\sin"), 17.5),
    **dict.fromkeys("()[],.'|ijl", 3.7),
    **dict.fromkeys((r"\quad", r"\ln", r"\sqrt", r"\int", "&"), 10.0),
    r"\qquad": 20.0,
    r"\sum": 8.0,
    r"\,": 1.7,
    r"\_": 3.6,
    "m": 8.8,
    "w": 7.4,
    "t": 3.7,
}


def width_of(latex: str) -> float:
    return _width(iter(_TOKEN.findall(latex)), in_script=False)


def _width(tokens: Iterator[str], in_script: bool) -> float:
    """Up to the end of the group that is open. Of several rows, that of the widest."""
    rows = [0.0]
    script = 0.0
    for token in tokens:
        if token in ("}", r"\end{cases}"):
            break
        if token in ("_", "^"):
            # A subscript and a superscript stand above each other.
            wider = max(script, _SCRIPT_SIZE * _argument(tokens, in_script=True))
            rows[-1] += wider - script
            script = wider
            continue
        script = 0.0
        if token.startswith(r"\\"):
            rows.append(0.0)
        else:
            rows[-1] += _one(token, tokens, in_script)
    return max(rows)


def _argument(tokens: Iterator[str], in_script: bool) -> float:
    return _one(next(tokens, ""), tokens, in_script)


def _one(token: str, tokens: Iterator[str], in_script: bool) -> float:
    if token == "{":
        return _width(tokens, in_script)
    if token == r"\begin{cases}":
        return 10 + _width(tokens, in_script)
    if token == r"\frac":
        return 2.4 + max(_argument(tokens, in_script), _argument(tokens, in_script))
    if in_script and (token in _OPERATORS or token in _RELATIONS):
        return 7.8
    return _WIDTHS.get(token, 7.9 if token.isupper() else 5.3)
