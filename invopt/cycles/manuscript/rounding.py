"""A policy's numbers, without the traces that the solver's tolerance leaves where the true value is zero."""

from collections.abc import Mapping
from dataclasses import dataclass

from invopt.cycles.objective import Priced
from invopt.cycles.result import Result
from invopt.instance.commerce import Decision

# As shares of the cycle or a decision's range, and of the money that changes hands.
_NO_VALUE = 1e-7
_NO_MONEY = 1e-9
_NO_SLOPE = 1e-6


@dataclass(frozen=True)
class PolicySizes:
    """`values` has the times and the decisions, and `sizes` what counts as a large change in each."""

    values: dict[str, float]
    sizes: dict[str, float]
    turnover: float

    def slope(self, slope: float, name: str) -> float:
        return slope if abs(slope) * self.sizes.get(name, 1.0) > _NO_SLOPE * self.turnover else 0.0

    def curvature(self, entry: float, row: str, column: str) -> float:
        area = self.sizes.get(row, 1.0) * self.sizes.get(column, 1.0)
        return entry if abs(entry) * area > _NO_MONEY * self.turnover else 0.0


def sizes_of(policy: Priced, decisions: Mapping[str, Decision]) -> PolicySizes:
    """The times of several stocks are named as "shop.T", and a whole number is an int."""
    cycles = {"": policy.times}
    if isinstance(policy, Result) and policy.stocks:
        cycles = {f"{name}.": stock.times for name, stock in policy.stocks.items()}
    values = {}
    sizes = {}
    for prefix, times in cycles.items():
        length = max(times.values(), default=0.0)
        for name, time in times.items():
            values[prefix + name] = time if time > _NO_VALUE * length else 0.0
            sizes[prefix + name] = length
    for name, value in policy.decisions.items():
        # A range may be very wide only so as not to bind.
        span = min(decisions[name].max - decisions[name].min, 1.0) if name in decisions else 1.0
        values[name] = value if abs(value) > _NO_VALUE * span else 0.0
        if name in decisions and decisions[name].integer:
            values[name] = round(value)
        sizes[name] = max(abs(value), span)
    cost = policy.cost or 0.0
    revenue = 0.0 if policy.profit is None else policy.profit + cost
    return PolicySizes(values, sizes, abs(cost) + abs(revenue))


def without_traces(amounts: Mapping[str, float]) -> dict[str, float]:
    """Those that are more than a trace of the largest."""
    largest = max(map(abs, amounts.values()), default=0.0)
    return {name: amount for name, amount in amounts.items() if abs(amount) > _NO_MONEY * largest}
