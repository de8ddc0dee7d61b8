"""Which cycle lengths must be searched, and with which quadrature."""

from itertools import pairwise
from typing import NamedTuple

from invopt.cycles.proof.floor import CostFloor
from invopt.cycles.proof.panels import blueprint_over, net_cost
from invopt.cycles.search.state import Descent
from invopt.dynamics.layout import Layout

# Lengths up to this many times the best one's must be bounded for anything to count as proved.
CORE = 4
# Where no argument rules out the rest, the search goes to this many times, and this share of, the best length.
_FARTHEST = 16
_NEAREST = 2.0**-20
_MOST_DOUBLINGS = 24
# Bands end at these multiples of the best length.
_EDGES = (1.5, *(CORE * 4.0**k for k in range(_MOST_DOUBLINGS // 2)))


class LengthBand(NamedTuple):
    shortest: float
    longest: float


class LengthRange(NamedTuple):
    floor: CostFloor
    shortest: float
    longest: float
    # Whether the constraints or the floor rule out every shorter cycle, and every longer one.
    none_shorter: bool
    none_longer: bool


def lengths_to_search(layout: Layout, least: float, most: float, length: float, cost: float) -> LengthRange:
    """`length` and `cost` are those of the best policy so far."""
    floor = CostFloor(layout, length / 1000, min(most, length * 2.0**_MOST_DOUBLINGS) * (1 + 1e-6))
    shorter = (length * 2.0**-k for k in range(1, 3 * _MOST_DOUBLINGS))
    shortest = next((end for end in shorter if end <= least or floor.below(end) >= cost), None)
    if shortest is None and layout.terms.rate("costs.order"):
        shortest = 0.0  # the enclosures can bound a box that starts at zero, since its order cost stays
    longer = (length * 2.0**k for k in range(1, _MOST_DOUBLINGS))
    longest = next((end for end in longer if end >= most or floor.beyond(end) >= cost), None)
    none_shorter = shortest is not None or least >= length * _NEAREST
    none_longer = longest is not None
    if shortest is None:
        shortest = length * _NEAREST
    if longest is None:
        longest = length * _FARTHEST
    return LengthRange(floor, max(least, shortest), min(most, longest), none_shorter, none_longer)


def quadrature_error(winner: Descent, length: float) -> float:
    """By how much the quadrature of the best policy's band misses its checked cost."""
    assert winner.policy
    case = winner.case
    values = {name: winner.policy.values[name] for name in winner.case.layout.variables}
    region = case.region.within(case.layout.length, 0, _EDGES[0] * length)
    blueprint = blueprint_over(case, region, winner.fineness, decided_in(winner))
    # Without a blueprint, that band is not bounded by enclosures at all.
    return abs(net_cost(blueprint, values) - winner.policy.cost) if blueprint else 0.0


def decided_in(descent: Descent) -> dict[str, float]:
    return {name: descent.values[name] for name in descent.case.layout.decisions}


def bands_of(lengths: LengthRange, length: float) -> list[LengthBand]:
    """Ranges of lengths that each get their own quadrature."""
    inner = (edge * length for edge in _EDGES if lengths.shortest < edge * length < lengths.longest)
    return [LengthBand(*ends) for ends in pairwise([lengths.shortest, *inner, lengths.longest])]
