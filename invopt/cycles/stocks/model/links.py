"""A rough policy, with its cycles stretched so that they fit each other."""

import math
from collections.abc import Collection, Mapping
from statistics import geometric_mean

from invopt.instance.stocks import StockGroup
from invopt.numerics.calculus.formula import Formula


def stretched(policy: Mapping[str, float], stocks: Collection[str], factor: float) -> dict[str, float]:
    """With all the times of these stocks multiplied by the factor."""
    return {key: value * factor if key.rpartition(".")[0] in stocks else value for key, value in policy.items()}


def linked(group: StockGroup, rough: Mapping[str, float]) -> dict[str, float]:
    """Each decided length has its value, and the buyers of a vendor agree on its cycle."""
    policy = dict(rough)
    lengths = {name: policy.get(f"{name}.T", math.nan) for name in group.systems}
    if not all(0 < length < math.inf for length in lengths.values()):
        return policy
    for name, system in group.systems.items():
        formula = system.cycle.length if system.cycle else None
        if isinstance(formula, Formula) and set(formula.constants) <= {*group.parameters, *group.decisions}:
            length = formula.number({**group.parameters, **policy})
            if 0 < length < math.inf:
                policy = stretched(policy, [name], length / lengths[name])
                lengths[name] = length
    # For each stock, those that supply nobody and whose cycles move with its own.
    served = {name: [name] for name in group.systems}
    for name, vendor in group.vendors.items():
        cycles = {buyer: count * lengths[buyer] for buyer, count in vendor.counts(policy).items()}
        lengths[name] = geometric_mean(cycles.values())
        served[name] = [stock for buyer in cycles for stock in served[buyer]]
        for buyer, cycle in cycles.items():
            policy = stretched(policy, served[buyer], lengths[name] / cycle)
    return policy
