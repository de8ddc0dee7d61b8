"""Everything that is integrated over a leg. Panels are split until each of these is accurate."""

from invopt.base.arrays import Floats
from invopt.simulate.integrator.panels import NodeValues


def flows(nodes: NodeValues, stock: Floats) -> dict[str, Floats]:
    """Each per unit of time. Those that end in `_worth` are discounted."""
    held_worth = stock * nodes.worth
    spoiled = stock * nodes.decay
    named = {
        "held": stock,
        "held_worth": held_worth,
        "aged_worth": held_worth * nodes.age,
        "spoiled": spoiled,
        "spoiled_worth": spoiled * nodes.worth,
        "served": nodes.served,
        "lost": nodes.lost,
        "lost_worth": nodes.lost * nodes.worth,
        "made": nodes.output,
        "made_worth": nodes.output * nodes.worth,
        "making_worth": nodes.output * nodes.unit_cost * nodes.worth,
    }
    if nodes.tariff.size:
        holding, price, financed, earning = nodes.tariff.swapaxes(0, 1)
        served_worth = nodes.served * nodes.worth
        named |= {
            "holding_worth": held_worth * holding,
            "financed_worth": held_worth * financed,
            "served_worth": served_worth,
            "served_price_worth": served_worth * price,
            "served_earning": nodes.served * earning,
            # Stock sells itself in proportion to these two.
            "held_price_worth": held_worth * price,
            "held_earning": stock * earning,
        }
    return named
