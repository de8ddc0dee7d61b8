"""The one road from instances to checked results. Whatever goes wrong with one, its answer is a result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from pyomo.common.gc_manager import PauseGC

from invopt.answers.status import FAILURES, Status, failure, fault_of
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.search.bound import zones_of
from invopt.cycles.search.judge import judge
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.search.records import Job, Stopwatch
from invopt.cycles.search.stages import search
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.numerics.solver.ipopt import backend_named
from invopt.records.record import Record

# A study's items are solved so many at a time, so that its progress shows.
_BATCH = 50


def solve_item(instance: Instance, options: Options, models: Callable[[], Models] = Models) -> Result:
    return solve_items([instance], options, models)[0]


def solve_items(instances: Sequence[Instance], options: Options, models: Callable[[], Models] = Models) -> list[Result]:
    """The instances are searched together, and each gets the result that it would get alone."""
    if options.formulation == "published":
        from invopt.cycles.papers.published import solve_published

        return [solve_published(instance, options) for instance in instances]
    blanks = [blank_result(instance, options) for instance in instances]
    results, jobs, watch = list(blanks), dict[int, Job](), Stopwatch()
    # The many small records of a batch would set off one collection after another.
    with SOLVING, PauseGC():
        for place, instance in enumerate(instances):
            try:
                job = Job(instance, options, cycle_of(instance), models())
                job.zones, jobs[place] = zones_of(job), job
                watch.lap([job])
            except FAILURES as error:
                results[place] = failed(blanks[place], error)
        try:
            search(list(jobs.values()), watch)
            for place, job in jobs.items():
                results[place] = _concluded(job, blanks[place])
                job.release()
        except FAILURES as error:
            if len(instances) > 1:
                return [solve_item(instance, options, models) for instance in instances]
            return [failed(blanks[0], error)]
    return results


def solve_in_turn(instances: Iterable[Instance], options: Options) -> Iterator[Result]:
    """The results in order, found a batch at a time."""
    waiting = iter(instances)
    while batch := list(islice(waiting, 1 if options.prove else _BATCH)):
        yield from solve_items(batch, options)


def _concluded(job: Job, blank: Result) -> Result:
    if not job.options.prove:
        return judge(job, blank)
    from invopt.cycles.proof.prover import prove

    return prove(job, blank)


def solver_name(options: Options) -> str:
    return f"Ipopt ({backend_named(options.backend)})"


def blank_result(instance: Instance, options: Options) -> Result:
    solver = solver_name(options)
    return Result(
        instance.name, Status.FAILED, model=instance.model, solver=solver, seed=options.seed, source=instance.source
    )


def failed(blank: Result, error: Exception) -> Result:
    status, message = failure(error)
    return replace(blank, status=status, message=message)


def solve_records_here(records: Sequence[Record], options: Options) -> list[Result]:
    """One item must never stop the rest, not even by a fault in invopt."""
    try:
        results = _solved_together(records, options)
    except UsageError:
        raise
    except Exception as error:
        if len(records) > 1:
            return [solve_records_here([record], options)[0] for record in records]
        results = [replace(invalid_result(records[0], fault_of(error), options), status=Status.FAILED)]
    return [_as_row(result, record) for record, result in zip(records, results, strict=True)]


def _as_row(result: Result, record: Record) -> Result:
    """With what belongs to the record and not to its instance."""
    message = record.located(result.message) if result.status is Status.INVALID else result.message
    return replace(result, message=message, extra=record.extras, warnings=[*record.warnings, *result.warnings])


def _solved_together(records: Sequence[Record], options: Options) -> list[Result]:
    results, instances = dict[int, Result](), dict[int, Instance]()
    for place, record in enumerate(records):
        try:
            instances[place] = record.instance()
        except InstanceError as error:
            results[place] = invalid_result(record, str(error), options)
    results |= zip(instances, solve_items(list(instances.values()), options), strict=True)
    return [results[place] for place in range(len(records))]


def invalid_result(record: Record, cause: str, options: Options) -> Result:
    model = str(record.data.get("model", "" if record.error else SYSTEM))
    return Result(
        record.name,
        Status.INVALID,
        cause,
        model,
        formulation=options.formulation,
        source=record.source,
        extra=record.extras,
    )
