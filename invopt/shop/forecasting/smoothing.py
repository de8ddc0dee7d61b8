"""The simple smoother: a level that moves, times factors for the weekday, the season, prices, events and holidays."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.forecasting.panel import PanelForecast, SalesPanel, ShopCalendar
from invopt.shop.forecasting.smoother.averages import ratio
from invopt.shop.forecasting.smoother.effects import Effects, Observed, effects_in
from invopt.shop.forecasting.smoother.known import Known, known_of_days, known_of_periods
from invopt.shop.forecasting.smoother.level import FAR, levels_of
from invopt.shop.forecasting.smoother.noise import usual_noise
from invopt.shop.forecasting.smoother.ranges import misses_of, quantiles_of
from invopt.shop.forecasting.smoother.season import season_in

_YEAR = 365
# The say of a holiday or an event in the level and its error, once its effect is taken out.
_SPECIAL_WEIGHT = 0.1
# Demand on such a day is less sure: by this share of it, and by this share of its effect.
_SPECIAL_ERROR = 0.05
_EFFECT_ERROR = 0.2
# A buyer's estimate is taken to miss by this share, beside the chance that is in any count.
_ESTIMATE_ERROR = 0.5
# It starts with the weight of so many periods, and has none after so many days, or so many longer periods.
_ESTIMATE_WEIGHT = 3.0
_ESTIMATE_DAYS = 14
_ESTIMATE_PERIODS = 6
# For a slow seller, both are stretched until each of those periods expects this many sales.
_ESTIMATE_SALES = 1.0
# The error stops growing after so many periods.
_LONGEST_GROWTH = 56
_SMALLEST_REASON = 0.02


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A forecast with its workings. Each array has a row for each item, and runs over past and coming periods."""

    forecast: PanelForecast
    # The number of periods before the forecast.
    past: int
    season: Floats
    effects: Effects
    known: Known

    def reasons(self) -> list[list[dict[str, float]]]:
        """For each item and coming period, what moves it from the level, and by what share."""
        past = self.past
        found: list[list[dict[str, float]]] = [[{} for _ in means] for means in self.forecast.means]

        def note(name: str, row: int, column: int, factor: float) -> None:
            if column >= past and abs(factor - 1) >= _SMALLEST_REASON:
                found[row][column - past][name] = float(factor - 1)

        effects = self.effects
        for name, factors in (("weekday", effects.weekday), ("season", self.season), ("price", effects.price)):
            for row, ahead in np.ndindex(self.forecast.means.shape):
                note(name, row, past + ahead, factors[row, past + ahead])
        for column, name in zip(self.known.holidays.columns, self.known.holidays.names, strict=True):
            for row in range(len(found) if column >= past else 0):
                note(name, row, column, effects.holiday[row, column])
        for cells, factors in zip(self.known.events, effects.events, strict=True):
            for cell in np.flatnonzero(cells.columns >= past):
                note(cells.name, cells.rows[cell], cells.columns[cell], factors[cell])
        return found


def smoothed(panel: SalesPanel, calendar: ShopCalendar, today: date, days: int) -> PanelForecast:
    """So many days from `today`, as if the shop were open on all. Sales from today on are not looked at."""
    return smoothing_of(panel, calendar, today, days).forecast


def smoothing_of(panel: SalesPanel, calendar: ShopCalendar, today: date, days: int) -> Smoothing:
    past = (today - panel.first_day).days
    return _smoothing(panel, known_of_days(panel, calendar, past, past + days), today, past, _YEAR)


def smoothing_of_periods(panel: SalesPanel, count: int, year: int) -> Smoothing:
    """Where the columns are weeks, months or without dates. `year` is a number of them, or 0 if it is not known."""
    past = panel.sold.shape[1]
    return _smoothing(panel, known_of_periods(panel, past, past + count), panel.first_day, past, year)


def _smoothing(panel: SalesPanel, known: Known, today: date, past: int, year: int) -> Smoothing:
    observed = _observed(panel, past)
    count = known.special.shape[1]
    usual = usual_noise(observed.sales, observed.weights)
    effects = effects_in(observed, known, usual)
    plain = observed.weights * np.where(known.special[:, :past], _SPECIAL_WEIGHT, 1.0)
    season = season_in(effects.demand, effects.factors[:, :past], plain, usual.piece, year, count)
    factors = effects.factors * season
    levels = levels_of(effects.demand, factors[:, :past], plain, effects.noise)
    misses = misses_of(observed, effects, factors, plain, levels, usual)

    ahead = np.arange(count - past)
    level = levels.near[:, -1:] + np.minimum(ahead / FAR, 1) * (levels.far[:, -1:] - levels.near[:, -1:])
    estimates = np.nan_to_num(panel.estimates)[:, None]
    say = _say_of(estimates, observed.weights.sum(axis=1, keepdims=True), known)
    means = (level + say * (estimates - level)) * factors[:, past:]

    growth = 1 + misses.growth[:, None] * np.minimum(ahead, _LONGEST_GROWTH) / FAR
    variances = misses.noise.variance(means) * growth
    occasion = ratio(effects.factors, effects.weekday)[:, past:]
    variances += np.where(known.special[:, past:], (_SPECIAL_ERROR * means) ** 2, 0.0)
    variances += (_EFFECT_ERROR * means * (occasion - 1) / np.maximum(occasion, 1)) ** 2
    guessed = (_ESTIMATE_ERROR * means) ** 2
    variances += say * (means + guessed - variances)
    # What an estimate has wrong, it has wrong on every day.
    lasting = misses.lasting + say[:, 0] * (ratio(guessed, means + guessed).mean(axis=1) / 2 - misses.lasting)

    quantiles = quantiles_of(means, variances, usual.whole, misses.shape)
    forecast = PanelForecast(today, means, quantiles, lasting, misses.fading)
    return Smoothing(forecast, past, season, effects, known)


def _observed(panel: SalesPanel, past: int) -> Observed:
    missing = ((0, 0), (0, max(past - panel.sold.shape[1], 0)))
    sold = np.pad(panel.sold[:, :past], missing, constant_values=np.nan)
    sold_out = np.pad(panel.sold_out[:, :past], missing)
    # A shelf that was empty all day says nothing.
    says = ~np.isnan(sold) & ~(sold_out & (sold == 0))
    return Observed(np.where(says, sold, 0.0), np.where(says, 1.0, 0.0), sold_out & says)


def _say_of(estimates: Floats, periods: Floats, known: Known) -> Floats:
    """The share of the buyer's estimate in the level, after so many periods of sales."""
    lasts = _ESTIMATE_PERIODS if known.weekdays is None else _ESTIMATE_DAYS
    counted = periods * np.minimum(estimates / _ESTIMATE_SALES, 1)
    weight = np.where(estimates > 0, _ESTIMATE_WEIGHT * np.maximum(1 - counted / lasts, 0), 0.0)
    return ratio(weight, weight + counted)
