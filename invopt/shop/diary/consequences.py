"""What an event does to a shop's orders, which depends on where its demand comes from."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from invopt.base.errors import counted
from invopt.records.events import CLOSED, Event
from invopt.records.record import Record
from invopt.shop.forecasting.for_records import items_of
from invopt.shop.forecasting.series import REMEMBERED, Series

_NOT_USED = "It does not change your orders."


def _is_daily(days: Sequence[int]) -> bool:
    return bool(days) and all(later - earlier == 1 for earlier, later in pairwise(days))


class EventConsequences:
    def __init__(self, records: Sequence[Record], events: Sequence[Event], today: date) -> None:
        self._today = today
        self._has_sales = any(record.sales for record in records)
        self._forecasts = [record.forecast for record in records if record.forecast]
        daily = [record for record in records if record.sales and _is_daily(record.sales.days)]
        # By item, the ordinals of the days whose sales the forecast sees.
        self._seen = {record.name: self._days_seen(record) for record in daily}
        promotions = [event for sales in items_of(daily) for event in Series(sales).promotions()]
        self._closed = {day for event in events if event.name == CLOSED and not event.item for day in self._past(event)}
        self._past_days: dict[str, set[int]] = {}
        for event in (*events, *promotions):
            if event.name != CLOSED:
                self._past_days.setdefault(event.name, set()).update(self._past(event) - self._closed)

    def _days_seen(self, record: Record) -> range:
        assert record.sales
        end = min(record.sales.days[-1], self._today.toordinal())
        return range(max(record.sales.days[0], end - REMEMBERED), end)

    def _past(self, event: Event) -> set[int]:
        spans = {span for item, span in self._seen.items() if event.item in (None, item)}
        first = event.first.toordinal()
        end = event.last.toordinal() + 1
        return {day for span in spans for day in range(max(span.start, first), min(span.stop, end))}

    @property
    def names(self) -> dict[str, int]:
        """Each with the number of days from which its effect is learned."""
        return {name: len(days) for name, days in self._past_days.items()}

    @property
    def limit(self) -> str:
        if self._seen:
            return ""
        if self._has_sales:
            return "Events, closed days and holidays are not used, because they need the sales of each day."
        if any(forecast.days for forecast in self._forecasts):
            return "You order from your own forecast, so only closed days count. Put events and holidays into it."
        if self._forecasts:
            return "Events, closed days and holidays are not used, because your forecast has no dates."
        return "Your sales or forecast cannot be read yet, so it is not known what an event would do."

    def of(self, events: Sequence[Event]) -> str:
        """The events differ only in their item."""
        if not events:
            return "It is for items that are not on your list. " + _NOT_USED
        if not (self._has_sales or self._forecasts):
            return ""
        event = events[0]
        if event.name == CLOSED:
            return self._of_closure(event)
        if not self._seen:
            return _NOT_USED
        if event.last < self._today:
            if any(self._past(own) - self._closed for own in events):
                return "The forecast learns the effect of this name from these days."
            return "Your sales do not cover these days, so nothing is learned from them."
        return self._of_coming(event)

    def _of_closure(self, event: Event) -> str:
        calendars = [forecast.days for forecast in self._forecasts if forecast.days]
        if not (self._seen or calendars):
            return _NOT_USED
        if event.last < self._today:
            return "These days are not taken for days of poor sales." if self._seen else ""
        if self._seen or all(map(_is_daily, calendars)):
            return "No sales are expected, and no delivery is planned."
        return "No delivery is planned. Your forecast is not by day, so it stands unless a whole period is closed."

    def _of_coming(self, event: Event) -> str:
        if days := len(self._past_days[event.name]):
            learned = f"Its effect is learned from {counted(days, 'past day')} with this name"
            return f"{learned}." if event.effect is None else f"{learned}, which count for more than your figure."
        if event.effect is not None:
            return f"It has no past, so the forecast uses your figure of {100 * event.effect:+g}%."
        return (
            "It has no past and no expected change, so it does not move the forecast. "
            "Add the days when it last happened, or add it again with the change that you expect."
        )
