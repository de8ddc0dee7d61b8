"""What the user has settled about a forecast file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date as Day

from invopt.base.errors import UsageError, quoted
from invopt.base.questions import Inquiry
from invopt.tables.time.calendars import period_named

# Each is an option, a keyword and a key of [demand].
FORECAST_OPTIONS = ("date_order", "period", "missing", "negative", "repeats")
# Each key of `--column` that a forecast takes, with the column that it stands for.
COLUMN_KEYS = {
    **dict.fromkeys(("quantity", "demand", "forecast", "qty", "sales"), "quantity"),
    **dict.fromkeys(("date", "period", "time"), "date"),
    **dict.fromkeys(("item", "name", "sku", "product"), "item"),
}
# As the title of the item column, it says that each column is an item.
EACH_TITLE = "titles"
_CHOICES = {"date_order": ("dmy", "mdy"), "missing": ("zero",), "negative": ("zero",), "repeats": ("sum",)}


@dataclass(frozen=True)
class ForecastRules:
    """The instance's keys of these names. `quantity`, `date` and `item` are the titles in `demand.columns`."""

    time_unit: str | None = None
    date_order: str | None = None
    period: str | None = None
    missing: str | None = None
    negative: str | None = None
    repeats: str | None = None
    quantity: str | None = None
    date: str | None = None
    item: str | None = None
    # Whether the file holds what was sold, so that a period which it lacks had no sales.
    sales: bool = False
    # Whether an item is new where its cells begin.
    launches: bool = False
    # The keys of the names in the item list.
    listed: frozenset[str] = frozenset()
    # As `--today` gives it.
    today: Day | None = None
    inquiry: Inquiry = field(default_factory=lambda: Inquiry({}), compare=False)


def check_choices(values: Mapping[str, str | None]) -> None:
    """Raises UsageError if one of `FORECAST_OPTIONS` has a value that it does not take."""
    for key, choices in _CHOICES.items():
        if values.get(key) not in (None, *choices):
            raise UsageError(f"{key.replace('_', ' ')}: must be {' or '.join(choices)}, not {quoted(values[key])}")
    if period := values.get("period"):
        period_named(period)
