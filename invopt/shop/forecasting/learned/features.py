"""What was known of an item's day on an earlier morning, as the rows that the models learn from."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from invopt.base.arrays import Flags, Floats, Indices
from invopt.shop.forecasting.learned.effects import effect_of, usual_prices
from invopt.shop.forecasting.learned.levels import TINY, WEEK, delayed, faded, faded_by_weekday
from invopt.shop.forecasting.learned.past import Past, in_mean_days

YEAR = 364
_HALF_LIVES = {"day": 0.5, "days": 2.5, "month": 30.0, "quarter": 90.0}
_WEEKDAY_HALF_LIVES = {"weekday": 0.7, "weekdays": 3.0}
# A gap between two levels of so many times its usual size is as likely a break as chance.
_BREAK = 3.5
_SEASON_DAYS = 15
_PEER_DAYS = 2 * YEAR
# The features that holidays give, and those that last year gives, begin so.
HOLIDAY = "holiday"
SEASON = "season"
# Last year's change of level, where it was too large for chance: about this logarithm or more.
STRONG_SEASON = "season_strong"
_STRONG_MOVE = 0.17


@dataclass(frozen=True, eq=False)
class Rows:
    """Each array has an entry for each row."""

    # The smoother's forecast, and the same for a mean weekday. Both are above 0.
    smoothed: Floats
    level: Floats
    units: Floats
    horizons: Indices
    # Logarithms of ratios, which are 0 where nothing is known, and then the features that only trees can use.
    ratios: dict[str, Floats]
    others: dict[str, Floats]

    @property
    def table(self) -> Floats:
        return np.column_stack([*self.ratios.values(), *self.others.values()])


def peers_of(past: Past) -> Floats:
    """For each item, weights over the others, by how their misses have run together."""
    expected = past.levels.expected
    misses = np.clip((past.plain - expected) / (expected + past.units + TINY), -1, 1) * past.weights
    misses = misses[:, -_PEER_DAYS:]
    misses /= np.linalg.norm(misses, axis=1, keepdims=True) + TINY
    likeness = np.maximum(misses @ misses.T, 0.0) ** 4
    np.fill_diagonal(likeness, 0.0)
    return np.asarray(likeness / (likeness.sum(axis=1, keepdims=True) + TINY))


class Features:
    def __init__(self, past: Past, peers: Floats, first_day: int = 0) -> None:
        """Rows may be asked for from the column `first_day` on."""
        self._past = past
        level = past.levels.level
        self._pattern = delayed(past.levels.pattern, WEEK, 1.0)
        self._floor = 0.02 * past.units + TINY
        # How far each item's misses count for the shop: a slow seller's are mostly chance.
        seen_lately = faded(past.weights, WEEK) > 0.5
        self._trust = np.where(seen_lately, level / (level + 10 * past.units + TINY), 0.0)
        sold = past.plain * past.weights
        open_days = self._pattern * past.weights
        self._learn_levels(sold, open_days, peers)
        due = past.levels.expected * past.weights
        self._weekly: dict[str, Floats] = {}
        for name, half_life in _WEEKDAY_HALF_LIVES.items():
            ratio = self._log_ratio(faded_by_weekday(sold, half_life), faded_by_weekday(due, half_life))
            self._weekly[name] = ratio
            self._weekly[f"shop_{name}"] = self._shared(ratio)
        misses = np.abs(sold - due)
        self._noise = (faded(misses, 21.0) + self._floor) / (faded(due, 21.0) + self._floor)
        self._weekday_noise = (faded_by_weekday(misses, 12.0) + self._floor) / (
            faded_by_weekday(due, 12.0) + self._floor
        )
        self._age = np.cumsum(past.seen, axis=1)
        self._learn_year(sold, open_days)
        self._learn_holidays(first_day)
        self._in_event = np.zeros(past.factors.shape)
        for effect in past.effects.values():
            self._in_event[:, effect.days] += effect.known
        self._price_change = past.prices - usual_prices(past.prices)

    def _learn_levels(self, sold: Floats, open_days: Floats, peers: Floats) -> None:
        """Quicker and slower levels, over the smoother's own.

        Models that have never seen a level break would pull it back to its past. So a gap far beyond the item's usual
        ones moves the level itself, and silences the slower levels.
        """
        level = self._past.levels.level
        ratios = {
            name: self._log_ratio(faded(sold, half_life), faded(open_days, half_life) * level)
            for name, half_life in _HALF_LIVES.items()
        }
        shift = ratios["days"] * (1 - self._ordinary(ratios["days"]))
        self._level = level * np.exp(shift)
        self._calm = self._ordinary(ratios["month"]) * self._ordinary(ratios["days"])
        ratios["day"] -= shift
        ratios["days"] -= shift
        ratios["month"] *= self._calm
        ratios["quarter"] *= self._calm * self._ordinary(ratios["quarter"])
        self._recent = ratios | {f"shop_{name}": self._shared(ratio) for name, ratio in ratios.items()}
        self._recent |= {f"peers_{name}": peers @ ratios[name] for name in ("day", "days")}

    def _ordinary(self, gaps: Floats) -> Floats:
        """Near 1 for a gap of a size that the item has often had, and near 0 for one far larger."""
        counted = self._past.weights
        usual = (faded(np.abs(gaps) * counted, YEAR) + 0.5) / (faded(counted, YEAR) + 5)
        squares = (gaps / (_BREAK * delayed(usual, WEEK, 1.0))) ** 2
        return np.asarray(1 / (1 + squares * squares))

    def _log_ratio(self, got: Floats, due: Floats) -> Floats:
        """It is drawn towards 0 where it rests on little."""
        prior = 0.2 * self._past.levels.level + 3 * self._past.units + TINY
        return np.asarray(np.clip(np.log((got + prior) / (due + prior)), -2, 2))

    def _shared(self, values: Floats) -> Floats:
        mean = (values * self._trust).sum(axis=0) / (self._trust.sum(axis=0) + 0.1)
        return np.broadcast_to(mean, values.shape)

    def _learn_year(self, sold: Floats, open_days: Floats) -> None:
        """The level around each past day, and that day's own departure from it."""
        past = self._past
        covered = uniform_filter1d(open_days, _SEASON_DAYS, mode="constant").clip(0)
        around = uniform_filter1d(sold, _SEASON_DAYS, mode="constant").clip(0) / (covered + TINY)
        self._around = np.where(covered > 0.25, np.log(around + past.units / 2 + TINY), np.nan)
        self._behind = np.where(self._age > WEEK, np.log(past.levels.level + past.units / 2 + TINY), np.nan)
        plain_day = past.seen & (past.weights > 0.5)
        self._departure = self._log_ratio(past.plain, around * self._pattern) * plain_day
        self._shop_departure = self._shared(self._departure)

    def _learn_holidays(self, first_day: int) -> None:
        """What earlier days of the same kind, and of the same name, did to each item."""
        past = self._past
        days = past.days
        shape = past.factors.shape
        actual, expected = in_mean_days(past.plain, past.levels, past.units, shape[1])
        seen = np.pad(past.seen, ((0, 0), (0, shape[1] - past.seen.shape[1]))).astype(float)
        flat = np.where(expected > 0, 1.0, 0.0)

        def learned(groups: list[Flags], against: Floats) -> Floats:
            logs = np.zeros(shape)
            for group in groups:
                effect = effect_of(np.broadcast_to(group, shape), actual, against, seen)
                logs[:, effect.days] = np.log(effect.foreseen)
            return logs

        kinds = [kind for kind in (days.morrow, days.eve, days.holiday) if kind[first_day:].any()]
        named = [days.occasions == name for name in sorted(set(days.occasions[first_day:]) - {""})]
        self._by_kind = learned(kinds, expected)
        self._by_name = learned(named, expected)
        # A holiday may sell the same on whichever weekday it falls.
        self._flat_by_kind = learned(kinds, flat)
        self._flat_by_name = learned(named, flat)

    def rows(self, items: Indices, days: Indices, horizons: Indices) -> Rows:
        """Each row is an item's day as seen `horizons` days before its own morning."""
        past = self._past
        eve = days - horizons - 1
        same_weekday = np.maximum(days - WEEK * (horizons // WEEK + 1), 0)
        dates = np.datetime64(past.days.first) + days
        weekdays = (past.days.first.weekday() + days) % WEEK
        sunday = np.maximum(eve - (past.days.first.weekday() + eve + 1) % WEEK, 0)
        saturday = np.maximum(eve - (past.days.first.weekday() + eve + 2) % WEEK, 0)
        units = past.units[items, 0]
        level = self._level[items, eve] + self._floor[items, 0]
        pattern = past.levels.pattern[items, same_weekday]
        factors = np.maximum(past.factors[items, days], TINY)
        log_pattern = np.log(pattern + 0.01)
        holiday = past.days.holiday[days]
        holiday_eve = past.days.eve[days]
        ratios = {name: values[items, eve] for name, values in self._recent.items()}
        ratios |= {name: values[items, same_weekday] * self._calm[items, eve] for name, values in self._weekly.items()}
        ratios |= self._last_year(items, days, eve)
        flat_by_name = self._flat_by_name[items, days]
        ratios |= {
            "holiday_kind": self._by_kind[items, days],
            "holiday_name": self._by_name[items, days],
            "holiday_flat_kind": (self._flat_by_kind[items, days] - log_pattern) * holiday,
            "holiday_flat_name": np.where(
                (flat_by_name != 0) & (holiday | holiday_eve), flat_by_name - log_pattern, 0.0
            ),
            "holiday_as_sunday": (np.log(past.levels.pattern[items, sunday] + 0.01) - log_pattern) * holiday,
            "holiday_as_saturday": (np.log(past.levels.pattern[items, saturday] + 0.01) - log_pattern) * holiday_eve,
            "holiday": holiday * 0.3,
            "holiday_eve": holiday_eve * 0.3,
            "holiday_morrow": past.days.morrow[days] * 0.3,
            "event": np.where(self._in_event[items, days] > 0, np.log(factors), 0.0),
        }
        others = {
            "horizon": horizons,
            "day_of_week": weekdays,
            "day_of_month": (dates - dates.astype("datetime64[M]")).astype(int),
            "season_day": (dates - dates.astype("datetime64[Y]")).astype(int),
            "holiday_until": past.days.until[days],
            "holiday_since": past.days.since[days],
            "closed_next": past.days.closed[items, np.minimum(days + 1, past.factors.shape[1] - 1)],
            "closed_before": past.days.closed[items, days - 1],
            "pattern": pattern,
            "size": np.log(level / (units + TINY)),
            "noise": self._noise[items, eve],
            "weekday_noise": self._weekday_noise[items, same_weekday],
            "event_before": self._in_event[items, days - 1],
            "price_change": self._price_change[items, days],
        }
        floats = {name: values.astype(float) for name, values in others.items()}
        return Rows(level * pattern * factors, level * factors, units, horizons, ratios, floats)

    def _last_year(self, items: Indices, days: Indices, eve: Indices) -> dict[str, Floats]:
        """How the level moved between the same two days in earlier years, and how the day itself stood out."""
        count = self._around.shape[1]
        sums = np.zeros((4, len(items)))
        years = np.zeros(len(items))
        # The latest year in which the days around this one were known that evening.
        latest = (days - eve + _SEASON_DAYS // 2 - 1) // YEAR + 1
        for back in range(count // YEAR):
            then = days - YEAR * (latest + back)
            eve_then = eve - YEAR * (back + 1)
            there = (then >= 0) & (eve_then >= 0)
            then = then.clip(0)
            eve_then = eve_then.clip(0)
            move = self._around[items, then] - self._behind[items, eve_then]
            there &= ~np.isnan(move)
            shop_move = self._shop_move(then, eve_then)
            parts = [move.clip(-2, 2), shop_move, self._departure[items, then], self._shop_departure[items, then]]
            sums += np.where(there, parts, 0.0)
            years += there
        names = ("season", "season_shop", "season_date", "season_shop_date")
        found = dict(zip(names, sums / (years + 0.5), strict=True))
        move = (sums[0] + sums[1]) / (2 * np.maximum(years, 1))
        ahead = days - eve
        found[STRONG_SEASON] = move**3 / (move**2 + _STRONG_MOVE**2) * ahead / (ahead + WEEK)
        return found

    def _shop_move(self, days: Indices, eves: Indices) -> Floats:
        """The items' mean change of level between two days, over those that were sold on both."""
        count = self._around.shape[1]
        pairs, places = np.unique(days * count + eves, return_inverse=True)
        some = slice(None, None, len(self._around) // 100 + 1)
        moves = self._around[some, pairs // count] - self._behind[some, pairs % count]
        trust = self._trust[some, pairs % count] * ~np.isnan(moves)
        means = (np.nan_to_num(moves).clip(-2, 2) * trust).sum(axis=0) / (trust.sum(axis=0) + 0.1)
        return np.asarray(means[places])
