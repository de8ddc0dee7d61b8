"""A lot that is screened while it sells. Its size fixes the end of the screening, which in turn fixes its size."""

from dataclasses import replace

from invopt.base.errors import SimulationError
from invopt.instance.schema import Screening
from invopt.simulate.books.replay import Replay, Steps
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.rules.violation import Violation

# A lot is found once it lacks less than this share of itself.
_SETTLED = 1e-13
_MOST_TRIALS = 60


def screened_lot(screening: Screening, serves: ReplayLeg, replay: Replay, screened: float | None) -> Steps[float]:
    """Book the stock that `serves` from the arrival on, with its drop at `screened`. Return what must arrive."""
    if screening.rate <= 0:
        raise SimulationError("screening.rate is not above zero for these decisions")
    arrival, empty = serves.span
    if screened is None:
        lot = yield from _smallest_lot(screening, serves, replay)
        replay.found_times["tq"] = lot / screening.rate
    else:
        lot = screening.rate * (screened - arrival)
    needed = yield from _needed(screening, serves, replay, lot)
    replay.units["rejected"] = screening.defective * lot
    replay.imbalances["screening balance"] = lot - needed
    duration = lot / screening.rate
    lasts = empty - arrival
    if duration > lasts:
        text = (
            f"screening takes {duration:.6g}, but after {lasts:.6g} too little stock is left "
            f"for the {replay.units['rejected']:.6g} defective units"
        )
        replay.violations["screening.defective"] = Violation.of(duration - lasts, duration + lasts, text)
    return needed


def _needed(screening: Screening, serves: ReplayLeg, replay: Replay, lot: float) -> Steps[float]:
    """What must arrive if the defective units of such a `lot` are to leave. They leave at the end at the latest."""
    arrival, empty = serves.span
    screened = min(arrival + lot / screening.rate, empty)
    (good,) = yield from replay.run(replace(serves, span=(screened, empty)))
    before_drop = good + screening.defective * lot
    (needed,) = yield from replay.run(replace(serves, phase="screening", span=(arrival, screened), ending=before_drop))
    return needed


def _smallest_lot(screening: Screening, serves: ReplayLeg, replay: Replay) -> Steps[float]:
    """By secants from below. Where goods spoil, a far larger lot may also be just used up, as it is screened longer."""
    short = 0.0  # the largest lot that is known to be too small
    ample = None  # the smallest that is known to be too large
    lot = 0.0
    last = None
    for _ in range(_MOST_TRIALS):
        trial = Replay({}, growth=replay.growth, stock_effect=replay.stock_effect)
        lack = (yield from _needed(screening, serves, trial, lot)) - lot
        if lack > 0:
            short = lot
        else:
            ample = lot
        if ample == 0 or abs(lack) <= _SETTLED * lot or (ample and ample - short <= _SETTLED * lot):
            return lot
        guess = _secant(last, (lot, lack)) if last else lack
        last = (lot, lack)
        if ample is None:
            lot = guess if guess > short else 2 * short
        else:
            lot = guess if short < guess < ample else (short + ample) / 2
    raise SimulationError("screening.defective: no lot is large enough for this cycle and for its own defective units")


def _secant(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Where the line through two trials, each a lot and what it lacks, reaches zero. It is 0 if the line is level."""
    first_lot, first_lack = first
    second_lot, second_lack = second
    if first_lack == second_lack:
        return 0.0
    return second_lot - second_lack * (second_lot - first_lot) / (second_lack - first_lack)
