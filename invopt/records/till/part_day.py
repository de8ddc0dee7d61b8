"""An export that is made after opening ends with a day that is not over."""

from collections import Counter
from datetime import date
from statistics import median

from invopt.records.till.lines import SaleLines

_FEWEST_DAYS = 3
_FEWEST_LIKE_DAYS = 2
_DAYS_COMPARED = 56
# A day is unfinished if the days before it had this share of their lines after its last sale.
_STILL_TO_COME = 0.2


def leave_out_part_day(sales: SaleLines) -> None:
    """It is compared with the same weekday where there are enough of those, since a shop may close early on one."""
    moments = sales.moments
    last = max((moments.days[label] or 0 for label in {moments.label_places[place] for place in sales.kept}), default=0)
    by_day: dict[int, Counter[int]] = {}
    for place in sales.kept:
        day = moments.day_of(place)
        minute = moments.minute_of(sales.lines[place]) if day and day >= last - _DAYS_COMPARED else None
        if day and minute is not None:
            by_day.setdefault(day, Counter())[minute] += 1
    if last not in by_day or len(by_day) <= _FEWEST_DAYS:
        return
    final = by_day.pop(last)
    end = max(final)
    alike = [times for day, times in by_day.items() if (last - day) % 7 == 0]
    compared = alike if len(alike) >= _FEWEST_LIKE_DAYS else list(by_day.values())
    later = [sum(count for minute, count in times.items() if minute > end) / times.total() for times in compared]
    is_small = final.total() < (1 - _STILL_TO_COME) * median(times.total() for times in compared)
    if is_small and median(later) > _STILL_TO_COME and all(max(times) > end for times in [*compared, *alike]):
        sales.kept = [place for place in sales.kept if moments.day_of(place) != last]
        sales.doubts.append(
            f"{date.fromordinal(last)} looks unfinished, since its last sale is at {end // 60:02}:{end % 60:02}"
            ", so it is left out"
        )
