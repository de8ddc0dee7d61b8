"""The limits in docs/architecture.md that neither ruff nor import-linter can hold."""

import ast
from collections import Counter, defaultdict

from samples import ROOT

MOST_MODULES = 20
MOST_BRANCHES = 25
SOURCES = {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in sorted((ROOT / "invopt").rglob("*.py"))}


def branches_in(function):
    count = 0
    for node in ast.walk(function):
        if isinstance(node, ast.If | ast.IfExp | ast.For | ast.While | ast.ExceptHandler | ast.match_case):
            count += 1
        elif isinstance(node, ast.comprehension):
            count += 1 + len(node.ifs)
        elif isinstance(node, ast.BoolOp):
            count += len(node.values) - 1
    return count


def test_no_folder_is_crowded():
    modules = Counter(str(path.parent) for path in SOURCES)
    assert {folder: count for folder, count in modules.items() if count > MOST_MODULES} == {}


def test_no_function_is_a_maze():
    mazes = [
        f"{path}: {node.name}"
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and branches_in(node) > MOST_BRANCHES
    ]
    assert mazes == []


def test_each_class_name_has_one_meaning():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
