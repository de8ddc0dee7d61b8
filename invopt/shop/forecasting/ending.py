"""Whether an item is still sold. These rules hold whatever method makes the forecast."""

from enum import Enum, auto

import numpy as np

from invopt.base.arrays import Flags, Floats

# An item that sold regularly and has stopped for up to so many weeks is taken to come back.
_PAUSE = 2
# An item that sold once is given so many weeks to sell again, and one that sold seldom at least so many.
_AFTER_ONE_SALE = 3
_PATIENCE = 6
# It has then ended if its sales all lie in one week, or would leave so long a gap with less than this chance.
_UNLIKELY = 0.001


class Trade(Enum):
    GOING = auto()
    PAUSED = auto()
    ENDED = auto()
    ONE_OFF = auto()
    NEVER = auto()

    @property
    def has_demand(self) -> bool:
        return self in (Trade.GOING, Trade.PAUSED)


def trade_in(sold: Floats, spells: Flags, shop_closed: Flags, week: int) -> Trade:
    """`spells` are the periods that lie in an unlikely run without sales, and `week` is a number of periods."""
    selling = np.flatnonzero(sold)
    if not len(selling):
        return Trade.NEVER
    since = selling[-1] + 1
    stopped = np.count_nonzero(spells[since:])
    idle = int(np.count_nonzero(~shop_closed[since:]))
    if idle > _AFTER_ONE_SALE * week and len(selling) == 1:
        return Trade.ONE_OFF
    if stopped > _PAUSE * week:
        return Trade.ENDED
    span = int(np.count_nonzero(~shop_closed[selling[0] : since]))
    chance_of_gap = (span / max(span + idle, 1)) ** (len(selling) - 1)
    if idle > _PATIENCE * week and (span <= week or chance_of_gap < _UNLIKELY):
        return Trade.ENDED
    return Trade.PAUSED if stopped else Trade.GOING
