"""Each way of ordering, summed over items."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.backtest.books import share_met
from invopt.shop.backtest.result import OWN_ORDERS, WEEKDAY_MEAN, BacktestResult, Rival
from invopt.tables.output.table import Row

INVOPT = "invopt"
RULES = (INVOPT, WEEKDAY_MEAN, OWN_ORDERS)
Outcomes = Sequence[BacktestResult | Rival]


class RuleTotal(NamedTuple):
    rule: str
    outcomes: Outcomes

    @property
    def loss(self) -> float:
        return sum(outcome.loss or 0.0 for outcome in self.outcomes)

    def figures(self) -> Row:
        units = {part: sum(own.units[part] for own in self.outcomes) for part in ("sold", "spoiled", "lost", "left")}
        return {
            "waste": units["spoiled"],
            "lost_sales": units["lost"],
            "fill_rate_percent": 100 * share_met(units["sold"], units["lost"]),
            "loss": self.loss,
            "total_cost": sum(outcome.total_cost or 0.0 for outcome in self.outcomes),
            "left": units["left"],
        }

    def so_far(self, flow: str) -> Floats:
        """By day, its sum over the items and over the days up to that one."""
        return np.cumsum(np.sum([[getattr(day, flow) for day in own.days] for own in self.outcomes], axis=0))


def solved_of(results: Sequence[BacktestResult]) -> list[BacktestResult]:
    return [result for result in results if result.solved]


def dates_of(solved: Sequence[BacktestResult]) -> list[date]:
    return [day.date for day in solved[0].days]


def totals_of(solved: Sequence[BacktestResult]) -> list[RuleTotal]:
    """That of invopt, and then those of the rivals that all these items have."""
    shared = [rule for rule in RULES[1:] if all(rule in result.rivals for result in solved)]
    return [RuleTotal(INVOPT, solved), *(RuleTotal(rule, [own.rivals[rule] for own in solved]) for rule in shared)]
