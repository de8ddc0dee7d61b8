"""One unit of time for an item list whose columns count in several, or name none."""

from invopt.base.errors import quoted
from invopt.records.catalogue.everyday import HOLDING_SHARE
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import ColumnUse, ItemList, KeyChoice, option_for
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import text_of
from invopt.tables.time.calendars import DAYS_IN


def settle_time_unit(items: ItemList, *, has_keys: bool) -> None:
    """Choose `items.time_unit`. `has_keys` if other columns are dotted keys, whose unit of time nothing tells."""
    items.time_unit = _asked_unit(items)
    if items.time_unit:
        return
    timed = {column: use for column, use in items.uses.items() if use.time_power and column.cells}
    stated = _stated_units(timed)
    if has_keys:
        distinct = dict.fromkeys(stated.values())
        if len(distinct) > 1:
            items.refuse(f"the titles count in {' and '.join(distinct)}, and the keys in no stated unit")
    elif stated:
        _take_common_unit(items, timed, stated)


def _asked_unit(items: ItemList) -> str | None:
    """The one that `--set` names."""
    settings = items.reading.settings
    asked = settings.get("time_unit") or settings.get("horizon.time_unit")
    unit = str(asked).lower().removesuffix("s")
    return unit if unit in DAYS_IN else None


def _take_common_unit(items: ItemList, timed: dict[ItemColumn, ColumnUse], stated: dict[ItemColumn, str]) -> None:
    """That of the demand, or else of another rate, or else of a length of time."""
    of_demand = [unit for column, unit in stated.items() if timed[column].key == "demand.rate"]
    of_rates = [unit for column, unit in stated.items() if timed[column].is_rate]
    preferred = of_demand or of_rates or list(stated.values())
    common = preferred[0]
    for column in timed:
        if column not in stated and not items.is_open(timed[column].key):
            _check_assumed_unit(items, column, common, set(stated.values()), set(of_rates))
    if items.reading.seasons:  # a calendar counts in days
        items.uses |= {
            column: use.in_unit(common) for column, use in items.uses.items() if column in timed and not use.unit
        }
        items.time_unit = "day"
    else:
        items.time_unit = common


def _stated_units(timed: dict[ItemColumn, ColumnUse]) -> dict[ItemColumn, str]:
    """Of the columns whose title or cells name one."""
    units = {column: use.unit or column.written_unit() for column, use in timed.items()}
    return {column: unit for column, unit in units.items() if unit}


def _check_assumed_unit(items: ItemList, column: ItemColumn, common: str, stated: set[str], rates: set[str]) -> None:
    """A title with no unit takes the `common` one only if nothing speaks for another.

    `stated` has the units that the other columns name, and `rates` those of the rates among them.
    """
    use = items.uses[column]
    is_demand = use.key == "demand.rate"
    customary = _customary_unit(use)
    of_its_kind = rates if use.is_rate and rates else stated
    in_cells = _units_in_cells(items) if is_demand else set()
    is_rate_within_a_year = use.is_rate and common != "year"
    is_unclear = (
        len(of_its_kind | in_cells) > 1
        or customary not in (None, common)
        # Days of shelf life say nothing of the period that demand is counted over.
        or (is_demand and not rates)
        or (is_rate_within_a_year and len(stated) > 1)
    )
    if is_unclear:
        usual = "year" if use.is_rate else "day"
        offered = dict.fromkeys([customary or common, common, *sorted(stated, key=DAYS_IN.__getitem__)])
        offered |= dict.fromkeys([*sorted(in_cells), usual])
        choices = [KeyChoice(use.key, _titled_in(column, use, unit), column) for unit in offered]
        question = f"{quoted(column.label)} names no unit of time, and the other titles do not settle it. Which is it?"
        items.choose(f"{use.key}.unit", question, choices)
    elif is_rate_within_a_year:
        yearly = f"{column.label} per year"
        items.reading.warnings.append(
            f"{items.grid.place}: {quoted(column.label)} names no unit of time, and was taken as per {common}; "
            f"if not, add the unit to its title, as in {quoted(yearly)} ({option_for(use.key, yearly)} does the same)"
        )


def _titled_in(column: ItemColumn, use: ColumnUse, unit: str) -> str:
    """Its whole title, with what the user has added to it, and then the unit."""
    text = use.in_unit(unit).title.text
    return column.label + text.removeprefix(column.heading) if text.startswith(column.heading) else text


def _customary_unit(use: ColumnUse) -> str | None:
    if use.is_duration:
        return "day"
    return "year" if use.key == HOLDING_SHARE.key else None


def _units_in_cells(items: ItemList) -> set[str]:
    """Of the columns that hold nothing but units of time, as one titled "Period" may."""
    found: set[str] = set()
    for column in items.unused:
        titles = [title_of(text_of(cell)) for cell in column.sample]
        if all(map(_is_only_a_unit, titles)):
            found.update(title.per or title.unit or "" for title in titles)
    return found


def _is_only_a_unit(title: Title) -> bool:
    is_word = len(title.text) > 2  # a letter or two is more often a code
    return is_word and bool(title.per or title.unit) and not (title.numbers or title.beyond(*DAYS_IN))
