"""One quadrature for a region of times and the whole range of the decisions."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from invopt.cycles.model.blueprint import FINEST, Blueprint, blueprint_of
from invopt.cycles.model.cases import Case
from invopt.cycles.model.stretches import OutOfReachError
from invopt.cycles.search.check import AGREEMENT
from invopt.dynamics.layout import Layout
from invopt.numerics.solver.region import Region

# The decisions are tried at up to this many corners of their range, where rates are mostly at their extremes.
_MOST_CORNERS = 16
# And at this many points inside it, since the steep place of a formula may move with them.
_INNER_POINTS = 4

VariableValues = Mapping[str, float]


def blueprint_over(case: Case, region: Region, fineness: int, decided: VariableValues) -> Blueprint | None:
    """Panels that agree with those cut for `decided` and for each decision tried. None if there are none."""
    try:
        if not case.layout.decisions:
            return blueprint_of(case, region, fineness)
        return _blueprint_for_all_decisions(case, region, fineness, decided)
    except OutOfReachError:
        return None


def _blueprint_for_all_decisions(
    case: Case, region: Region, fineness: int, decided: VariableValues
) -> Blueprint | None:
    """Take the one with the most cuts, and refine it until it agrees with the others at their own decisions."""
    own = [(values, blueprint_of(case, region, fineness, values)) for values in (decided, *_tried(case.layout))]
    richest, blueprint = max(own, key=lambda pair: pair[1].cuts)
    policies = _policies(region)
    for finer in range(fineness, FINEST + 1):
        if finer > fineness:
            blueprint = blueprint_of(case, region, finer, richest)
        differing = ((values, other) for values, other in own if other != blueprint)
        if all(_agree(blueprint, other, {**values, **times}) for values, other in differing for times in policies):
            return blueprint
    return None


def net_cost(blueprint: Blueprint, values: VariableValues) -> float:
    """Per unit time."""
    with np.errstate(all="ignore"):
        arrays = {name: np.array([[float(value)]]) for name, value in values.items()}
        books = blueprint.books(blueprint.price(arrays), arrays)
        return float(np.ravel(books.net / books.span)[0])


def _tried(layout: Layout) -> list[VariableValues]:
    low, high = np.array([(decision.low, decision.high) for decision in layout.accounts.decisions]).T
    random = np.random.default_rng(0)
    count = len(low)
    few = 2**count <= _MOST_CORNERS
    corners = np.array(list(product((0, 1), repeat=count))) if few else random.integers(2, size=(_MOST_CORNERS, count))
    points = low + (high - low) * np.vstack([corners, random.random((_INNER_POINTS, count))])
    return [dict(zip(layout.decisions, point, strict=True)) for point in points.tolist()]


def _policies(region: Region) -> list[VariableValues]:
    """The middle of the region, and its latest times, which need the most panels."""
    return [region.interior(), {name: region.span(name)[1] for name in region.names}]


def _agree(first: Blueprint, second: Blueprint, values: VariableValues) -> bool:
    """In money and in units. A policy that the second cannot price is none of the model's."""
    with np.errstate(all="ignore"):
        arrays = {name: np.array([[value]]) for name, value in values.items()}
        ledgers = first.price(arrays), second.price(arrays)
        money = [name for name in ledgers[0] if name in (*ledgers[0].parts, "revenue")]
        for names in (money, list(ledgers[0].units)):
            ours, theirs = (np.hstack([np.ravel(ledger[name]) for name in names]) for ledger in ledgers)
            size = np.abs(theirs).sum()
            if np.isfinite(size) and not np.abs(ours - theirs).sum() <= AGREEMENT * size:
                return False
    return True
