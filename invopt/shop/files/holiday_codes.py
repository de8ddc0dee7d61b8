"""The check of a code for a country's or a region's holidays."""

from difflib import get_close_matches

from invopt.base.errors import OptionError, quoted

_MOST_OFFERED = 4


def check_holidays(code: object) -> None:
    """Raises UsageError with the cause, and the codes that may have been meant. None is no code."""
    if code is None:
        return
    if not isinstance(code, str):
        raise OptionError(f"--holidays: needs a code such as FR or DE-BY, not {quoted(code)}", "holidays")
    from holidays.registry import COUNTRIES  # the library is slow to load, and most runs do not need it

    codes = {own: entry[1] for entry in COUNTRIES.values() for own in entry[1:]}
    country, _, region = code.upper().partition("-")
    if country not in codes:
        names = {name.replace("_", " ").upper(): entry[1] for name, entry in COUNTRIES.items()}
        near = _near_countries(country, names, codes)
        hint = f"did you mean {' or '.join(near)}?" if near else "give one of ISO 3166, such as FR or DE-BY"
        raise OptionError(f"--holidays: {quoted(code)} has no known country code; {hint}", "holidays")
    if region:
        _check_region(country, region)


def _near_countries(country: str, names: dict[str, str], codes: dict[str, str]) -> list[str]:
    """Each with its name, since two letters say little."""
    start, *rest = country.replace("_", " ").split() or [""]
    if start in codes and len(rest) == 1:
        return [f"{start}-{rest[0]}"]
    meant = names | codes
    near = [meant[word] for word in get_close_matches(country[:80], meant, _MOST_OFFERED, cutoff=0.75)]
    near += [own for name, own in names.items() if len(country) > 1 and name.startswith(country)]
    named = {own: name.title() for name, own in names.items()}
    return [f"{own} ({named[own]})" for own in list(dict.fromkeys(near))[:_MOST_OFFERED]]


def _check_region(country: str, region: str) -> None:
    from holidays import country_holidays

    calendar = country_holidays(country)
    # A few regions have a name and no code. The forecast looks a region up in capitals.
    regions = [own for own in calendar.subdivisions if own == own.upper()]
    aliases = {name.upper(): own for name, own in calendar.subdivisions_aliases.items() if own in regions}
    if region in regions:
        return
    meant = aliases | {own: own for own in regions}
    near = dict.fromkeys(meant[word] for word in get_close_matches(region[:80], meant, _MOST_OFFERED))
    hint = f"did you mean {' or '.join(f'{country}-{own}' for own in near)}? " if near else ""
    known = f"Its regions are {', '.join(regions)}" if regions else f"Give just {country}"
    raise OptionError(
        f"--holidays: {country} has no region {quoted(region)}. {hint[:1].upper()}{hint[1:]}{known}", "holidays"
    )
