"""What each column of a catalogue holds, and which model each row is."""

from invopt.base.errors import FileError, quoted
from invopt.instance.keys import HORIZON_SHORTHAND
from invopt.instance.named import MODELS, SYSTEM
from invopt.records.catalogue.columns import SECTIONS, fitting_keys, intended_key, is_key, model_named, spelt
from invopt.records.catalogue.everyday import role_of
from invopt.records.catalogue.item_list import ItemList, option_for
from invopt.records.record import Reading
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import Cell, Grid, Line, cell_at, column_letter, text_of

# Longer text above a table is a note.
_LONGEST_TITLE = 60


def header_score(reading: Reading, cells: list[Cell]) -> int:
    titles = [spelt(cell) for cell in cells if isinstance(cell, str)]
    # "model, ramp-eoq" above the table is a note, and a lone "A" is a value.
    if any(model_named(title) in MODELS for title in titles):
        return 0
    keys = {title for title in titles if is_key(title)}
    given = [title.casefold() for title in reading.columns.values()]
    chosen = sum(any(text.startswith(title.casefold()) for text in given) for title in titles)
    roles = {role_of(title_of(title), reading) for title in titles if len(title) < _LONGEST_TITLE} - {None}
    # An item may be called "a", which is a key too. It is never called "costs.order".
    return len(keys) + 2 * (len(roles) + chosen) + 100 * any("." in key for key in keys)


class Header:
    """`keyed` has the columns that hold keys, and `carried` the others."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid, self.reading = grid, reading
        self.lines = [line for line in grid.lines if line.cells != grid.header.cells]
        for line in self.lines:
            if (
                sum(isinstance(cell, str) and cell in grid.header.cells and is_key(spelt(cell)) for cell in line.cells)
                > 2
            ):
                raise FileError(
                    f"row {line.number}: is a second header, with other columns; give each table its own sheet"
                )
        width = max(len(line.cells) for line in (grid.header, *self.lines) if not line.fault)
        self.labels = [text_of(cell_at(grid.header, column)) for column in range(width)]
        self.titles = [spelt(label) for label in self.labels]
        self.keyed = [column for column in range(width) if is_key(self.titles[column]) or self._holds_tables(column)]
        self.items = ItemList(grid, self.labels, reading)
        self.everyday = not self._has_keys() and self.items.has_everyday_titles()
        self._use_other_titles()
        self.name_column, self.model_column = self._column_of("name"), self._column_of("model")
        self.dotted = [column for column in self.keyed if "." in "".join(self.keys(column))]
        self.carried = self._carried()
        self.understood = (self.items.understood(),) if self.items.uses else ()
        reading.understood.extend(self.understood)

    def keys(self, column: int) -> tuple[str, ...]:
        return fitting_keys(self.titles[column], SYSTEM)

    def _has_keys(self) -> bool:
        """Whether the sheet is written in dotted keys, or for named models."""
        column = self._column_of("model")
        models = [] if column is None else [model_named(text_of(cell_at(line, column))) for line in self.lines]
        dotted = any("." in "".join(self.keys(column)) or self._holds_tables(column) for column in self.keyed)
        return (dotted and not self._only_looks_keyed()) or any(
            model in MODELS for model in (self.reading.model, *models)
        )

    def _only_looks_keyed(self) -> bool:
        """Without its dot, "Demand rate" is an everyday title too, and the costs show which it is."""
        keys = [*(key for column in self.keyed for key in self.keys(column)), *self.reading.settings]
        if any("." in self.titles[c] or self._holds_tables(c) for c in self.keyed) or any("costs." in k for k in keys):
            return False
        roles = (role_of(title_of(label), self.reading) for label in self.labels)
        return any(role and role.key in ("costs.order", "costs.holding") for role in roles)

    def _use_other_titles(self) -> None:
        keys = {key for column in self.keyed for key in self.keys(column)}
        # A lead time or a unit of time alone does not make a season of a cycle.
        seasons = self.reading.seasons or any(key.startswith("horizon.") or key == "demand.file" for key in keys)
        has_demand = self.everyday or self.reading.model or "model" in keys or any(k.startswith("demand") for k in keys)
        unused = HORIZON_SHORTHAND if has_demand and not seasons else ()
        self.keyed = [column for column in self.keyed if not set(self.keys(column)).intersection(unused)]
        if self.everyday:
            self.keyed = [column for column in self.keyed if self.keys(column) in (("name",), ("time_unit",))]
            self.items.infer(named=self._column_of("name") is not None)
        self.items.settle_units(keyed=not self.everyday)
        taken = {use.key for use in self.items.uses.values()}
        self.keyed = sorted({*(c for c in self.keyed if taken.isdisjoint(self.keys(c))), *self.items.uses})
        for column, use in self.items.uses.items():
            self.titles[column] = use.key

    def _column_of(self, key: str) -> int | None:
        return next((column for column in self.keyed if self.keys(column) == (key,)), None)

    def _holds_tables(self, column: int) -> bool:
        is_section = self.titles[column] in SECTIONS
        return is_section and any(text_of(cell_at(line, column)).startswith("{") for line in self.lines)

    def _carried(self) -> dict[int, str]:
        """The other columns, under distinct names."""
        models = sorted({self.model(line) or SYSTEM for line in self.lines} & {*MODELS, SYSTEM})
        supplied = [*(self.titles[column] for column in self.keyed), *self.reading.settings]
        given = {key for title in supplied for model in models for key in fitting_keys(title, model)}
        given |= {"model"} if self.reading.model else set()
        carried: dict[int, str] = {}
        used = {column for line in self.lines for column, cell in enumerate(line.cells) if cell is not None}
        for column, label in enumerate(self.labels):
            if column in self.keyed or not (label or column in used):
                continue
            letter = column_letter(column)
            if (
                label
                and not (self.everyday or is_key(self.titles[column]))
                and (key := intended_key(self.titles[column], models, given))
            ):
                raise FileError(
                    f"row {self.grid.header.number}, column {letter}: {quoted(label)} is no key; did you mean {key!r}? "
                    f"Correct it, use {self.items.hint_for(column) or option_for(key, label)}, "
                    "or give the column a clearly different title"
                )
            carried[column] = f"{label} ({letter})" if label in carried.values() else label or f"column {letter}"
        if carried:
            names = ", ".join(list(carried.values())[:30])
            hints = [hint for column in carried if (hint := self.items.hint_for(column))] if SYSTEM in models else []
            hints = [hint for hint in hints if hint.split()[1].partition("=")[0] not in given][:6]
            advice = f"; to use them, add {' '.join(hints)}" if hints else ""
            self.reading.warnings.append(
                f"{self.grid.place}: not used, and carried through to the output: {names}{advice}"
            )
        return carried

    def model(self, line: Line) -> str | None:
        if self.everyday:
            return SYSTEM
        if self.model_column is not None and (cell := cell_at(line, self.model_column)) is not None:
            return model_named(text_of(cell))
        if self.reading.model is None or any(self._is_composed(line, column) for column in self.dotted):
            return SYSTEM if any(cell_at(line, column) is not None for column in self.dotted) else None
        return self.reading.model

    def _is_composed(self, line: Line, column: int) -> bool:
        return cell_at(line, column) is not None and not self.titles[column].lower().startswith("parameters.")
