"""What every layout is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

from invopt.records.demand.columns import columns_of
from invopt.records.demand.roles import ColumnRoles, roles_of
from invopt.records.demand.spread_columns import SpreadColumns
from invopt.records.demand.time_axis import period_columns
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import Grid
from invopt.tables.time.periods import PeriodLabel


@dataclass
class DemandSheet:
    """A sheet's rows of data, with what is known of its columns. Each judgement is made when it is first asked for."""

    grid: Grid
    rules: ForecastRules

    @cached_property
    def columns(self) -> list[SheetColumn]:
        return columns_of(self.grid)

    @cached_property
    def period_columns(self) -> list[SheetColumn]:
        """Those whose titles are periods, if time runs across the header."""
        return period_columns(self.grid, self.columns, self.rules)

    @cached_property
    def roles(self) -> ColumnRoles:
        """Only for a sheet in which time runs down the rows. Raises InstanceError to ask."""
        return roles_of(self.grid, self.columns, self.rules)


class ItemCells(NamedTuple):
    """The cells of one item in one column."""

    column: SheetColumn
    lines: Sequence[int]
    labels: Sequence[int]  # the place of each one's label in `DemandMap.labels`


@dataclass
class DemandMap:
    """Which cells hold the demand of which item in which period."""

    # In words, where the demand is.
    demand: str
    # A file that names no item has the one name "".
    items: dict[str, list[ItemCells]]
    # Empty where no column tells the time, and each row is a period.
    labels: list[PeriodLabel]
    time_titles: tuple[str, ...] = ()
    # What says that the numbers are sales, a rate or a running total, where their own columns' titles do not.
    title: Title | None = None
    # What names the items, as `--column item` would say it.
    item: str | None = None
    spread: SpreadColumns = field(default_factory=SpreadColumns)
    # The names of the columns or rows of numbers that are passed over.
    unused: list[str] = field(default_factory=list)
    # Other columns that may name the items, and so tell repeated periods apart.
    possible_items: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # By its index, what each column that tells the time or the item was taken for.
    labelling: dict[int, str] = field(default_factory=dict)

    @property
    def uses(self) -> dict[int, str]:
        """By its index, what each column that is used was taken for."""
        quantities = {cells.column.index: "quantity" for item in self.items.values() for cells in item}
        return quantities | self.labelling

    @property
    def first_title(self) -> Title:
        """The title of the first item's numbers."""
        first_item = next(iter(self.items.values()))
        return self.title or first_item[0].column.title


class FileLayout(Protocol):
    def fits(self, sheet: DemandSheet) -> bool:
        """Whether the sheet is laid out this way, given that no layout earlier in `LAYOUTS` fits it."""

    def read(self, sheet: DemandSheet) -> DemandMap:
        """Raises InstanceError with a question where the evidence is thin."""
