"""The countries and regions whose public holidays can be chosen."""

from datetime import date, timedelta

from holidays import country_holidays
from holidays.registry import COUNTRIES

from invopt.base.errors import UsageError
from invopt.shop.diary.figures import HolidayChoice
from invopt.shop.files.holiday_codes import check_holidays
from invopt.shop.forecasting.occasions import holiday_names

_DAYS_AHEAD = 366
_MOST_SHOWN = 4


def holiday_choice(code: str | None, today: date) -> HolidayChoice:
    named = {entry[1]: name.replace("_", " ").title() for name, entry in COUNTRIES.items()}
    countries = dict(sorted(named.items(), key=lambda country: country[1]))
    if not code:
        return HolidayChoice(countries)
    try:
        check_holidays(code)
    except UsageError as error:
        return HolidayChoice(countries, problem=str(error))
    written, _, region = code.upper().partition("-")
    country = next(entry[1] for entry in COUNTRIES.values() if written in entry[1:])
    names = holiday_names(code, today, _DAYS_AHEAD)
    coming = [(today + timedelta(days), name) for days, name in enumerate(names) if name]
    chosen = f"{country}-{region}" if region else ""
    return HolidayChoice(countries, country, _regions_of(country), chosen, coming[:_MOST_SHOWN])


def _regions_of(country: str) -> dict[str, str]:
    calendar = country_holidays(country)
    names = {own: name for name, own in reversed(calendar.subdivisions_aliases.items())}
    # The forecast looks a region up in capitals, so one that has a name and no code cannot be chosen.
    regions = {f"{country}-{own}": names.get(own, own) for own in calendar.subdivisions if own == own.upper()}
    return dict(sorted(regions.items(), key=lambda region: region[1]))


def holiday_code(country: str, region: str) -> str | None:
    """A region of another country is left from an earlier choice, and does not count. Raises UsageError."""
    if not country:
        return None
    code = region if region.startswith(f"{country}-") else country
    check_holidays(code)
    return code
