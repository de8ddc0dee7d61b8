"""Holidays and events, day by day."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import InstanceError
from invopt.records.events import Event


def holiday_names(code: str | None, first: date, count: int) -> list[str]:
    """For each of so many days, its public holiday or "". Raises InstanceError if the code is unknown."""
    names = [""] * count
    if not code:
        return names
    last = date.fromordinal(min(first.toordinal() + count, date.max.toordinal()))
    for year in range(first.year, last.year + 1):
        for day, name in _holidays_in(code, year):
            if 0 <= day - first.toordinal() < count:
                names[day - first.toordinal()] = name
    return names


def event_days(events: Iterable[Event], names: Sequence[str], first: date, count: int) -> dict[str, Flags]:
    """For each event that falls in so many days, a row for each of the named items."""
    found: dict[str, Flags] = {}
    for event, rows, days in _placed(events, names, first, count):
        if event.name not in found:
            found[event.name] = np.zeros((len(names), count), dtype=bool)
        found[event.name][rows, days] = True
    return found


def stated_effects(events: Iterable[Event], names: Sequence[str], first: date, count: int) -> dict[str, Floats]:
    """The same for the effects that are stated, with NaN elsewhere. An item's own wins over one for all."""
    stated = sorted((event for event in events if event.effect is not None), key=lambda event: event.item is not None)
    found: dict[str, Floats] = {}
    for event, rows, days in _placed(stated, names, first, count):
        if event.name not in found:
            found[event.name] = np.full((len(names), count), np.nan)
        found[event.name][rows, days] = event.effect
    return found


def _placed(
    events: Iterable[Event], names: Sequence[str], first: date, count: int
) -> Iterator[tuple[Event, slice, slice]]:
    rows: dict[str | None, list[slice]] = {None: [slice(None)]}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(slice(row, row + 1))
    for event in events:
        start = max((event.first - first).days, 0)
        end = min((event.last - first).days + 1, count)
        if start < end:
            for own in rows.get(event.item, ()):
                yield event, own, slice(start, end)


@cache
def _holidays_in(code: str, year: int) -> tuple[tuple[int, str], ...]:
    import holidays  # It is slow to load, and most runs do not need it.

    country, _, region = code.upper().partition("-")
    try:
        # Without a language, the names would follow the machine's locale.
        days = holidays.country_holidays(country, subdiv=region or None, years=year, language="en_US")
    except NotImplementedError:
        raise InstanceError(f"--holidays: {code!r} is no known country or region, such as FR or DE-BY") from None
    # Sweden's law, for one, counts every Sunday.
    named = ((day.toordinal(), [name for name in days.get_list(day) if name != "Sunday"]) for day in sorted(days))
    return tuple((day, names[0]) for day, names in named if names)
