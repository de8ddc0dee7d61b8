"""Daily forecasts of one year and of ten, each from a cold start."""

import datetime
import json
import math
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import run_invopt

PLAIN = {
    "demand": {"type": "table", "file": "forecast.csv"},
    "horizon": {"time_unit": "day"},
    "decay": {"type": "constant", "rate": 0.01},
    "costs": {"order": 250, "holding": 0.06, "deterioration": 3},
}
EVERYTHING = {
    **PLAIN,
    "decay": {"type": "weibull", "scale": 0.005, "shape": 1.5, "location": 1.5},
    "shortages": {"type": "hyperbolic", "delta": 0.1},
    "storage": {"owned_capacity": 500, "rented_holding": 0.08},
    "learning": {"order": 60, "exponent": 0.3},
    "costs": {**PLAIN["costs"], "shortage": 0.2, "lost_sale": 2, "discount_rate": 0.0001},
}


def forecast(days: int) -> str:
    """A yearly wave, busier weekends and noise."""
    draw, first = random.Random(0), datetime.date(2027, 1, 1)
    amounts = (
        (100 + 40 * math.sin(day / 58)) * (1.3 if day % 7 > 4 else 0.9) * draw.uniform(0.8, 1.2) for day in range(days)
    )
    return "date,quantity\n" + "".join(f"{first + datetime.timedelta(day)},{q:.0f}\n" for day, q in enumerate(amounts))


def main() -> None:
    with TemporaryDirectory() as folder:
        source, output = Path(folder, "season.json"), Path(folder, "plan.json")
        for name, instance in (("decay only", PLAIN), ("every section", EVERYTHING)):
            source.write_text(json.dumps(instance))
            for days in (365, 3650):
                Path(folder, "forecast.csv").write_text(forecast(days))
                measured = run_invopt("plan", source, "-o", output)
                (plan,) = json.loads(output.read_text())
                print(f"{name}, {days} days: {measured}, {plan['status']}, {plan['order_count']} orders", flush=True)


if __name__ == "__main__":
    main()
