"""From a draft to its answer, on the road of `invopt solve`, or of `invopt plan` for a season."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from invopt.answers.status import Status
from invopt.base import limits
from invopt.base.confinement import leads_out
from invopt.base.errors import InstanceError, InvoptError, quoted
from invopt.base.options import Options
from invopt.batch.running import answer_records
from invopt.cycles.drafts.draft import LineFault, ModelDraft
from invopt.cycles.drafts.text import data_of, faults_in, with_numbers
from invopt.cycles.jobs import PlanJob, SolveJob
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.instance.instance import Instance
from invopt.instance.keys import InvalidKeysError
from invopt.records.asking import Interview
from invopt.records.demand.matching import with_forecasts
from invopt.records.documents import record_of
from invopt.records.files import Input
from invopt.records.forecast_rules import FORECAST_OPTIONS
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.settings import parse_number

# Those of a folder's invopt.toml that say how to read a forecast. Its settings would overrule the text unseen.
_KEPT_OPTIONS = ("answers", "columns", "where", "sheet", "encoding", "decimal", *FORECAST_OPTIONS)


@dataclass(frozen=True)
class DraftAnswer:
    # With the draft's values in it.
    text: str
    faults: list[LineFault] = field(default_factory=list)
    # None unless every key is valid.
    instance: Instance | None = None
    # A cycle has one record and its result. A season has a record and a plan for each item of its forecast.
    records: list[Record] = field(default_factory=list)
    result: Result | None = None
    plans: list[Plan] = field(default_factory=list)
    # What was understood of a forecast's file, and what was doubtful.
    notes: list[str] = field(default_factory=list)


def text_of_draft(draft: ModelDraft) -> str:
    """With its values written into it."""
    if not draft.values:
        return draft.text
    return with_numbers(draft.text, {key: parse_number(key, typed) for key, typed in draft.values})


def read_draft(draft: ModelDraft, folder: Path) -> DraftAnswer:
    """Its instance and its record, or else its faults. Nothing is solved. A forecast's file must be in `folder`."""
    answer = DraftAnswer(draft.text)
    try:
        answer = DraftAnswer(text_of_draft(draft))
        record = record_of(data_of(answer.text), draft.name, folder=folder)
        if record.forecast_file is not None:
            _check_within(folder, record.forecast_file)
            record = replace(record, data={"horizon": {}, **record.data})
        return replace(answer, instance=record.instance(), records=[record])
    except InvoptError as error:
        return replace(answer, faults=faults_in(answer.text, error))


def answer_draft(draft: ModelDraft, folder: Path) -> DraftAnswer:
    """Whatever keeps the draft from an answer is among the faults."""
    answer = read_draft(draft, folder)
    if answer.faults:
        return answer
    (record,) = answer.records
    try:
        return _planned(answer, record) if record.is_season else _solved(answer, record)
    except InvoptError as error:
        return replace(answer, faults=faults_in(answer.text, error))


def symbol_faults(answer: DraftAnswer) -> list[LineFault]:
    """Those of [symbols] stop the plots and the equations, but not the optimum."""
    if answer.instance is None or not answer.instance.symbols or answer.records[0].is_season:
        return []
    from invopt.cycles.equations.building import equations_of

    try:
        equations_of(answer.instance)
    except InvalidKeysError as error:
        return faults_in(answer.text, error)
    except InvoptError:  # the solver or the report will tell of it
        pass
    return []


def _check_within(folder: Path, file: Path) -> None:
    if leads_out(file, folder.resolve()):
        raise InstanceError(f"demand.file: {quoted(str(file))} is not in the folder; copy the file into it")


def _solved(answer: DraftAnswer, record: Record) -> DraftAnswer:
    (result,) = answer_records([record], SolveJob(Options()))
    if result.status is Status.INVALID:
        raise InstanceError(result.message)
    return replace(answer, result=result)


def _planned(answer: DraftAnswer, record: Record) -> DraftAnswer:
    def read(_: object, reading: Reading) -> Input:
        return Input(with_forecasts([record], reading), [])

    kept = KeptFile.of([record.folder])
    (records, _), reading = Interview([], read, {"seasons": True, **dict.fromkeys(_KEPT_OPTIONS)}, kept).read()
    if "set" in kept.options:
        reading.warnings.append("The settings in invopt.toml are not used here, though the commands use them.")
    if not records:
        raise InstanceError(f"demand.file: {'; '.join(reading.warnings)}")
    if len(records) > limits.PLOTTED:
        raise InstanceError(f"demand.file: has {len(records):,} items; set `name` to the one that is to be planned")
    if all(own.error for own in records):
        raise InstanceError(f"demand.file: {records[0].error}")
    plans = answer_records(records, PlanJob(Options()))
    if all(plan.status is Status.INVALID for plan in plans):
        raise InstanceError(plans[0].message)
    return replace(answer, records=records, plans=plans, notes=[*reading.understood, *reading.warnings])
