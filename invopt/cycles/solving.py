"""From instances to results, by the formulation that the options name."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from invopt.answers.status import Status
from invopt.base.options import Options
from invopt.cycles.exact import solve_exactly
from invopt.cycles.result import Result
from invopt.cycles.search.models import Models
from invopt.cycles.search.stages import Search
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.instance.stocks import StockGroup
from invopt.records.record import Record

# A study's items are solved so many at a time, so that its progress shows.
_BATCH = 50


def solve_item(instance: Instance, options: Options, models: Callable[[], Models] = Models) -> Result:
    return solve_items([instance], options, models)[0]


def solve_with_case_conditions(instance: Instance, options: Options) -> Result:
    """As `solve_item`, and each solved case of one stock has its own `optimality` too."""
    if options.in_turn or isinstance(instance.spec, StockGroup) or options.formulation == "published":
        return solve_item(instance, options)
    return solve_exactly([instance], options, each_case=True)[0]


def solve_items(
    instances: Sequence[Instance],
    options: Options,
    models: Callable[[], Models] = Models,
    searching: Search | None = None,
) -> list[Result]:
    """One result for each instance. Whatever goes wrong with one, its answer is a result."""

    def is_several(instance: Instance) -> bool:
        return options.in_turn or isinstance(instance.spec, StockGroup)

    alone = [instance for instance in instances if not is_several(instance)]
    results = iter(_solve_single_stocks(alone, options, models, searching) if alone else [])
    return [
        _solve_several_stocks(instance, options) if is_several(instance) else next(results) for instance in instances
    ]


def _solve_several_stocks(instance: Instance, options: Options) -> Result:
    # One stock is solved without loading these.
    from invopt.cycles.stocks.in_turn import solve_stocks_in_turn
    from invopt.cycles.stocks.solving import solve_group

    if options.in_turn:
        return solve_stocks_in_turn(instance, options, solve_item)
    return solve_group(instance, options)


def _solve_single_stocks(
    instances: Sequence[Instance], options: Options, models: Callable[[], Models], searching: Search | None
) -> list[Result]:
    if options.formulation == "published":
        from invopt.cycles.papers.published import solve_published  # an exact solve needs none of the papers

        return [solve_published(instance, options) for instance in instances]
    return solve_exactly(instances, options, models, searching)


def solve_in_turn(instances: Iterable[Instance], options: Options) -> Iterator[Result]:
    """The results in order, found a batch at a time."""
    waiting = iter(instances)
    size = 1 if options.prove else _BATCH
    while batch := list(islice(waiting, size)):
        yield from solve_items(batch, options)


def invalid_result(record: Record, cause: str, options: Options) -> Result:
    """The result for a record that gives no instance."""
    default_model = "" if record.error else SYSTEM
    return Result(
        record.name,
        Status.INVALID,
        cause,
        model=str(record.data.get("model", default_model)),
        formulation=options.formulation,
        source=record.source,
        extra=record.extras,
    )
