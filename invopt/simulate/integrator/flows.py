"""Everything that is integrated over a leg. Panels are split until each of these is accurate."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.simulate.integrator.panels import NodeValues
from invopt.simulate.rates.laws import power


def flows(nodes: NodeValues, unknown: Floats) -> dict[str, Floats]:
    """Each per unit of time, given the unknown of the legs' equation. Those that end in `_worth` are discounted."""
    stock = unknown
    served = nodes.served + nodes.stock_effect * stock
    rows = nodes.stock_power[:, 0].nonzero()[0]
    if rows.size:
        exponent = nodes.stock_power[rows]
        stock = unknown.copy()
        stock[rows] = power(np.maximum(unknown[rows], 0.0), 1 / (1 - exponent))
        served[rows] = nodes.served[rows] * power(stock[rows], exponent)
    held_worth = stock * nodes.worth
    spoiled = stock * nodes.decay
    named = {
        "held": stock,
        "held_worth": held_worth,
        "aged_worth": held_worth * nodes.age,
        "spoiled": spoiled,
        "spoiled_worth": spoiled * nodes.worth,
        "served": served,
        "lost": nodes.lost,
        "lost_worth": nodes.lost * nodes.worth,
        "made": nodes.output,
        "made_worth": nodes.output * nodes.worth,
        "making_worth": nodes.output * nodes.unit_cost * nodes.worth,
    }
    if nodes.tariff.size:
        holding, price, financed, earning, shortage, lost_sale = nodes.tariff.swapaxes(0, 1)
        served_worth = served * nodes.worth
        named |= {
            "holding_worth": held_worth * holding,
            "financed_worth": held_worth * financed,
            "served_worth": served_worth,
            "served_price_worth": served_worth * price,
            "served_earning": served * earning,
            "shortage_worth": held_worth * shortage,
            "lost_sale_worth": named["lost_worth"] * lost_sale,
        }
    return named
