"""From the histories of a shop's items to their forecasts. Ordering, forecasting and the back-test all come here."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from invopt.base.arrays import Flags, Floats
from invopt.base.errors import InstanceError
from invopt.shop.forecasting.calendar import WEEK
from invopt.shop.forecasting.combined import RETRAIN_DAYS, TrainedForecaster, trained
from invopt.shop.forecasting.morning import ShopSales, panel_of_periods, situation_of_periods
from invopt.shop.forecasting.panel import PanelForecast, SalesPanel, ShopCalendar
from invopt.shop.forecasting.series import Forecasted, ItemSales, Series
from invopt.shop.forecasting.smoothing import smoothing_of_periods

__all__ = ["DailyForecaster", "Forecasted", "ItemSales"]

_NO_CALENDAR = ShopCalendar()
# Without `today`, the first open day is looked for among so many.
_LONGEST_CLOSURE = 92


class _Training(NamedTuple):
    day: date
    forecaster: TrainedForecaster

    def serves(self, today: date) -> bool:
        """A shop that had too little past to learn from is tried again each week."""
        lasts = WEEK if self.forecaster.model is None else RETRAIN_DAYS
        return 0 <= (today - self.day).days < lasts


class DailyForecaster:
    """It is given whole histories, and each forecast looks only at what was known on its morning."""

    def __init__(self, items: Sequence[ItemSales], calendar: ShopCalendar = _NO_CALENDAR) -> None:
        self._items = [Series(item) for item in items]
        promotions = (event for item in self._items for event in item.promotions())
        self._calendar = replace(calendar, events=(*calendar.events, *promotions))
        self._trainings: dict[tuple[str, ...], _Training] = {}

    def record(self, day: date, sold: Floats, sold_out: Flags) -> None:
        """Replaces one day of the daily histories that have it. Each array has an entry for each item."""
        for item, own, ran_out in zip(self._items, sold, sold_out, strict=True):
            period = day.toordinal() - item.days[0]
            if item.is_daily and 0 <= period < len(item.sold):
                item.sold[period] = own
                item.sold_out[period] = ran_out

    def forecasts(
        self, today: date | None, count: int | Sequence[int], *, explain: bool = False
    ) -> list[Forecasted | InstanceError]:
        """`count` periods of each item from `today`, which by default is the first open day after its sales.

        An item whose history does not fit today gets an error. Only with `explain` do the forecasts have reasons.
        """
        counts = [count] * len(self._items) if isinstance(count, int) else count
        found: dict[int, Forecasted | InstanceError] = {}
        mornings: dict[date, list[int]] = {}
        for place, item in enumerate(self._items):
            try:
                start = item.periods.start(today)
            except InstanceError as error:
                found[place] = error
                continue
            if item.is_daily and start.day:
                mornings.setdefault(start.day, []).append(place)
            else:
                found[place] = self._of_periods(item, today, counts[place], explain)
        for day, places in (mornings if today else self._on_open_days(mornings)).items():
            made = self._of_days(places, day, [counts[place] for place in places], explain)
            found.update(zip(places, made, strict=True))
        return [found[place] for place in range(len(self._items))]

    def _on_open_days(self, mornings: dict[date, list[int]]) -> dict[date, list[int]]:
        moved: dict[date, list[int]] = {}
        for day, places in mornings.items():
            morning = ShopSales([self._items[place] for place in places], self._calendar, day, _LONGEST_CLOSURE)
            for row, place in enumerate(places):
                moved.setdefault(morning.next_open_day(row), []).append(place)
        return moved

    def _of_days(self, places: list[int], today: date, counts: list[int], explain: bool) -> list[Forecasted]:
        items = [self._items[place] for place in places]
        morning = ShopSales(items, self._calendar, today, max(counts))
        situations = [morning.situation(row, count) for row, count in enumerate(counts)]
        made, reasons = self._modelled(morning.panel(situations), today, max(counts), explain)
        return [
            item.forecasted(situations[row], made, row, tuple(reasons[row]) if explain else ())
            for row, item in enumerate(items)
        ]

    def _modelled(
        self, panel: SalesPanel, today: date, days: int, explain: bool
    ) -> tuple[PanelForecast, list[list[dict[str, float]]]]:
        training = self._trainings.get(panel.names)
        if training is None or not training.serves(today):
            training = _Training(today, trained(panel, self._calendar, today))
            self._trainings[panel.names] = training
        if explain:
            return training.forecaster.explained(panel, self._calendar, today, days)
        return training.forecaster.forecast(panel, self._calendar, today, days), []

    def _of_periods(self, item: Series, today: date | None, count: int, explain: bool) -> Forecasted:
        situation = situation_of_periods(item, item.periods.start(today), count)
        skipped = situation.start.skipped
        smoothing = smoothing_of_periods(panel_of_periods(item, situation), skipped + count, item.periods.in_year)
        made = smoothing.forecast
        made = replace(made, means=made.means[:, skipped:], quantiles=made.quantiles[:, skipped:])
        forecasted = item.forecasted(situation, made, 0, tuple(smoothing.reasons()[0][skipped:]) if explain else ())
        has_events = any(event.item in (None, item.name) for event in self._calendar.events)
        if self._calendar.holidays or has_events or any(item.sales.promoted):
            forecasted.warnings.append("holidays, events and promotions are not used, as they need sales for each day")
        return forecasted
