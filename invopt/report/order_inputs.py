"""An item as it was planned, so that a workbook's inputs give the same orders on any later day."""

from dataclasses import replace

from invopt.ordering.periods import periods_of
from invopt.ordering.plan import OrderPlan
from invopt.reading.forecast import Spread
from invopt.reading.record import Record
from invopt.report.inputs import findable

# So many numbers fit in one cell.
_MOST_VALUES = 1200


def as_planned(record: Record, plan: OrderPlan) -> Record:
    """With its forecast from today on. One that `demand.values` cannot state stays in its file."""
    file = record.forecast
    if not 0 < len(plan.days) <= _MOST_VALUES:
        return findable(record)
    if file and (file.spread != Spread() or periods_of(file, None, None, 1).step != 1):
        return findable(record)
    demand = {"type": "table", "values": plan.forecast}
    demand |= {"start": str(plan.days[0].date)} if plan.days[0].date else {}
    demand |= {key: value for key, value in record.data["demand"].items() if key in ("error", "freshest_first")}
    horizon = {key: value for key, value in record.data.get("horizon", {}).items() if key != "length"}
    data = {key: value for key, value in record.data.items() if key != "horizon"}
    return replace(record, data=data | {"demand": demand} | ({"horizon": horizon} if horizon else {}))
