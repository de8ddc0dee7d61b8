"""Which cycle lengths must be searched, and with which quadrature."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from invopt.model.blueprint import blueprint_of
from invopt.model.cases import Case
from invopt.model.difficulty import resolution_for
from invopt.model.layout import Layout
from invopt.model.quadrature import MAX_PANELS, Resolution
from invopt.proof.floor import Floor

# Lengths up to this many times the best one's must be bounded for anything to count as proved.
CORE = 4
# Where no argument rules out the rest, the search goes to this many times, and this share of, the best length.
_FARTHEST, _NEAREST = 16, 2.0**-20
_MOST_DOUBLINGS = 24


class Band(NamedTuple):
    shortest: float
    longest: float
    resolution: Resolution | None  # None where no quadrature is fine enough


class Lengths(NamedTuple):
    floor: Floor
    shortest: float
    longest: float
    # Whether the constraints or the floor rule out every shorter cycle, and every longer one.
    none_shorter: bool
    none_longer: bool


def lengths_to_search(layout: Layout, least: float, most: float, length: float, cost: float) -> Lengths:
    """`length` and `cost` are those of the best policy so far."""
    floor = Floor(layout, length / 1000, min(most, length * 2.0**_MOST_DOUBLINGS) * (1 + 1e-6))
    shorter = (length * 2.0**-k for k in range(1, 3 * _MOST_DOUBLINGS))
    shortest = next((end for end in shorter if end <= least or floor.below(end) >= cost), None)
    if shortest is None and layout.terms.order:
        shortest = 0.0  # the enclosures can bound a box that starts at zero, since its order cost stays
    longer = (length * 2.0**k for k in range(1, _MOST_DOUBLINGS))
    longest = next((end for end in longer if end >= most or floor.beyond(end) >= cost), None)
    return Lengths(
        floor,
        max(least, length * _NEAREST if shortest is None else shortest),
        min(most, longest or length * _FARTHEST),
        shortest is not None or least >= length * _NEAREST,
        longest is not None,
    )


def quadrature_for(case: Case, times: dict[str, float], cost: float, tolerance: float) -> tuple[int, float]:
    """How often to refine the usual quadrature for it to give a checked cost, and the error that remains."""
    length = times[case.layout.length]
    resolution, point = resolution_for(case.layout, length), {name: np.array([time]) for name, time in times.items()}
    refinements = 0
    while True:
        error = abs(float(np.ravel(blueprint_of(case, resolution).price(point).total)[0]) / length - cost)
        finer = resolution.refined()
        if error <= tolerance or finer is None:
            return refinements, error
        resolution, refinements = finer, refinements + 1


def bands_of(layout: Layout, lengths: Lengths, length: float, refinements: int) -> list[Band]:
    """Runs of octaves that share a quadrature. Past the core, none is wider than a factor of four."""

    def resolution_at(longest: float) -> Resolution | None:
        resolution = resolution_for(layout, longest)
        if resolution.panels >= MAX_PANELS:
            return None
        for _ in range(refinements):
            resolution = resolution.refined() or resolution
        return resolution

    octaves = (length * 2.0 ** np.arange(-1, _MOST_DOUBLINGS)).tolist()
    edges = [
        lengths.shortest,
        *(edge for edge in octaves if lengths.shortest < edge < lengths.longest),
        lengths.longest,
    ]
    bands = [Band(shortest, longest, resolution_at(longest)) for shortest, longest in pairwise(edges)]

    def kind(band: Band) -> tuple[Resolution | None, int]:
        return band.resolution, max(0, math.ceil(math.log(band.longest / (CORE * length), 4) - 1e-9))

    runs = (list(run) for _, run in groupby(bands, kind))
    return [Band(run[0].shortest, run[-1].longest, run[0].resolution) for run in runs]
