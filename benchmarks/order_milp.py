"""The single items of the reference orders, by the fast search and by the MILP alone."""

import statistics
import time

from measure import reference_rows

from invopt.options import Options
from invopt.ordering.highs import Program
from invopt.ordering.item import item_of
from invopt.ordering.milp import deliveries_in, milp_of
from invopt.ordering.planner import Ordering, order_group
from invopt.ordering.replayed import replayed
from invopt.reading.documents import record_of
from invopt.reading.record import Record

CAP, TARGET, GAP = 5.0, 20, Options().gap


def by_search(record: Record) -> float:
    began = time.monotonic()
    (plan,) = order_group([record], Ordering())
    assert plan.solved, plan.message
    return time.monotonic() - began


def by_milp(record: Record) -> tuple[float, bool]:
    """The seconds from the record to a replayed plan, with no start, and whether HiGHS closed its gap."""
    began, item = time.monotonic(), item_of(record.instance(), record.forecast)
    model = milp_of([item], fee := item.supplier_cost or 0.0)
    program = Program(model)
    if item.lost_sale is None:
        least = program.minimise(model.unpriced_loss, model.unpriced_loss, 0.0, began + CAP)
        program.require(model.unpriced_loss, model.unpriced_loss, None, least.value)
    outcome = program.minimise(model.cost, model.cost, GAP, began + CAP)
    if outcome.value is not None:
        replayed([item], deliveries_in(model, [item]), fee)
    return time.monotonic() - began, outcome.value is not None and not outcome.out_of_time


def main() -> None:
    records = [record_of(*row["instances"], "item") for row in reference_rows("orders") if len(row["instances"]) == 1]
    by_search(records[0]), by_milp(records[0])  # so that neither pays for imports
    fast, slow, proved = zip(*((by_search(record), *by_milp(record)) for record in records), strict=True)
    ratios = [milp / search for search, milp in zip(fast, slow, strict=True)]
    print(f"{len(records)} single items. The MILP has no start and is capped at {CAP:g} s a row.")
    print(f"median time: search {1e3 * statistics.median(fast):.1f} ms, MILP {1e3 * statistics.median(slow):.0f} ms")
    print(
        f"median ratio: {statistics.median(ratios):.1f} (target {TARGET}), from {min(ratios):.1f} to {max(ratios):.0f}"
    )
    print(f"proved by the MILP within {100 * GAP:g}%: {sum(proved)} of {len(records)}")


if __name__ == "__main__":
    main()
