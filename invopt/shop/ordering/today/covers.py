"""What it costs one item to be served from each day until each later one by a single delivery.

The oldest stock sells first, so a delivery serves just the demand that today's stock and open orders leave unmet.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.shop.ordering.today.goods import AGES
from invopt.shop.ordering.today.morning import PATHS, Morning, Singles
from invopt.shop.problem.terms import SupplierTerms

# Sorted paths are merged into blocks that begin at these shares. They are finer where the sales are lost.
_BLOCK_SHARES = (0, 0.03, 0.1, 0.2, 0.32, 0.44, 0.56, 0.67, 0.76, 0.84, 0.9, 0.94, 0.97, 0.985, 0.997)
_BLOCKS = (np.array(_BLOCK_SHARES) * PATHS).astype(int)
_BLOCK_SIZES = np.diff([*_BLOCKS, PATHS]).astype(np.float32)
# So many quantities are tried, up to all that could sell. The small ones lie closer together.
_QUANTITIES = 64
# The premiums on each unit of money spent, by which the cost of reaching a supplier's threshold is found.
PREMIUMS = np.array([0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1.0, 2.0, 100.0])


class Covers(NamedTuple):
    """Days are given by their place among the possible delivery days, and the place after those is the window's end."""

    # From a delivery on one day until the next on another.
    costs: Floats
    # Until a first delivery on each day.
    waiting: Floats
    # For each of `PREMIUMS`, how `costs` change if that share of the bill is paid back. Empty without thresholds.
    with_premiums: Floats


def covers_of(morning: Morning, unmet: Singles, days: Sequence[int], terms: SupplierTerms) -> Covers:
    """`unmet` is the demand that is left for new deliveries, by day and path."""
    edges = np.minimum([*days, morning.days], morning.days)
    starts = edges[:-1]
    span = max(min(morning.goods.life, morning.days, AGES), 1)
    unmet_before = np.append(0.0, unmet.mean(axis=1, dtype=float).cumsum())
    may_lose_before = (1 - (morning.item.fill_rate or 0.0)) * np.append(0.0, morning.means.cumsum())
    shortfall_price = morning.shortfall_price(terms.fee + terms.min_value)

    quantities = _quantities(morning, span, terms)
    bills = morning.item.buying.bill(quantities)
    costs, sold = _costs_and_sales(morning, unmet, starts, span, quantities)
    ends = np.minimum(starts[:, None] + np.arange(span) + 1, morning.days)
    lost = (unmet_before[ends] - unmet_before[starts, None])[:, :, None] - sold
    costs += morning.lost_sale * lost
    if shortfall_price:
        may_lose = may_lose_before[ends] - may_lose_before[starts, None]
        costs += shortfall_price * np.maximum(lost - may_lose[:, :, None], 0.0)

    rows = np.arange(len(starts))[:, None]
    last_ages = np.clip(edges - starts[:, None], 1, span) - 1
    after_expiry = np.maximum(unmet_before[edges] - unmet_before[ends[:, -1:]], 0.0)
    least = costs.min(axis=2)
    between = least[rows, last_ages] + (morning.lost_sale + shortfall_price) * after_expiry
    first = min(morning.allowed, default=morning.days)
    lost_waiting = unmet_before[edges] - unmet_before[first]
    short = np.maximum(lost_waiting - (may_lose_before[edges] - may_lose_before[first]), 0.0)
    waiting = morning.lost_sale * lost_waiting + shortfall_price * np.where(edges > first, short, 0.0)
    premiums = PREMIUMS if terms.thresholds else ()
    changes = [((costs - premium * bills).min(axis=2) - least)[rows, last_ages] for premium in premiums]
    return Covers(between, waiting, np.array(changes))


def _quantities(morning: Morning, span: int, terms: SupplierTerms) -> Floats:
    buying = morning.item.buying
    totals = np.cumsum(morning.demand, axis=0)
    most = float(max(totals[span - 1].max(), (totals[span:] - totals[:-span]).max(initial=0.0)))
    if not most or not morning.goods.life:
        return np.zeros(1)
    wanted = most * (np.arange(1, _QUANTITIES + 1) / _QUANTITIES) ** 2
    reaching = [value / price for value in terms.thresholds for price in buying.prices if price]
    return np.unique(np.append(0.0, buying.rounded_up(np.concatenate([wanted, buying.starts[1:], reaching]))))


def _costs_and_sales(
    morning: Morning, unmet: Singles, starts: Indices, span: int, quantities: Floats
) -> tuple[Floats, Floats]:
    """By delivery day, last age and quantity: the cost apart from lost sales, and the units sold until then."""
    item = morning.item
    need, sale_cost, kept, wait_cost = morning.goods.by_age[:, :span]
    surviving = np.maximum(np.append(1.0, kept[:-1].cumprod()), 1e-9)
    # The units that must be delivered to sell one at each age.
    delivered_for_one = need / surviving
    used = _mean_used(unmet, starts, delivered_for_one, quantities)
    sales = np.diff(used, axis=1, prepend=0.0) / delivered_for_one[:, None]
    waiting = (quantities - used) * surviving[:, None]
    shelf_cost = (sales * sale_cost[:, None] + waiting * (wait_cost + morning.trifle)[:, None]).cumsum(axis=1)
    sold = sales.cumsum(axis=1)
    left = waiting * kept[:, None]
    demand_after_window = morning.rate * np.maximum(starts + morning.goods.life - morning.days, 0)
    at_end = left[np.arange(len(starts)), np.clip(morning.days - starts, 1, span) - 1]
    sold_later = sold[:, -1:] - sold + np.minimum(at_end, demand_after_window[:, None])[:, None]
    if morning.goods.life < morning.days:
        sold_later *= 1 - item.freshest_first / 2
    bills = item.buying.bill(quantities)
    worth = np.minimum(morning.worth, bills / np.maximum(quantities, 1e-30))
    ordering = bills + np.where(quantities > 0, item.system.costs.order, 0.0)
    waste = item.system.costs.deterioration
    return ordering + shelf_cost + waste * left - (waste + worth) * sold_later, sold


def _mean_used(unmet: Singles, starts: Indices, delivered_for_one: Floats, quantities: Floats) -> Floats:
    """By delivery day, age and quantity: how much of the delivery has gone into sales."""
    span = len(delivered_for_one)
    counts = [int(np.count_nonzero(starts + age < len(unmet))) for age in range(span)]
    asked = np.zeros((len(starts), PATHS), dtype=np.float32)
    totals = []
    for age, count in enumerate(counts):
        asked = asked[:count] + unmet[starts[:count] + age] * np.float32(delivered_for_one[age])
        totals.append(asked)
    blocks = np.add.reduceat(np.sort(np.concatenate(totals), axis=1), _BLOCKS, axis=1)
    # Each block is the sum over its paths, so the quantities are scaled to match.
    limits = _BLOCK_SIZES[:, None] * quantities.astype(np.float32)
    means = np.minimum(np.ascontiguousarray(blocks.T)[:, None], limits[:, :, None]).sum(axis=0).T / PATHS
    used = np.zeros((len(starts), span, len(quantities)))
    first = 0
    for age, count in enumerate(counts):
        used[:count, age] = means[first : first + count]
        first += count
    # After the window, nothing more is used.
    return np.maximum.accumulate(used, axis=1)
