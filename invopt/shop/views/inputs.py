"""An item as it was planned, so that a workbook's inputs give the same orders on any later day."""

from dataclasses import replace

import numpy as np

from invopt.records.demand.forecast import Forecast, Spread
from invopt.records.record import Record
from invopt.shop.periods import periods_of
from invopt.shop.plan import OrderPlan
from invopt.views.inputs import findable

# So many numbers fit in one cell.
_MOST_VALUES = 1200
# The title of a column, which a warning names when the sheet is read.
_ROUNDED = "the error of past sales is rounded here (--history gives the same orders again)"


def as_planned(record: Record, plan: OrderPlan) -> Record:
    """With its forecast from today on. One that `demand.values` cannot state stays in its file."""
    file, own = record.forecast, record.data.get("demand")
    kept = {key: own[key] for key in ("error", "freshest_first") if isinstance(own, dict) and key in own}
    uses_spread = file is not None and file.spread != Spread() and "error" not in kept
    fits = 0 < len(plan.days) <= _MOST_VALUES and not (file and periods_of(file, None, None, 1).step != 1)
    if not record.is_from_sales and (uses_spread or not fits):
        return findable(record)
    if not fits:
        # The file of sales would be taken for a forecast. With no demand, the row asks for one.
        return replace(record, data=record.data | {"demand": {"type": "table", **kept}})
    if file and uses_spread:
        kept["error"] = "poisson" if file.spread.poisson else _variation(file)
        record = record if file.spread.poisson else replace(record, extras=record.extras | {_ROUNDED: "yes"})
    demand = {"type": "table", "values": plan.forecast}
    demand |= {"start": str(plan.days[0].date)} if plan.days[0].date else {}
    horizon = {key: value for key, value in record.data.get("horizon", {}).items() if key != "length"}
    data = {key: value for key, value in record.data.items() if key != "horizon"}
    return replace(record, data=data | {"demand": demand | kept} | ({"horizon": horizon} if horizon else {}))


def _variation(forecast: Forecast) -> float:
    """The one share of each period's mean that gives the same total variance."""
    periods = periods_of(forecast, np.array(forecast.spread.deviation), None, None)
    assert periods.deviation is not None
    return round(float(np.linalg.norm(periods.deviation) / (np.linalg.norm(periods.demand) or 1.0)), 4)
