"""A back-test in short. It is plain data, and loads no solver."""

from dataclasses import dataclass
from datetime import date

from invopt.base.errors import UsageError
from invopt.tables.output.table import in_words


@dataclass(frozen=True)
class DaysToTest:
    earliest: date
    suggested: date
    last: date

    def check(self, start: date, end: date) -> None:
        """Raises UsageError."""
        if start < self.earliest:
            raise UsageError(
                f"Start on {in_words(self.earliest)} or later. The forecast needs the sales before that to learn from."
            )
        if max(start, end) > self.last:
            raise UsageError(f"Your sales end on {in_words(self.last)}, so the test cannot go past that day.")
        if end < start:
            raise UsageError("The last day is before the first.")


@dataclass(frozen=True)
class RuleFigures:
    """One way of ordering. `waste`, `lost_sales` and `left` are in units."""

    loss: float
    waste: float
    lost_sales: float
    total_cost: float
    left: float


@dataclass(frozen=True)
class RuleComparison:
    """invopt and a rival, over the items that have that rival."""

    items: int
    own: RuleFigures
    rival: RuleFigures

    @property
    def saved(self) -> float:
        return round(self.rival.loss - self.own.loss, 2)


@dataclass(frozen=True)
class BacktestSummary:
    first: date
    last: date
    against_rule: RuleComparison
    # What the rule adds to the weekday's mean, as a share.
    margin: float
    against_own_orders: RuleComparison | None
    # Against the rule, by name.
    items: list[tuple[str, RuleComparison]]
    problems: list[str]
    warnings: list[str]
