"""From a sheet in which each line is a sale to a table with a row for each item and period."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from invopt.base.errors import InstanceError, counted, quoted
from invopt.records.demand.demand_column import is_in_doubt
from invopt.records.demand.item_names import name_key
from invopt.records.demand.quantities import ask_of_repeats
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.records.till.identifiers import is_titled_receipt, link_to_heads, receipt_column
from invopt.records.till.joining import files_of, leave_out_overlap, with_files_named
from invopt.records.till.lines import SaleLines, till_title
from invopt.records.till.marks import DayMarks
from invopt.records.till.moments import cells_in
from invopt.records.till.naming import NamingColumn
from invopt.records.till.part_day import leave_out_part_day
from invopt.records.till.quantity import ONE_A_ROW, QuantityEvidence
from invopt.records.till.sheet import SalesSheet
from invopt.records.till.splits import Splits, is_shop, is_variant, name_variants
from invopt.records.till.statuses import settle_signs, sift
from invopt.records.till.units import convert_units, holds_units
from invopt.tables.columns.numbers import NumberReader, rough_number, says_nothing
from invopt.tables.columns.sheet_columns import SheetColumn, find_column, listed
from invopt.tables.files.grid import Cell, Grid, Line, Unusable, filled, text_of


@dataclass
class TidySales:
    grid: Grid
    rules: ForecastRules  # to read that grid by
    # What was done to the file, for the line that says how it was understood.
    facts: list[str] = field(default_factory=list)
    # The lines that were added up, if any were.
    sales: SaleLines | None = None
    marks: DayMarks | None = None
    # The first day whose rows are not past sales.
    end: date | None = None
    # By its index in the file, what each column that was used up here was taken for.
    uses: dict[int, str] = field(default_factory=dict)

    def understood(self, of_grid: str) -> str:
        """`of_grid` says how the tidy grid was understood, and is empty if it has no usable item."""
        line = of_grid.replace(f"column {quoted(ONE_A_ROW)}", "one unit a row")
        return "; ".join([line, *self.facts]) if line else ""


class TillReader:
    """One reading of a sheet in which each line has a time, an item and perhaps a quantity."""

    def __init__(
        self,
        sheet: SalesSheet,
        item: NamingColumn | None,
        reading: Reading,
        rules: ForecastRules,
        are_joined: bool,
        price: SheetColumn | None = None,
    ) -> None:
        assert sheet.moments
        self.sheet = sheet
        self.moments = sheet.moments
        self.item = item
        self.reading = reading
        self.rules = rules
        self.inquiry = rules.inquiry
        self.are_joined = are_joined
        self.price = price
        self.file = sheet.grid.place
        self.others = [column for column in sheet.beside_time if not item or column is not item.column]
        self.receipt = receipt_column(self.others, sheet.periods)
        self.are_till_lines = bool(self.moments.clock or self.receipt)
        self.uses: dict[int, str] = {}

    def tidied(self) -> TidySales:
        sales = self._sale_lines()
        if self.receipt:
            link_to_heads(sales, self.receipt, self.sheet.columns)
        quantity = self._read_quantities(sales)
        self._leave_out_copies_and_unnamed(sales)
        self._sift(sales, quantity)
        periods_recur = sales.periods_recur()
        if periods_recur and not self.are_till_lines and not self.rules.repeats:
            self._ask_of_repeats(sales)
        if self.moments.clock:
            leave_out_part_day(sales)
        if self.are_till_lines:
            _warn_of_blanks(sales)
        if not sales.kept:
            raise InstanceError(f"has no row that is a sale: {'; '.join(sales.facts)}")
        sales.doubts += [label.note for label in self.moments.labels if label.note]
        self.reading.warnings.extend(f"{self.file}: {doubt}" for doubt in sales.doubts)
        self._note_uses(sales, quantity)
        return self._added_up(sales, quantity.name if quantity else ONE_A_ROW, periods_recur)

    def _note_uses(self, sales: SaleLines, quantity: SheetColumn | None) -> None:
        nouns: list[tuple[SheetColumn | None, str]] = [
            (self.receipt, "receipt"),
            (self.moments.clock, "time of day"),
            (quantity, "quantity"),
        ]
        nouns += [(column, "date or period") for column in self.moments.columns]
        if self.item:
            nouns.append((self.item.column, "item"))
        self.uses |= {column.index: noun for column, noun in nouns if column}
        for column in sales.reasons:
            self.uses.setdefault(column.index, "kind of row")

    def _sale_lines(self) -> SaleLines:
        lines = self.sheet.grid.lines
        names: list[str | None] = [""] * len(lines)
        if self.item:
            names = self.item.names_of(cells_in(lines, self.item.column))
        wanted = self.reading.item_aliases[0] if self.reading.item_aliases else {}
        named = set(names) - {None}
        # Where none matches, one instance may stand for every item of the file.
        known = {name for name in named if name_key(str(name)) in wanted} or named
        sales = SaleLines(lines, self.moments, names, [], list(self.sheet.past), known)
        if self.sheet.skipped_rows:
            sales.facts.append(f"totals and notes skipped: row {', '.join(map(str, self.sheet.skipped_rows[:5]))}")
        for column in filter(is_variant, self.others):
            plain_names = sales.names
            name_variants(sales, column, list(wanted.values()))
            if sales.names != plain_names:
                self.uses[column.index] = "variant of the item"
        return sales

    def _read_quantities(self, sales: SaleLines) -> SheetColumn | None:
        numeric = [column for column in self.others if column.holds_numbers and column is not self.receipt]
        # A column of quantities with bad cells is named for those, and not passed over.
        numeric += [column for column in self.others if _is_spoilt_quantity(column)]
        names = [sales.names[place] for place in self.sheet.sampled]
        periods_recur = len(set(zip(names, self.sheet.periods, strict=True))) < len(names)
        evidence = QuantityEvidence(numeric, names, self.are_till_lines, periods_recur)
        if self.rules.quantity:
            quantity = find_column(self.sheet.columns, self.rules.quantity)
        else:
            quantity = evidence.quantity(self.inquiry, self.file)
        if unused := [column.name for column in numeric if column not in (quantity, self.price)]:
            sales.facts.append(f"not used: {listed(unused)}")
        if quantity is None:
            self.are_till_lines = True
            money = evidence.money()
            paid = sales.cells(money[0]) if money else [None] * len(sales.lines)
            sales.quantities = [-1.0 if rough_number(cell) < 0 else 1.0 for cell in paid]
            return None
        is_settled = self.rules.quantity or evidence.has_asked or evidence.is_paid_for(quantity)
        if not is_settled and is_in_doubt(quantity) and not till_title(quantity.text).has("out", "line", "receipt"):
            sales.doubts.append(
                f"{quoted(quantity.name)} is taken for the demand only because no other column can be it"
            )
        marked = [quantity.index, *(column.index for column in numeric)]
        reader = NumberReader(self.sheet.sample, marked, self.reading)
        number = cache(lambda cell: _number(reader, cell, quantity))
        sales.quantities = list(map(number, sales.cells(quantity)))
        return quantity

    def _leave_out_copies_and_unnamed(self, sales: SaleLines) -> None:
        if self.are_joined:
            # A bare row number begins again in each export.
            has_receipts = self.receipt and (is_titled_receipt(self.receipt) or not self.moments.clock)
            receipts = [self.receipt] if self.receipt and has_receipts else []
            leave_out_overlap(sales, [*receipts, *filter(is_shop, self.others), *filter(is_variant, self.others)])
        if self.are_till_lines and len(set(sales.names)) > 2:
            unnamed = (place for place in sales.kept if sales.names[place] is None and not sales.lines[place].fault)
            sales.leave_out(unnamed, "that name no item")

    def _sift(self, sales: SaleLines, quantity: SheetColumn | None) -> None:
        """Every other column is accounted for."""
        taken = [quantity, self.receipt, self.item.column if self.item else None]
        picked = [find_column(self.sheet.columns, title) for title in self.reading.where]
        sales.reasons += filter(None, picked)
        refunds: set[int] = set()
        unexplained = []
        for column in self.sheet.columns:
            if column in taken or (column.index in self.sheet.times and not till_title(column.text).has("void")):
                continue
            count = len(sales.kept)
            is_understood, own_refunds = sift(sales, column)
            if is_understood or own_refunds or len(sales.kept) < count:
                self.uses[column.index] = "mark of rows that are no sale"
            refunds.update(own_refunds)
            if not is_understood and column not in picked:
                unexplained.append(column)
        settle_signs(sales, refunds)
        units = [column for column in self.others if column not in taken and holds_units(column)]
        self._account_for(sales, [column for column in unexplained if column not in units])
        if units and quantity:
            convert_units(sales, units[0])
            self.uses[units[0].index] = "unit"

    def _account_for(self, sales: SaleLines, unexplained: list[SheetColumn]) -> None:
        splits = Splits(sales, self.inquiry, self.file, adds_up=bool(self.rules.repeats))
        # A shop is asked about first, and by its name rather than its number.
        for column in sorted(unexplained, key=lambda column: (not is_shop(column), column.holds_numbers)):
            splits.account_for(column)

    def _ask_of_repeats(self, sales: SaleLines) -> None:
        """Nothing tells such rows apart, so one may be a copy."""
        reasons = [sales.cells(column) for column in sales.reasons]
        firsts: dict[tuple[object, ...], int] = {}
        for place in sales.of_listed_items():
            row = (sales.names[place], self.moments.label_places[place], *(cells[place] for cells in reasons))
            first = firsts.setdefault(row, place)
            if first != place:
                grid = self.sheet.grid
                pair = with_files_named(replace(grid, lines=[sales.lines[first], sales.lines[place]]), files_of(grid))
                ask_of_repeats(self.rules, pair.lines[0].number, pair.lines[1].number, self.file)
                return

    def _added_up(self, sales: SaleLines, quantity_title: str, periods_recur: bool) -> TidySales:
        """A line that cannot be added stays as it is, so that its fault is named with its row."""
        past = set(self.sheet.past) if len(self.sheet.past) < len(sales.lines) else None
        later = [place for place in range(len(sales.lines)) if place not in past] if past else []
        for place in later:
            sales.quantities[place] = 0.0
        lines: list[Line] = []
        sums: dict[tuple[int, str | None], list[Cell]] = {}
        for place in [*sales.kept, *later]:
            label = self.moments.label_places[place]
            name = sales.names[place]
            quantity = sales.quantities[place]
            line = sales.lines[place]
            may_add = periods_recur and isinstance(quantity, float) and not line.fault
            row = sums.get((label, name)) if may_add else None
            if row and isinstance(row[-1], float) and isinstance(quantity, float):
                row[-1] += quantity
                continue
            row = [*self.moments.labels[label].cells, *([name] if self.item else []), quantity]
            lines.append(Line(line.number, row, line.fault))
            if may_add:
                sums[label, name] = row
        if self.are_till_lines or sales.reasons or self.rules.repeats:
            sales.facts.insert(0, "an item's rows in one period are added up")
        times = [column.name for column in self.moments.columns]
        item = self.item.column.name if self.item else None
        header = self.sheet.grid.header._replace(cells=[*times, *filter(None, [item]), quantity_title])
        grid = Grid(self.file, header, list(filled(lines)), ",", self.sheet.grid.epoch, self.sheet.grid.above)
        rules = replace(self.rules, date=",".join(times), item=item, quantity=quantity_title, repeats="sum")
        return TidySales(grid, rules, sales.facts, sales, uses=self.uses)


def _warn_of_blanks(sales: SaleLines) -> None:
    """A till writes a line because something was sold."""
    blank = [place for place in sales.kept if not isinstance(sales.quantities[place], float | Unusable)]
    if blank and sales.moments.clock:
        name = sales.names[blank[0]]
        whose = f", first for {quoted(name)}" if name else ""
        sales.doubts.append(f"the quantity is missing in {counted(len(blank), 'row')}{whose}, and counts as 0")


def _is_spoilt_quantity(column: SheetColumn) -> bool:
    title = column.title
    return title.has("quantity") and not title.beyond("quantity", "sales") and not column.holds_numbers


def _number(reader: NumberReader, cell: Cell, column: SheetColumn) -> Cell:
    """The cell's number, or else a cell that says why it has none."""
    if cell is None or says_nothing(cell):
        return cell
    try:
        return reader.number(cell, column.index)
    except ValueError as error:
        return Unusable(text_of(cell), str(error))
