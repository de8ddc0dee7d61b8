"""How old the counted units are, where the user has not said. The oldest sell first, so the newest are left."""

from collections.abc import Sequence
from dataclasses import replace

from invopt.base import limits
from invopt.shop.count.lines import CountLine, DatedUnits

_ROUNDING = 1e-6
# It leaves room for the batches that the user dates.
_MOST_KNOWN = limits.BATCHES // 2


def batches_of(line: CountLine, total: float, delivered: float, dated: Sequence[DatedUnits]) -> list[DatedUnits]:
    """`dated` are part of the `total`. So is what is left of the units that were `delivered` today."""
    known = _known_batches(line, delivered)
    for batch in dated:
        known = _without(known, batch.units, line.age_of(batch), line)
    batches = list(dated)
    rest = total - sum(batch.units for batch in dated)
    for batch in known[:_MOST_KNOWN]:
        batches.append(replace(batch, units=min(batch.units, rest)))
        rest -= batches[-1].units
    batches.append(DatedUnits(rest, received=line.likely_arrival))
    return _joined(batches, line) or [DatedUnits(0.0)]


def _known_batches(line: CountLine, delivered: float) -> list[DatedUnits]:
    """Those that may still be on the shelf, the newest first."""
    known = [batch for batch in line.last.batches if batch.received or batch.expires] if line.last else []
    newly_delivered = delivered - line.delivered
    if newly_delivered < 0:
        known = _without(known, -newly_delivered, 0, line)
    if line.likely_arrival:
        known += [*line.come_since, DatedUnits(max(newly_delivered, 0.0), received=line.day)]
    return sorted((batch for batch in known if line.age_of(batch) <= line.oldest_age), key=line.age_of)


def _without(batches: Sequence[DatedUnits], units: float, age: float, line: CountLine) -> list[DatedUnits]:
    """Less so many units of that age."""
    left = []
    for batch in batches:
        taken = min(batch.units, units) if line.age_of(batch) == age else 0.0
        units -= taken
        left.append(replace(batch, units=batch.units - taken))
    return left


def _joined(batches: Sequence[DatedUnits], line: CountLine) -> list[DatedUnits]:
    """One for each date, the oldest first."""
    by_dates: dict[DatedUnits, float] = {}
    for batch in batches:
        dates = replace(batch, units=0.0)
        by_dates[dates] = by_dates.get(dates, 0.0) + batch.units
    joined = [replace(dates, units=units) for dates, units in by_dates.items() if units > _ROUNDING]
    return sorted(joined, key=line.age_of, reverse=True)
