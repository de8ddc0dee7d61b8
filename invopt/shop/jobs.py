"""The job of this wing: order for each supplier's items together."""

from collections.abc import Sequence
from dataclasses import dataclass
from multiprocessing.reduction import ForkingPickler
from typing import Any

from invopt.answers.status import Status
from invopt.batch.job import SLOW_PACE, Job, Pace
from invopt.records.forecast import Spread
from invopt.records.record import Record
from invopt.shop.plan import OrderPlan
from invopt.shop.planner import Change, Ordering, order_groups
from invopt.shop.problem.supplier import groups_of

_KNOWN_DEMAND_PACE = Pace(parallel_from=100, chunk_size=30)
# Rules for uncertain demand are searched by simulation, which takes about this many times as long.
_UNCERTAIN_EFFORT = 10
# Those that follow today's orders from past sales take less.
_FROM_SALES_EFFORT = 1.5


@dataclass(frozen=True)
class OrderJob(Job[OrderPlan]):
    """What to order of each record's item. `change` is the user's addition to each supplier's Pyomo model."""

    ordering: Ordering
    change: Change | None = None

    label = "Ordering"
    answer_type = OrderPlan

    @property
    def runs_users_code(self) -> bool:
        return self.change is not None

    def groups(self, records: Sequence[Record]) -> list[list[int]]:
        return groups_of(records)

    def pace(self, records: Sequence[Record]) -> Pace:
        if self.ordering.options.prove:
            return SLOW_PACE
        efforts = [_effort(record) for record in records]
        mean_effort = sum(efforts) / len(efforts) if efforts else 1
        return Pace(
            parallel_from=round(_KNOWN_DEMAND_PACE.parallel_from / mean_effort),
            chunk_size=round(_KNOWN_DEMAND_PACE.chunk_size / mean_effort),
        )

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[OrderPlan]:
        return order_groups(groups, self.ordering, self.change)

    def failed(self, record: Record, cause: str) -> OrderPlan:
        return OrderPlan(record.name, Status.FAILED, cause, seed=self.ordering.options.seed)


def _effort(record: Record) -> float:
    demand = record.data.get("demand")
    if isinstance(demand, dict) and demand.get("error"):
        return _UNCERTAIN_EFFORT
    if record.forecast is None:
        return 1
    if record.forecast.distribution:
        return _FROM_SALES_EFFORT
    return 1 if record.forecast.spread == Spread() else _UNCERTAIN_EFFORT


def _sent(plan: OrderPlan) -> tuple[Any, ...]:
    return _received, (vars(plan),)


def _received(state: dict[str, Any]) -> OrderPlan:
    plan = object.__new__(OrderPlan)
    vars(plan).update(state)
    return plan


# A plan that a user pickles holds only figures. One that a worker sends keeps its trade-offs put off.
ForkingPickler.register(OrderPlan, _sent)
