"""The layouts of a demand file: where its items, periods and quantities stand.

A layout is one module with the two functions of `FileLayout`. To add one, write that module and put it in `LAYOUTS`.
"""

from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.records.demand.layouts import column_per_item, long, wide
from invopt.records.demand.layouts.interface import DemandMap, DemandSheet, FileLayout
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.files.grid import Grid

# The first that fits is used, so the more particular come first.
LAYOUTS: tuple[FileLayout, ...] = (wide, column_per_item, long)


def layout_of(grid: Grid, rules: ForecastRules) -> DemandMap:
    """Which cells are whose demand, in a grid that has only rows of data. Raises InstanceError to ask."""
    sheet = DemandSheet(grid, rules)
    layout = next(layout for layout in LAYOUTS if layout.fits(sheet))
    found = layout.read(sheet)
    if len(found.items) > limits.FORECAST_ITEMS:
        raise InstanceError(f"has {len(found.items):,} items; the limit is {limits.FORECAST_ITEMS:,} a forecast")
    return found
