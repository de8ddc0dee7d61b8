"""The public functions that run a study. Each gives the table of its command's CSV output."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Unpack

from invopt.api.keywords import SolveKeywords, reading_and_options
from invopt.api.loading import read_one, read_records
from invopt.base.errors import UsageError, quoted
from invopt.base.interrupts import interruptible
from invopt.base.options import Options
from invopt.batch.running import Workers
from invopt.cycles.studies.learning import learning_curve
from invopt.cycles.studies.sensitivity import sensitivity_study
from invopt.cycles.studies.two_way import two_way_study
from invopt.cycles.views.cooperation import compared
from invopt.cycles.views.learning import LearningCurve
from invopt.cycles.views.sensitivity import SensitivityReport
from invopt.cycles.views.two_way import TwoWayReport
from invopt.instance.instance import Instance
from invopt.records.files import Source
from invopt.records.record import Record

if TYPE_CHECKING:
    import pandas as pd


@interruptible()
def learn(source: Source, cycles: int = 10, **settings: Unpack[SolveKeywords]) -> pd.DataFrame:
    """The optimum of each cycle, as costs fall with learning.

    Args:
        source: As for `solve`. The instance must have learning.
        cycles: Cycles 1 to this are solved.
        **settings: Those of `solve`.

    >>> import invopt
    >>> flour = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}
    >>> table = invopt.learn(flour | {"learning": {"order": 40, "exponent": 1}}, cycles=2)
    >>> table["cost"].round(2).tolist()
    [167.57, 127.98]
    """
    reading, options = reading_and_options(settings)
    _, instance = read_one(source, reading)
    results = learning_curve(instance, cycles, options)
    return LearningCurve(Record.of(instance), results).table().frame()


@interruptible()
def sensitivity(
    source: Source,
    *,
    percent: Sequence[float] | None = None,
    values: Mapping[str, Iterable[float]] | None = None,
    parameters: Sequence[str] = (),
    grid: Mapping[str, Iterable[float]] | None = None,
    jobs: int | None = 1,
    **settings: Unpack[SolveKeywords],
) -> pd.DataFrame:
    """The optimum with one parameter changed at a time, or with two changed together.

    Args:
        source: As for `solve`.
        percent: The changes in percent. By default they are -50, -25, 25 and 50.
        values: Values to try, by parameter, as in {"theta": [0.01, 0.02]}.
        parameters: Only these are changed by the percentages.
        grid: Two parameters with their values, in place of the three arguments above. The table then has a row for
            each pair, and its `heat_map(path=None)` draws it.
        jobs: As for `solve_all`. The table does not depend on it.
        **settings: Those of `solve`.

    >>> import invopt
    >>> table = invopt.sensitivity("instances/papers/mandal-ramp.toml", values={"theta": [0.05, 0.1]})
    >>> table["cost"].round(2).tolist()
    [190.98, 221.74]
    >>> table = invopt.sensitivity("instances/papers/mandal-ramp.toml", grid={"theta": [0.05, 0.1], "C0": [100]})
    >>> table["cost"].round(2).tolist()
    [190.98, 221.74]
    """
    reading, options = reading_and_options(settings)
    _, instance = read_one(source, reading)
    names = [parameters] if isinstance(parameters, str) else parameters
    if grid is not None:
        if percent is not None or values or len(names):
            raise UsageError("grid: cannot be used with percent, values or parameters, which change one at a time")
        return _two_way(instance, grid, options, Workers(jobs))
    study = sensitivity_study(instance, percent, values or {}, names, options, Workers(jobs))
    return SensitivityReport(Record.of(instance), study).table().frame()


def _two_way(
    instance: Instance, grid: Mapping[str, Iterable[float]], options: Options, workers: Workers
) -> pd.DataFrame:
    from invopt.cycles.views.two_way_frame import two_way_frame  # it loads pandas

    if not isinstance(grid, Mapping):
        raise UsageError(f'grid: needs values by parameter, as in {{"a": [1, 2], "b": [3, 4]}}, not {quoted(grid)}')
    study = two_way_study(instance, list(grid.items()), options, workers)
    return two_way_frame(TwoWayReport(Record.of(instance), study))


@interruptible()
def compare(sources: Source | Iterable[Source], **settings: Unpack[SolveKeywords]) -> pd.DataFrame:
    """The policy and cost parts of each instance, and how far it is from the least cost or the best profit.

    One instance with a vendor gives two rows, in turn and together, with what each party gains by cooperating.

    Args:
        sources: As for `solve_all`.
        **settings: Those of `solve`.

    >>> import invopt
    >>> table = invopt.compare(["instances/papers/mandal-ramp.toml", "instances/papers/mandal-quadratic.toml"])
    >>> table["above_cheapest_percent"].round(1).tolist()
    [14.7, 0.0]
    """
    reading, options = reading_and_options(settings)
    records = read_records(sources, reading)
    return compared(records, options).table().frame()


@interruptible()
def audit(paper: str | None = None, *, seed: int = 0, backend: str = "auto") -> pd.DataFrame:
    """The papers' printed results against computed ones.

    Args:
        paper: mandal, rangarajan, gwanda, jayshree or kumar. By default all five are audited.
        seed, backend: As for `solve`.

    >>> import invopt
    >>> len(invopt.audit("gwanda")) > 0
    True
    """
    # The papers' formulas load SciPy, which the other studies do without.
    from invopt.cycles.papers.audit import audit_papers
    from invopt.cycles.views.audits import Audit

    return Audit(audit_papers(paper, Options(seed=seed, backend=backend))).table().frame()
