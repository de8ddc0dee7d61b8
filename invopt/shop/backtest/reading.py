"""Reading a shop for a back-test: its whole sales, and the stock of the first morning."""

from collections.abc import Iterable
from dataclasses import replace

from invopt.records.files import Input, Source
from invopt.records.reading import Reading
from invopt.shop.files.sources import read_whole
from invopt.tables.columns.sheet_columns import listed


def read_tested(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """`reading.today` is the first morning. A count in the item list is of another day, and so is left out."""
    records, files = read_whole(sources, reading)
    is_given = reading.stock is not None or any(key.split(".")[0] == "stock" for key in reading.settings)
    stocked = [record.name for record in records if record.data.get("stock") and not record.error]
    if is_given or not stocked:
        return Input(records, files)
    reading.warnings.append(
        f"the back-test starts from an empty shelf, and not from the items' own stock: {listed(stocked)}; "
        "give the stock of the first morning with --stock"
    )
    bare = [
        replace(record, data={key: own for key, own in record.data.items() if key != "stock"}) for record in records
    ]
    return Input(bare, files)
