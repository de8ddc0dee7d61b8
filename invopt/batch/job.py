"""What a batch does with its records: solve each, or order for each supplier's together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, NamedTuple, TypeVar

from invopt.answers.status import Status, fault_of
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cycles.result import Result
from invopt.cycles.solving import invalid_result, solve_records_here
from invopt.records.demand.forecast import Spread
from invopt.records.record import Record
from invopt.shop.plan import OrderPlan
from invopt.shop.planner import Change, Ordering, groups_of, order_group

Answer = TypeVar("Answer", Result, OrderPlan)


class Pace(NamedTuple):
    # With fewer items than this, starting more processes costs more than it saves.
    many: int
    # The items of a chunk: enough to repay sending them, and so few that an interruption loses about a second.
    chunk: int


_SLOW = Pace(many=10, chunk=1)


class Work(ABC, Generic[Answer]):
    """It is sent to other processes. Its `repr` must hold all that the answers depend on, beside the records."""

    label: ClassVar[str]
    answer_type: type[Answer]

    def groups(self, records: Sequence[Record]) -> list[list[int]]:
        """The places of the records whose answers depend on each other."""
        return [[place] for place in range(len(records))]

    @abstractmethod
    def pace(self, records: Sequence[Record]) -> Pace: ...

    @abstractmethod
    def answers(self, groups: Sequence[Sequence[Record]]) -> list[Answer]:
        """One for each record, in order. One group never stops the rest, not even by a fault in invopt."""

    @abstractmethod
    def failed(self, record: Record, cause: str) -> Answer: ...


@dataclass(frozen=True)
class SolveWork(Work[Result]):
    options: Options

    label = "Solving"
    answer_type = Result

    def pace(self, records: Sequence[Record]) -> Pace:
        # Like items of a chunk share their arrays.
        return _SLOW if self.options.prove else Pace(many=200, chunk=350)

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[Result]:
        return solve_records_here([record for group in groups for record in group], self.options)

    def failed(self, record: Record, cause: str) -> Result:
        return replace(invalid_result(record, cause, self.options), status=Status.FAILED)


@dataclass(frozen=True)
class OrderWork(Work[OrderPlan]):
    ordering: Ordering
    change: Change | None = None

    label = "Ordering"
    answer_type = OrderPlan

    def groups(self, records: Sequence[Record]) -> list[list[int]]:
        return groups_of(records)

    def pace(self, records: Sequence[Record]) -> Pace:
        if self.ordering.options.prove:
            return _SLOW
        # Rules for uncertain demand are searched by simulation, which takes some ten times as long.
        effort = 1 + 9 * sum(map(_is_uncertain, records)) / max(len(records), 1)
        return Pace(many=round(100 / effort), chunk=round(30 / effort))

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[OrderPlan]:
        return [plan for group in groups for plan in self._plans(group)]

    def _plans(self, group: Sequence[Record]) -> list[OrderPlan]:
        try:
            return order_group(group, self.ordering, self.change)
        except Exception as error:
            # A fault in the user's own function needs its traceback.
            if self.change or isinstance(error, UsageError):
                raise
            return self._without_the_faulty(group, error)

    def _without_the_faulty(self, group: Sequence[Record], error: Exception) -> list[OrderPlan]:
        """The items that fail even alone are left out, as bad rows are. If none does, the whole group fails."""
        alone = [self._plans([record])[0] for record in group] if len(group) > 1 else []
        faulty = {place: plan for place, plan in enumerate(alone) if plan.status is Status.FAILED}
        if not faulty:
            return [self.failed(record, fault_of(error)) for record in group]
        rest = [replace(record, error=faulty[k].message) if k in faulty else record for k, record in enumerate(group)]
        return [faulty.get(place, plan) for place, plan in enumerate(self._plans(rest))]

    def failed(self, record: Record, cause: str) -> OrderPlan:
        seed = self.ordering.options.seed
        return OrderPlan(record.name, Status.FAILED, cause, seed=seed, source=record.source, extra=record.extras)


def _is_uncertain(record: Record) -> bool:
    demand = record.data.get("demand")
    has_error = isinstance(demand, dict) and bool(demand.get("error"))
    return has_error or (record.forecast is not None and record.forecast.spread != Spread())
