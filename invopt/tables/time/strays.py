"""Dates that lie far from all the others, as those with a mistyped year do."""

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
    """`dates` are in the order of the rows."""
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
    strays = []
    for day in lone:
        moved = _moved_among([day], others, reach)
        strays.append(Stray(day, _nearest(day, others), moved.get(day)))
    runs = _runs(others, far)
    longest = max(runs, key=len)
    for run in runs:
        moved = _moved_among(run, longest, reach) if run is not longest else {}
        if moved and _is_slip(moved, longest, dates):
            strays += [Stray(day, _nearest(day, longest), mended) for day, mended in moved.items()]
    return strays


def _nearest(day: date, others: Sequence[date]) -> date:
    return min(max(day, others[0]), others[-1])


def _runs(ordered: Sequence[date], far: timedelta) -> list[list[date]]:
    runs = [[ordered[0]]]
    for earlier, later in pairwise(ordered):
        if later - earlier > far:
            runs.append([])
        runs[-1].append(later)
    return runs


def _moved_among(run: Sequence[date], others: Sequence[date], reach: timedelta) -> dict[date, date]:
    """Each date of the run in the one year that puts the run among the others or next to them. Empty if none does."""
    fitting = []
    for year in range(others[0].year - 1, others[-1].year + 2):
        with suppress(ValueError):
            moved = [day.replace(year=day.year + year - run[0].year) for day in run]
            if others[0] - moved[-1] <= reach and moved[0] - others[-1] <= reach:
                fitting.append(moved)
    if len(fitting) > 1:
        fitting = [moved for moved in fitting if set(moved).isdisjoint(others)]
    return dict(zip(run, fitting[0], strict=True)) if len(fitting) == 1 else {}


def _is_slip(moved: dict[date, date], others: Sequence[date], dates: Sequence[date]) -> bool:
    """Whether several rows have a wrong year, as in January, and are not another year's true sales."""
    if not set(moved.values()).isdisjoint(others):
        return False
    are_few_and_late = min(moved) > others[-1] and _FEWEST_OTHERS * len(moved) <= len(others)
    return are_few_and_late or (not _in_order(dates) and _in_order([moved.get(day, day) for day in dates]))


def _in_order(dates: Sequence[date]) -> bool:
    return list(dates) in (sorted(dates), sorted(dates, reverse=True))
