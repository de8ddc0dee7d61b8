"""Symbols that know their place in a product or a sum."""

from enum import IntEnum
from typing import Any

from sympy import Symbol


class SymbolRole(IntEnum):
    """In the order of the factors of a product."""

    PARAMETER = 0
    DECISION = 1
    DERIVED = 2
    TIME = 3
    VARIABLE = 4


class RankedSymbol(Symbol):  # type: ignore[misc]
    """A real symbol whose name is its LaTeX. `serial` counts the symbols in the order of their first use."""

    __slots__ = ("role", "serial")
    role: SymbolRole
    serial: int

    def __new__(cls, name: str, role: SymbolRole = SymbolRole.DERIVED, serial: int = 0, **assumptions: bool) -> Any:
        symbol = Symbol.__xnew__(cls, name, **{"real": True, **assumptions})
        symbol.role = role
        symbol.serial = serial
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[str, SymbolRole, int], dict[str, bool]]:
        return (self.name, self.role, self.serial), {}

    def _hashable_content(self) -> tuple[object, ...]:
        """SymPy's cache would otherwise hand one model the ranks of another."""
        return (*super()._hashable_content(), int(self.role), self.serial)
