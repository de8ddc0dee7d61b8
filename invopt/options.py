"""How to solve."""

from dataclasses import dataclass
from typing import TypedDict

from invopt import limits
from invopt.errors import UsageError, quoted, suggestion

BACKENDS = ("auto", "cyipopt", "casadi")
FORMULATIONS = ("exact", "published")


class Settings(TypedDict, total=False):
    """The keyword arguments that the public functions pass on to `Options`."""

    starts: int | None
    seed: int
    case: str | None
    backend: str
    formulation: str
    prove: bool
    gap: float
    time_limit: float


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings for a solve. Each is also a command-line option of the same name."""

    starts: int | None = None
    seed: int = 0
    case: str | None = None
    backend: str = "auto"
    formulation: str = "exact"
    prove: bool = False
    gap: float = 1e-4
    time_limit: float = 60.0

    def __post_init__(self) -> None:
        if self.starts is not None and not 1 <= self.starts <= limits.STARTS:
            raise UsageError(f"starts: must be from 1 to {limits.STARTS:,}, not {self.starts}")
        if self.seed < 0:
            raise UsageError(f"seed: must not be negative, but is {self.seed}")
        if not 1e-7 <= self.gap < 1:
            raise UsageError(f"gap: must be at least 1e-07 and below 1, not {self.gap:g}")
        if not self.time_limit >= 0:
            raise UsageError(f"time limit: must be zero or more seconds, not {self.time_limit:g}")
        _check_choice("backend", self.backend, BACKENDS)
        _check_choice("formulation", self.formulation, FORMULATIONS)


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{option}: unknown value {quoted(value)}; {suggestion(value, choices)}")
