"""A shop's events, matched to its items."""

from dataclasses import replace

from invopt.base.errors import InstanceError
from invopt.instance.schema import System
from invopt.records.demand.item_names import name_key
from invopt.records.events import CLOSED, Event
from invopt.records.events_file import ItemNames, events_in
from invopt.records.forecast import Forecast
from invopt.records.reading import Reading
from invopt.records.record import Record


def with_events(records: list[Record], reading: Reading) -> list[Record]:
    """The events are left in `reading`. A forecast that the user gave takes only the days on which the shop is shut."""
    if reading.events and not all(record.unreadable for record in records):
        is_all_read = not all(record.error for record in records)
        reading.events_read[:] = events_in(reading.events, reading, item_names(records, reading), is_all_read)
    if reading.history:
        return records
    _warn_of_the_unused(reading)
    closures = [event for event in reading.events_read if event.name == CLOSED]
    return [_with_closures(record, closures) for record in records] if closures else records


def item_names(records: list[Record], reading: Reading) -> ItemNames:
    """All that a row of events may call an item."""
    names: dict[str, str | None] = dict.fromkeys(reading.demand_items)
    for aliases in reversed(reading.item_aliases):
        names |= aliases
    return names | {name_key(record.name): record.name for record in records}


def _warn_of_the_unused(reading: Reading) -> None:
    cause = "since they only shape a forecast that is made from past sales"
    if reading.holidays:
        reading.warnings.append(f"the holidays of {reading.holidays} are not used, {cause}")
    if any(event.name != CLOSED for event in reading.events_read):
        reading.warnings.append(f"{reading.events}: events other than 'closed' are not used, {cause}")


def _with_closures(record: Record, closures: list[Event]) -> Record:
    """A closed day has no delivery, and no demand."""
    own = [event for event in closures if event.item in (None, record.name)]
    forecast = record.forecast or _written_forecast(record)
    if not own or forecast is None:
        return record
    if not forecast.days:
        return record.with_warnings("the event 'closed' is not used, since the forecast has no dates")
    spans = [range(event.first.toordinal(), event.last.toordinal() + 1) for event in own]
    closed = [day for day in range(forecast.days[0], forecast.days[-1]) if any(day in span for span in spans)]
    periods = zip(forecast.days, forecast.days[1:], strict=False)
    is_shut = [set(range(start, end)).issubset(closed) for start, end in periods]

    def emptied(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(0.0 if shut else value for value, shut in zip(values, is_shut, strict=False))

    quantities = emptied(forecast.quantities)
    if quantities != forecast.quantities:
        record = record.with_warnings("the forecast has demand on a day when the shop is closed, which counts as 0")
    old = forecast.spread
    spread = replace(old, deviation=emptied(old.deviation), lower=emptied(old.lower), upper=emptied(old.upper))
    return replace(record, forecast=replace(forecast, quantities=quantities, spread=spread, closed_days=tuple(closed)))


def _written_forecast(record: Record) -> Forecast | None:
    try:
        system = record.instance().spec
    except InstanceError:
        return None
    return Forecast.written_in(system) if isinstance(system, System) else None
