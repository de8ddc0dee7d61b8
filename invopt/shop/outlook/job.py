"""From a record with its sales and its forecast to the answer that shows them."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from statistics import NormalDist

import numpy as np

from invopt.answers.status import Status
from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.base.options import check_whole
from invopt.base.progress import shown_as_busy
from invopt.batch.job import Job, Pace
from invopt.records.distribution import LEVELS
from invopt.records.events import Event
from invopt.records.files import Input, Source, listed_sources
from invopt.records.forecast import Forecast
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.shop.files.placed.sheet import refuse_as_other_file
from invopt.shop.files.sources import calendar_of, read_sales, with_sales_forecasts
from invopt.shop.forecasting.occasions import holiday_names
from invopt.shop.forecasting.panel import ShopCalendar
from invopt.shop.outlook.answer import HIGH, LOW, MEDIAN, DayAhead, DayPast, ItemForecast
from invopt.shop.reasons import reasons_in

_CHANCES = (LOW, MEDIAN, HIGH)
_RECENT_PERIODS = 56
_DECIMALS = 4


def read_to_forecast(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """Each item of the files of sales, or of a shop's folder, with the forecast that `order` would make."""
    if reading.periods is not None:
        check_whole("periods", reading.periods, 1, limits.ORDER_PERIODS)
    sources = listed_sources(sources)
    refuse_as_other_file(sources, reading)
    with shown_as_busy("Forecasting"):
        records, files = read_sales(sources, reading)
        return Input(with_sales_forecasts(records, _in_periods_of_sales(reading, records)), files)


def _in_periods_of_sales(reading: Reading, records: Sequence[Record]) -> Reading:
    """A plan counts `periods` in days even if the sales are by week. Here they are the weeks themselves."""
    lengths = [record.sales.edges[-1] - record.sales.edges[-2] for record in records if record.sales]
    if not (reading.periods and lengths):
        return reading
    return replace(reading, periods=reading.periods * max(round(max(lengths)), 1))


@dataclass(frozen=True)
class ForecastJob(Job[ItemForecast]):
    """The forecasts are made for all items at once as the records are read. This puts each into words and figures."""

    calendar: ShopCalendar
    today: date | None = None
    periods: int | None = None

    label = "Forecasting"
    answer_type = ItemForecast

    @staticmethod
    def of(reading: Reading) -> "ForecastJob":
        """Once the sales have been read."""
        return ForecastJob(calendar_of(reading), reading.today, reading.periods)

    def pace(self, records: Sequence[Record]) -> Pace:
        return Pace(parallel_from=len(records) + 1, chunk_size=100)

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[ItemForecast]:
        return [self._answer(record) for group in groups for record in group]

    def failed(self, record: Record, cause: str) -> ItemForecast:
        return ItemForecast(record.name, Status.FAILED, cause)

    def _answer(self, record: Record) -> ItemForecast:
        if record.error or record.forecast is None:
            return ItemForecast(record.name, Status.INVALID, record.error or "has no past sales to forecast from")
        days = self._days(record.name, record.forecast)
        recent = self._recent(record.name, record.sales) if record.sales else []
        return ItemForecast(record.name, Status.SOLVED, days=days, recent=recent)

    def _days(self, name: str, forecast: Forecast) -> list[DayAhead]:
        first = max(bisect_right(forecast.days, self.today.toordinal()) - 1, 0) if self.today else 0
        places = range(first, len(forecast.quantities))[: self.periods]
        quantiles = _quantiles(forecast).round(_DECIMALS).tolist()
        return [
            DayAhead(
                period=place - first,
                date=date.fromordinal(forecast.days[place]) if forecast.days else None,
                mean=round(forecast.quantities[place], _DECIMALS),
                quantiles=dict(zip(_CHANCES, quantiles[place], strict=True)),
                reasons=reasons_in(forecast, place),
                occasions=self._occasions(name, forecast.days[place : place + 2]),
            )
            for place in places
        ]

    def _recent(self, name: str, sales: SalesHistory) -> list[DayPast]:
        count = len(sales.quantities)
        return [
            DayPast(
                period=place - count,
                date=date.fromordinal(sales.days[place]) if sales.days else None,
                sold=None if math.isnan(sales.quantities[place]) else sales.quantities[place],
                sold_out=bool(sales.sold_out and sales.sold_out[place]),
                occasions=self._occasions(name, sales.days[place : place + 2]),
            )
            for place in range(count)[-_RECENT_PERIODS:]
        ]

    def _occasions(self, name: str, edges: Sequence[int]) -> list[str]:
        """The holidays and the item's events in the period between two days."""
        if not edges:
            return []
        start, end = map(date.fromordinal, edges)
        if (start, end) not in self._holidays:
            self._holidays[start, end] = holiday_names(self.calendar.holidays, start, (end - start).days)
        events = [*self._events.get(None, ()), *self._events.get(name, ())]
        names = [event.name for event in events if event.first < end and event.last >= start]
        return list(dict.fromkeys(filter(None, [*self._holidays[start, end], *names])))

    @cached_property
    def _holidays(self) -> dict[tuple[date, date], list[str]]:
        """Those of the periods that were asked for so far."""
        return {}

    @cached_property
    def _events(self) -> dict[str | None, list[Event]]:
        by_item: dict[str | None, list[Event]] = {}
        for event in self.calendar.events:
            by_item.setdefault(event.item, []).append(event)
        return by_item


def _quantiles(forecast: Forecast) -> Floats:
    """A row for each period. Without a distribution, they are those that the planner takes from the spread."""
    chances = [float(chance) for chance in _CHANCES]
    if forecast.distribution:
        quantiles = forecast.distribution.quantiles[:, np.searchsorted(LEVELS, chances)]
        return quantiles.round() if forecast.distribution.whole else quantiles
    means = np.array(forecast.quantities)[:, None]
    if forecast.spread.poisson:
        from scipy.stats import poisson  # slow to load, and seldom needed

        return np.asarray(poisson.ppf(chances, means), dtype=float)
    deviations = np.array(forecast.spread.deviation)[:, None] if forecast.spread.deviation else np.zeros_like(means)
    scores = np.array([NormalDist().inv_cdf(chance) for chance in chances])
    return np.asarray(np.maximum(means + deviations * scores, 0.0))
