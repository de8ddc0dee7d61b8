"""A whole schedule, replayed by the simulation."""

import numpy as np

from invopt.cycles.seasons.blocks import Priced
from invopt.cycles.seasons.season import Schedule, Season
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.simulate import Delivery, Replay, simulate_deliveries
from invopt.simulate.rates import demand_curve


def replays_of(season: Season, schedule: Schedule, points: int = 2) -> list[Replay]:
    system = season.system
    demand = demand_curve(system.demand, system.parameters)
    deliveries = [
        Delivery((own.arrival, own.switch, season.sold_out(own)), (own.since, own.arrival), number)
        for number, own in enumerate(schedule.deliveries())
    ]
    return simulate_deliveries(system, demand, deliveries, points)


def plan_disagreement(orders: list[Priced], replays: list[Replay]) -> float:
    """The worst relative difference in a cost part, a count of units or the balances. Orders cannot cancel out."""

    def difference(kind: str, parts: tuple[str, ...]) -> float:
        ours, theirs = (
            np.array([[getattr(order, kind).get(part, 0.0) for part in parts] for order in side])
            for side in (orders, replays)
        )
        size = np.abs(theirs).sum() if kind == "costs" else theirs.sum(axis=0).max()
        return float(np.abs(ours - theirs).sum(axis=0).max() / (size or 1.0))

    broken = sum(abs(gap) for replay in replays for gap in replay.imbalances.values())
    supplied = sum(replay.units["supplied"] for replay in replays) or 1.0
    errors = np.array([difference("costs", COST_PARTS), difference("units", UNIT_PARTS), broken / supplied])
    return float(np.nan_to_num(errors, nan=np.inf).max())
