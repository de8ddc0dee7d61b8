"""What the labels of a file show together, and none shows alone: the order of day and month, the year, a slip."""

from collections.abc import Sequence
from datetime import date, timedelta

from invopt.base.errors import InstanceError, quoted
from invopt.records.demand.dating.time_questions import asked_date, asked_order, asked_year
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.dates import date_order_of, date_readings, order_of_run, year_may_come_first
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.calendars import period_named
from invopt.tables.time.label_columns import LabelColumn
from invopt.tables.time.period_labels import unit_of
from invopt.tables.time.periods import PeriodLabel
from invopt.tables.time.strays import strays_in
from invopt.tables.time.yearless import DayOfYear, are_close, dates_from, day_of_year, is_plainly_a_day, wrong_weekdays

_ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first"}
# A date falls on each weekday within so many years either way.
_YEARS_AROUND = 6
_SUNDAY = 7


def with_dates_settled(labels: list[PeriodLabel], titles: Sequence[str], rules: ForecastRules) -> list[PeriodLabel]:
    """With dates for the cells of the one column that has days, if there is one. Faults are left to `periods_of`."""
    columns = [
        LabelColumn(title_of(titles[place] if titles else ""), cells)
        for place, cells in enumerate(zip(*(label.cells for label in labels), strict=True))
    ]
    places = [place for place, column in enumerate(columns) if column.has_dates]
    if not places and not any(column.unit == "year" for column in columns):
        places = [place for place, column in enumerate(columns) if _may_lack_a_year(column.first_text)]
    return _settled(labels, places[0], columns[places[0]], rules) if len(places) == 1 else labels


def _may_lack_a_year(text: str) -> bool:
    return any(day_of_year(text, order) for order in _ORDERS)


def _settled(labels: list[PeriodLabel], place: int, column: LabelColumn, rules: ForecastRules) -> list[PeriodLabel]:
    dates = _full_dates(labels, column.cells, rules) if column.has_dates else []
    note = ""
    if not dates and (days := _days_without_year(labels, column, rules)):
        dates = _with_years(labels, days, rules)
        if not rules.today and any(day.weekdays for day in days):
            note = f"the dates have no year; by their weekdays they are taken to run from {min(dates)} to {max(dates)}"
    if not dates:
        return labels
    notes = {dates[0]: note or _doubt_of_sundays(dates, column.title)}
    mended: dict[date, date] = {}
    if rules.sales or not rules.missing:
        mended, notes_of_strays = _strays_mended(labels, dates, rules)
        notes |= notes_of_strays
    return [
        label._replace(
            cells=(*label.cells[:place], mended.get(day, day), *label.cells[place + 1 :]),
            note=notes.pop(day, label.note),
        )
        for label, day in zip(labels, dates, strict=True)
    ]


def order_shown(labels: Sequence[PeriodLabel]) -> str | None:
    """By a day past the 12th, or else by the reading that gives a run of days."""
    cells = [cell for label in labels for cell in label.cells]
    return date_order_of(cells) or order_of_run(cells, may_be_months=not any(label.timed for label in labels))


def _full_dates(labels: Sequence[PeriodLabel], cells: Sequence[Cell], rules: ForecastRules) -> list[date]:
    """Empty unless every cell is a date in one order."""
    readings = [date_readings(cell) for cell in cells]
    by_order = {order: [getattr(reading, order) for reading in readings] for order in _ORDERS}
    possible = {order: dates for order, dates in by_order.items() if None not in dates}
    if rules.date_order:
        return possible.get(rules.date_order, [])
    if not possible or any(year_may_come_first(cells, dates) for dates in possible.values()):
        return []
    if len(possible) == 1 or possible["dmy"] == possible["mdy"]:
        return next(iter(possible.values()))
    place = next(place for place, reading in enumerate(readings) if reading.dmy != reading.mdy)
    meanings = {order: f"it is {dates[place]}" for order, dates in possible.items()}
    return possible[order_shown(labels) or asked_order(labels[place], meanings, rules)]


def _days_without_year(labels: Sequence[PeriodLabel], column: LabelColumn, rules: ForecastRules) -> list[DayOfYear]:
    """Empty unless every cell is such a day, and they are not rather months with their years."""
    texts = [text_of(cell) for cell in column.cells]
    is_plain = all(map(is_plainly_a_day, texts))
    has_names = any(map(str.isalpha, texts[0]))
    may_be_days = has_names or (column.title.has("date", "day") and unit_of(column.title) in ("day", None))
    are_months = unit_of(column.title) in ("month", "year") or (rules.period and period_named(rules.period).months)
    if not is_plain and (are_months or not may_be_days):
        return []
    possible = {}
    for order in [rules.date_order] if rules.date_order else _ORDERS:
        days = [day for text in texts if (day := day_of_year(text, order))]
        if len(days) == len(texts) and (is_plain or are_close(days)):
            possible[order] = days
    close = {order: days for order, days in possible.items() if are_close(days)} or possible
    if len(close) > 1 and close["dmy"] != close["mdy"]:
        return close[asked_order(labels[0], _ORDERS, rules)]
    return next(iter(close.values()), [])


def _with_years(labels: Sequence[PeriodLabel], days: Sequence[DayOfYear], rules: ForecastRules) -> list[date]:
    """The years that fit the weekdays and lie nearest to today. With neither weekdays nor `--today`, it asks."""
    today = rules.today or date.today()

    def distance(dates: list[date]) -> tuple[bool, timedelta]:
        is_on_wrong_side = min(dates) >= today if rules.sales else max(dates) < today
        return bool(rules.today) and is_on_wrong_side, max(min(dates) - today, today - max(dates), timedelta())

    years = range(today.year - _YEARS_AROUND, today.year + _YEARS_AROUND)
    readings = sorted(filter(None, (dates_from(year, days) for year in years)), key=distance)
    has_weekdays = any(day.weekdays for day in days)
    # With no weekdays, a day of the second year could not be told from that of the first.
    if not readings or (not has_weekdays and (max(readings[0]) - min(readings[0])).days >= 360):
        raise InstanceError(f"row {labels[0].row}: the dates have no year, and fit no single one; write their years")
    if not has_weekdays:
        return readings[0] if rules.today else asked_year(labels[0], readings[:3], rules)
    dates = min(readings, key=lambda dates: len(wrong_weekdays(days, dates)))
    if wrong := wrong_weekdays(days, dates):
        day = dates[wrong[0]]
        raise InstanceError(
            f"row {labels[wrong[0]].row}: the weekday does not fit the other rows, by which {day} is a {day:%A}; "
            "correct the weekday or the date"
        )
    return dates


def _strays_mended(
    labels: Sequence[PeriodLabel], dates: list[date], rules: ForecastRules
) -> tuple[dict[date, date], dict[date, str]]:
    """By each date that lies far from the rest: the day that it stands for, and a warning."""
    mended: dict[date, date] = {}
    notes = {}
    for stray in strays_in(dates):
        place = dates.index(stray.day)
        doubt = f"row {labels[place].row}: {quoted(str(stray.day))} is far from the other dates"
        is_cut_off = rules.today is not None and stray.day >= rules.today
        if stray.mended:
            mended[stray.day] = stray.mended
            notes[stray.day] = f"{doubt}, and is read as {stray.mended}; correct its year"
        elif rules.sales and stray.day > stray.nearest and not is_cut_off:
            # The last date decides which day today is.
            mended[stray.day] = asked_date(labels[place], stray, _likely(place, dates, stray.nearest), rules)
        else:
            notes[stray.day] = f"{doubt}; correct it if it is mistyped"
    return mended, notes


def _likely(place: int, dates: Sequence[date], last: date) -> date:
    """The date that a row would have by the two above it, or else by the two below."""
    for step in (-1, 1):
        if 0 <= place + 2 * step < len(dates):
            near = dates[place + step]
            further = dates[place + 2 * step]
            if max(near, further) <= last:
                return near + (near - further)
    return last


def _doubt_of_sundays(dates: Sequence[date], title: Title) -> str:
    """pandas labels a week by the Sunday that ends it, and others by the Sunday that starts it."""
    if len(set(dates)) < 2 or title.has("start", "end") or any(day.isoweekday() != _SUNDAY for day in dates):
        return ""
    return "each Sunday is taken as the first day of its week; title the dates 'week ending' or 'week starting'"
