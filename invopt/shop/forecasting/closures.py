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
    weekdays = np.arange(len(sales)) % season
    sizes, totals = (np.bincount(weekdays, values, season) for values in (~known, sales))
    selling = sales[~known & (totals > 0)[weekdays]]
    never = (totals == 0) & (_chance_of_none(selling, 0) ** sizes < math.exp(-SURELY_SELLS))
    never &= np.count_nonzero(selling) >= _FEWEST_DAYS
    lasting, spells = never[weekdays], np.zeros(len(sales), dtype=bool)
    rest = np.flatnonzero(~(known | lasting))
    spells[_idle(sales, rest, rest, max(int(np.count_nonzero(totals)), 2))] = True
    rest = rest[~spells[rest]]
    closed, odd = known | lasting | spells, np.zeros(len(sales), dtype=bool)
    for weekday in np.unique(weekdays[rest]):
        own = rest[weekdays[rest] == weekday]
        idle = _idle(sales, own, rest, _IN_A_ROW) if season > 1 else own[:0]
        closed[idle] = True
        lasting[weekdays == weekday] = own[-1] in idle
        own = own[~closed[own]]
        odd[own] = (sales[own] == 0) & (np.median(sales[own]) >= SURELY_SELLS)
    return Closures(closed | odd & (odd.sum() <= max(_RARE * len(sales), 1)), spells, lasting)


def is_lopsided(sales: Floats, idle: int) -> bool:
    """Whether an even demand would hardly leave so many given periods without one of these sales."""
    return bool(sales.sum() * -math.log(max(1 - idle / len(sales), 1e-300)) > SURELY_SELLS)


def _idle(sales: Floats, among: Indices, every: Indices, shortest: int) -> Indices:
    """The runs without sales `among` some periods that neither those nor `every` period make likely."""
    own, zeros, found = sales[among], int(np.count_nonzero(sales[every] == 0)), [among[:0]]
    edges = np.flatnonzero(np.diff(own == 0, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        if (length := end - first) >= shortest and is_lopsided(own, length):
            # That these very periods have no sale, if the periods without one lay anywhere.
            shuffled = math.comb(zeros, length) / math.comb(len(every), length)
            chance = max(_chance_of_none(own, length) ** length, shuffled)
            found += [among[first:end]] * (chance < math.exp(-_UNLIKELY))
    return np.concatenate(found)


def _chance_of_none(sales: Floats, idle: int) -> float:
    """The share of the other periods that have no sale, with Poisson's chance as one more."""
    others = len(sales) - idle
    return (int(np.count_nonzero(sales == 0)) - idle + math.exp(-float(sales.sum()) / max(others, 1))) / (others + 1)
