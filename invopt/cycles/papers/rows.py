"""What the audit returns."""

from dataclasses import dataclass, field
from typing import Any

from invopt.answers.plain import plain
from invopt.cycles.result import Result

REPRODUCED = "reproduced"
REORDERED = "reproduced with reordered costs"
PARTLY = "partly reproduced"
NOT_REPRODUCED = "not reproduced"
NO_FORMULA = "no formula"


@dataclass(frozen=True)
class AuditFinding:
    """`kind` is a short fixed phrase to filter by; `text` has the numbers."""

    kind: str
    text: str


@dataclass(frozen=True)
class AuditRow:
    """One printed example or table row, beside what is computed for it."""

    paper: str
    citation: str
    table: str
    row: str
    model: str
    parameters: dict[str, Any]
    printed: dict[str, float]
    # The printed figures that only follow from printed percentages.
    implied: tuple[str, ...]
    # The published formula at the printed times, with the costs as stated, and with them reordered if that fits.
    formula: dict[str, float]
    reordered: dict[str, float]
    # The minimum of the published formula, with the costs as stated.
    published: Result | None
    balanced: bool | None
    # Units left over (positive) or missing (negative).
    balance_gap: float | None
    # The printed policy once its stock balance is restored.
    true_times: dict[str, float]
    true_cost: float | None
    exact: Result
    reproduction: str
    findings: list[AuditFinding] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        if self.balanced is False:
            return f"{self.reproduction}; breaks the stock balance"
        return self.reproduction

    @property
    def excess_percent(self) -> float | None:
        """How far the true cost of the printed policy is above the exact optimum."""
        if self.true_cost is None or not self.exact.cost:
            return None
        return 100 * (self.true_cost - self.exact.cost) / abs(self.exact.cost)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        optima = {"published": _brief(self.published) if self.published else None, "exact": _brief(self.exact)}
        return {**plain(self), **optima, "excess_percent": self.excess_percent, "verdict": self.verdict}


def _brief(result: Result) -> dict[str, Any]:
    return {
        key: plain(getattr(result, key)) for key in ("status", "message", "cost", "times", "order_quantity", "case")
    }
