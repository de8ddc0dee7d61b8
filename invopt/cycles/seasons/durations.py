"""Schedules in which no stock is kept too long, and no demand waits too long."""

import numpy as np

from invopt.base import limits
from invopt.cycles.seasons.season import ROUNDING, Schedule, Season


def lasts_too_long(season: Season, schedule: Schedule) -> bool:
    slack = 1 + 10 * ROUNDING
    waits = schedule.arrivals - schedule.ends[:-1]
    if (waits > season.longest_wait * slack).any():
        return True
    emptied = {"T": schedule.ends[1:], "tr": schedule.switches}
    for name, lifetime in season.lifetimes.items():
        for arrival, end in zip(schedule.arrivals.tolist(), emptied[name].tolist(), strict=True):
            if season.pauses.last_demand(end) - arrival > lifetime * slack:
                return True
    return False


def fewest_orders(season: Season) -> int:
    """With each wait and each delivery as long as it may be. It stops just past the limit of a plan."""
    time = season.start
    count = 0
    while time < season.length and count <= limits.ORDERS:
        time = _latest_end(season, time + season.longest_wait)
        count += 1
    return count


def shortened(season: Season, schedule: Schedule) -> Schedule:
    """With what lasts too long passed on to the orders before it, or else after it, as far as they have room."""
    if not lasts_too_long(season, schedule):
        return schedule
    ends = schedule.ends.copy()
    arrivals = schedule.arrivals.copy()
    for k in reversed(range(schedule.size)):
        arrivals[k] = max(arrivals[k], season.pauses.last_demand(ends[k + 1]) - season.oldest * (1 + ROUNDING))
        ends[k] = max(ends[k], arrivals[k] - season.longest_wait)
    ends[0] = season.start
    for k in range(schedule.size):
        arrivals[k] = min(arrivals[k], ends[k] + season.longest_wait)
        ends[k + 1] = min(ends[k + 1], _latest_end(season, arrivals[k]))
    ends[-1] = season.length
    return Schedule(ends, arrivals, np.clip(schedule.switches, arrivals, ends[1:]))


def _latest_end(season: Season, arrival: float) -> float:
    return season.pauses.next_demand(arrival + season.oldest * (1 + 2 * ROUNDING))
