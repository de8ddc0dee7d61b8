"""What a solve returns."""

from dataclasses import dataclass, field, replace
from typing import Any

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status
from invopt.cycles.optimality.conditions import Optimality

_NO_CONDITIONS = (
    "optimality: the derivatives could not be computed at this policy, so it has no gradient, Hessian or multipliers"
)


@dataclass(frozen=True)
class CaseResult:
    """The best policy within one ordering of the times."""

    name: str
    status: Status
    cost: float | None = None
    times: dict[str, float] = field(default_factory=dict)
    message: str = ""
    profit: float | None = None
    decisions: dict[str, float] = field(default_factory=dict)
    # Only on request, as for a report. The borders of the case count as its constraints.
    optimality: Optimality | None = None
    # None without a policy, and for a paper's printed formula.
    order_quantity: float | None = None


@dataclass(frozen=True)
class LocalMinimum:
    """A policy that no nearby policy beats, and how many Ipopt starts ended there."""

    cost: float
    times: dict[str, float]
    case: str
    hits: int
    profit: float | None = None
    decisions: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class LocalOptimum:
    """The best strict local optimum of an instance that has no optimum. It is what a paper would print."""

    cost: float
    times: dict[str, float]
    cycle_length: float
    order_quantity: float
    case: str
    profit: float | None = None
    decisions: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class StockResult:
    """One of several stocks. Its money is per unit time, and its units are those of its own cycle."""

    cost: float
    cycle_length: float
    order_quantity: float
    times: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    # A vendor's `sold` is what it ships.
    units: dict[str, float] = field(default_factory=dict)
    # If this stock has a selling price: profit = revenue - cost.
    revenue: float | None = None
    profit: float | None = None


@dataclass(frozen=True)
class GlobalCheck:
    """The evidence that the answer is the best one."""

    starts: int = 0
    failed_starts: int = 0
    samples: int = 0
    local_minima: list[LocalMinimum] = field(default_factory=list)
    active_constraints: list[str] = field(default_factory=list)
    second_order: str | None = None
    simulation_error: float | None = None
    # In words, what the search was limited to. Empty if it covered every policy.
    searched: str = ""
    # The rest is filled in by a proof.
    proved: bool = False
    lower_bound: float | None = None
    gap: float | None = None
    gap_limit: float | None = None
    box: dict[str, list[float]] | None = None
    # In words, what the bound is limited to. Empty if it holds for every policy.
    scope: str = ""
    boxes: int = 0
    # With a selling price, this bounds the profit, and `lower_bound` is None.
    upper_bound: float | None = None


@dataclass(frozen=True)
class Result(Shown):
    """The best policy for one instance. Unless `status` is solved, `message` has the cause and there is no cost."""

    name: str
    status: Status
    message: str = ""
    model: str = ""
    cost: float | None = None
    cycle_length: float | None = None
    order_quantity: float | None = None
    times: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    case: str | None = None
    cases: list[CaseResult] = field(default_factory=list)
    global_check: GlobalCheck = field(default_factory=GlobalCheck)
    warnings: list[str] = field(default_factory=list)
    formulation: str = "exact"
    solver: str | None = None
    seed: int | None = None
    source: str = ""
    # The catalogue's other columns.
    extra: dict[str, Any] = field(default_factory=dict)
    # The values of the variables beside the times.
    decisions: dict[str, float] = field(default_factory=dict)
    # Per unit time, with a selling price: profit = revenue - cost.
    revenue: float | None = None
    profit: float | None = None
    local_optimum: LocalOptimum | None = None
    # With several stocks, each by its name. The cycle, the quantity, the times and the units are then theirs alone.
    stocks: dict[str, StockResult] = field(default_factory=dict)
    # None unless it is solved, and where the slopes at the policy are not finite.
    optimality: Optimality | None = None

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def assurance(self) -> str:
        """How sure the answer is, in words."""
        check = self.global_check
        if check.proved and check.gap_limit:
            return f"proved within {100 * check.gap_limit:.6g}% {check.scope}".strip()
        if self.solved:
            return f"best found {check.searched}".strip()
        return ""

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {**plain(self), "assurance": self.assurance}


def with_optimality(result: Result, optimality: Optimality | None) -> Result:
    """A solved result with its conditions, or with a warning that it has none."""
    if optimality is None:
        return replace(result, warnings=[*result.warnings, _NO_CONDITIONS])
    return replace(result, optimality=optimality)
