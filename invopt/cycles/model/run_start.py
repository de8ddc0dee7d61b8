"""A production run that opens the cycle has no stock to draw on, so its rate must cover demand from the start."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import InfeasibleError
from invopt.dynamics.choices import choices_in
from invopt.dynamics.parts import Parts
from invopt.instance.schema import System
from invopt.numerics.calculus.domain import first_negative, scan_times

# A rate within this share of demand covers it.
_ROUNDING = 1e-9


def check_start_of_run(system: System, parts: Parts, reach: float) -> None:
    """Raises InfeasibleError if a formula for the rate begins below demand. No cycle is longer than `reach`."""
    output = parts.terms.curves.output
    opens_with_shortage = system.shortages is not None and system.shortages.position != "end"
    if output is None or opens_with_shortage or choices_in((output, parts.demand)):
        return

    def shortfall(t: Floats) -> Floats:
        return parts.demand.rate(t) - output.rate(t)

    times = scan_times([*output.kinks, *parts.demand.kinks], reach)
    with np.errstate(all="ignore"):
        gaps = shortfall(times)
        telling = np.flatnonzero(np.abs(gaps) > _ROUNDING * np.abs(parts.demand.rate(times)))
    if not len(telling) or gaps[telling[0]] < 0:
        return
    caught_up = first_negative(shortfall, times[telling[0] :])
    until = f"until t = {caught_up.time:.6g}" if caught_up else "from t = 0 on"
    raise InfeasibleError(
        f"production.rate: is below demand {until}, and the run starts with no stock; it must cover demand at t = 0"
    )
