"""An item's batches as an instance writes them: the units of each, and its age or arrival."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta

from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.items import ListedItem

# Programs write a date such as 2999-12-31 for what never expires.
_DAYS_TO_NEVER = 3650


@dataclass
class EntryWriter:
    item: ListedItem
    today: date | None
    # What was assumed, each with its row.
    doubts: list[str] = field(default_factory=list)

    def entry(self, batch: CountedBatch) -> list[float | str]:
        """Raises ValueError with the cause."""
        if batch.fault:
            raise ValueError(batch.fault)
        units = self._units(batch)
        self._check_day_of_count(batch)
        return [units, self._arrival(batch) if batch.is_on_order else self._age(batch)]

    def _doubt(self, batch: CountedBatch, doubt: str) -> None:
        self.doubts.append(f"row {batch.row.line.number}: {doubt}")

    def _units(self, batch: CountedBatch) -> float:
        if batch.units is None:
            self._doubt(batch, "the quantity is empty, and is taken as 0")
            return 0.0
        if batch.units < 0:
            self._doubt(batch, f"the quantity is {batch.units:g}, and is taken as 0")
            return 0.0
        return batch.units

    def _check_day_of_count(self, batch: CountedBatch) -> None:
        """A count of last night is still good."""
        day = batch.dates.get("counted_on")
        if day is None or self.today is None:
            return
        days = self._days_until(day)
        if days > 0:
            self._doubt(batch, f"was counted on {day}, after today, {self.today}")
        elif days < -1:
            self._doubt(batch, f"was counted on {day}, and what has sold or come since then is not allowed for")

    def _days_until(self, day: date) -> int:
        if self.today is None:
            raise ValueError(f"{day} is a date, but the forecast has none; give it dates, or set demand.start")
        return (day - self.today).days

    def _arrival(self, batch: CountedBatch) -> int | str:
        if "arrives" in batch.lengths:
            period = batch.lengths["arrives"]
            if period != int(period):
                raise ValueError(f"arrives at {period:g}, which is neither a date nor the number of a period")
            return int(period)
        day = batch.dates.get("arrives")
        if day is None:
            return self._assumed_arrival(batch)
        if self._days_until(day) < 0:
            self._doubt(batch, f"the order that was due on {day} is taken to come today; remove it if it has come")
            return str(self.today)
        return str(day)

    def _assumed_arrival(self, batch: CountedBatch) -> int | str:
        """An order that is already placed comes within the lead time."""
        horizon = self.item.system.horizon if self.item.system else None
        lead_time = horizon.lead_time if horizon else 0.0
        if self.today is None:
            period = math.floor(lead_time)
            self._doubt(batch, f"the open order has no day of arrival, and is taken to come in period {period}")
            return period
        day = self.today + timedelta(min(math.floor(lead_time * self.item.days_in_unit), _DAYS_TO_NEVER))
        self._doubt(batch, f"the open order has no day of arrival, and is taken to come on {day}")
        return str(day)

    def _age(self, batch: CountedBatch) -> float:
        """In the item's unit of time. What is printed on the goods comes before the day on which they came."""
        selling_days = batch.lengths.get("days_left")
        if "expires" in batch.dates:
            selling_days = self._days_until(batch.dates["expires"]) + 1  # today and the day of expiry both count
        if selling_days is not None and self.item.life:
            return self._age_with(selling_days, self.item.life, batch)
        if "age" in batch.lengths:
            return batch.lengths["age"] / self.item.days_in_unit if batch.is_age_in_days else batch.lengths["age"]
        if "received" in batch.dates:
            day = batch.dates["received"]
            if self._days_until(day) > 0:
                raise ValueError(f"is received on {day}, after today, {self.today}; an open order goes under arrives")
            return -self._days_until(day) / self.item.days_in_unit
        if batch.units and selling_days is not None and selling_days < _DAYS_TO_NEVER:
            raise ValueError("has an expiry date, but the item has no shelf life; give it one, or the batch's age")
        return 0.0

    def _age_with(self, selling_days: float, life: float, batch: CountedBatch) -> float:
        age = life - selling_days / self.item.days_in_unit
        if age < -1e-9 and batch.units:
            self._doubt(
                batch,
                f"has {selling_days:,g} selling days left, but the shelf life is {self.item.life_in_days:g} days; "
                "it counts as fresh",
            )
        return max(age, 0.0)
