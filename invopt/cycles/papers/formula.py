"""The shape of a printed cost formula. Its arithmetic runs on numbers and on Pyomo or CasADi symbols alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

# Parameters and decision times, as attributes under the paper's names.
Symbols = SimpleNamespace


class PrintedCosts(NamedTuple):
    costs: dict[str, Any]  # per unit time, by part
    quantity: Any


def _no_objection(_: Symbols) -> None:
    """The formula holds for every valid instance."""


@dataclass(frozen=True)
class PrintedFormula:
    """One case of one paper."""

    equation: str
    times: tuple[str, ...]
    # The ordering that the paper assumes, lowest first. A time at the front only has to be above zero.
    ordering: tuple[str, ...]
    terms: Callable[[Symbols], PrintedCosts]
    # Raises InstanceError for parameters at which the formula does not hold.
    check: Callable[[Symbols], None] = _no_objection
    # The parameter that fixes the cycle length. Without one, the length is the last time.
    fixed_length: str | None = None

    @property
    def case(self) -> str:
        return " <= ".join(self.ordering) if len(self.ordering) > 1 else f"0 <= {self.ordering[0]}"

    def figures(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The cost, the quantity Q and the cost parts, for parameters and times by name."""
        costs, quantity = self.terms(Symbols(**values))
        return {"cost": sum(costs.values()), "Q": quantity, **costs}


def listed(times: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {time:.6g}" for name, time in times.items())
