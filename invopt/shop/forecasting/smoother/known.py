"""What is known ahead of each period, past and coming, in the arrays that the smoother learns from."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.records.events import CLOSED
from invopt.shop.forecasting.occasions import event_days, holiday_names, stated_effects
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar

ON, BEFORE, AFTER = range(3)
_WORDS = {ON: "{}", BEFORE: "the day before {}", AFTER: "the day after {}"}


class Holidays(NamedTuple):
    """An entry for each day that is a holiday or lies beside one."""

    columns: Indices
    sides: Indices
    names: list[str]


class EventCells(NamedTuple):
    """An entry for each item and day of an event. `stated` is its effect as a factor, or NaN."""

    name: str
    rows: Indices
    columns: Indices
    stated: Floats


class Known(NamedTuple):
    # For each column, with Monday as 0. It is None where the periods are not days.
    weekdays: Indices | None
    holidays: Holidays
    events: list[EventCells]
    # Where there is a holiday or an event.
    special: Flags
    # Relative to each item's last price before today. It is None if no price ever changes.
    log_prices: Floats | None


def known_of_days(panel: SalesPanel, calendar: ShopCalendar, past: int, count: int) -> Known:
    """For `count` days from the panel's first, of which `past` lie before today."""
    holidays = _holidays_of(holiday_names(calendar.holidays, panel.first_day - timedelta(1), count + 2))
    special = np.zeros((len(panel.names), count), dtype=bool)
    special[:, holidays.columns] = True
    effects = stated_effects(calendar.events, panel.names, panel.first_day, count)
    events = []
    for name, days in event_days(calendar.events, panel.names, panel.first_day, count).items():
        if name != CLOSED:
            rows, columns = np.nonzero(days)
            stated = 1 + effects[name][days] if name in effects else np.full(len(rows), np.nan)
            events.append(EventCells(name, rows, columns, stated))
            special |= days
    weekdays = (panel.first_day.weekday() + np.arange(count)) % 7
    return Known(weekdays, holidays, events, special, _log_prices(panel.prices, past, count))


def known_of_periods(panel: SalesPanel, past: int, count: int) -> Known:
    special = np.zeros((len(panel.names), count), dtype=bool)
    return Known(None, _holidays_of([]), [], special, _log_prices(panel.prices, past, count))


def _holidays_of(names: list[str]) -> Holidays:
    """`names` begin a day early and end a day late."""
    found: dict[int, tuple[int, str]] = {}
    holidays = [(day - 1, name) for day, name in enumerate(names) if name]
    for side, step in ((ON, 0), (BEFORE, -1), (AFTER, 1)):
        for column, name in holidays:
            if 0 <= column + step < len(names) - 2:
                found.setdefault(column + step, (side, _WORDS[side].format(name)))
    sides = np.array([side for side, _ in found.values()], dtype=np.intp)
    return Holidays(np.array(list(found), dtype=np.intp), sides, [name for _, name in found.values()])


def _log_prices(prices: Floats, past: int, count: int) -> Floats | None:
    """A price holds until the next is given, and the first holds before it."""
    given = prices[:, :count] > 0
    if not given.any():
        return None
    logs = np.log(np.where(given, prices[:, :count], 1.0))
    latest = np.maximum.accumulate(np.where(given, np.arange(given.shape[1]), 0), axis=1)
    latest = np.maximum(latest, given.argmax(axis=1)[:, None])
    filled = np.pad(np.take_along_axis(logs, latest, axis=1), ((0, 0), (0, count - given.shape[1])), mode="edge")
    relative = filled - filled[:, [past - 1]]
    return relative if relative.any() else None
