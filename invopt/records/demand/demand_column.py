"""Which columns of numbers are demand, by their titles and values, and which give its spread."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.records.forecast_rules import EACH_TITLE
from invopt.tables.columns.arithmetic import is_product, is_running_total, is_sum
from invopt.tables.columns.sheet_columns import Column, column_option, listed
from invopt.tables.columns.titles import TIME_UNITS, Title, words_of
from invopt.tables.files.grid import column_letter
from invopt.tables.time.period_labels import YEARS

_QUANTITIES = ("demand", "forecast", "sales", "actual", "quantity", "unit", "measure", "bulk")
# These name a quantity only in a title that says nothing else: "Crates", but not "Lunch box".
_BARE_QUANTITIES = ("pack", "average", "order")
_PLAIN_QUANTITIES = ("demand", "forecast", "sales", "actual", "quantity", "unit")
_HARMLESS = (*_QUANTITIES, *TIME_UNITS, "pack", "average", "total", "value", "plain", "per", "period", "item", "code")
_NOT_DEMAND = {
    "waste": "waste",
    "lost": "lost sales",
    "on hand": "stock",
    "movement": "another movement of stock",
    "cumulative": "a running total, whose rises would be read",
    "earlier": "of an earlier time",
    **dict.fromkeys(("percent", "share", "fill rate"), "a percentage"),
    "shortage": "a backlog",
    "scale": "in other units than it may seem",
    "hour": "by the hour",
    **dict.fromkeys(("error", "deviation"), "an error"),
    **dict.fromkeys(("money", "price", "cost"), "money"),
    **dict.fromkeys(("lower", "upper", "minimum", "maximum", "moq"), "a bound"),
    **dict.fromkeys(("driver", "weekday", "lead time", "shelf life", "size", "multiple"), "no quantity of goods"),
}
# Prophet does not title its interval with the level. This is its default.
_PROPHET_LEVEL = 0.8
_MOST_RIVALS = 12
_MEDIAN = re.compile(r"[pq]50|0[.,]5|50%", re.IGNORECASE)


class SpreadColumns(NamedTuple):
    deviation: Column | None = None
    lower: Column | None = None
    upper: Column | None = None
    level: float | None = None

    @property
    def used(self) -> list[str]:
        """A standard deviation wins over an interval."""
        return [column.name for column in ([self.deviation] if self.deviation else [self.lower, self.upper]) if column]


def demand_columns(numeric: Sequence[Column], may_be_items: bool, sales: bool = False) -> list[Column]:
    """The one column of demand, or one for each item. With `sales`, those win over a forecast. Raises to ask."""
    possible = [column for column in numeric if not objection_to(column)]
    if len(numeric) == 1 and _is_qualified_demand(numeric[0]):
        return list(numeric)
    possible = [column for column in possible if not _is_derived(column, possible, numeric)] or possible
    if len(possible) == 1:
        return possible
    named = [column for column in possible if names_a_quantity(column)]
    # "Crates" beside "Drums" and "Sacks" is as likely an item as the demand.
    is_thin = may_be_items and len(possible) > 2 and not any(column.title.has(*_PLAIN_QUANTITIES) for column in named)
    if sales:
        named = [column for column in named if not column.title.has("forecast")] or named
    elif any(column.title.has("forecast") for column in named):
        named = [column for column in named if column.title.has("forecast") or not column.title.has("sales", "actual")]
    if len(named) == 1 and not unknown_words(named[0]) and not is_thin:
        return named
    has_quantiles = any(_MEDIAN.fullmatch(column.text) for column in possible)
    if possible and may_be_items and not named and not has_quantiles and all(column.text for column in possible):
        return item_columns(possible)
    raise InstanceError(_question(named if len(named) > 1 else possible, numeric, may_be_items))


def _is_qualified_demand(column: Column) -> bool:
    """As "Holiday demand" and "Sales net of returns" are. They give way to any other column."""
    meanings = column.title.meanings
    allowed = ("waste", "lost", "movement") if "adjusted" in meanings[1:] else ()
    against = {meaning for meaning in meanings if meaning in _NOT_DEMAND} - {"driver", "size", *allowed}
    is_money = column.written_as or column.title.has("value")
    # "Forecast temperature" is a temperature.
    head = meanings[: meanings.index("adjusted")][-1:] if allowed else meanings[-1:]
    return head in (("demand",), ("forecast",), ("sales",)) and not (against or is_money)


def _is_derived(column: Column, possible: Sequence[Column], numeric: Sequence[Column]) -> bool:
    """Whether its values show it to be the running total of another column, or that column's worth."""
    if len(possible) > _MOST_RIVALS:
        return False
    others = [other.cells for other in possible if other is not column]
    prices = [other.cells for other in numeric if other.title.has("price", "cost")]
    return is_running_total(column.cells, others) or is_product(column.cells, prices, others)


def item_columns(numeric: Sequence[Column]) -> list[Column]:
    """Without their total, which is known by its title or, as "Total Greek" may be an item, by its values."""

    def is_total(column: Column) -> bool:
        is_plain = not column.title.beyond("total", "plain", "item", *TIME_UNITS)
        return is_plain or is_sum(column.cells, (other.cells for other in numeric if not other.title.has("total")))

    return [column for column in numeric if not (column.title.has("total") and is_total(column))]


def rate_unit(title: Title) -> str | None:
    """The unit of time that a quantity is for: "per day", or without the "per", as in "Tagesbedarf" and "qty_day"."""
    is_implied = (
        title.unit in ("day", "week") and title.has(*_PLAIN_QUANTITIES) and not (title.unknown or title.numbers)
    )
    return title.per or (title.unit if is_implied and not {"d", "w"} & set(words_of(title.text)) else None)


def objection_to(column: Column) -> str | None:
    """What it is, if it is plainly not the demand."""
    title = column.title
    meanings = [*(meaning for meaning in title.meanings if meaning not in _part_of_a_name(title)), column.written_as]
    if title.has("value") and title.has("sales", "order"):
        meanings.append("money")
    is_code = title.has("code") and not (title.numbers or title.beyond("code", "item", "order", "supplier"))
    if is_code and words_of(title.text) != ["number"]:
        return "a code"
    return next((_NOT_DEMAND[meaning] for meaning in meanings if meaning in _NOT_DEMAND), None)


def _part_of_a_name(title: Title) -> tuple[str, ...]:
    """The meanings that belong to an item's name, as in "Milk 2%" and "Low fat milk"."""
    if not title.unknown:
        return ()
    leads = words_of(title.text)[0] in ("low", "high")
    return ("percent",) * bool(title.numbers) + ("lower", "upper") * leads


def names_a_quantity(column: Column) -> bool:
    title = column.title
    if title.has("demand", "forecast", "sales", "actual", "quantity"):
        return True
    return title.has(*_QUANTITIES, *_BARE_QUANTITIES) and not (title.unknown or title.numbers)


def unknown_words(column: Column) -> tuple[str, ...]:
    """The words that may turn a quantity into something else."""
    return column.title.beyond(*_HARMLESS) if names_a_quantity(column) else ()


def is_in_doubt(column: Column) -> bool:
    """Whether a title leaves it open that its column is the demand."""
    title = column.title
    scaled = any(number not in YEARS and number != (title.span if title.per else 1) for number in title.numbers)
    return (
        bool(unknown_words(column) or scaled or title.has("per"))
        if names_a_quantity(column)
        else bool(title.beyond(*_HARMLESS) or title.span > 1)
    )


def _question(choices: Sequence[Column], numeric: Sequence[Column], may_be_items: bool) -> str:
    if not numeric:
        return "no column holds numbers for the demand"
    if choices:
        problem = f"any of {listed(column.name for column in choices)} may be the demand"
    else:
        kinds = "; ".join(f"{quoted(column.name)} is {objection_to(column)}" for column in numeric[:6])
        problem = f"no column is plainly the demand ({kinds})"
    names = [column.name for column in numeric]
    unique = (c.name if names.count(c.name) == 1 else column_letter(c.index) for c in (choices or numeric)[:4])
    options = " or ".join(column_option("quantity", name) for name in unique)
    each = f", or {column_option('item', EACH_TITLE)} if each is an item" if may_be_items and choices else ""
    return f"{problem}; use {options}{each}"


def spread_columns(demand: Column, numeric: Sequence[Column]) -> SpreadColumns:
    """Those that say nothing which the demand's title does not: "yhat_lower", but not "trend_lower"."""
    own = {*demand.title.beyond(), *_QUANTITIES, "plain", "percent", "average", "standard", "interval"}

    def titled(*meanings: str) -> list[Column]:
        marked = (column for column in numeric if column is not demand and column.title.has(*meanings))
        return [column for column in marked if own.issuperset(column.title.beyond(*meanings))]

    deviation = next((column for column in titled("deviation") if not column.title.has("percent")), None)
    intervals = [
        SpreadColumns(deviation, lower, upper, _level(lower, demand))
        for lower in titled("lower", "minimum")
        for upper in titled("upper", "maximum")
        if lower.title.numbers == upper.title.numbers
    ]
    # A wide interval is the more often cut off at 0.
    return min(intervals, key=lambda own: abs((own.level or 0) - _PROPHET_LEVEL), default=SpreadColumns(deviation))


def _level(bound: Column, demand: Column) -> float | None:
    if bound.text.casefold() == "yhat_lower":
        return _PROPHET_LEVEL
    numbers = re.findall(r"\d+(?:[.,]\d+)?", bound.text.removeprefix(demand.text))
    level = float(numbers[-1].replace(",", ".")) if numbers else 0.0
    return level if 0 < level < 1 else level / 100 if 1 <= level < 100 else None
