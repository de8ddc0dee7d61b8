"""What is asked about the time in a demand file."""

from collections.abc import Mapping, Sequence
from datetime import date

from invopt.base.errors import quoted
from invopt.base.questions import Question, Reply
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import text_of
from invopt.tables.time.calendars import UnknownPeriodError
from invopt.tables.time.periods import PeriodLabel
from invopt.tables.time.strays import Stray


def _asked(rules: ForecastRules, matter: str, text: str, choices: Sequence[Reply]) -> str:
    """A file's time is read more than once, and each question is put once."""
    key = f"{'history' if rules.sales else 'forecast'}.{matter}"
    if any(question.key == key for question in rules.inquiry.open):
        return choices[0].value
    return rules.inquiry.ask(Question(key, text, tuple(choices)))


def _shown(label: PeriodLabel) -> str:
    written = " ".join(text_of(cell) for cell in label.cells if cell is not None)
    return f"row {label.row}: {quoted(written)}"


def asked_period(error: UnknownPeriodError, rules: ForecastRules) -> str:
    choices = [Reply(unit, f"a {unit}", ("--period", unit)) for unit in error.units]
    return _asked(rules, "period", f"{error.doubt}. How long is a period?", choices)


def asked_column(columns: Sequence[SheetColumn], row: int, rules: ForecastRules) -> SheetColumn:
    """In `row`, they have different days."""
    choices = [
        Reply(
            column.name,
            f"it begins with {text_of(column.sample[0])}",
            ("--column", f"date={column.name}"),
            needs_value=True,
        )
        for column in columns
    ]
    names = " and ".join(quoted(column.name) for column in columns)
    name = _asked(rules, "date", f"row {row}: {names} give different days. Which is the day of the demand?", choices)
    return next(column for column in columns if column.name == name)


def asked_order(label: PeriodLabel, meanings: Mapping[str, str], rules: ForecastRules) -> str:
    """`meanings` has what the label means in each order."""
    choices = [Reply(order, meaning, ("--date-order", order)) for order, meaning in meanings.items()]
    return _asked(rules, "date_order", f"{_shown(label)} is ambiguous. Does the day or the month come first?", choices)


def asked_year(label: PeriodLabel, readings: Sequence[list[date]], rules: ForecastRules) -> list[date]:
    """One of the `readings`, which each have a date for every label. A kept year would outlive its file."""
    by_end = {str(max(dates)): dates for dates in readings}
    choices = [Reply(end, f"from {min(dates)} to {end}") for end, dates in by_end.items()]
    return by_end[_asked(rules, "last_date", f"{_shown(label)} has no year. When does the file end?", choices)]


def asked_date(label: PeriodLabel, stray: Stray, likely: date, rules: ForecastRules) -> date:
    choices = [
        Reply(str(likely), "it is mistyped", needs_value=True),
        Reply(str(stray.day), "it is right", needs_value=True),
    ]
    text = f"{_shown(label)} is long after all other dates, which end on {stray.nearest}. Which day is meant?"
    return date.fromisoformat(_asked(rules, f"date_{stray.day}", text, choices))
