"""A model is nested tuples. Its structure is kept apart from its numbers, so that like items share the work."""

from collections.abc import Callable, Hashable
from typing import Any

from invopt.numerics.calculus.algebra import Symbol, Value


def _with_numbers(tree: Any, replace: Callable[[float], Value]) -> Any:
    """A copy of nested tuples with each float replaced."""
    items = []
    for item in tree:
        if isinstance(item, tuple):
            items.append(_with_numbers(item, replace))
        elif isinstance(item, float):
            items.append(replace(item))
        else:
            items.append(item)
    return tuple.__new__(type(tree), items)


def rebuilt(branch: tuple[Any, ...], items: list[Any]) -> tuple[Any, ...]:
    """A tuple of the same type as `branch`, with other items."""
    return tuple(items) if type(branch) is tuple else type(branch)(*items)


def structure_and_numbers(tree: tuple[Any, ...]) -> tuple[Hashable, list[float]]:
    """A key that is equal for trees that differ only in their numbers, and the numbers.

    They come in the order in which `with_each_number` meets them, and a symbol comes once.
    """
    key: list[Hashable] = []
    numbers: dict[str | int, float] = {}
    _walk(tree, key, numbers)
    return tuple(key), list(numbers.values())


def _walk(branch: tuple[Any, ...], key: list[Hashable], numbers: dict[str | int, float]) -> None:
    key += (type(branch), len(branch))
    for item in branch:
        if item is None:
            key.append(None)
        elif type(item) is Symbol:
            key.append(item.name)
            numbers.setdefault(item.name, item)
        elif isinstance(item, tuple):
            _walk(item, key, numbers)
        elif isinstance(item, float):
            key.append(float)
            numbers[len(numbers)] = item
        else:
            key.append(item)


def with_each_number(tree: Any, make: Callable[[int, float], Value]) -> Any:
    """A copy of the tree with `make(place, number)` for each of the numbers of `structure_and_numbers`."""
    made: dict[str | int, Value] = {}

    def replace(number: float) -> Value:
        name = number.name if isinstance(number, Symbol) else len(made)
        if name not in made:
            made[name] = make(len(made), number)
        return made[name]

    return _with_numbers(tree, replace)
