"""Which key a title in everyday words names, such as "Annual Demand" or "MOQ"."""

import re
from collections.abc import Callable
from typing import NamedTuple

from invopt.records.catalogue.written import item_title
from invopt.records.reading import Reading
from invopt.tables.columns.titles import TIME_UNITS, Title

# Any other number in a title may scale its column, as in "Cost per 100" and "Demand (000)".
_YEARS = range(1990, 2100)
_ANY = ("average", "per", "unit", "item", "plain", "variant", "measure", "bulk")
_MONEY = ("cost", "money")
_SYMBOL = re.compile(r"(.*?[^/ ])(?<!\bper)(?: ?\((\w)\)| (\w))")


class Role(NamedTuple):
    """What a column of an item list may stand for, and how its title shows that."""

    key: str
    noun: str
    # Whether a title is about this key at all, and all that it may then say.
    fits: Callable[[Title], bool]
    harmless: tuple[str, ...]
    # 1 for a length of time, and -1 for an amount in each unit of time.
    time_power: int = 0
    # Of two columns that fit, one with this meaning gives way.
    weaker: str = ""
    holds_numbers: bool = True
    # The letters that textbooks use for it.
    symbols: str = ""
    # What is harmless in other titles, but not in this one.
    suspect: tuple[str, ...] = ()

    def doubts(self, title: Title) -> tuple[str, ...]:
        """What a fitting title says that may change its meaning."""
        harmless = [*self.harmless, *(meaning for meaning in _ANY if meaning not in self.suspect)]
        if self.time_power:
            harmless += TIME_UNITS
        if self.time_power > 0:
            harmless.append("hour")
        doubts = list(title.beyond(*harmless))
        is_rate = self.time_power < 0
        if title.per and not is_rate:
            doubts.append(f"per {title.per}")
        span = title.span if is_rate and title.span > 1 else None
        doubts += [str(number) for number in title.numbers if number not in _YEARS and number != span]
        return tuple(doubts)

    def title(self, text: str) -> Title:
        """Without its symbol: "Demand (D)" is not by the day."""
        marked = _SYMBOL.fullmatch(text[:200])
        if marked and (marked[2] or marked[3]) in self.symbols:
            return item_title(marked[1])
        return item_title(text)


def _is_demand(title: Title) -> bool:
    counted = title.has("demand", "forecast", "sales") or (title.has("quantity", "unit") and bool(title.per))
    return counted and not title.has("cost", "price", "holding", "storage", "lost", "error", "waste", "lead time")


def _is_money(title: Title) -> bool:
    return title.has("cost", "price", "money")


def _is_limit(title: Title, side: str) -> bool:
    counts = title.has("order", "quantity", "size", "purchase")
    return title.has(side) and counts and not title.has("on hand", "shelf life", "price", "value", *_MONEY)


def _is_holding(title: Title) -> bool:
    is_charged = _is_money(title) or title.has("rate", "share", "percent") or bool(title.per)
    named = title.has("holding", "interest") or (title.has("storage") and is_charged)
    return named and not title.has("total", "code")


def _is_pack_size(title: Title) -> bool:
    """Not "Cases" or "Cases per pallet", which count packs."""
    counts_packs = title.meanings[:2] == ("pack", "per") or (title.meanings == ("pack",) and title.text[-1] in "sS")
    is_plain = not (title.beyond("pack", "multiple", *_COUNTS, *_ANY) or title.per)
    return title.has("pack", "multiple") and is_plain and not counts_packs


def _is_purchase(title: Title) -> bool:
    others = ("order", "setup", "holding", "selling", "sales", "waste", "decay", "disposal", "lost", "shortage")
    return (
        title.has("cost", "price")
        and not title.has(*others, "till price", "storage", "interest", "delivery", "total", "on hand", "demand")
        and not title.per
    )


def _is_pack_price(title: Title) -> bool:
    return _is_purchase(title) and title.has("pack")


def _is_least_value(title: Title) -> bool:
    is_value = title.has("value", "money") or (title.has("order") and title.has("cost", "price", "total"))
    is_of_an_order = title.has("moq", "order", "purchase", "delivery", "supplier") or title.has("money")
    if title.has("least value"):
        return True
    return title.has("minimum", "moq") and is_value and is_of_an_order and not title.has("on hand", "selling", "unit")


def _is_free_from(title: Title) -> bool:
    """Not "Gluten free"."""
    is_bare = not title.beyond("free", "threshold", "start", "money", "value")
    return title.has("free") and (title.has("delivery") or is_bare)


def _is_delivery_cost(title: Title) -> bool:
    is_suppliers = title.has("delivery") or (title.has("supplier") and title.has("order", "setup"))
    return is_suppliers and _is_money(title) and not title.has("unit", "item", "minimum", "total")


def _is_lost_sale(title: Title) -> bool:
    is_price = title.has("selling", "sales") and title.has("price")
    return (is_price or title.has("till price") or (title.has("lost") and _is_money(title))) and not title.has("total")


def _saying_only(key: str, noun: str, needed: tuple[str, ...], *optional: str, weaker: str = "") -> Role:
    """The role of a column of text, whose title has each of the `needed` meanings."""

    def fits(title: Title) -> bool:
        meanings = {"day" if meaning == "weekday" else meaning for meaning in title.beyond(*optional)}
        return meanings == set(needed) and not title.per

    return Role(key, noun, fits, (*needed, *optional, "weekday"), weaker=weaker, holds_numbers=False)


_COUNTS = ("quantity", "size", "order", "supplier", "purchase")
_OF_A_VALUE = ("order", "purchase", "delivery", "supplier", "value", "price", "total", *_MONEY)
NAME = Role("name", "name", lambda title: title.has("item", "name"), ("name", "code"), holds_numbers=False)
ROLES = (
    Role(
        "demand.rate",
        "demand",
        _is_demand,
        ("demand", "forecast", "sales", "quantity", "total", "rate"),
        time_power=-1,
        symbols="DR",
    ),
    Role(
        "costs.order",
        "order cost",
        lambda title: title.has("order", "setup") and _is_money(title) and not title.has("minimum", "total"),
        ("order", "setup", "purchase", *_MONEY),
        symbols="AKS",
        suspect=("unit", "measure", "bulk"),
    ),
    Role(
        "costs.holding",
        "holding cost",
        _is_holding,
        ("holding", "storage", "interest", "on hand", "rate", "share", "percent", "price", "value", *_MONEY),
        time_power=-1,
        weaker="interest",
        symbols="HhIir",
    ),
    Role("costs.pack_price", "price of a pack", _is_pack_price, ("price", "pack", "purchase", "supplier", *_MONEY)),
    Role(
        "costs.purchase",
        "unit cost",
        _is_purchase,
        ("price", "purchase", "supplier", *_MONEY),
        weaker="price",
        symbols="CP",
    ),
    Role(
        "costs.deterioration",
        "cost of waste",
        lambda title: title.has("waste", "decay", "disposal") and _is_money(title) and not title.has("total"),
        ("waste", "decay", "disposal", *_MONEY),
    ),
    Role(
        "quantity.min",
        "minimum order",
        lambda title: title.has("moq") or _is_limit(title, "minimum"),
        ("moq", "minimum", *_COUNTS),
    ),
    Role("quantity.max", "maximum order", lambda title: _is_limit(title, "maximum"), ("maximum", *_COUNTS)),
    Role("quantity.multiple", "pack size", _is_pack_size, ("pack", "multiple", *_COUNTS)),
    Role(
        "decay.shelf_life",
        "shelf life",
        lambda title: title.has("shelf life") and not title.has("date"),
        ("shelf life", "end", "maximum", "total"),
        time_power=1,
    ),
    Role(
        "decay.rate",
        "decay rate",
        lambda title: title.has("decay", "waste") and title.has("rate", "percent") and not _is_money(title),
        ("decay", "waste", "rate", "percent"),
        time_power=-1,
    ),
)
# These mean something only to a plan.
SEASON_ROLES = (
    Role(
        "horizon.lead_time",
        "lead time",
        lambda title: title.has("lead time") and not title.has("demand", "error"),
        ("lead time", "supplier"),
        time_power=1,
    ),
)
# These mean something only to orders on a calendar. Elsewhere such columns are carried through.
ORDER_ROLES = (
    _saying_only("supplier.name", "supplier", ("supplier",), "name", "code", "plain", weaker="code"),
    _saying_only("deliveries.days", "days of delivery", ("delivery", "day"), "supplier"),
    _saying_only("deliveries.order_days", "days of ordering", ("order", "day"), "supplier"),
    _saying_only("deliveries.closed", "dates with no delivery", ("closed",), "date", "supplier"),
    Role(
        "supplier.free_from",
        "value from which delivery is free",
        _is_free_from,
        ("free", "threshold", "start", "minimum", "quantity", *_OF_A_VALUE),
        suspect=("unit", "item", "measure", "bulk"),
    ),
    Role(
        "supplier.min_value",
        "least value of a delivery",
        _is_least_value,
        ("minimum", "moq", "least value", *_OF_A_VALUE),
    ),
    Role(
        "supplier.order",
        "supplier's cost of a delivery",
        _is_delivery_cost,
        ("delivery", "supplier", "order", "setup", *_MONEY),
    ),
    Role(
        "costs.lost_sale",
        "cost of a lost sale",
        _is_lost_sale,
        ("lost", "selling", "sales", "price", "till price", *_MONEY),
        weaker="price",
    ),
    Role(
        "stock.on_hand",
        "stock on hand",
        lambda title: title.has("on hand") and not title.beyond("on hand", "quantity", "unit", "total", "variant"),
        ("on hand", "quantity", "total"),
    ),
    Role("service.fill_rate", "fill rate", lambda title: title.has("fill rate"), ("fill rate", "percent", "minimum")),
)
# No title fits it: a column of holding costs takes this role where its values are shares.
HOLDING_SHARE = Role(
    "costs.holding_rate", "holding cost as a share of the price", lambda _: False, (), time_power=-1, symbols="HhIir"
)
BY_KEY = {role.key: role for role in (NAME, *ROLES, *SEASON_ROLES, *ORDER_ROLES, HOLDING_SHARE)}
# The title to advise for each key's column. It is the noun, unless that is not what a list would say.
USUAL_TITLES = {role.key: role.noun.capitalize() for role in (*ROLES, *SEASON_ROLES, *ORDER_ROLES)} | {
    "costs.lost_sale": "Selling price",
    "deliveries.days": "Delivery days",
    "deliveries.order_days": "Order days",
    "deliveries.closed": "Closed dates",
    "supplier.free_from": "Free delivery over",
    "supplier.min_value": "Minimum order value",
    "supplier.order": "Delivery cost",
}


def _roles_for(reading: Reading) -> tuple[Role, ...]:
    """In the order in which they are tried."""
    for_orders = ORDER_ROLES if reading.orders else ()
    for_seasons = SEASON_ROLES if reading.seasons else ()
    return for_orders + ROLES + for_seasons


def role_of(title: Title, reading: Reading) -> Role | None:
    return next((role for role in _roles_for(reading) if role.fits(title)), None)
