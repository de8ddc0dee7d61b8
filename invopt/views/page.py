"""One answer as a page, with a row for each figure."""

from collections.abc import Mapping, Sequence

from invopt.tables.output.table import Row, Table
from invopt.views.words import part_label

PAGE = "Page"


def page_table(notes: Sequence[str], sections: Mapping[str, Row]) -> Table:
    """A section is named on its first row. Empty notes and figures are left out."""
    rows: list[list[object]] = []
    for section, facts in sections.items():
        filled = [(label, value) for label, value in facts.items() if value not in (None, "")]
        for number, (label, value) in enumerate(filled):
            rows.append([section if number == 0 else None, label, value])
    return Table(PAGE, ["section", "figure", "value"], rows, notes=[note for note in notes if note], is_page=True)


def part_facts(parts: Mapping[str, float]) -> Row:
    return {part_label(part): amount for part, amount in parts.items() if amount}
