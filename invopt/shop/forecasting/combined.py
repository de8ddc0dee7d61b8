"""The learned models and the smoother as one forecaster, each counting by how it did on recent days."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.forecasting.learned.levels import TINY, WEEK
from invopt.shop.forecasting.learned.model import LearnedModel, learned_model
from invopt.shop.forecasting.learned.past import Past, past_of
from invopt.shop.forecasting.panel import PanelForecast, SalesPanel, ShopCalendar
from invopt.shop.forecasting.smoothing import smoothed, smoothing_of

RETRAIN_DAYS = 30
# The smoother serves an item alone up to the first number of days with sales, and has its usual share from the second.
_YOUNG_DAYS = (21, 42)
# The two are compared on mornings so many days back, each for so many days, and on about so many items.
_TESTED_MORNINGS = range(3, 48, 4)
_TESTED_DAYS = 3
_TESTED_ITEMS = 60
# The smoother's share before the test, which counts as so many tested days.
_USUAL_SHARE = 0.1
_USUAL_DAYS = 1000.0
_SMALLEST_REASON = 0.03

ReasonsByItem = list[list[dict[str, float]]]


@dataclass(frozen=True, eq=False)
class TrainedForecaster:
    # None where the shop has too little past to learn from.
    model: LearnedModel | None
    smoother_share: float = 1.0

    def forecast(self, panel: SalesPanel, calendar: ShopCalendar, today: date, days: int) -> PanelForecast:
        """The panel has the items of the training, in the same order. Its sales from `today` on are not read."""
        simple = smoothed(panel, calendar, today, days)
        if self.model is None:
            return simple
        past = past_of(panel, calendar, today, days + 1)
        return _combined(simple, self.model.forecast(past, today, days), self._shares(past))

    def explained(
        self, panel: SalesPanel, calendar: ShopCalendar, today: date, days: int
    ) -> tuple[PanelForecast, ReasonsByItem]:
        """The same forecast, and by item and day what moved it and by what share."""
        smoothing = smoothing_of(panel, calendar, today, days)
        simple = smoothing.reasons()
        if self.model is None:
            return smoothing.forecast, simple
        past = past_of(panel, calendar, today, days + 1)
        shares = self._shares(past)
        made = _combined(smoothing.forecast, self.model.forecast(past, today, days), shares)
        learned = _learned_reasons(self.model, past, days)
        return made, [simple[item] if share > 0.5 else learned[item] for item, share in enumerate(shares)]

    def _shares(self, past: Past) -> Floats:
        return np.asarray(np.interp(past.seen.sum(axis=1), _YOUNG_DAYS, (1.0, self.smoother_share)))


def trained(panel: SalesPanel, calendar: ShopCalendar, today: date) -> TrainedForecaster:
    """It learns from the sales before `today`, and serves that morning and later ones."""
    if min((today - panel.first_day).days, panel.sold.shape[1]) <= _YOUNG_DAYS[1]:
        return TrainedForecaster(None)
    past = past_of(panel, calendar, today, 1)
    model = learned_model(past)
    if model is None:
        return TrainedForecaster(None)
    return TrainedForecaster(model, _smoother_share(model, past, panel, calendar))


def _combined(simple: PanelForecast, learned: PanelForecast, shares: Floats) -> PanelForecast:
    return replace(
        learned,
        means=_mixed(simple.means, learned.means, shares),
        quantiles=_mixed(simple.quantiles, learned.quantiles, shares),
        lasting=_mixed(simple.lasting, learned.lasting, shares),
        fading=_mixed(simple.fading, learned.fading, shares),
    )


def _mixed(simple: Floats, learned: Floats, shares: Floats) -> Floats:
    by_item = shares.reshape(-1, *[1] * (simple.ndim - 1))
    return by_item * simple + (1 - by_item) * learned


def _smoother_share(model: LearnedModel, past: Past, panel: SalesPanel, calendar: ShopCalendar) -> float:
    """The share with which the two together would have missed least, on recent days that neither had learned from."""
    count, end = past.seen.shape
    some = np.arange(0, count, count // _TESTED_ITEMS + 1)
    sample = replace(
        panel,
        names=tuple(panel.names[item] for item in some),
        sold=panel.sold[some],
        sold_out=panel.sold_out[some],
        prices=panel.prices[some],
        estimates=panel.estimates[some],
    )
    mornings = np.array([end - back for back in _TESTED_MORNINGS if end - back > _YOUNG_DAYS[0]])
    dates = [past.days.first + timedelta(int(morning)) for morning in mornings]
    simple = np.ravel([smoothed(sample, calendar, day, _TESTED_DAYS).means for day in dates])
    starts, items, horizons = np.reshape(np.meshgrid(mornings, some, np.arange(_TESTED_DAYS), indexing="ij"), (3, -1))
    days = starts + horizons
    learned = model.held_out(past, items, days, horizons)
    counted = past.seen[items, days] & (np.cumsum(past.seen, axis=1)[items, starts] > _YOUNG_DAYS[0])
    scales = counted / np.sqrt(past.levels.level[items, starts - 1] / past.units[items, 0].clip(TINY) + 1)
    gaps = (simple - learned) * scales / past.units[items, 0].clip(TINY)
    misses = (past.demand[items, days] - learned) * scales / past.units[items, 0].clip(TINY)
    best = np.clip(np.nansum(gaps * misses) / (np.nansum(gaps**2) + TINY), 0.0, 1.0)
    return float((best * counted.sum() + _USUAL_SHARE * _USUAL_DAYS) / (counted.sum() + _USUAL_DAYS))


def _learned_reasons(model: LearnedModel, past: Past, days: int) -> ReasonsByItem:
    count, first = past.seen.shape
    holidays, seasons = model.calendar_shares(past, days)
    found: ReasonsByItem = [[{} for _ in range(days)] for _ in range(count)]

    def note(name: str, day: int, shares: Floats) -> None:
        for item in np.flatnonzero((np.abs(shares) >= _SMALLEST_REASON) & ~past.days.closed[:, first + day]):
            found[item][day][name] = round(float(shares[item]), 3)

    for day in range(days):
        note("weekday", day, past.levels.pattern[:, day % WEEK - WEEK] - 1)
        note("season", day, seasons[:, day])
        if past.days.occasions[first + day]:
            note(past.days.occasions[first + day], day, holidays[:, day])
    for name, effect in past.effects.items():
        for column in np.flatnonzero((effect.days >= first) & (effect.days < first + days)):
            note(name, effect.days[column] - first, effect.foreseen[:, column] - 1)
    return [[dict(sorted(day.items(), key=lambda reason: -abs(reason[1]))) for day in item] for item in found]
