"""What each column of a catalogue holds, and which model each row is."""

from collections.abc import Collection, Iterable

from invopt.base.errors import FileError, quoted
from invopt.instance.keys import HORIZON_SHORTHAND
from invopt.instance.named import MODELS, SYSTEM
from invopt.records.catalogue.checks import check_roles
from invopt.records.catalogue.columns import SECTIONS, fitting_keys, is_key, model_named, spelt
from invopt.records.catalogue.everyday import BY_KEY, role_of
from invopt.records.catalogue.inference import has_everyday_titles, infer_estimate, infer_roles, suggested_choice
from invopt.records.catalogue.item_column import item_columns
from invopt.records.catalogue.item_list import ColumnUse, ItemList, option_for
from invopt.records.catalogue.names import name_column, variant_names, with_variants_filled
from invopt.records.catalogue.slips import intended_key
from invopt.records.catalogue.statuses import Statuses
from invopt.records.catalogue.time_units import settle_time_unit
from invopt.records.catalogue.unused import may_matter
from invopt.records.catalogue.written import item_title
from invopt.records.reading import Reading
from invopt.tables.files.grid import Cell, Grid, Line, cell_at, column_letter, text_of

# Longer text above a table is a note.
_LONGEST_TITLE = 60
_MOST_NAMED = 30
_MOST_HINTS = 6


def header_score(reading: Reading, cells: list[Cell]) -> int:
    """How much a row looks like the header of a catalogue; 0 if not at all."""
    titles = [spelt(cell) for cell in cells if isinstance(cell, str)]
    # "model, ramp-eoq" above the table is a note, and a lone "A" is a value.
    if any(model_named(title) in MODELS for title in titles):
        return 0
    keys = {title for title in titles if is_key(title)}
    given = [title.casefold() for title in reading.columns.values()]
    chosen = [title for title in titles if any(text.startswith(title.casefold()) for text in given)]
    roles = {role_of(item_title(title), reading) for title in titles if len(title) < _LONGEST_TITLE} - {None}
    score = len(keys) + 2 * (len(roles) + len(chosen))
    # An item may be called "a", which is a key too. It is never called "costs.order".
    if any("." in key for key in keys):
        score += 100
    return score


def _body(grid: Grid) -> list[Line]:
    """The lines without repeats of the header, which a printed list has on each page."""
    titles = grid.header.cells
    lines = [line for line in grid.lines if line.cells != titles]
    for line in lines:
        keys = [cell for cell in line.cells if isinstance(cell, str) and cell in titles and is_key(spelt(cell))]
        if len(keys) > 2:
            raise FileError(f"row {line.number}: is a second header, with other columns; give each table its own sheet")
    return lines


class CatalogueHeader:
    """The meaning of each column, by its index. What is unclear is left in `items.inquiry`."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid = grid
        self.reading = reading
        self.lines = _body(grid)
        width = max(len(line.cells) for line in (grid.header, *self.lines) if not line.fault)
        # A label is as the file has it. A title is tidied, and becomes the key where the column has a use.
        self.labels = [text_of(cell_at(grid.header, column)) for column in range(width)]
        self.titles = [spelt(label) for label in self.labels]
        # The columns that give values to the instance.
        self.keyed = [column for column in range(width) if is_key(self.titles[column]) or self._holds_tables(column)]
        if reading.orders:
            self.lines = with_variants_filled(self.lines, item_columns(self.labels, self.lines))
        self.items = ItemList(grid, item_columns(self.labels, self.lines), reading)
        # Whether it is an item list in everyday words, and not a sheet of keys.
        self.everyday = not self._has_keys() and has_everyday_titles(self.items)
        self._drop_idle_horizon_keys()
        self.statuses: Statuses | None = None
        if self.everyday and reading.orders:
            self.items.choose_shop()
            self.statuses = Statuses(self.items)
        self._use_other_titles()
        self.name_column = self._column_of("name")
        # By row number, the names that tell the variants of one item apart.
        self.variant_names: dict[int, str] = {}
        if self.statuses and self.name_column is not None:
            self.variant_names = variant_names(self.items, self.name_column)
        self.model_column = self._column_of("model")
        self.dotted = [column for column in self.keyed if self._is_dotted(column)]
        # The other columns, each with its name in the output.
        self.carried = self._carried()
        self._review_carried()
        is_settled = bool(self.items.uses) and not self.items.inquiry.open
        self.understood = (self.items.understood(),) if is_settled else ()
        reading.understood.extend(self.understood)
        reading.column_uses["items"] = self._nouns()

    def keys(self, column: int) -> tuple[str, ...]:
        """The keys of a composed system that its title may mean."""
        return fitting_keys(self.titles[column], SYSTEM)

    def use_of(self, column: int) -> ColumnUse | None:
        """None for a column whose own title is its key."""
        return self.items.uses.get(self.items.columns[column])

    def model(self, line: Line) -> str | None:
        """The row's own, or else a composed system if it fills dotted keys, or else that of `--model`."""
        if self.everyday:
            return SYSTEM
        named = None if self.model_column is None else cell_at(line, self.model_column)
        if named is not None:
            return model_named(text_of(named))
        filled = [self.titles[column] for column in self.dotted if cell_at(line, column) is not None]
        if self.reading.model is None:
            return SYSTEM if filled else None
        only_parameters = all(title.lower().startswith("parameters.") for title in filled)
        return self.reading.model if only_parameters else SYSTEM

    def _nouns(self) -> dict[int, str]:
        """With the columns whose own title is their key."""
        nouns = {}
        for column in self.keyed:
            key = next(iter(self.keys(column)), self.titles[column])
            nouns[column] = BY_KEY[key].noun if key in BY_KEY else key
        return nouns | {column.index: noun for column, noun in self.items.nouns().items()}

    def _all_keys(self) -> set[str]:
        return {key for column in self.keyed for key in self.keys(column)}

    def _column_of(self, key: str) -> int | None:
        return next((column for column in self.keyed if self.keys(column) == (key,)), None)

    def _is_dotted(self, column: int) -> bool:
        return any("." in key for key in self.keys(column))

    def _holds_tables(self, column: int) -> bool:
        is_section = self.titles[column] in SECTIONS
        return is_section and any(text_of(cell_at(line, column)).startswith("{") for line in self.lines)

    def _has_keys(self) -> bool:
        """Whether the sheet is written in dotted keys, or for named models."""
        has_dotted = any(self._is_dotted(column) or self._holds_tables(column) for column in self.keyed)
        if self.reading.model in MODELS or (has_dotted and not self._only_looks_keyed()):
            return True
        column = self._column_of("model")
        if column is None:
            return False
        return any(model_named(text_of(cell_at(line, column))) in MODELS for line in self.lines)

    def _only_looks_keyed(self) -> bool:
        """Without its dot, "Demand rate" is an everyday title too, and the costs show which it is."""
        if any("." in self.titles[column] or self._holds_tables(column) for column in self.keyed):
            return False
        if any("costs." in key for key in (*self._all_keys(), *self.reading.settings)):
            return False
        roles = (role_of(item_title(label), self.reading) for label in self.labels)
        return any(role and role.key in ("costs.order", "costs.holding") for role in roles)

    def _drop_idle_horizon_keys(self) -> None:
        """A lead time or a unit of time alone does not make a season of a cycle."""
        keys = self._all_keys()
        is_season = self.reading.seasons or "demand.file" in keys or any(key.startswith("horizon.") for key in keys)
        has_model = self.everyday or self.reading.model or "model" in keys
        has_demand = has_model or any(key.startswith("demand") for key in keys)
        if has_demand and not is_season:
            self.keyed = [column for column in self.keyed if set(self.keys(column)).isdisjoint(HORIZON_SHORTHAND)]

    def _use_other_titles(self) -> None:
        """Give their keys to the columns that `--column` or everyday words name."""
        if self.everyday:
            self.keyed = [column for column in self.keyed if self.keys(column) in (("name",), ("time_unit",))]
            inferred = infer_roles(self.items)
            self._choose_name()
            check_roles(self.items, inferred)
        settle_time_unit(self.items, has_keys=not self.everyday)
        if self.everyday and self.reading.history:
            infer_estimate(self.items)
        taken = self.items.used_keys
        keyed = {column for column in self.keyed if taken.isdisjoint(self.keys(column))}
        for column, use in self.items.uses.items():
            keyed.add(column.index)
            self.titles[column.index] = use.key
        self.keyed = sorted(keyed)

    def _choose_name(self) -> None:
        if "name" in self.items.used_keys:
            return
        place = self._column_of("name")
        titled = None if place is None else self.items.columns[place]
        column = name_column(self.items, titled)
        if column is not None and column is not titled:
            self.items.uses[column] = ColumnUse("name", column.title)

    def _carried(self) -> dict[int, str]:
        carried: dict[int, str] = {}
        for column, label in enumerate(self.labels):
            if column in self.keyed:
                continue
            letter = column_letter(column)
            if label:
                carried[column] = f"{label} ({letter})" if label in carried.values() else label
            elif any(cell_at(line, column) is not None for line in self.lines):
                carried[column] = f"column {letter}"
        return carried

    def _review_carried(self) -> None:
        """Refuse a title that is a misspelt key, and warn of the rest."""
        if not self.carried:
            return
        models = sorted({self.model(line) or SYSTEM for line in self.lines} & {*MODELS, SYSTEM})
        given = self._given_keys(models)
        if not self.everyday:
            for column in self.carried:
                self._check_spelling(column, models, given)
        doubtful = [column for column in self.carried if self._is_worth_a_warning(column)]
        if not doubtful or self.items.inquiry.open:
            return
        names = ", ".join(self.carried[column] for column in doubtful[:_MOST_NAMED])
        hints = self._hints(doubtful, given) if SYSTEM in models else []
        advice = f"; to use them, add {' '.join(hints)}" if hints else ""
        self.reading.warnings.append(f"{self.grid.place}: not used, and carried through to the output: {names}{advice}")

    def _is_worth_a_warning(self, index: int) -> bool:
        """A shop's export has dozens of columns, and is read every day."""
        column = self.items.columns[index]
        return self.statuses is None or (column not in self.items.set_aside and may_matter(column, self.items))

    def _given_keys(self, models: Iterable[str]) -> set[str]:
        """Those that the columns and the options supply."""
        titles = [self.titles[column] for column in self.keyed] + list(self.reading.settings)
        given = {"model"} if self.reading.model else set()
        for model in models:
            for title in titles:
                given.update(fitting_keys(title, model))
        return given

    def _check_spelling(self, column: int, models: Iterable[str], given: Collection[str]) -> None:
        label = self.labels[column]
        if not label or is_key(self.titles[column]):
            return
        key = intended_key(self.titles[column], models, given)
        if not key:
            return
        choice = suggested_choice(self.items.columns[column], self.reading)
        option = choice.option if choice else option_for(key, label)
        raise FileError(
            f"row {self.grid.header.number}, column {column_letter(column)}: {quoted(label)} is no key; "
            f"did you mean {key!r}? Correct it, use {option}, or give the column a clearly different title"
        )

    def _hints(self, columns: Iterable[int], given: Collection[str]) -> list[str]:
        """The options that would use carried columns for keys that are still open."""
        choices = (suggested_choice(self.items.columns[column], self.reading) for column in columns)
        taken = {*given, "costs.purchase", "costs.pack_price"} if self.items.has_cost else given
        return [choice.option for choice in choices if choice and choice.key not in taken][:_MOST_HINTS]
