"""Solve one record. Whatever is wrong with it, the answer is a result."""

from dataclasses import replace

from invopt.errors import InstanceError
from invopt.instance.named import SYSTEM
from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status
from invopt.search.solve import solve_instance


def solve_record(record: Record, options: Options) -> Result:
    try:
        result = solve_instance(record.instance(), options)
    except InstanceError as error:
        model = "" if record.unreadable else str(record.data.get("model", SYSTEM))
        result = Result(record.name, Status.INVALID, str(error), model, source=record.source)
    return replace(result, message=record.located(result.message)) if result.status is Status.INVALID else result
