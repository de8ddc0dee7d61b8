"""A case's objective and constraints in each box, as linear forms, from the same cost code that Ipopt minimises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.cycles.model.blueprint import Blueprint
from invopt.cycles.proof.boxes import Boxes, sides_of
from invopt.dynamics.accounts import Packs
from invopt.dynamics.integration.ledger import Ledger
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.enclosure import ROUNDING, Enclosure


class LinearForms(NamedTuple):
    """Linear forms by box: centre + slopes·e, give or take radius."""

    centre: Floats  # box, form
    slopes: Floats  # box, form, side
    radius: Floats

    @staticmethod
    def of(values: list[Enclosure]) -> LinearForms:
        """A form that is not finite becomes zero, give or take infinity."""
        centre = np.hstack([value.centre[:, 0] for value in values])
        radius = np.hstack([value.radius[:, 0] for value in values])
        slopes = np.stack([value.slopes[:, :, 0, 0].T for value in values], axis=1)
        known = np.isfinite(centre + radius + slopes.sum(axis=2))
        return LinearForms(
            np.where(known, centre, 0), np.where(known[..., None], slopes, 0), np.where(known, radius, np.inf)
        )

    @property
    def least(self) -> Floats:
        return np.asarray(self.centre - np.abs(self.slopes).sum(axis=2) - self.radius)

    def only(self, forms: slice | Flags) -> LinearForms:
        return LinearForms(*(part[:, forms] for part in self))

    def weighted(self, weights: Floats) -> LinearForms:
        """The sum, as one form. No weight is negative."""
        centres = weights * self.centre
        slopes = weights[:, :, None] * self.slopes
        radius = np.where(weights > 0, weights * self.radius, 0.0).sum(axis=1)
        radius += weights.shape[1] * ROUNDING * (np.abs(centres).sum(axis=1) + np.abs(slopes).sum(axis=(1, 2)) + radius)
        return LinearForms(centres.sum(axis=1)[:, None], slopes.sum(axis=1)[:, None], radius[:, None])


class Enclosed(NamedTuple):
    # For one cycle: the cost less the revenue, and what that is divided by.
    net: Enclosure
    span: Enclosure
    # What must be zero, and what must not be above it.
    balances: list[Enclosure]
    limits: list[Enclosure]
    # Whether Q leaves only one number of packs, or there are no packs.
    settled: Flags

    def forms(self, incumbent: float) -> LinearForms:
        """What a cycle costs beyond `incumbent` per unit time, and then all that must not be above zero."""
        negated = [-balance for balance in self.balances]
        return LinearForms.of([self.net - incumbent * self.span, *self.balances, *negated, *self.limits])

    @property
    def broken(self) -> Flags:
        """Where the intervals alone show that no policy is feasible."""
        broken = np.zeros(self.net.shape, dtype=bool)
        for balance in self.balances:
            broken |= (balance.low > 0) | (balance.high < 0)
        for limit in self.limits:
            broken |= limit.low > 0
        return np.ravel(broken)


def enclosed(blueprint: Blueprint, boxes: Boxes) -> Enclosed:
    """Call it under `np.errstate(all="ignore")`."""
    values = _sides(blueprint, boxes)
    return _enclosed(blueprint, blueprint.price(values), values, boxes.size)


def sides_of_jumps(blueprint: Blueprint, boxes: Boxes) -> Iterator[tuple[Enclosed, Enclosed]]:
    """For each ceil or floor that jumps just once in some box: the cycle before that jump, and after it."""
    if not blueprint.accounts.roundings:
        return
    values = _sides(blueprint, boxes)
    ledger = blueprint.price(values)
    for name, whole in blueprint.books(ledger, values).rounded.items():
        if not isinstance(whole, Enclosure):
            continue
        least = whole.low.round()
        jumps_once = whole.high.round() == least + 1
        if jumps_once.any():
            before = {**values, name: _fixed(whole, least, jumps_once)}
            after = {**values, name: _fixed(whole, least + 1, jumps_once)}
            yield _enclosed(blueprint, ledger, before, boxes.size), _enclosed(blueprint, ledger, after, boxes.size)


def _fixed(whole: Enclosure, value: Floats, where: Flags) -> Enclosure:
    """With one value in some boxes, and as it was in the others."""
    return Enclosure(
        np.where(where, value, whole.centre),
        np.where(where, 0.0, whole.slopes),
        np.where(where, 0.0, whole.radius),
        np.where(where, value, whole.low),
        np.where(where, value, whole.high),
    )


def _sides(blueprint: Blueprint, boxes: Boxes) -> dict[str, Enclosure]:
    return dict(zip(sides_of(blueprint), Enclosure.of_boxes(boxes.low, boxes.high), strict=True))


def _enclosed(blueprint: Blueprint, ledger: Ledger, values: Mapping[str, Enclosure], count_of_boxes: int) -> Enclosed:
    # Adding this makes an enclosure of a plain number.
    zero = values[blueprint.times[-1]] * 0.0
    books = blueprint.books(ledger, values)
    equal: list[tuple[Value, Value]] = list(ledger.balances.values())
    ordered: list[tuple[Value, Value]] = list(ledger.capacities.values())
    for condition in books.conditions:
        pairs = equal if condition.equal else ordered
        pairs.append((condition.low, condition.high))
    ordered += [(low.at(values), high.at(values)) for low, high in blueprint.limits if low.time and high.time]
    settled = np.ones(count_of_boxes, dtype=bool)
    if packs := blueprint.accounts.packs:
        count = (zero + ledger["supplied"]) / packs.size
        fewest, most = _whole_packs(packs, count)
        ordered += [(fewest, count), (count, most)]
        settled = np.ravel(fewest == most)
    balances = [_enclosure(zero + left - right) for left, right in equal]
    limits = [_enclosure(zero + left - right) for left, right in ordered]
    return Enclosed(zero + books.net, _enclosure(books.span), balances, limits, settled)


def _enclosure(value: Value) -> Enclosure:
    """For a value that is computed from a side of the boxes."""
    assert isinstance(value, Enclosure)
    return value


def _whole_packs(packs: Packs, count: Enclosure) -> tuple[Floats, Floats]:
    """The fewest and the most packs that an order in each box can have. So packs need no side of their own."""
    most = np.inf if packs.number.high is None else packs.number.high
    return np.maximum(np.ceil(count.low), packs.number.low), np.minimum(np.floor(count.high), most)
