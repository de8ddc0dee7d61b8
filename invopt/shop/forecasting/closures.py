"""Which periods without a sale say nothing of demand, because the shop was closed or the item was not on sale."""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices

# Where so many sales were expected, none is no chance.
SURELY_SELLS = 7.0
# A single day without sales is a closure only if such days are this rare.
_RARE = 0.15
# A run of days without sales is one if the logarithm of its chance is below minus this.
_UNLIKELY = 10.0
# A weekday that was closed so many times in a row stays closed.
_IN_A_ROW = 3
# It takes so many days with sales to show that a weekday without any is closed.
_FEWEST_DAYS = 3


class Closures(NamedTuple):
    """For each past period. `spells` are closures of a week or more, and `lasting` weekdays that stay closed."""

    closed: Flags
    spells: Flags
    lasting: Flags


def closures_in(sales: Floats, season: int, known: Flags) -> Closures:
    """`season` is 7 for daily sales and else 1. `known` are closed already. Each test leaves out what earlier found."""
    if np.all(known | (sales > 0)):
        return Closures(known.copy(), np.zeros_like(known), np.zeros_like(known))
    weekdays = np.arange(len(sales)) % season
    totals = np.bincount(weekdays, sales, season)
    lasting = _never_selling(sales, weekdays, totals, known)[weekdays]
    still_open = np.flatnonzero(~(known | lasting))
    selling_week = max(int(np.count_nonzero(totals)), 2)
    spells = np.zeros(len(sales), dtype=bool)
    spells[_unlikely_runs(sales, still_open, still_open, selling_week)] = True
    still_open = still_open[~spells[still_open]]
    closed = known | lasting | spells
    # Single days without a sale, on weekdays that usually sell well.
    odd = np.zeros(len(sales), dtype=bool)
    open_weekdays = weekdays[still_open]
    for weekday in set(open_weekdays[sales[still_open] == 0].tolist()):
        days = still_open[open_weekdays == weekday]
        idle = _unlikely_runs(sales, days, still_open, _IN_A_ROW) if season > 1 else days[:0]
        closed[idle] = True
        lasting[weekday::season] = len(idle) > 0 and idle[-1] == days[-1]
        days = days[~closed[days]]
        own = sales[days]
        if len(own) and _median(own) >= SURELY_SELLS:
            odd[days] = own == 0
    if np.count_nonzero(odd) <= max(_RARE * len(sales), 1):
        closed |= odd
    return Closures(closed, spells, lasting)


def is_lopsided(sales: Floats, idle: int) -> bool:
    """Whether an even demand would hardly leave so many given periods without one of these sales."""
    share_of_the_rest = max(1 - idle / len(sales), 1e-300)
    return bool(sales.sum() * -math.log(share_of_the_rest) > SURELY_SELLS)


def _median(values: Floats) -> float:
    """NumPy's own takes several times as long on so few."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _never_selling(sales: Floats, weekdays: Indices, totals: Floats, known: Flags) -> Flags:
    """For each weekday, whether it has no sale at all, beyond chance."""
    if totals.all():
        return np.zeros(len(totals), dtype=bool)
    on_other_weekdays = sales[~known & (totals > 0)[weekdays]]
    if np.count_nonzero(on_other_weekdays) < _FEWEST_DAYS:
        return np.zeros(len(totals), dtype=bool)
    open_days = np.bincount(weekdays[~known], minlength=len(totals))
    chance = _chance_of_none(on_other_weekdays, 0) ** open_days
    return np.asarray((totals == 0) & (chance < math.exp(-SURELY_SELLS)))


def _unlikely_runs(sales: Floats, among: Indices, every: Indices, shortest: int) -> Indices:
    """The runs without sales `among` some periods that neither those nor `every` period make likely."""
    own = sales[among]
    idle = np.flatnonzero(own == 0)
    # Most items have no run that is long enough, which is quick to see.
    if len(idle) < shortest or not (idle[shortest - 1 :] - idle[: 1 - shortest] == shortest - 1).any():
        return among[:0]
    zeros = int(np.count_nonzero(sales[every] == 0))
    runs = np.flatnonzero(np.diff(own == 0, prepend=False, append=False)).reshape(-1, 2)
    found = [among[:0]]
    # A run is at least as likely as if each of its periods had the chance of none that the others show.
    lengths = runs[:, 1] - runs[:, 0]
    shares = (len(idle) - lengths) / (len(own) - lengths + 1)
    for first, end in runs[(lengths >= shortest) & (shares**lengths < math.exp(-_UNLIKELY))].tolist():
        length = end - first
        if not is_lopsided(own, length):
            continue
        # That these very periods have no sale, if the periods without one lay anywhere.
        if_shuffled = math.comb(zeros, length) / math.comb(len(every), length)
        chance = max(_chance_of_none(own, length) ** length, if_shuffled)
        if chance < math.exp(-_UNLIKELY):
            found.append(among[first:end])
    return np.concatenate(found)


def _chance_of_none(sales: Floats, idle: int) -> float:
    """The share of the periods but `idle` that have no sale, with Poisson's chance as one more."""
    others = len(sales) - idle
    other_zeros = int(np.count_nonzero(sales == 0)) - idle
    poisson_chance = math.exp(-float(sales.sum()) / max(others, 1))
    return (other_zeros + poisson_chance) / (others + 1)
