"""The sheet that says how a workbook was made."""

from collections.abc import Iterable

from invopt.base.version import __version__
from invopt.records.record import Record
from invopt.tables.output.table import Row, Table


def about_sheet(facts: Row, records: Iterable[Record]) -> Table:
    understood = dict.fromkeys(line for record in records for line in record.understood)
    rows = [["version", f"invopt {__version__}"]]
    rows += [[label, value] for label, value in facts.items()]
    rows += [["understood", line] for line in understood]
    return Table("About", ["item", "value"], rows)
