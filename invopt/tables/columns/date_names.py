"""The names of months and weekdays in English, German, French, Spanish, Italian, Dutch and Portuguese."""

from invopt.tables.columns.titles import words_of

_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAYS = (
    "monday montag lundi lunes lunedi maandag segunda",
    "tuesday dienstag mardi martes martedi dinsdag terca",
    "wednesday weds mittwoch mercredi miercoles mercoledi woensdag quarta",
    "thursday donnerstag jeudi jueves giovedi donderdag quinta",
    "friday freitag vendredi viernes venerdi vrijdag sexta",
    "saturday samstag samedi sabado sabato zaterdag",
    "sunday sonntag dimanche domingo domenica zondag",
)


def _by_beginning(names: tuple[str, ...], shortest: int) -> dict[str, frozenset[int]]:
    """What each name may stand for, wherever it is cut short."""
    numbers: dict[str, set[int]] = {}
    for number, spellings in enumerate(names, 1):
        for name in spellings.split():
            for end in range(shortest, len(name) + 1):
                numbers.setdefault(name[:end], set()).add(number)
    return {beginning: frozenset(found) for beginning, found in numbers.items()}


_MONTH_NUMBERS = _by_beginning(_MONTHS, shortest=3)
_WEEKDAY_NUMBERS = _by_beginning(_WEEKDAYS, shortest=2)


def month_number(text: str) -> int | None:
    """For a bare month name."""
    return _only(_MONTH_NUMBERS.get("".join(words_of(text)), frozenset()))


def weekday_number(text: str) -> int | None:
    """For a bare weekday name. Monday is 1."""
    return _only(possible_weekdays(text))


def possible_weekdays(text: str) -> frozenset[int]:
    """The German "Di" is a Tuesday, and the French a Sunday."""
    return _WEEKDAY_NUMBERS.get("".join(words_of(text)).removesuffix("feira"), frozenset())


def _only(numbers: frozenset[int]) -> int | None:
    return min(numbers) if len(numbers) == 1 else None
