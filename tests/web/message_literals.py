"""The messages in a package's source, each with sample values in its gaps."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import invopt

ROOT = Path(invopt.__file__).parent
# The value for a gap, by a pattern for the text before it and the gap's expression in braces.
_SAMPLES = {
    r"--column \{key\}": "costs.order",
    r"--(set|values|grid) \{.*\}": "costs.order",
    r"--answer \{.*\}": "X",
    r"--period \{unit\}": "week",
    r"--today \{.*\}": "2027-03-01",
    r"--where \{example\}": "'Shop=High St'",
    r"--\{.*\}": "period",
    r"supplier\.\{key\}": "min_value",
    r"stock\.\{key\}": "on_hand",
    r"deliveries\.\{.*\}": "days",
    r"\{column_option\('item', EACH_TITLE\)\}": "--column item=titles",
    r"\{column_option\('item'.*\}": "--column 'item=Product name'",
    r"\{(column_option.*|options)\}": "--column quantity=Qty or --column 'quantity=Units sold'",
    r"\{option_for.*\}": '--column costs.holding="Holding per year"',
    r"(use|give) \{option\}": '--column costs.holding="Storage"',
    r"\{(quoted|listed)\(.*\}": "'Rye'",
}


def messages_in(*packages: str) -> dict[str, str]:
    """By their place in the source."""
    return {place: text for package in packages for place, text in _messages_of(package).items()}


@cache
def _messages_of(package: str) -> dict[str, str]:
    """A text of several lines is a file's content, and one of a word or two is only part of a message."""
    messages = {}
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in _literals(ast.parse(path.read_text(encoding="utf-8"))):
            text = _filled(node)
            if len(text.split()) > 2 and "\n" not in text:
                messages[f"{path.relative_to(ROOT).as_posix()}:{node.lineno}:{node.col_offset}"] = text
    return messages


def _literals(node: ast.AST) -> Iterator[ast.JoinedStr | ast.Constant]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        yield node
        return
    for child in ast.iter_child_nodes(node):
        yield from _literals(child)


def _filled(node: ast.JoinedStr | ast.Constant) -> str:
    if isinstance(node, ast.Constant):
        return node.value
    text = ""
    for part in node.values:
        if isinstance(part, ast.Constant):
            text += part.value
        else:
            gap = f"{text[-12:]}{{{ast.unparse(part.value)}}}"
            text += next((value for pattern, value in _SAMPLES.items() if re.search(f"{pattern}$", gap)), "X")
    return text
