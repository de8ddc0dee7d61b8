"""Which column fills which role, by its title in everyday words and by what its cells show."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE, Role, role_of
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import ColumnUse, ItemList, KeyChoice
from invopt.records.catalogue.written import is_amount, is_error, is_size, item_title, pack_count
from invopt.records.reading import Reading
from invopt.tables.columns.dates import date_in
from invopt.tables.columns.numbers import rough_number, says_nothing
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, cell_at

_UNIT_COST = BY_KEY["costs.purchase"]
_PACK_PRICE = BY_KEY["costs.pack_price"]
_LOST_SALE = BY_KEY["costs.lost_sale"]
# A column may give these for a pack, and `rows` then puts them into units.
_BY_THE_PACK = ("quantity.min", "quantity.max", "costs.lost_sale")
# A small number in a cell that is formatted as a date shows a day before this year.
_FIRST_TRUE_YEAR = 1950


def role_for(column: ItemColumn, reading: Reading) -> Role | None:
    """The role that its title names, unless its cells show that it holds something else. Bad cells show nothing."""
    role = role_of(column.title, reading)
    if reading.orders and _is_a_minimum_in_money(column):
        return BY_KEY["supplier.min_value"]
    if role is None or not role.holds_numbers:
        return role
    cells = [cell for cell in column.cells if not says_nothing(cell)]
    is_needed = role.key in ("demand.rate", "costs.order") and not reading.orders
    if is_needed or not column.cells or any(is_amount(cell) or is_error(cell) for cell in cells):
        return role
    return None if not cells or _holds_something_else(role, column, cells) else role


def _is_a_minimum_in_money(column: ItemColumn) -> bool:
    title = column.title
    is_bare = not title.beyond("minimum", "moq", "order", "purchase", "supplier", "delivery", "quantity", "size", "per")
    return title.has("minimum", "moq") and is_bare and column.shows_money()


def _holds_something_else(role: Role, column: ItemColumn, cells: list[Cell]) -> bool:
    """For a column that has no number in it."""
    title = column.title
    if role.key == "quantity.multiple":
        names_a_count = title.has("size", "quantity", "multiple", "unit")
        is_packaging = not names_a_count and all(isinstance(cell, str) and not pack_count(cell) for cell in cells)
        return is_packaging or all(map(is_size, cells))
    if any(isinstance(cell, date) and cell.year < _FIRST_TRUE_YEAR for cell in cells):
        return False
    if role.key == "decay.shelf_life" and not title.unit and all(map(_is_date, cells)):
        return True  # the day on which one batch expires
    is_vague = role.key in ("stock.on_hand", "supplier.free_from") or words_of(column.label) == ["lead"]
    return is_vague or bool(role.doubts(title))


def _is_date(cell: Cell) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return bool(date_in(cell, order))
    return False


def has_everyday_titles(items: ItemList) -> bool:
    return bool(items.uses) or any(role_for(column, items.reading) for column in items.columns)


def suggested_choice(column: ItemColumn, reading: Reading) -> KeyChoice | None:
    """How a column that is not used could be, if its title suggests a way and leaves no doubt."""
    role = role_for(column, reading)
    return _choices(role, column)[-1] if role and not _doubts(role, column) else None


def choices_for(role: Role, columns: Iterable[ItemColumn]) -> list[KeyChoice]:
    """Every way to give the role to one of the columns."""
    return [choice for column in columns for choice in _choices(role, column)]


def infer_roles(items: ItemList) -> list[ItemColumn]:
    """Give each open role its column, and ask where that is unclear. Returns all columns that had such a role."""
    candidates = _candidates(items)
    has_packs = items.has("quantity.multiple") or BY_KEY["quantity.multiple"] in candidates
    for role, columns in candidates.items():
        if role.key in _BY_THE_PACK and has_packs and len(columns) == 1 and _doubts(role, columns[0]) == ["pack"]:
            items.uses[columns[0]] = ColumnUse(role.key, columns[0].title, in_packs=True)
        elif role.key == "costs.pack_price" and not has_packs:
            if _UNIT_COST not in candidates:
                _ask_without_pack_size(items, columns)
        else:
            _fill(items, role, columns)
    for column in list(items.uses):
        if any(column in columns for columns in candidates.values()):
            _check_share(items, column)
    return [column for columns in candidates.values() for column in columns]


def infer_estimate(items: ItemList) -> None:
    """Beside past sales, a plain rate of demand serves an item that has none yet. It settles no unit of time."""
    role = BY_KEY["demand.rate"]
    fitting = [column for column in items.unused if role_for(column, items.reading) is role]
    plain = [column for column in fitting if column.title.per and column.cells and not _doubts(role, column)]
    if len(plain) != 1 or role.key in items.reading.columns:
        return
    has_bare_times = items.time_unit is None and any(use.time_power for use in items.uses.values())
    if not has_bare_times or plain[0].title.per == "day":
        items.use(KeyChoice(role.key, plain[0].label, plain[0]))
        items.time_unit = items.time_unit or "day"


def _candidates(items: ItemList) -> dict[Role, list[ItemColumn]]:
    """For the roles that neither `--column` nor another file has settled."""
    settled = set(items.reading.columns)
    if HOLDING_SHARE.key in settled:
        settled.add("costs.holding")
    if items.reading.demand_file:
        settled.add("demand.rate")
    candidates: dict[Role, list[ItemColumn]] = {}
    for column in items.unused:
        if role := role_for(column, items.reading):
            candidates.setdefault(role, []).append(column)
    _part_prices(items, candidates)
    return {role: columns for role, columns in candidates.items() if columns and role.key not in settled}


def _part_prices(items: ItemList, candidates: dict[Role, list[ItemColumn]]) -> None:
    """One column is what the shop pays. Beside it, or in a till's export, a bare price is what the customer pays."""
    fitting = candidates.get(_UNIT_COST, [])
    costs = [column for column in fitting if column.title.has("cost", "purchase", "supplier")]
    prices = [column for column in fitting if column not in costs]
    is_given = not items.used_keys.isdisjoint((_UNIT_COST.key, _PACK_PRICE.key))
    has_cost = is_given or bool(costs) or _PACK_PRICE in candidates
    is_from_a_till = any(column.title.has("handle", "till code") for column in items.columns)
    if items.reading.orders and (has_cost or is_from_a_till):
        candidates[_UNIT_COST] = costs
        _add_selling_prices(items, candidates, prices)
    plain_costs = _plain(_UNIT_COST, costs)
    if is_given or any(len(column.cells) == len(column.lines) for column in plain_costs):
        candidates.pop(_PACK_PRICE, None)
    if is_given or (_PACK_PRICE in candidates and not plain_costs):
        candidates.pop(_UNIT_COST, None)


def _add_selling_prices(items: ItemList, candidates: dict[Role, list[ItemColumn]], prices: list[ItemColumn]) -> None:
    named = candidates.get(_LOST_SALE, [])
    if _plain(_LOST_SALE, named) or _LOST_SALE.key in items.reading.settings:
        return
    selling = _plain(_LOST_SALE, prices)
    for cost in candidates[_UNIT_COST][:1]:  # a price below the cost is some other price
        selling = [column for column in selling if not _is_mostly_below(column, cost)]
    candidates[_LOST_SALE] = selling or named


def _plain(role: Role, columns: list[ItemColumn]) -> list[ItemColumn]:
    """Those that are not empty, and leave no doubt."""
    return [column for column in columns if column.cells and not _doubts(role, column)]


def _is_mostly_below(price: ItemColumn, cost: ItemColumn) -> bool:
    pairs = [[rough_number(cell_at(line, column.index)) for column in (price, cost)] for line in price.lines]
    below = [selling <= buying for selling, buying in pairs if selling and buying]
    return below.count(True) > below.count(False)


def _ask_without_pack_size(items: ItemList, columns: list[ItemColumn]) -> None:
    question = (
        f"{quoted(columns[0].label)} is the price of a pack, but no column gives the units in one. "
        "Add a column 'Pack size', unless a pack is what you sell as one unit. Is it?"
    )
    if "costs.purchase" not in items.reading.columns:
        items.choose("costs.purchase", question, choices_for(_UNIT_COST, columns))


def _shortlist(role: Role, columns: list[ItemColumn]) -> tuple[list[ItemColumn], list[ItemColumn]]:
    """The columns that may fill a role, and the best of those that leave no doubt."""
    strong = [column for column in columns if column.title.has("purchase", "cost") or not column.title.has(role.weaker)]
    # A bare price must not stand in for a cost whose title is in doubt.
    if strong and role.holds_numbers:
        columns = strong
    plain = [column for column in columns if not _doubts(role, column)]
    best = [column for column in plain if column in strong] or plain
    best = [column for column in best if column.cells] or best[:1]
    if all(_is_same(column, best[0]) for column in best[1:]):
        best = best[:1]
    return columns, best


def _fill(items: ItemList, role: Role, fitting: list[ItemColumn]) -> None:
    columns, best = _shortlist(role, fitting)
    if not best and not any(column.cells for column in columns):
        return
    choices = choices_for(role, best or columns)
    label = quoted((best or columns)[0].label)
    if not best:
        words = ", ".join(map(quoted, _doubts(role, columns[0])))
        question = (
            f"{label} may be the {role.noun}, but {words} may change its meaning. "
            "If its figures need converting, do that in the file. Is it to be used as it is?"
        )
        is_needed = role.key in ("demand.rate", "costs.order", "costs.holding") and not items.reading.seasons
        items.choose(role.key, question, choices if is_needed else [*choices, KeyChoice(role.key)])
    elif len(best) > 1:
        items.choose(role.key, f"More than one column may be the {role.noun}. Which is it?", choices)
    elif len(choices) > 1:
        items.choose(role.key, f"Is {label} money for each unit, or a share of the price?", choices)
    elif role.key == "quantity.min" and items.reading.orders and "amount" in words_of(label):
        as_value = KeyChoice("supplier.min_value", best[0].label, best[0])
        items.choose(role.key, f"Does {label} count units of the item, or money?", [*choices, as_value])
    else:
        items.use(choices[0])


def _is_same(column: ItemColumn, other: ItemColumn) -> bool:
    has_same_cells = all(cell_at(line, column.index) == cell_at(line, other.index) for line in column.lines)
    return has_same_cells and column.title.meanings == other.title.meanings and column.title.per == other.title.per


def _doubts(role: Role, column: ItemColumn) -> list[str]:
    """What its title or its cells say that may change its meaning."""
    doubts = list(role.doubts(role.title(column.heading)))
    if "money" not in role.harmless and column.shows_money():
        doubts.append("money")
    return doubts


def _choices(role: Role, column: ItemColumn) -> list[KeyChoice]:
    if role.key == "costs.holding":
        return _holding_choices(column)
    return [KeyChoice(role.key, column.label, column)]


def _holding_choices(column: ItemColumn) -> list[KeyChoice]:
    """A holding cost is money for each unit, or a share of the price."""
    as_money = KeyChoice("costs.holding", column.label, column)
    as_share = KeyChoice(HOLDING_SHARE.key, column.label, column)
    title = column.title
    numbers = column.bare_numbers()
    says_rate = title.has("rate", "share", "interest")
    if title.has("percent") or (column.shows_percent() and not numbers):
        return [as_share]
    if not column.shows_percent() and (not says_rate or title.has("money")):
        return [as_money]
    if says_rate and (title.has("share") or not title.has("cost")) and max(numbers, default=0) < 1:
        return [as_share]
    if min(numbers, default=0) >= 1:
        as_share = KeyChoice(HOLDING_SHARE.key, f"{column.label} %", column)
    return [as_money, as_share]


def _check_share(items: ItemList, column: ItemColumn) -> None:
    """Under "%", 0.25 a year is more often a quarter than a quarter of one percent."""
    use = items.uses[column]
    numbers = column.bare_numbers()
    if not use.is_share_in_percent or use.unit not in (None, "year") or not numbers or max(numbers) >= 1:
        return
    first = numbers[0]
    replies = (
        Reply("fraction", f"it is {100 * first:g}%"),
        Reply("percent", f"it is {first:g}%", ("--column", f"{use.key}={column.label}")),
    )
    question = f"Is {first:g} under {quoted(column.label)} {100 * first:g}% or {first:g}%?"
    if items.ask(f"{use.key}.scale", question, replies, [column]) == "fraction":
        words = (word for word in words_of(use.title.text) if not item_title(word).has("percent"))
        items.uses[column] = ColumnUse(use.key, item_title(" ".join(words)))
