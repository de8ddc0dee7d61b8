"""Solve one record. Whatever is wrong with it, the answer is a result."""

from dataclasses import replace

from invopt.errors import InstanceError
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status
from invopt.search.solve import solve_instance


def solve_item(instance: Instance, options: Options) -> Result:
    if options.formulation == "published":
        from invopt.papers.published import solve_published

        return solve_published(instance, options)
    return solve_instance(instance, options)


def solve_record(record: Record, options: Options) -> Result:
    try:
        result = solve_item(record.instance(), options)
    except InstanceError as error:
        result = invalid_result(record, str(error), options)
    return replace(result, message=record.located(result.message)) if result.status is Status.INVALID else result


def invalid_result(record: Record, cause: str, options: Options) -> Result:
    model = "" if record.unreadable else str(record.data.get("model", SYSTEM))
    return Result(record.name, Status.INVALID, cause, model, formulation=options.formulation, source=record.source)
