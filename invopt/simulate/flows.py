"""Everything that is integrated over a leg. Panels are split until each of these is accurate."""

from invopt.arrays import Floats
from invopt.simulate.panels import Nodes


def flows(nodes: Nodes, stock: Floats) -> dict[str, Floats]:
    """Each per unit of time. Those that end in `_worth` are discounted."""
    held, spoiled = stock * nodes.worth, stock * nodes.decay
    return {
        "held": stock,
        "held_worth": held,
        "aged_worth": held * nodes.age,
        "spoiled": spoiled,
        "spoiled_worth": spoiled * nodes.worth,
        "served": nodes.served,
        "lost": nodes.lost,
        "lost_worth": nodes.lost * nodes.worth,
        "made": nodes.output,
        "made_worth": nodes.output * nodes.worth,
        "making_worth": nodes.output * nodes.unit_cost * nodes.worth,
    }
