"""What is known ahead of a day: a promotion, a festival, or that the shop is shut."""

from dataclasses import dataclass
from datetime import date

CLOSED = "closed"


@dataclass(frozen=True)
class Event:
    first: date
    last: date
    # Events of one name share their effect. `CLOSED` means no demand and no delivery.
    name: str
    # As the item list spells it. None is for all items.
    item: str | None = None
    # As a share, such as 0.3 for +30%. It serves an event that has no past.
    effect: float | None = None
