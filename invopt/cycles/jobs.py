"""The jobs of this wing: solve each record's cycle, or plan each record's season."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from invopt.answers.status import Status
from invopt.base.errors import InstanceError
from invopt.base.options import Options
from invopt.batch.job import SLOW_PACE, Job, Pace
from invopt.cycles.exact import solver_name
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.solving import invalid_result, solve_items
from invopt.instance.instance import Instance
from invopt.records.record import Record

# Like items of a chunk share their arrays, so large chunks pay.
_SEARCH_PACE = Pace(parallel_from=200, chunk_size=350)


@dataclass(frozen=True)
class SolveJob(Job[Result]):
    """The best policy for each record."""

    options: Options

    label = "Solving"
    answer_type = Result

    def pace(self, records: Sequence[Record]) -> Pace:
        return SLOW_PACE if self.options.prove else _SEARCH_PACE

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[Result]:
        results: dict[int, Result] = {}
        instances: dict[int, Instance] = {}
        for place, (record,) in enumerate(groups):
            try:
                instances[place] = record.instance()
            except InstanceError as error:
                results[place] = invalid_result(record, str(error), self.options)
        found = self.solved(list(instances.values()))
        results.update(zip(instances, found, strict=True))
        return [results[place] for place in range(len(groups))]

    def solved(self, instances: Sequence[Instance]) -> list[Result]:
        return solve_items(instances, self.options)

    def failed(self, record: Record, cause: str) -> Result:
        return replace(invalid_result(record, cause, self.options), status=Status.FAILED)


@dataclass(frozen=True)
class PlanJob(Job[Plan]):
    """The order schedule for each record's season."""

    options: Options

    label = "Planning"
    answer_type = Plan

    def answers(self, groups: Sequence[Sequence[Record]]) -> list[Plan]:
        from invopt.cycles.seasons.planner import plan_record  # it loads SciPy, which a solve does without

        return [plan_record(record, self.options) for (record,) in groups]

    def failed(self, record: Record, cause: str) -> Plan:
        return Plan(record.name, Status.FAILED, cause, solver=solver_name(self.options), seed=self.options.seed)
