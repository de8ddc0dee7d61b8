"""The single items of the reference orders, by the fast search and by the MILP alone.

With the argument `terms`: random groups with a least value or free delivery, against the MILP's bound.
"""

import sys
import time
from pathlib import Path

import numpy as np
from measure import reference_rows

from invopt.base.options import Options
from invopt.numerics.solver.highs import Program
from invopt.records.documents import record_of
from invopt.records.record import Record
from invopt.shop.ordering.suppliers import deliveries_of
from invopt.shop.planner import Ordering, order_group
from invopt.shop.problem.item import Item, item_of
from invopt.shop.proof.milp import milp_of

CAP, TARGET, GAP = 5.0, 20, Options().gap
# The items and the days of the random groups.
GROUPS = ((1, 14), (2, 14), (3, 10), (5, 14))


def by_search(item: Item) -> float:
    began = time.monotonic()
    deliveries_of([item], 0.0)
    return time.monotonic() - began


def by_milp(item: Item) -> tuple[float, bool]:
    """The seconds to build and solve it with no start, and whether HiGHS closed its gap."""
    began = time.monotonic()
    program = Program(model := milp_of([item], 0.0))
    if item.lost_sale is None:
        least = program.minimise(model.unpriced_loss, model.unpriced_loss, 0.0, began + CAP)
        program.require(model.unpriced_loss, model.unpriced_loss, None, least.value)
    outcome = program.minimise(model.cost, model.cost, GAP, began + CAP)
    return time.monotonic() - began, outcome.value is not None and not outcome.out_of_time


def timed(record: Record) -> tuple[float, float, bool, float]:
    """The search, the MILP, whether that proved its plan, and what either needs besides: reading, replay and notes."""
    item = item_of(record.instance(), record.forecast)
    search, began = by_search(item), time.monotonic()
    order_group([record], Ordering())
    besides = time.monotonic() - began - search
    return search, *by_milp(item), besides


def main() -> None:
    records = [record_of(*row["instances"], "item") for row in reference_rows("orders") if len(row["instances"]) == 1]
    timed(records[0])  # so that neither pays for imports
    fast, slow, proved, besides = map(np.array, zip(*map(timed, records), strict=True))
    print(f"{len(records)} single items. The MILP has no start, is capped at {CAP:g} s, and proved {proved.sum()}.")
    for name, seconds in (("search", fast), ("MILP", slow), ("reading, replay and notes", besides)):
        print(f"{name}: median {1e3 * np.median(seconds):.1f} ms")
    print(f"median ratio: {np.median(slow / fast):.0f} (target {TARGET})")
    print(f"with reading, replay and notes on both sides: {np.median((slow + besides) / (fast + besides)):.1f}")


def terms(count: int) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from ordering_support import plans_of, random_group

    above_bound = []
    above_plan = []
    for seed in range(count):
        items, periods = GROUPS[seed % len(GROUPS)]
        group = random_group(seed, items, periods)
        began = time.process_time()
        cost = sum(plan.total_cost for plan in plans_of(*group))
        seconds = time.process_time() - began
        proved = plans_of(*group, options=Options(prove=True, gap=1e-3, time_limit=CAP + 2 * seconds))
        above_bound.append(cost / proved[0].lower_bound - 1 if proved[0].lower_bound else np.inf)
        above_plan.append(cost / sum(plan.total_cost for plan in proved) - 1)
        print(
            f"{items} items, {periods} days: {seconds:.1f} s, {above_plan[-1]:.2%}, {above_bound[-1]:.2%}", flush=True
        )
    print(f"worst gap to the MILP's plan {max(above_plan):.2%}, to its bound {max(above_bound):.2%} (target 1%)")


if __name__ == "__main__":
    if sys.argv[1:2] == ["terms"]:
        terms(int(sys.argv[2]) if sys.argv[2:] else 40)
    else:
        main()
