"""A whole schedule, replayed by the simulation."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.seasons.blocks import PricedOrder
from invopt.cycles.seasons.season import Schedule, Season
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.simulate import DeliveryTimes, Replay, RunTimes, simulate_deliveries, simulate_runs
from invopt.simulate.rates.curves import demand_curve

# The search works with a quadrature that may be this far off.
_HARMLESS_SHARE = 1e-7


def replays_of(season: Season, schedule: Schedule, points: int = 2) -> list[Replay]:
    system = season.system
    demand = demand_curve(system.demand, system.parameters)
    if season.plant:
        runs = [
            RunTimes(own.arrival, own.switch or 0.0, season.sold_out(own), number, covers_until=own.until)
            for number, own in enumerate(schedule.deliveries())
        ]
        return simulate_runs(system, demand, runs, points)
    deliveries = [
        DeliveryTimes((own.arrival, own.switch, season.sold_out(own)), (own.since, own.arrival), number, own.until)
        for number, own in enumerate(schedule.deliveries())
    ]
    return simulate_deliveries(system, demand, deliveries, points)


def broken_rule(replays: list[Replay]) -> str:
    """In words, a limit on a quantity that is missed, a stock below zero or a term with no value. Or else empty."""
    for number, replay in enumerate(replays, start=1):
        for key, violation in replay.violations.items():
            if key.partition(".")[0] in ("quantity", "stock", "terms") and violation.share > _HARMLESS_SHARE:
                return f"in order {number}, {violation.text}"
    return ""


def plan_disagreement(orders: list[PricedOrder], replays: list[Replay]) -> float:
    """The worst relative difference in a cost part, a count of units or the balances. Orders cannot cancel out."""
    parts = tuple(dict.fromkeys([*COST_PARTS, *orders[0].costs, *replays[0].costs]))
    model_costs = _by_part([order.costs for order in orders], parts)
    simulated_costs = _by_part([replay.costs for replay in replays], parts)
    cost_error = _worst_part(model_costs, simulated_costs) / (np.abs(simulated_costs).sum() or 1.0)

    model_units = _by_part([order.units for order in orders], UNIT_PARTS)
    simulated_units = _by_part([replay.units for replay in replays], UNIT_PARTS)
    unit_error = _worst_part(model_units, simulated_units) / (simulated_units.sum(axis=0).max() or 1.0)

    imbalance = sum(abs(gap) for replay in replays for gap in replay.imbalances.values())
    supplied = sum(replay.units["supplied"] for replay in replays) or 1.0
    errors = np.array([cost_error, unit_error, imbalance / supplied])
    return float(np.nan_to_num(errors, nan=np.inf).max())


def _by_part(orders: list[dict[str, float]], parts: tuple[str, ...]) -> Floats:
    """A row for each order, and a column for each part."""
    return np.array([[amounts.get(part, 0.0) for part in parts] for amounts in orders])


def _worst_part(model: Floats, simulated: Floats) -> float:
    return float(np.abs(model - simulated).sum(axis=0).max())
