"""A range for each parameter: from about zero to about twice its value, as far as the model accepts."""

import math
from bisect import bisect_left
from collections.abc import Callable

from invopt.base.errors import InstanceError
from invopt.cycles.drafts.draft import Slider
from invopt.cycles.studies.sensitivity import current_numbers, usual_parameters
from invopt.instance.instance import Instance

MOST_SLIDERS = 100
_FEWEST_STEPS = 100
_FEWEST_CYCLES = 10
_SIZES = (1e-100, 1e100)


def parameters_of(instance: Instance) -> dict[str, float]:
    """Those that a sensitivity study changes."""
    numbers = current_numbers(instance)
    return {key: float(numbers[key]) for key in usual_parameters(instance)}


def sliders_of(instance: Instance) -> list[Slider]:
    """For the first `MOST_SLIDERS` parameters."""
    parameters = list(parameters_of(instance).items())
    return [_slider(instance, key, value) for key, value in parameters[:MOST_SLIDERS]]


def _slider(instance: Instance, key: str, value: float) -> Slider:
    def accepts(number: float) -> bool:
        try:
            instance.with_values({key: number})
        except InstanceError:
            return False
        return True

    smallest, largest = _SIZES
    reach = min(max(2 * abs(value), smallest), largest) if value else 1.0
    step = 10.0 ** math.floor(math.log10(reach / _FEWEST_STEPS))
    counts_cycles = key.endswith("learning.cycle") or (key == "n" and instance.named is not None)
    if value.is_integer() and step <= 1 and (counts_cycles or _only_whole(value, accepts)):
        step = 1.0
        reach = max(reach, _FEWEST_CYCLES)
    count = math.ceil(reach / step - 1e-9)
    stops = [float(f"{place * step:.12g}") for place in range(-count if value < 0 else 0, count + 1)]
    low = _last_accepted([value, *(stop for stop in reversed(stops) if stop < value)], accepts)
    high = _last_accepted([value, *(stop for stop in stops if stop > value)], accepts)
    meaning = type(instance.named).model_fields[key].description if instance.named else None
    return Slider(key, meaning or "", value, low, high, step)


def _only_whole(value: float, accepts: Callable[[float], bool]) -> bool:
    return value >= 1 and not accepts(value + 0.5) and accepts(value + 1)


def _last_accepted(stops: list[float], accepts: Callable[[float], bool]) -> float:
    """The stops lead away from the first, which is the model's own value."""
    if accepts(stops[-1]):
        return stops[-1]
    first_refused = bisect_left(stops, True, lo=1, key=lambda stop: not accepts(stop))
    return stops[first_refused - 1]
