"""What a supplier charges for a delivery, and what its goods must be worth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import InstanceError
from invopt.shop.problem.item import Item

# A value that is this share short of a threshold has reached it.
_ROUNDING = 1e-9
_MOST_NAMED = 3


class SupplierTerms(NamedTuple):
    """`free_from` is infinite where no value saves a fee."""

    fee: float
    min_value: float
    free_from: float

    @staticmethod
    def of(items: Sequence[Item], fee: float) -> "SupplierTerms":
        """One item may give a term for all. A fee that every allowed delivery is free of counts as none."""
        min_value = agreed(items, "min_value") or 0.0
        free_from = agreed(items, "free_from")
        if free_from is None or not fee:
            return SupplierTerms(fee, min_value, math.inf)
        if free_from <= min_value:
            return SupplierTerms(0.0, min_value, math.inf)
        return SupplierTerms(fee, min_value, free_from)

    @property
    def thresholds(self) -> list[float]:
        """The values at which something changes, in rising order."""
        return [value for value in (self.min_value, self.free_from) if 0 < value < math.inf]

    def fees(self, values: Floats) -> Floats:
        """For deliveries of these values."""
        return np.where(reaches(values, self.free_from), 0.0, self.fee)


def reaches(values: Floats | float, threshold: float) -> Flags:
    return np.asarray(values) >= threshold * (1 - _ROUNDING)


def agreed(items: Sequence[Item], key: str) -> float | None:
    """A key of [supplier], on which the items that give it must agree."""
    names: dict[float, str] = {}
    for item in items:
        amount = getattr(item.system.supplier, key, None)
        if amount is not None:
            names.setdefault(float(amount), item.name)
    if len(names) > 1:
        named = [f"{amount:g} for {name}" for amount, name in names.items()]
        what = "cost" if key == "order" else "such value"
        raise InstanceError(f"supplier.{key}: is {' and '.join(named[:_MOST_NAMED])}; one supplier has one {what}")
    return next(iter(names), None)


def values_of(items: Sequence[Item], quantities: Sequence[Floats]) -> Floats:
    """By period, what the items' goods are worth together."""
    values = np.zeros(max(item.count for item in items))
    for item, own in zip(items, quantities, strict=True):
        values[: len(own)] += item.buying.bill(own)
    return values


def arrivals_of(quantities: Sequence[Floats]) -> Flags:
    """By period, whether any item arrives."""
    used = np.zeros(max(map(len, quantities)), dtype=bool)
    for own in quantities:
        used[: len(own)] |= own > 0
    return used


def open_days(items: Sequence[Item], terms: SupplierTerms) -> Flags:
    """The periods in which a delivery can reach the least value. Raises InstanceError if that closes all of them."""
    greatest = np.zeros(max(item.count for item in items))
    allowed = np.zeros(len(greatest), dtype=bool)
    for item in items:
        greatest[item.allowed] += item.buying.greatest_bill
        allowed[item.allowed] = True
    reachable = allowed & reaches(greatest, terms.min_value)
    if allowed.any() and not reachable.any():
        advice = "raise quantity.max, or lower the minimum" if greatest.any() else "give costs.purchase"
        raise InstanceError(
            f"supplier.min_value: {terms.min_value:g} cannot be met, since the largest allowed delivery is worth "
            f"{greatest.max():g}; {advice}"
        )
    return reachable
