"""Which column fills which role, where the titles are in everyday words."""

from collections.abc import Iterable
from typing import NamedTuple

from invopt.base.errors import quoted
from invopt.records.catalogue.everyday import HOLDING_SHARE, NAME, Role, role_of
from invopt.records.catalogue.item_column import ItemColumn, is_amount
from invopt.records.catalogue.item_list import NO_COLUMN, ColumnUse, ItemList, option_for
from invopt.records.reading import Reading

# Text in these columns is an error of its row, and no reason to pass the column over.
_ALWAYS_TAKEN = ("demand.rate", "costs.order")


class KeyChoice(NamedTuple):
    """One way to use a column: a key, and the title to read it under."""

    key: str
    title: str

    @property
    def option(self) -> str:
        return option_for(self.key, self.title)


def role_for(column: ItemColumn, reading: Reading) -> Role | None:
    """The role that its title names, unless that needs numbers and the column has only text."""
    role = role_of(column.title, reading)
    if role is None or not role.holds_numbers or role.key in _ALWAYS_TAKEN:
        return role
    return role if not column.cells or any(map(is_amount, column.cells)) else None


def has_everyday_titles(items: ItemList) -> bool:
    return bool(items.uses) or any(role_for(column, items.reading) for column in items.columns)


def suggested_choice(column: ItemColumn, reading: Reading) -> KeyChoice | None:
    """How a column that is not used could be, if its title suggests a way."""
    role = role_for(column, reading)
    return _choices(role, column)[-1] if role else None


def options_for(role: Role, columns: Iterable[ItemColumn]) -> list[str]:
    """Every option that would give the role to one of the columns."""
    return [choice.option for column in columns for choice in _choices(role, column)]


def infer_roles(items: ItemList, *, has_name: bool) -> list[ItemColumn]:
    """Give each open role its column, and ask where that is unclear. Returns all columns that had such a role."""
    candidates = _candidates(items)
    for role, columns in candidates.items():
        if role.key == "demand.rate" and items.reading.demand_file:
            continue
        column = _choose(items, role, columns)
        choices = _choices(role, column)
        if len(choices) > 1:
            options = " or ".join(choice.option for choice in choices)
            items.ask(f"may be money for each unit or a share of the price; use {options}", column)
        items.uses[column] = ColumnUse.of(choices[0].key, column.label)
        _check_share(items, column)
    if not has_name and "name" not in items.used_keys:
        _infer_name(items)
    return [column for columns in candidates.values() for column in columns]


def _candidates(items: ItemList) -> dict[Role, list[ItemColumn]]:
    """For the roles that `--column` has left open."""
    settled = set(items.reading.columns)
    if HOLDING_SHARE.key in settled:
        settled.add("costs.holding")
    candidates: dict[Role, list[ItemColumn]] = {}
    for column in items.unused:
        role = role_for(column, items.reading)
        if role and role.key not in settled:
            candidates.setdefault(role, []).append(column)
    return candidates


def _choose(items: ItemList, role: Role, columns: list[ItemColumn]) -> ItemColumn:
    strong = [column for column in columns if column.title.has("purchase", "cost") or not column.title.has(role.weaker)]
    # A bare price must not stand in for a cost whose title is in doubt.
    if strong and role.holds_numbers:
        columns = strong
    plain = [column for column in columns if not _doubts(role, column)]
    best = [column for column in plain if column in strong] or plain
    if len(best) == 1:
        return best[0]
    options = " or ".join(options_for(role, best or columns))
    if best:
        items.ask(f"more than one column may be the {role.noun}; choose with {options}")
    words = ", ".join(map(quoted, _doubts(role, columns[0])))
    items.ask(
        f"may be the {role.noun}, but {words} may change its meaning; "
        f"use it as it is with {options}, or leave it out with --column {role.key}={NO_COLUMN}",
        columns[0],
    )


def _doubts(role: Role, column: ItemColumn) -> list[str]:
    """What its title or its cells say that may change its meaning."""
    doubts = list(role.doubts(role.title(column.label)))
    if "money" not in role.harmless and column.shows_money():
        doubts.append("money")
    return doubts


def _choices(role: Role, column: ItemColumn) -> list[KeyChoice]:
    if role.key == "costs.holding":
        return _holding_choices(column)
    return [KeyChoice(role.key, column.label)]


def _holding_choices(column: ItemColumn) -> list[KeyChoice]:
    """A holding cost is money for each unit, or a share of the price."""
    as_money = KeyChoice("costs.holding", column.label)
    as_share = KeyChoice(HOLDING_SHARE.key, column.label)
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
        as_share = KeyChoice(HOLDING_SHARE.key, f"{column.label} %")
    return [as_money, as_share]


def _check_share(items: ItemList, column: ItemColumn) -> None:
    """Under "%", 0.25 a year is more often a quarter than a quarter of one percent."""
    use = items.uses[column]
    if not use.is_share_in_percent or use.unit not in (None, "year"):
        return
    numbers = column.bare_numbers()
    if numbers and max(numbers) < 1:
        first = numbers[0]
        items.ask(
            f"{first:g} may be {100 * first:g}% or {first:g}%; for the first take the percent out of the "
            f"title, and for the second use {option_for(use.key, column.label)}",
            column,
        )


def _infer_name(items: ItemList) -> None:
    """A column of names, or else one of codes, or else a first column that tells the rows apart."""
    titled = [column for column in items.unused if column.label]
    found = [column for column in titled if NAME.fits(column.title) and not NAME.doubts(column.title)]
    found += [column for column in titled if column.title.meanings == ("code",) and not column.title.unknown]
    if not found:
        found = [column for column in titled if column.index == 0 and column.could_name_rows()]
    if found:
        items.uses[found[0]] = ColumnUse("name", found[0].title)
