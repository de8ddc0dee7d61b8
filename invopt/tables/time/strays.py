"""Dates that lie alone, far from all the others, as one with a mistyped year does."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

# A date is far if it is more than so many usual gaps, and so long, from the nearest.
_FAR_GAPS = 10
_FAR = timedelta(days=28)
_FEWEST_OTHERS = 4


class Stray(NamedTuple):
    day: date
    # The nearest of the other dates.
    nearest: date
    # The same day of another year, if that falls among the others or next to them.
    mended: date | None


def strays_in(dates: Sequence[date]) -> list[Stray]:
    others = sorted(set(dates))
    if len(others) <= _FEWEST_OTHERS:
        return []
    usual = median_low(later - earlier for earlier, later in pairwise(others))
    far = max(_FAR, _FAR_GAPS * usual)
    lone = []
    while len(others) > _FEWEST_OTHERS and others[-1] - others[-2] > far:
        lone.append(others.pop())
    while len(others) > _FEWEST_OTHERS and others[1] - others[0] > far:
        lone.append(others.pop(0))
    # A closed day or two may lie between the others and a first or last date.
    reach = usual + timedelta(days=2)
    return [Stray(day, min(max(day, others[0]), others[-1]), _mended(day, others, reach)) for day in lone]


def _mended(day: date, others: Sequence[date], reach: timedelta) -> date | None:
    fitting = []
    for year in range(others[0].year - 1, others[-1].year + 2):
        with suppress(ValueError):
            moved = day.replace(year=year)
            if others[0] - moved <= reach and moved - others[-1] <= reach:
                fitting.append(moved)
    if len(fitting) > 1:
        fitting = [moved for moved in fitting if moved not in others]
    return fitting[0] if len(fitting) == 1 else None
