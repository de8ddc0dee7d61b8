"""The one road from instances to checked results. Whatever goes wrong with one, its answer is a result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from invopt.answers.status import Status, fault_of
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cycles.exact import blank_result as blank_result  # SHIM
from invopt.cycles.exact import failed as failed  # SHIM
from invopt.cycles.exact import solve_exactly
from invopt.cycles.result import Result
from invopt.cycles.search.models import Models
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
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
    return solve_exactly(instances, options, models)


def solve_in_turn(instances: Iterable[Instance], options: Options) -> Iterator[Result]:
    """The results in order, found a batch at a time."""
    waiting = iter(instances)
    while batch := list(islice(waiting, 1 if options.prove else _BATCH)):
        yield from solve_items(batch, options)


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
