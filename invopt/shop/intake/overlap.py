"""What a further export would do to the sales that a shop has, item by item and period by period."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import isclose

from invopt.base.errors import counted, quoted
from invopt.records.record import Record

# A period's first day and the day after its last, as ordinals.
PeriodDays = tuple[int, int]


@dataclass(frozen=True)
class SalesTotals:
    """By period, and then by item. Sales with no dates have no periods here."""

    units: dict[PeriodDays, dict[str, float]]

    @staticmethod
    def of(records: Iterable[Record]) -> "SalesTotals":
        units: dict[PeriodDays, dict[str, float]] = {}
        for record in records:
            if record.sales and record.sales.days:
                for span, quantity in zip(pairwise(record.sales.days), record.sales.quantities, strict=True):
                    units.setdefault(span, {})[record.name] = quantity
        return SalesTotals(dict(sorted(units.items())))

    @property
    def spans(self) -> list[PeriodDays]:
        return list(self.units)

    def at(self, span: PeriodDays, name: str) -> float:
        return self.units.get(span, {}).get(name, 0.0)

    def covers(self, other: "SalesTotals") -> bool:
        return other.units.keys() <= self.units.keys()

    def in_words(self) -> str:
        if not self.units:
            return "no dated sales"
        total = sum(sum(own.values()) for own in self.units.values())
        return f"{round(total, 2):,.12g} units sold {days_in_words(self.spans)}"


def days_in_words(spans: list[PeriodDays]) -> str:
    first = _day(spans[0][0])
    last = _day(spans[-1][1] - 1)
    return f"on {first}" if first == last else f"from {first} to {last}"


def _day(ordinal: int) -> str:
    day = date.fromordinal(ordinal)
    return f"{day.day} {day:%B %Y}"


@dataclass(frozen=True)
class SalesOverlap:
    old: SalesTotals
    # It is empty if the new export cannot be read on its own, as that of a single day may not.
    new: SalesTotals
    joined: SalesTotals

    def differences(self) -> list[tuple[PeriodDays, str]]:
        """Each period and item for which the joined sales are not what one of the two sides says."""
        return sorted({*self._changed(), *self._not_as_new()})

    def counts_twice(self) -> bool:
        """Whether the two sides are added up somewhere, since their rows do not match."""
        for span, name in self.differences():
            larger = max(self.old.at(span, name), self.new.at(span, name))
            if self.joined.at(span, name) > larger and not _same(self.joined.at(span, name), larger):
                return True
        return False

    def evidence(self) -> list[str]:
        differences = self.differences()
        span, name = differences[0]
        periods = len({span for span, _ in differences})
        unit = "day" if span[1] - span[0] == 1 else "period"
        in_new = f", {self.new.at(span, name):g} in the new file" if self.new.units else ""
        return [
            f"The new file and the sales that are here differ on {counted(periods, unit)} that both have.",
            f"For example, {days_in_words([span])}, {quoted(name)} has {self.old.at(span, name):g} here{in_new}, "
            f"and {self.joined.at(span, name):g} if the file is added.",
        ]

    def gap(self) -> list[PeriodDays]:
        """The periods that lie between the two sides, and so have no sales."""
        outside = [span for span in self.joined.spans if span not in self.old.units and span not in self.new.units]
        return [span for span in outside if not any(self.joined.units[span].values())]

    def finished(self) -> list[PeriodDays]:
        """The last period here, if the new export changes it."""
        return self.old.spans[-1:] if any(self._unlike(self.old)) else []

    def _changed(self) -> Iterator[tuple[PeriodDays, str]]:
        """The last period here may have been unfinished, so the new export may have more for it."""
        last = self.old.spans[-1:]
        for span, name in self._unlike(self.old):
            is_finished = self.old.at(span, name) < self.new.at(span, name)
            if not (span in last and is_finished and _same(self.joined.at(span, name), self.new.at(span, name))):
                yield span, name

    def _not_as_new(self) -> Iterator[tuple[PeriodDays, str]]:
        """An export of several periods may begin in the middle of its first."""
        first = self.new.spans[:1] if len(self.new.units) > 1 else []
        for span, name in self._unlike(self.new):
            if not (span in first and self.joined.at(span, name) > self.new.at(span, name)):
                yield span, name

    def _unlike(self, side: SalesTotals) -> Iterator[tuple[PeriodDays, str]]:
        for span, own in side.units.items():
            for name in own.keys() | self.joined.units.get(span, {}).keys():
                if not _same(side.at(span, name), self.joined.at(span, name)):
                    yield span, name


def _same(one: float, other: float) -> bool:
    return isclose(one, other, abs_tol=1e-9)
