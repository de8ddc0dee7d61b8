"""From a policy for several stocks to its result. Every figure that is reported is the simulation's."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

from invopt.answers.status import Status
from invopt.base.errors import SimulationError
from invopt.cycles.result import Result, StockResult
from invopt.cycles.search.check import AGREEMENT
from invopt.instance.schema import System
from invopt.instance.stocks import StockGroup
from invopt.simulate.stocks.group import GroupReplay, simulate_group

# A rule counts as broken from this share of its size, as it does for one stock.
_BROKEN = 1e-6
_TINY = 1e-300


class WithStocks(Protocol):
    """A result or an evaluation."""

    @property
    def decisions(self) -> dict[str, float]: ...
    @property
    def stocks(self) -> dict[str, StockResult]: ...


def policy_of(answer: WithStocks) -> dict[str, float]:
    """The decisions by name, and each stock's times as "shop.T"."""
    times = {f"{name}.{time}": value for name, stock in answer.stocks.items() for time, value in stock.times.items()}
    return answer.decisions | times


def checked_result(
    blank: Result, group: StockGroup, policy: Mapping[str, float], modelled: Mapping[str, float]
) -> Result:
    """`blank` with the figures of the policy, or a failure if the simulation does not bear the model out.

    `modelled` has the model's own figures: "cost", "revenue" or "profit" of the whole, and any names that the file's
    formulas may use, such as "shop.cost" or "shop.Q". The vendors' times in `policy` are compared too.
    """
    failed = replace(blank, status=Status.FAILED)
    try:
        whole = simulate_group(group, policy)
    except SimulationError as error:
        return replace(failed, message=f"the simulation could not check the policy ({error})")
    for rule in whole.violations.values():
        if rule.share > _BROKEN:
            return replace(failed, message=f"in the simulation, {rule.text}")
    keys = [f"{name}.{time}" for name, vendor in group.vendors.items() for time in vendor.times]
    vendor_times = {key: policy[key] for key in keys if key in policy}
    errors = _disagreements(whole, {**vendor_times, **modelled})
    worst = max(errors, key=errors.__getitem__)
    if errors[worst] > AGREEMENT:
        return replace(failed, message=f"the simulation differs from the model by {errors[worst]:.1e} in {worst}")
    revenue = whole.revenue if group.has_sales else None
    return replace(
        blank,
        status=Status.SOLVED,
        cost=whole.cost,
        revenue=revenue,
        profit=None if revenue is None else revenue - whole.cost,
        decisions=decisions_of(group, whole),
        costs=whole.costs,
        stocks=stock_results(group, whole),
        global_check=replace(blank.global_check, simulation_error=errors[worst]),
    )


def decisions_of(group: StockGroup, whole: GroupReplay) -> dict[str, float]:
    """An integer decision is an int."""
    return {name: round(value) if group.decisions[name].integer else value for name, value in whole.decisions.items()}


def stock_results(group: StockGroup, whole: GroupReplay) -> dict[str, StockResult]:
    results = {}
    for name, replay in whole.stocks.items():
        spec = group.stocks[name]
        cost = replay.total * replay.per_time
        revenue = replay.revenue * replay.per_time if isinstance(spec, System) and spec.sales else None
        times = replay.found_times | whole.times[name]
        results[name] = StockResult(
            cost,
            cycle_length=times["T"],
            order_quantity=replay.units["supplied"],
            times={time: times[time] for time in spec.times if time in times},
            costs={part: amount * replay.per_time for part, amount in replay.costs.items() if amount},
            # Adding 0.0 turns a negative zero into a plain one.
            units={part: count + 0.0 for part, count in replay.units.items()},
            revenue=revenue,
            profit=None if revenue is None else revenue - cost,
        )
    return results


def _disagreements(whole: GroupReplay, modelled: Mapping[str, float]) -> dict[str, float]:
    """The relative difference in each of the model's figures, and the relative gap in each balance."""
    names = whole.names({})
    cost_size = sum(names.sizes[f"{name}.cost"] for name in whole.stocks) + sum(map(abs, whole.terms.values()))
    turnover = cost_size + abs(whole.revenue)
    values = {**names.values, "cost": whole.cost, "revenue": whole.revenue, "profit": whole.revenue - whole.cost}
    sizes = {**names.sizes, "cost": cost_size, "revenue": turnover, "profit": turnover}
    errors = {name: abs(figure - values[name]) / (sizes[name] + _TINY) for name, figure in modelled.items()}
    for name, replay in whole.stocks.items():
        for balance, gap in replay.imbalances.items():
            errors[f"the {balance} of {name}"] = abs(gap) / (replay.unit_size + _TINY)
    return {name: math.inf if math.isnan(error) else error for name, error in errors.items()}
