"""The public functions that solve a cycle, price a policy and hand out the Pyomo model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Unpack

from invopt.answers.shown import Answers, all_drawable, drawable, with_understood
from invopt.api.answering import Resume, progress_file, run_job
from invopt.api.keywords import SearchKeywords, SolveKeywords, reading_and_options
from invopt.api.loading import load, read_one, read_records
from invopt.base.errors import UsageError, quoted
from invopt.base.interrupts import interruptible
from invopt.base.options import Options
from invopt.batch.job import with_record
from invopt.batch.running import Workers
from invopt.cycles.changing import cases_in, model_of, solve_changed_model, solve_with_change
from invopt.cycles.evaluation.policy import Evaluation, evaluate_policy
from invopt.cycles.jobs import SolveJob
from invopt.cycles.result import Result
from invopt.cycles.solving import solve_item
from invopt.records.files import Source, listed_sources
from invopt.records.record import Record

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


@interruptible()
def solve(
    source: Source, *, change: Callable[[ConcreteModel], object] | None = None, **settings: Unpack[SolveKeywords]
) -> Result:
    """The best policy for one instance, over all its cases. A bad instance raises FileError or InstanceError.

    Args:
        source: The path of a file, a dict with the keys of an instance file, or an `Instance`.
        change: A function that adds variables and constraints to the Pyomo model of each case.
        **settings: The keywords of `load`, and the options `starts`, `seed`, `case`, `backend`, `formulation`,
            `prove`, `gap`, `time_limit` and `in_turn` of `invopt solve`.

    >>> import invopt
    >>> flour = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}
    >>> result = invopt.solve(flour)
    >>> round(result.order_quantity), round(result.cost, 2)
    (304, 68.41)
    """
    reading, options = reading_and_options(settings)
    record, instance = read_one(source, reading)
    if change:
        _check_exact(options)
        result = solve_with_change(instance, options, change)
    else:
        result = solve_item(instance, options)
    result = with_understood(with_record(result, record), reading.understood)
    return drawable(result, record, changed=change is not None)


@interruptible()
def solve_all(
    sources: Source | Iterable[Source],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Resume = False,
    **settings: Unpack[SolveKeywords],
) -> Answers[Result]:
    """One result for each instance, in input order. A bad instance gives a result with its cause.

    Args:
        sources: One or several files, catalogues, folders, dicts or instances.
        jobs: How many processes to use. None uses all cores for a large input.
        scheduler: The address of a Dask cluster to use in their place.
        resume: True, or the path of a `.progress` file, saves the results as they arrive and reuses saved ones.
        **settings: Those of `solve`.

    >>> import invopt
    >>> results = invopt.solve_all(["instances/papers/mandal-ramp.toml", {"model": "ramp-eoq"}])
    >>> [result.status.value for result in results]
    ['solved', 'invalid']
    """
    reading, options = reading_and_options(settings)
    workers = Workers(jobs, scheduler)
    sources = listed_sources(sources)
    records = read_records(sources, reading)
    results = run_job(SolveJob(options), records, reading, workers, progress_file(resume, sources))
    return all_drawable(results, records)


@interruptible()
def evaluate(source: Source, at: Mapping[str, float], **settings: Unpack[SolveKeywords]) -> Evaluation:
    """The cost or profit of your own policy, beside the optimum's.

    Args:
        source: As for `solve`.
        at: The times and decisions by name, such as {"T": 1.2, "p": 30}. The quantity Q may stand for the length T.
        **settings: Those of `solve`, except `formulation`, `prove` and `in_turn`.

    >>> import invopt
    >>> flour = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}
    >>> mine = invopt.evaluate(flour, {"Q": 1300})
    >>> round(mine.cost, 2), round(mine.saving, 2)
    (154.25, 85.84)
    """
    if not isinstance(at, Mapping):
        raise UsageError(f'at: needs the times and decisions by name, such as {{"T": 1.2}}, not {quoted(at)}')
    reading, options = reading_and_options(settings)
    _check_exact(options)
    record, instance = read_one(source, reading)
    evaluation = evaluate_policy(instance, at, options)
    if evaluation.best:
        drawable(evaluation.best, record)
    return drawable(with_understood(evaluation, reading.understood), record)


def cases(source: Source) -> list[str]:
    """The name of each ordering of the decision times among the kinks. A stock's cases follow its name.

    Args:
        source: As for `solve`.

    >>> import invopt
    >>> invopt.cases("instances/papers/jayshree-example-2.toml")
    ['mu <= t1 <= t2', 't1 <= mu <= t2', 't1 <= t2 <= mu']
    """
    return cases_in(load(source))


@interruptible()
def pyomo_model(source: Source, case: str | None = None) -> ConcreteModel:
    """A new Pyomo model of one case, to inspect or change. Its variables start at that case's best policy.

    Args:
        source: As for `solve`.
        case: A name from `cases`, or its number. By default, and for several stocks, it is the winning case.

    >>> import invopt
    >>> model = invopt.pyomo_model("instances/papers/mandal-ramp.toml")
    >>> round(model.cost(), 2)
    162.56
    """
    return model_of(load(source), Options(case=case).case)


@interruptible()
def solve_model(model: ConcreteModel, **settings: Unpack[SearchKeywords]) -> Result:
    """Run the multistart on a model as you changed it, and leave the best policy in its variables.

    Args:
        model: A model from `pyomo_model`.
        **settings: The options `starts`, `seed`, `backend` and `time_limit` of `invopt solve`.

    >>> import invopt
    >>> from pyomo.core import Constraint
    >>> model = invopt.pyomo_model("instances/papers/mandal-ramp.toml")
    >>> model.truck = Constraint(expr=model.Q <= 10)
    >>> invopt.solve_model(model).global_check.active_constraints
    ['truck']
    """
    options = Options(**settings)
    _check_exact(options)
    result = solve_changed_model(model, options)
    return drawable(result, Record.of(model.origin.instance), changed=True)


def _check_exact(options: Options) -> None:
    if options.in_turn:
        raise UsageError("in_turn does not apply to a given policy or to a changed model")
    if options.formulation != "exact" or options.prove:
        raise UsageError("formulation and prove do not apply to a given policy or to a changed model")
