"""Tables and lines on a terminal. Users' text is never read as markup or as control codes."""

import textwrap
from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from invopt.tables.output.table import Table, heading, is_number, readable

_COLUMN_GAP = 2
# So wide that nothing is wrapped or left out in a pipe or a file.
_UNLIMITED_WIDTH = 10_000
# The style of a cell that holds just this word.
_STYLES = {"invalid": "red", "failed": "red", "infeasible": "yellow", "no_optimum": "yellow", "screened": "dim"}


class Terminal:
    def __init__(self, *, stderr: bool = False) -> None:
        self._console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = _UNLIMITED_WIDTH

    @property
    def width(self) -> int:
        return self._console.width

    def line(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(readable(text), style), soft_wrap=True)

    def paragraph(self, text: str, style: str = "") -> None:
        """Wrapped between words."""
        self._print(Text(readable(text), style))

    def facts(self, facts: Mapping[str, object]) -> None:
        grid = RichTable.grid(padding=(0, 2))
        grid.add_column(style="dim", no_wrap=True)
        grid.add_column(overflow="fold")
        for label, value in facts.items():
            if value not in (None, ""):
                grid.add_row(Text(readable(label)), Text(readable(value)))
        self._print(grid)

    def table(self, table: Table, *, optional: Sequence[str] = (), titled: bool = False) -> None:
        """The `optional` columns are left out, first to last, until the table fits."""
        if not table.rows:
            return
        table = table.without()
        for name in optional:
            if self._width(table) > self._console.width:
                table = table.without(name)
        if titled:
            self.line()
            self.line(table.title, "bold")
        shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name, words in zip(table.columns, self._headings(table), strict=True):
            title = Text(words)
            numbers = [cell for cell in table.column(name) if is_number(cell)]
            if numbers:
                # Rich would cut a number short to fit, and a cut number is a wrong one.
                least = max(len(table.text(number)) for number in numbers)
                shown.add_column(title, justify="right", overflow="fold", min_width=least)
            else:
                shown.add_column(title, overflow="fold")
        for row in table.rows:
            cells = [Text(text, _STYLES.get(text, "")) for text in map(table.text, row)]
            shown.add_row(*cells)
        self._print(shown)

    def _print(self, content: RichTable | Text) -> None:
        with self._console.capture() as capture:
            self._console.print(content, crop=False)
        print("\n".join(line.rstrip() for line in capture.get().splitlines()), file=self._console.file)

    def _headings(self, table: Table) -> list[str]:
        """Wrapped if that makes the table fit, since Rich would sooner break the names in the rows."""
        headings = [readable(words) for words in table.headings()]
        if self._width(table) > self.width:
            return headings
        widths = [_narrowest(table, name) for name in table.columns]
        unwrapped = sum(_COLUMN_GAP + max(len(words), width) for words, width in zip(headings, widths, strict=True))
        if unwrapped <= self.width:
            return headings
        return [textwrap.fill(words, width or 1) for words, width in zip(headings, widths, strict=True)]

    @staticmethod
    def _width(table: Table) -> int:
        return sum(_COLUMN_GAP + _narrowest(table, name) for name in table.columns)


def _narrowest(table: Table, name: str) -> int:
    """The width of a column whose heading is wrapped between its words."""
    return max(len(table.text(cell)) for cell in [*heading(name).split(), *table.column(name)])
