"""Numbers and dates as the pages show them."""

from datetime import date

_UNKNOWN = "–"


def number(value: float | None, decimals: int = 1) -> str:
    """With at most that many decimals, such as 12, 3.5 or 1,200."""
    if value is None:
        return _UNKNOWN
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float | None) -> str:
    """The files name no currency, so it has no sign."""
    return _UNKNOWN if value is None else f"{value:z,.2f}"


def percent(share: float | None) -> str:
    return _UNKNOWN if share is None else f"{share:z.0%}"


def day(when: date | None) -> str:
    """Such as Mon 1 Mar."""
    return _UNKNOWN if when is None else f"{when:%a} {when.day} {when:%b}"


def long_day(when: date | None) -> str:
    """Such as Monday 1 March 2027."""
    return _UNKNOWN if when is None else f"{when:%A} {when.day} {when:%B %Y}"


FILTERS = {"number": number, "money": money, "percent": percent, "day": day, "long_day": long_day}
