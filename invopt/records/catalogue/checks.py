"""Whether the roles that were inferred for an item list make sense together. Each check asks if they do not."""

from collections.abc import Collection, Iterable
from typing import NoReturn

from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE, Role
from invopt.records.catalogue.inference import options_for
from invopt.records.catalogue.item_column import ItemColumn, is_amount
from invopt.records.catalogue.item_list import NO_COLUMN, ItemList, option_for
from invopt.tables.columns.titles import title_of, words_of

_NEEDED = ("demand.rate", "costs.order", "costs.holding")
_CURRENCIES = {"€": "eur", "euro": "eur", "eur": "eur", "£": "gbp", "gbp": "gbp", "usd": "usd", "chf": "chf"}
_OF_AN_ORDER = ("order", "moq", "size", "purchase", "supplier")
_MOST_OFFERED = 6


def check_roles(items: ItemList, inferred: Collection[ItemColumn]) -> None:
    """Only `inferred` columns are doubted, since the user has vouched for the others."""
    _check_one_kind(items, _measures(items), inferred)
    _check_one_kind(items, _currencies(items), inferred)
    _check_limits(items, inferred)
    _check_complete(items)


def _title_words(items: ItemList) -> list[tuple[ItemColumn, str]]:
    return [(column, word) for column, use in items.uses.items() for word in words_of(use.title.text)]


def _currencies(items: ItemList) -> dict[str, ItemColumn]:
    return {_CURRENCIES[word]: column for column, word in _title_words(items) if word in _CURRENCIES}


def _measures(items: ItemList) -> dict[str, ItemColumn]:
    """Each measure that the titles count in, such as kg, with a column that does."""
    words = _title_words(items)
    named = [(column, word.removesuffix("s")) for column, word in words if title_of(word).has("measure", "bulk")]
    measures = {word: column for column, word in named}
    demand = next((column for column, use in items.uses.items() if use.key == "demand.rate"), None)
    if demand is None or any(column is demand for column, _ in named):
        return measures
    # A bare demand may well be in kg, but hardly in pallets. The kg of a pack are more often its weight.
    for column, word in named:
        if title_of(word).has("bulk") or items.uses[column].key == "quantity.multiple":
            measures.setdefault("unit", column)
    return measures


def _check_one_kind(items: ItemList, kinds: dict[str, ItemColumn], inferred: Collection[ItemColumn]) -> None:
    """Demand in kg and a cost per kg go together, but not demand in tonnes and that cost."""
    doubted = [column for column in dict.fromkeys(kinds.values()) if column in inferred]
    if len(kinds) > 1 and doubted:
        options = _as_they_are(items, doubted)
        items.ask(f"the titles count in {' and '.join(kinds)}; convert them, or use them as they are with {options}")


def _check_limits(items: ItemList, inferred: Collection[ItemColumn]) -> None:
    """A pair such as "Min qty" and "Max qty" is as often the levels of a min-max policy."""
    limits = {use.key: column for column, use in items.uses.items() if use.key in ("quantity.min", "quantity.max")}
    if len(limits) < 2:
        return
    if all(column in inferred and not items.uses[column].title.has(*_OF_AN_ORDER) for column in limits.values()):
        used = _as_they_are(items, limits.values())
        left_out = " ".join(f"--column {key}={NO_COLUMN}" for key in limits)
        items.ask(
            f"may limit an order or the stock; for an order use {used}, and for the stock {left_out}",
            limits["quantity.min"],
        )


def _as_they_are(items: ItemList, columns: Iterable[ItemColumn]) -> str:
    """The options that confirm what was inferred."""
    return " ".join(option_for(items.uses[column].key, column.label) for column in columns)


def _check_complete(items: ItemList) -> None:
    given = items.used_keys | set(items.reading.settings)
    if HOLDING_SHARE.key in given:
        if given.isdisjoint(("costs.purchase", "price_breaks.points")):
            _ask_for(items, BY_KEY["costs.purchase"], ", of which the holding cost is a share")
        given.add("costs.holding")
    if items.reading.seasons:
        return
    for key in _NEEDED:
        if key not in given:
            _ask_for(items, BY_KEY[key])


def _ask_for(items: ItemList, role: Role, why: str = "") -> NoReturn:
    numeric = [column for column in items.unused if column.label and any(map(is_amount, column.sample))]
    options = [*options_for(role, numeric[:_MOST_OFFERED]), f"--set {role.key}=VALUE"]
    items.ask(f"no column is plainly the {role.noun}{why}; use {' or '.join(options)}")
