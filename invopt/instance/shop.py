"""The sections that only `invopt order` takes."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator

from invopt.base import limits
from invopt.base.errors import quoted
from invopt.instance.values import FixedNonNegative, NonNegative, Number, Section, at_most

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PHRASES = {r"daily|every ?day": "Mon-Sun", r"weekdays": "Mon-Fri", r"weekends?": "Sat-Sun", r"to": "-", r"and": ","}


def day_of(value: object) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    with suppress(ValueError):
        return date.fromisoformat(value.strip() if isinstance(value, str) else "")
    raise ValueError(f"must be a date such as 2027-03-01, not {quoted(value)}")


def _weekday(name: object) -> int:
    short = str(name).strip().rstrip(".").lower()
    for number, weekday in enumerate(WEEKDAYS):
        if len(short) > 1 and f"{weekday.lower()}s".startswith(short):
            return number
    raise ValueError(f"{quoted(name)} is no weekday; use Mon, Tue, Wed, Thu, Fri, Sat or Sun")


def _day_names(text: str) -> list[str]:
    for phrase, meaning in _PHRASES.items():
        text = re.sub(rf"(?i)\b({phrase})\b", meaning, text)
    text = re.sub(r"""[\[\]"']""", "", text)
    text = re.sub(r"[,;/|&+]", " ", text)
    return re.sub(" ?[-–] ?", "-", text).split()


def _weekdays(given: object) -> frozenset[int]:
    """From a list, or from text such as "Mon, Wed" or "Mon-Fri"."""
    names = _day_names(given) if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names:
        raise ValueError(f'must name at least one weekday, as in ["Mon", "Thu"], not {quoted(given)}')
    days: set[int] = set()
    for name in names:
        first, _, last = str(name).replace("–", "-").partition("-")
        start = _weekday(first)
        span = (_weekday(last or first) - start) % 7  # Fri-Mon runs over the weekend
        days.update((start + later) % 7 for later in range(span + 1))
    return frozenset(days)


def _arrival(value: object) -> int | date:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return day_of(value)
    if not (0 <= value < 1e9 and value == int(value)):
        raise ValueError(f"must be a date, or the number of a period from 0, not {quoted(value)}")
    return int(value)


def _error(value: object) -> float | str:
    if isinstance(value, str) and value.strip().lower() == "poisson":
        return "poisson"
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= limits.VARIATION:
        raise ValueError(f'must be "poisson", or a number from 0 to {limits.VARIATION}, not {quoted(value)}')
    return float(value)


def _fresh_batch(value: Any) -> Any:
    """A bare quantity is one batch of age 0."""
    return [[value, 0]] if isinstance(value, int | float) and not isinstance(value, bool) else value


Day = Annotated[date, PlainValidator(day_of)]
Weekdays = Annotated[frozenset[int], PlainValidator(_weekdays)]
DemandError = Annotated[float | str, PlainValidator(_error)]
Proportion = Annotated[Number, Field(ge=0, le=1)]
_QuantityAndAge = tuple[NonNegative, NonNegative]
_QuantityAndArrival = tuple[NonNegative, Annotated[int | date, PlainValidator(_arrival)]]


class Stock(Section):
    on_hand: Annotated[list[_QuantityAndAge], BeforeValidator(_fresh_batch)] = Field(default_factory=list)
    on_order: list[_QuantityAndArrival] = Field(default_factory=list)

    _few_on_hand = at_most("on_hand", limits.BATCHES)
    _few_on_order = at_most("on_order", limits.BATCHES)


class Deliveries(Section):
    days: Weekdays | None = None
    order_days: Weekdays | None = None
    closed: list[Day] = Field(default_factory=list)
    # Nothing more is ordered. What is on hand or on order still sells.
    discontinued: Annotated[bool, Field(strict=True)] = False


class Supplier(Section):
    name: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = None
    # Items that share a supplier may leave it to one of them to give these.
    order: FixedNonNegative | None = None
    # The least value of the goods in one delivery, and the value from which `order` is not charged.
    min_value: FixedNonNegative | None = None
    free_from: FixedNonNegative | None = None


class Service(Section):
    fill_rate: Annotated[Number, Field(gt=0, lt=1)]
