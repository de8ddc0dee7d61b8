"""The form in which a user writes dates, so that a new row looks like the others."""

from collections.abc import Sequence
from datetime import date

ISO_FORM = "{0:%Y-%m-%d}"
_DAYS = ("{0:%d}", "{0.day}")
_NUMBERS = (("{0:%d}", "{0:%m}"), ("{0.day}", "{0.month}"), ("{0:%m}", "{0:%d}"), ("{0.month}", "{0.day}"))
_YEARS = ("{0:%Y}", "{0:%y}")
_MONTHS = ("{0:%b}", "{0:%B}")
_FORMS = (
    ISO_FORM,
    "{0:%Y/%m/%d}",
    "{0:%Y%m%d}",
    *(mark.join((*numbers, year)) for mark in "/.-" for numbers in _NUMBERS for year in _YEARS),
    *(mark.join((day, month, year)) for mark in " -" for day in _DAYS for month in _MONTHS for year in _YEARS),
    *(f"{month} {day}, {{0:%Y}}" for month in _MONTHS for day in _DAYS),
)


def date_form(written: Sequence[tuple[date, str]]) -> str:
    """For `str.format`: the form that gives most of these days as they were written, or else the ISO form."""
    return max(_FORMS, key=lambda form: [form.format(day) == text for day, text in written].count(True))
