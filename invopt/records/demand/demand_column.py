"""Which columns of numbers are demand, by their titles and values."""

import re
from collections.abc import Sequence

from invopt.base.errors import InstanceError, quoted
from invopt.records.forecast_rules import EACH_TITLE
from invopt.tables.columns.arithmetic import is_product, is_running_total, is_sum
from invopt.tables.columns.sheet_columns import SheetColumn, column_option, listed
from invopt.tables.columns.titles import TIME_UNITS, Title, words_of
from invopt.tables.files.grid import column_letter
from invopt.tables.time.period_labels import YEARS

QUANTITIES = ("demand", "forecast", "sales", "actual", "quantity", "unit", "measure", "bulk")
# These name a quantity only in a title that says nothing else: "Crates", but not "Lunch box".
_BARE_QUANTITIES = ("pack", "average", "order")
_PLAIN_QUANTITIES = ("demand", "forecast", "sales", "actual", "quantity", "unit")
_HARMLESS = (*QUANTITIES, *TIME_UNITS, "pack", "average", "total", "value", "plain", "per", "period", "item", "code")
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
# With more columns than this, none is tried as the running total or the worth of another.
_MOST_COMPARED = 12
_MOST_EXPLAINED = 6
_MOST_OFFERED = 4
_MEDIAN = re.compile(r"[pq]50|0[.,]5|50%", re.IGNORECASE)


class UnclearDemandError(InstanceError):
    """Any of the `choices` may be the demand."""

    def __init__(self, message: str, choices: Sequence[SheetColumn] = ()) -> None:
        super().__init__(message)
        self.choices = choices


def demand_columns(numeric: Sequence[SheetColumn], *, may_be_items: bool, sales: bool) -> list[SheetColumn]:
    """The one column of demand, or one for each item. With `sales`, those win over a forecast. Raises to ask."""
    if len(numeric) == 1 and _is_qualified_demand(numeric[0]):
        return list(numeric)
    possible = _possible_demands(numeric)
    if len(possible) == 1:
        return possible
    named = [column for column in possible if names_a_quantity(column)]
    # "Crates" beside "Drums" and "Sacks" is as likely an item as the demand.
    is_thin = may_be_items and len(possible) > 2 and not any(column.title.has(*_PLAIN_QUANTITIES) for column in named)
    named = _preferred(named, sales)
    if len(named) == 1 and not unknown_words(named[0]) and not is_thin:
        return named
    if possible and may_be_items and not named and all(map(_may_name_an_item, possible)):
        return item_columns(possible)
    choices = named if len(named) > 1 else possible
    raise UnclearDemandError(_question(choices, numeric, may_be_items), choices)


def demand_column(numeric: Sequence[SheetColumn], *, sales: bool) -> SheetColumn:
    """The demand among columns that cannot be items. Raises to ask."""
    return demand_columns(numeric, may_be_items=False, sales=sales)[0]


def _possible_demands(numeric: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without those whose title or values show them to be something else."""
    possible = [column for column in numeric if not objection_to(column)]
    original = [column for column in possible if not _is_derived(column, possible, numeric)]
    return original or possible


def _preferred(named: list[SheetColumn], sales: bool) -> list[SheetColumn]:
    """Where there are both sales and a forecast, those of the kind that is wanted."""
    past = [column for column in named if not column.title.has("forecast")]
    if sales:
        return past or named
    if past == named:
        return named
    return [column for column in named if column.title.has("forecast") or not column.title.has("sales", "actual")]


def _may_name_an_item(column: SheetColumn) -> bool:
    """A median shows that the columns are quantiles."""
    return bool(column.text) and not _MEDIAN.fullmatch(column.text)


def _is_qualified_demand(column: SheetColumn) -> bool:
    """As "Holiday demand" and "Sales net of returns" are. They give way to any other column."""
    if column.written_as or column.title.has("value"):
        return False
    meanings = column.title.meanings
    against = set(meanings).intersection(_NOT_DEMAND) - {"driver", "size"}
    if "adjusted" in meanings[1:]:
        against -= {"waste", "lost", "movement"}
        meanings = meanings[: meanings.index("adjusted")]
    # The last word says what it is: "Forecast temperature" is a temperature.
    return bool(meanings) and meanings[-1] in ("demand", "forecast", "sales") and not against


def _is_derived(column: SheetColumn, possible: Sequence[SheetColumn], numeric: Sequence[SheetColumn]) -> bool:
    """Whether its values show it to be the running total of another column, or that column's worth."""
    if len(possible) > _MOST_COMPARED:
        return False
    others = [other.cells for other in possible if other is not column]
    prices = [other.cells for other in numeric if other.title.has("price", "cost")]
    return is_running_total(column.cells, others) or is_product(column.cells, prices, others)


def item_columns(numeric: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without their total, which is known by its title or, as "Total Greek" may be an item, by its values."""

    def is_total(column: SheetColumn) -> bool:
        is_plain = not column.title.beyond("total", "plain", "item", *TIME_UNITS)
        return is_plain or is_sum(column.cells, (other.cells for other in numeric if not other.title.has("total")))

    return [column for column in numeric if not (column.title.has("total") and is_total(column))]


def rate_unit(title: Title) -> str | None:
    """The unit of time that a quantity is for: "per day", or without the "per", as in "Tagesbedarf" and "qty_day"."""
    if title.per:
        return title.per
    if title.unit not in ("day", "week") or not title.has(*_PLAIN_QUANTITIES) or title.unknown or title.numbers:
        return None
    # In "Demand (D)" the letter is a symbol.
    is_letter = bool({"d", "w"}.intersection(words_of(title.text)))
    return None if is_letter else title.unit


def objection_to(column: SheetColumn) -> str | None:
    """What it is, if it is plainly not the demand."""
    title = column.title
    is_code = title.has("code") and not (title.numbers or title.beyond("code", "item", "order", "supplier"))
    if is_code and words_of(title.text) != ["number"]:
        return "a code"
    of_the_name = _part_of_a_name(title)
    meanings = [meaning for meaning in title.meanings if meaning not in of_the_name]
    if column.written_as:
        meanings.append(column.written_as)
    if title.has("value") and title.has("sales", "order"):
        meanings.append("money")
    return next((_NOT_DEMAND[meaning] for meaning in meanings if meaning in _NOT_DEMAND), None)


def _part_of_a_name(title: Title) -> list[str]:
    """The meanings that belong to an item's name, as in "Milk 2%" and "Low fat milk"."""
    if not title.unknown:
        return []
    meanings = []
    if title.numbers:
        meanings.append("percent")
    if words_of(title.text)[0] in ("low", "high"):
        meanings += ["lower", "upper"]
    return meanings


def names_a_quantity(column: SheetColumn) -> bool:
    title = column.title
    if title.has("demand", "forecast", "sales", "actual", "quantity"):
        return True
    return title.has(*QUANTITIES, *_BARE_QUANTITIES) and not (title.unknown or title.numbers)


def unknown_words(column: SheetColumn) -> tuple[str, ...]:
    """The words that may turn a quantity into something else."""
    return column.title.beyond(*_HARMLESS) if names_a_quantity(column) else ()


def is_in_doubt(column: SheetColumn) -> bool:
    """Whether a title leaves it open that its column is the demand."""
    title = column.title
    if not names_a_quantity(column):
        return bool(title.beyond(*_HARMLESS)) or title.span > 1
    expected_number = title.span if title.per else 1
    may_be_scaled = any(number not in YEARS and number != expected_number for number in title.numbers)
    return bool(unknown_words(column)) or may_be_scaled or title.has("per")


def _question(choices: Sequence[SheetColumn], numeric: Sequence[SheetColumn], may_be_items: bool) -> str:
    if not numeric:
        return "no column holds numbers for the demand"
    if choices:
        problem = f"any of {listed(column.name for column in choices)} may be the demand"
    else:
        kinds = "; ".join(f"{quoted(column.name)} is {objection_to(column)}" for column in numeric[:_MOST_EXPLAINED])
        problem = f"no column is plainly the demand ({kinds})"
    offered = (choices or numeric)[:_MOST_OFFERED]
    options = " or ".join(column_option("quantity", _unique_name(column, numeric)) for column in offered)
    if may_be_items and choices:
        options += f", or {column_option('item', EACH_TITLE)} if each is an item"
    return f"{problem}; use {options}"


def _unique_name(column: SheetColumn, columns: Sequence[SheetColumn]) -> str:
    """Its title, or its letter if another column has that title too."""
    names = [other.name for other in columns]
    return column.name if names.count(column.name) == 1 else column_letter(column.index)
