"""What the calendar says of each day, past and ahead, in arrays."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from invopt.base.arrays import Flags, Floats
from invopt.records.events import CLOSED
from invopt.shop.forecasting.occasions import event_days, holiday_names, stated_effects
from invopt.shop.forecasting.panel import ShopCalendar

# The days from a holiday that it may move. A day near two holidays belongs to the first that fits.
_NEAR = {0: "{}", -1: "the day before {}", 1: "the day after {}", -2: "two days before {}", 2: "two days after {}"}
_MARGIN = 7


@dataclass(frozen=True, eq=False)
class KnownDays:
    first: date
    # Such as "the day before Christmas Day", or "" on a plain day.
    occasions: NDArray[np.object_]
    holiday: Flags
    # The days until the next holiday and since the last, up to a week.
    until: Floats
    since: Floats
    # By item and day.
    closed: Flags
    events: dict[str, Flags]
    # By event: the factor that the user states for each item and day, or NaN. Only events with one are here.
    stated: dict[str, Floats]

    @property
    def eve(self) -> Flags:
        return np.asarray((self.until == 1) & ~self.holiday)

    @property
    def morrow(self) -> Flags:
        return np.asarray((self.since == 1) & ~self.holiday)


def known_days(calendar: ShopCalendar, names: tuple[str, ...], first: date, count: int) -> KnownDays:
    holidays = holiday_names(calendar.holidays, first - timedelta(_MARGIN), count + 2 * _MARGIN)
    flags = np.array([bool(name) for name in holidays])
    occasions = np.full(count, "", dtype=object)
    for offset, wording in reversed(_NEAR.items()):
        for day in np.flatnonzero(flags[_MARGIN - offset :][:count]):
            occasions[day] = wording.format(holidays[day + _MARGIN - offset])
    until = np.full(count, float(_MARGIN))
    since = until.copy()
    for gap in range(_MARGIN - 1, 0, -1):
        until[flags[_MARGIN + gap :][:count]] = gap
        since[flags[_MARGIN - gap :][:count]] = gap
    events = dict(event_days(calendar.events, names, first, count))
    closed = events.pop(CLOSED, np.zeros((len(names), count), dtype=bool))
    stated = {name: 1 + effects for name, effects in stated_effects(calendar.events, names, first, count).items()}
    return KnownDays(first, occasions, flags[_MARGIN:-_MARGIN], until, since, closed, events, stated)
