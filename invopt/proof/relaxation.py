"""A lower bound on a case's cost in each box, from enclosures of the same cost code that Ipopt minimises."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats, Indices
from invopt.calculus.enclosure import ROUNDING, Enclosure
from invopt.model.blueprint import Blueprint
from invopt.proof.boxes import Boxes


class Relaxed(NamedTuple):
    # With their new bounds, infinite where no policy is feasible, and narrowed to where the balances can hold.
    boxes: Boxes
    # What the cheapest policy in each box seems to cost at most. It only says where Ipopt should look.
    promise: Floats


class _Linear(NamedTuple):
    """Linear forms by box: centre + slopes·e, give or take radius."""

    centre: Floats  # box, form
    slopes: Floats  # box, form, time
    radius: Floats

    @staticmethod
    def of(values: list[Enclosure]) -> "_Linear":
        centre, radius = (np.hstack([getattr(value, part) for value in values]) for part in ("centre", "radius"))
        slopes = np.stack([value.slopes[:, :, 0].T for value in values], axis=1)
        known = np.isfinite(centre + radius + slopes.sum(axis=2))
        return _Linear(
            np.where(known, centre, 0), np.where(known[..., None], slopes, 0), np.where(known, radius, np.inf)
        )


def relax(blueprint: Blueprint, boxes: Boxes, best: float) -> Relaxed:
    """`best` is any cost. The bounds are tightest near it."""
    with np.errstate(all="ignore"):
        times = dict(zip(blueprint.times, Enclosure.of_boxes(boxes.low, boxes.high), strict=True))
        ledger, length = blueprint.price(times), times[blueprint.times[-1]]
        zero = length * 0.0
        balances = [zero + left - right for left, right in ledger.balances.values()]
        orderings = [zero + low.at(times) - high.at(times) for low, high in blueprint.limits if low.time and high.time]
        limits = [*(zero + stock - room for stock, room in ledger.capacities.values()), *orderings]
        length, total = (value.reshape((boxes.size, 1)) for value in (length, zero + ledger.total))
        balances, limits = ([value.reshape((boxes.size, 1)) for value in values] for values in (balances, limits))

        forms = _Linear.of([total - best * length, *balances, *(limit for limit in limits if limit.high.max() > 0)])
        excess, error = _least_excess(forms, len(balances))
        bounds = np.fmax(_per_length(total.low[:, 0], boxes), best + _per_length(excess, boxes))
        bounds -= 4 * ROUNDING * (abs(best) + np.abs(np.nan_to_num(bounds)))
        promise = best + (excess + 2 * error) / boxes.high[:, -1]
        for broken in (*(value.low > 0 for value in (*balances, *limits)), *(value.high < 0 for value in balances)):
            bounds[broken[:, 0]] = np.inf
        return Relaxed(_narrowed(boxes.raised(bounds), forms, len(balances)), np.nan_to_num(promise, nan=np.inf))


def _per_length(amount: Floats, boxes: Boxes) -> Floats:
    return amount / np.where(amount >= 0, boxes.high[:, -1], boxes.low[:, -1])


def _least_excess(forms: _Linear, equalities: int) -> tuple[Floats, Floats]:
    """A lower bound on the first form where the others hold, and the part of it that is only the forms' error.

    Any multipliers give a valid bound, so those of each likely corner of this small linear programme are tried.
    """
    count = len(forms.centre)
    least, error = np.full(count, -np.inf), np.full(count, np.inf)
    for rows, weights in _multipliers(forms.slopes, equalities):
        centres, slopes = weights * forms.centre[:, rows], weights[:, :, None] * forms.slopes[:, rows]
        radius = (np.abs(weights) * forms.radius[:, rows]).sum(axis=1)
        radius += 4 * ROUNDING * (np.abs(centres).sum(axis=1) + np.abs(slopes).sum(axis=(1, 2)) + radius)
        bound = centres.sum(axis=1) - np.abs(slopes.sum(axis=1)).sum(axis=1) - radius
        better = bound > least
        least, error = np.where(better, bound, least), np.where(better, radius, error)
    return least, error


def _multipliers(slopes: Floats, equalities: int) -> Iterator[tuple[Indices, Floats]]:
    """Rows, and weights on them that cancel the slope along as many times as there are constraints among them."""
    count, forms, times = slopes.shape
    yield np.array([0]), np.ones((count, 1))
    for extra in (rows for size in (0, 1, 2) for rows in combinations(range(1 + equalities, forms), size)):
        rows = [*range(1, 1 + equalities), *extra]
        for columns in map(list, combinations(range(times), len(rows)) if rows else ()):
            matrices = slopes[:, rows][:, :, columns].transpose(0, 2, 1).copy()
            matrices[~(np.abs(np.linalg.det(matrices)) > 0)] = np.eye(len(rows))
            weights = np.linalg.solve(matrices, -slopes[:, 0, columns, None])[:, :, 0]
            weights[:, equalities:] = np.maximum(weights[:, equalities:], 0)
            yield np.array([0, *rows]), np.hstack([np.ones((count, 1)), weights])


def _narrowed(boxes: Boxes, forms: _Linear, equalities: int) -> Boxes:
    """Keep of each side only the part in which every balance can be zero."""
    first, last = np.full(boxes.low.shape, -1.0), np.full(boxes.low.shape, 1.0)
    for row in range(1, 1 + equalities):
        centre, slopes = forms.centre[:, row, None], forms.slopes[:, row]
        spread = np.abs(slopes).sum(axis=1, keepdims=True)
        play = forms.radius[:, row, None] + spread - np.abs(slopes) + 8 * ROUNDING * (spread + np.abs(centre))
        middle, half = -centre / slopes, play / np.abs(slopes)
        usable = np.isfinite(middle + half)
        first, last = (
            np.maximum(first, np.where(usable, middle - half, -1)),
            np.minimum(last, np.where(usable, middle + half, 1)),
        )
    middle, half, slack = (boxes.low + boxes.high) / 2, (boxes.high - boxes.low) / 2, 4 * ROUNDING * boxes.high
    low, high = (
        np.maximum(boxes.low, middle + half * first - slack),
        np.minimum(boxes.high, middle + half * last + slack),
    )
    return Boxes(low, high, np.where((low <= high).all(axis=1), boxes.bounds, np.inf))
