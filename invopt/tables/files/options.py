"""How to open a spreadsheet, whatever it holds."""

from dataclasses import dataclass, field
from pathlib import Path

from invopt.base.errors import UsageError, quoted
from invopt.tables.files.grid import Grid
from invopt.tables.files.preview import SheetPreview


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """What the user has said of the files' form, and the warnings that opening them gave."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    # To look at the start of a long text file: only so many rows below its header are read.
    first_rows: int | None = None
    # Tables in memory, each under the path that stands for it.
    tables: dict[Path, Grid] = field(default_factory=dict)
    # The start of each file that was opened.
    previews: dict[Path, SheetPreview] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise UsageError(f"decimal: must be . or , and not {quoted(self.decimal)}")
