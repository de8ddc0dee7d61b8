"""Whether the roles that were inferred for an item list make sense together. Each check asks if they do not."""

from collections.abc import Collection

from invopt.base.errors import quoted
from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE, Role
from invopt.records.catalogue.inference import choices_for
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import ItemList, KeyChoice
from invopt.records.catalogue.written import is_amount
from invopt.tables.columns.titles import title_of, words_of

_NEEDED = ("demand.rate", "costs.order", "costs.holding")
_CURRENCIES = {"€": "eur", "euro": "eur", "eur": "eur", "£": "gbp", "gbp": "gbp", "usd": "usd", "chf": "chf"}
_OF_AN_ORDER = ("order", "moq", "size", "purchase", "supplier")
_MOST_OFFERED = 6


def check_roles(items: ItemList, inferred: Collection[ItemColumn]) -> None:
    """Only `inferred` columns are doubted, since the user has vouched for the others."""
    _check_one_kind(items, "measure", _measures(items), inferred)
    _check_one_kind(items, "currency", _currencies(items), inferred)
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


def _check_one_kind(
    items: ItemList, matter: str, kinds: dict[str, ItemColumn], inferred: Collection[ItemColumn]
) -> None:
    """Demand in kg and a cost per kg go together, but not demand in tonnes and that cost."""
    doubted = [column for column in dict.fromkeys(kinds.values()) if column in inferred]
    if len(kinds) < 2:
        return
    for column in doubted:
        key = items.uses[column].key
        question = (
            f"In this list, the titles count in {' and '.join(kinds)}. "
            f"Convert them in the file, unless they are the same. Is {quoted(column.label)} right as it is?"
        )
        choices = [KeyChoice(key, column.label, column)]
        if key not in (*_NEEDED, "costs.purchase"):
            choices.append(KeyChoice(key))
        if not items.is_open(key):
            items.choose(f"{key}.{matter}", question, choices)


def _check_limits(items: ItemList, inferred: Collection[ItemColumn]) -> None:
    """A pair such as "Min qty" and "Max qty" is as often the levels of a min-max policy."""
    limits = {use.key: column for column, use in items.uses.items() if use.key in ("quantity.min", "quantity.max")}
    if len(limits) < 2:
        return
    if all(column in inferred and not items.uses[column].title.has(*_OF_AN_ORDER) for column in limits.values()):
        for key, column in limits.items():
            question = f"Does {quoted(column.label)} limit an order? If it is a level of stock, it is not used."
            items.choose(f"{key}.limit", question, [KeyChoice(key, column.label, column), KeyChoice(key)])


def _check_complete(items: ItemList) -> None:
    given = items.used_keys | set(items.reading.settings)
    numeric = [column for column in items.unused if column.label and any(map(is_amount, column.sample))]
    if HOLDING_SHARE.key in given:
        if not items.has_cost and "price_breaks.points" not in given:
            _ask_for(items, BY_KEY["costs.purchase"], numeric, ", of which the holding cost is a share")
        given.add("costs.holding")
    if items.reading.seasons:
        return
    for key in _NEEDED:
        if key not in given:
            _ask_for(items, BY_KEY[key], numeric)


def _ask_for(items: ItemList, role: Role, numeric: list[ItemColumn], why: str = "") -> None:
    lack = f"no column is plainly the {role.noun}{why}"
    if not numeric:
        items.refuse(f"{lack}; add one, or use --set {role.key}=VALUE")
    matter = f"{role.key}.column"
    question = f"In this list, {lack}. Which is it? (--set {role.key}=VALUE gives all items one value.)"
    before = items.uses
    items.choose(matter, question, choices_for(role, numeric[:_MOST_OFFERED]))
    if items.is_open(matter):  # a guess this wild would only raise false questions
        items.uses = before
