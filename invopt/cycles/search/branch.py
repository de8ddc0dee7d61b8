"""Stage 4: where the best policy of a zone has a fraction for an integer, part the zone there and search again."""

import math

from invopt.base.arrays import Floats
from invopt.cycles.search.bound import within_box
from invopt.cycles.search.records import Descent, End, Job, Zone, excess
from invopt.numerics.solver.nlp import SWITCH

# A value this near a whole number is whole.
WHOLE = 1e-6
# Past this size, rounding an integer changes no cost that can be measured.
_VAST = 1e9
# A zone is parted only if it could gain this share of the cost.
_GAIN = 1e-9


def fraction_in(zone: Zone, point: Floats, tolerance: float) -> int | None:
    """The column of the integer that is farthest from whole, if any is not."""
    gaps = [(abs(point[k] - round(point[k])), k) for k in zone.outline.statement.integers if abs(point[k]) < _VAST]
    gap, column = max(gaps, default=(0.0, 0))
    return column if gap > tolerance else None


def _tolerance(descent: Descent) -> float:
    """Beside a jump, rounding by a hair could land on its other side."""
    return 0.0 if SWITCH in descent.active else WHOLE


def is_whole(descent: Descent) -> bool:
    return fraction_in(descent.zone, descent.point, _tolerance(descent)) is None


def relaxed(zone: Zone) -> tuple[float, Floats, int | None] | None:
    """The least cost in a zone if its integers may be fractions, where that is, and the column to part at."""
    # On a slope to ever shorter cycles, a count of packs is tiny and still not zero.
    ends = [(slope.cost, slope.point, 0.0) for slope in zone.slopes]
    ends += [(d.cost, d.point, _tolerance(d)) for d in zone.descents if d.end in (End.MINIMUM, End.FALLING)]
    if not ends:
        return None
    cost, point, tolerance = min(ends, key=lambda end: end[0])
    return cost, point, fraction_in(zone, point, tolerance)


def open_zones(job: Job) -> list[tuple[float, Zone]]:
    """The zones that may still hold a better policy in whole numbers, each with its bound, the newest first."""
    if not any(zone.outline.statement.integers for zone in job.zones):
        return []
    whole = (d.cost for d in job.descents if d.end is End.MINIMUM and is_whole(d))
    best, found = (
        min(whole, default=math.inf),
        ((zone, relaxed(zone)) for zone in reversed(job.zones) if not zone.split),
    )
    return [(end[0], zone) for zone, end in found if end and end[2] is not None and excess(end[0], best) < -_GAIN]


def branch(job: Job) -> list[Zone]:
    """The two parts of the most promising open zone."""
    if not (candidates := open_zones(job)) or not job.has_time():
        return []
    least = min(bound for bound, _ in candidates)
    zone = next(zone for bound, zone in candidates if excess(bound, least) <= _GAIN)
    found = relaxed(zone)
    assert found and found[2] is not None
    zone.split, column, parts = True, found[2], []
    for side, whole in enumerate((math.ceil(found[1][column]), math.floor(found[1][column]))):
        box = zone.low.copy(), zone.high.copy()
        box[side][column] = whole
        region = within_box(zone.region, zone.layout, *box)
        parts.append(Zone(job, zone.layout, zone.case, region, zone.outline, zone.parameters, *box))
    job.zones += parts
    return parts
