"""Solve one record. Whatever is wrong with it, the answer is a result."""

from dataclasses import replace

from invopt.errors import InstanceError, UsageError
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status
from invopt.search.solve import solve_instance
from invopt.studies.doubts import idle_costs, missed_demand


def solve_item(instance: Instance, options: Options) -> Result:
    if options.formulation == "published":
        from invopt.papers.published import solve_published

        result = solve_published(instance, options)
        unproved = ["not proved: only the exact formulation can be bounded"] * (options.prove and result.solved)
        return replace(result, warnings=[*result.warnings, *unproved])
    if options.prove:
        from invopt.proof import prove_instance

        return _doubted(instance, prove_instance(instance, options))
    return _doubted(instance, solve_instance(instance, options))


def _doubted(instance: Instance, result: Result) -> Result:
    if result.cycle_length and (cause := missed_demand(instance.spec, result.cycle_length, result.units)):
        return Result(
            result.name,
            Status.FAILED,
            cause,
            result.model,
            solver=result.solver,
            seed=result.seed,
            source=result.source,
        )
    return replace(result, warnings=[*result.warnings, *idle]) if (idle := idle_costs(instance.spec)) else result


def solve_record(record: Record, options: Options) -> Result:
    try:
        result = solve_item(record.instance(), options)
    except InstanceError as error:
        result = invalid_result(record, str(error), options)
    except UsageError:
        raise
    except Exception as error:  # one item must never stop the rest
        cause = f"a fault in invopt stopped this item ({type(error).__name__}: {str(error)[:200]})"
        result = replace(invalid_result(record, cause, options), status=Status.FAILED)
    message = record.located(result.message) if result.status is Status.INVALID else result.message
    return replace(result, message=message, extra=record.extras)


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
