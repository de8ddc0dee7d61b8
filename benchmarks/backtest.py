"""Ordering every morning on real sales. Usage: backtest.py DATA [PART...] [--older CHECKOUT]

DATA is a folder with chain-sales.csv, chain-events.csv and restaurant-sales.csv, from the d3group's study of
data-driven newsvendors. They are not part of invopt. The parts are fresh, sales, chilled, restaurant, morning and year;
by default all run. `morning` needs a checkout of an older release to time its plan.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import run_invopt

import invopt
from invopt.shop.backtest.result import WEEKDAY_MEAN, inside_range

DAYS = 150
# The days in which an empty shelf fills, which are not counted.
WARM_UP = 7
FRESH = {"decay.shelf_life": 1, "costs.purchase": 1, "costs.lost_sale": 3.5}
CHILLED = {
    "decay.shelf_life": 4,
    "costs.purchase": 1,
    "costs.lost_sale": 2.2,
    "deliveries.days": "Mon Wed Fri",
    "horizon.lead_time": 1,
    "quantity.multiple": 4,
}
# The terms, what each morning sees, and the loss of one untuned LightGBM quantile model for all the chain's items.
YARDSTICK = {
    "fresh": (FRESH, "demand", 89_388),
    "sales": (FRESH, "sales", 89_866),
    "chilled": (CHILLED, "demand", 19_435),
}
PARTS = (*YARDSTICK, "restaurant", "morning", "year")
OLDER_PLAN = """
import json, sys, time, invopt
items, history, today = json.loads(sys.argv[1]), *sys.argv[2:]
invopt.order(items[:1], history=history, today=today, periods=10)
began = time.process_time()
plans = invopt.order(items, history=history, today=today, periods=10)
assert all(plan.solved for plan in plans)
print((time.process_time() - began) / len(items))
"""


def items_of(names: Sequence[str], terms: dict[str, Any]) -> list[dict[str, Any]]:
    sections: dict[str, dict[str, Any]] = {}
    for key, value in terms.items():
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = value
    return [{"name": name, **sections} for name in names]


def tested(history: Path, terms: dict[str, Any], days: int = DAYS, **options: Any) -> tuple[list[Any], float]:
    """The results of the last days, and the CPU seconds that they took."""
    sales = pd.read_csv(history, index_col="date")
    began = time.process_time()
    results = invopt.backtest(items_of(sales.columns, terms), history=history, start=sales.index[-days], **options)
    for result in results:
        if not result.solved:
            sys.exit(f"{result.name}: {result.message}")
    return results, time.process_time() - began


def report(label: str, results: Sequence[Any], seconds: float, boosted: float | None = None) -> float:
    loss = sum(day.loss for result in results for day in result.days[WARM_UP:])
    habit = sum(day.loss for result in results for day in result.rivals[WEEKDAY_MEAN].days[WARM_UP:])
    coverage = np.mean([inside for result in results for inside in inside_range(result.days)])
    against = f"; boosted model {boosted:,} ({loss / boosted:.3f})" if boosted else ""
    print(
        f"{label}: loss {loss:,.0f}; weekday mean {habit:,.0f} ({loss / habit:.3f}){against}; "
        f"{coverage:.1%} in the 80% range; {seconds:.0f} CPU s",
        flush=True,
    )
    return loss


def chain_options(data: Path) -> dict[str, Any]:
    return {"holidays": "DE-BY", "events": data / "chain-events.csv"}


def yardstick(data: Path, parts: Sequence[str]) -> dict[str, float]:
    """The CPU seconds of an item's morning, in each part that ran."""
    losses = {}
    mornings = {}
    for part in parts:
        terms, sees, boosted = YARDSTICK[part]
        results, seconds = tested(data / "chain-sales.csv", terms, sees=sees, **chain_options(data))
        losses[part] = report(f"chain, {part}", results, seconds, boosted)
        mornings[part] = seconds / (len(results) * DAYS)
    if {"fresh", "sales"} <= losses.keys():
        print(f"seeing only its own sales loses {losses['sales'] / losses['fresh'] - 1:+.1%}")
    return mornings


def restaurant(data: Path) -> None:
    for label, terms, sees in (("fresh", FRESH, "demand"), ("sales", FRESH, "sales"), ("chilled", CHILLED, "demand")):
        report(f"restaurant, {label}", *tested(data / "restaurant-sales.csv", terms, sees=sees, holidays="DE-BW"))


def morning(data: Path, older: Path, mornings: dict[str, float]) -> None:
    """A morning includes its share of reading, training and the rivals, and the older plan its share of reading."""
    history = (data / "chain-sales.csv").resolve()
    sales = pd.read_csv(history, index_col="date")
    for part in ("fresh", "chilled"):
        terms = YARDSTICK[part][0]
        if part not in mornings:
            mornings |= yardstick(data, [part])
        arguments = [json.dumps(items_of(sales.columns, terms)), str(history), sales.index[-DAYS]]
        command = [sys.executable, "-W", "ignore", "-c", OLDER_PLAN, *arguments]
        environment = {**os.environ, "PYTHONPATH": str(older.resolve())}
        plan = float(subprocess.check_output(command, cwd=older, env=environment))
        print(
            f"{part}: an item's morning takes {1000 * mornings[part]:.1f} CPU ms, and the older 10-day plan "
            f"{1000 * plan:.1f}, or {plan / mornings[part]:.1f} times as long"
        )


def year(count: int = 100) -> None:
    """Invented sales of two years, with weekdays, a summer and a drifting level. Half the items are chilled."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2025-01-01", periods=730, name="date")
    weekdays = rng.uniform(0.7, 1.4, (7, count))[dates.weekday]
    summer = 1 - rng.uniform(0, 0.4, count) * np.cos(2 * np.pi * dates.dayofyear.to_numpy()[:, None] / 365)
    level = rng.lognormal(3, 1, count) * np.exp(rng.normal(0, 0.01, (len(dates), count)).cumsum(axis=0))
    sold = rng.poisson(level * weekdays * summer * rng.gamma(25, 1 / 25, level.shape))
    names = [f"item {number}" for number in range(count)]
    rows = [{"name": name, **(CHILLED if number % 2 else FRESH)} for number, name in enumerate(names)]
    with tempfile.TemporaryDirectory() as folder:
        items = Path(folder, "items.csv")
        history = Path(folder, "sales.csv")
        pd.DataFrame(rows).to_csv(items, index=False)
        pd.DataFrame(sold, dates, names).to_csv(history)
        measured = run_invopt("backtest", items, "--history", history, "--from", dates[365].date(), "--holidays", "FR")
    children = os.times()
    print(f"a year for {count} items: {measured}; {children.children_user:.0f} CPU s in all child processes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--older", type=Path)
    given = parser.parse_args()
    parts = given.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; use {', '.join(PARTS)}")
    if "year" in parts:
        year()
    mornings = yardstick(given.data, [part for part in YARDSTICK if part in parts])
    if "restaurant" in parts:
        restaurant(given.data)
    if "morning" in parts and given.older:
        morning(given.data, given.older, mornings)
    elif "morning" in parts:
        print("morning: skipped, since it needs --older CHECKOUT")


if __name__ == "__main__":
    main()
