"""Several stocks: a vendor with a buyer, and how the time grows from 2 to 20 stocks. All is loaded first."""

import random
import time
from typing import Any

from measure import reference_rows

import invopt

SIZES = (2, 3, 5, 10, 15, 20)


def items(count: int) -> dict[str, dict[str, Any]]:
    draw = random.Random(count)
    return {
        f"item{number}": {
            "demand": {"type": "constant", "rate": draw.uniform(200, 1400)},
            "decay": {"type": "weibull", "scale": draw.uniform(0.1, 0.6), "shape": draw.uniform(1.2, 2.5)},
            "costs": {"order": draw.uniform(20, 190), "holding": draw.uniform(3, 7), "deterioration": 8},
        }
        for number in range(count)
    }


def one_store(count: int) -> dict[str, Any]:
    stocks = items(count)
    used = " + ".join(f"{name}.Q" for name in stocks)
    return {"stocks": stocks, "constraints": {"space": f"{used} <= {90 * count}"}}


def joint_order(count: int) -> dict[str, Any]:
    stocks = {name: {**stock, "cycle": {"length": f"k_{name}*base"}} for name, stock in items(count).items()}
    multiples = {f"k_{name}": {"min": 1, "max": 8, "integer": True} for name in stocks}
    return {"stocks": stocks, "decisions": {"base": {"min": 0.01, "max": 2}, **multiples}, "terms": {"van": "60/base"}}


def one_vendor(count: int) -> dict[str, Any]:
    buyers = items(count - 1)
    vendor = {"supplies": {name: f"n_{name}" for name in buyers}, "costs": {"order": 400 * count, "holding": 1}}
    counts = {f"n_{name}": {"min": 1, "max": 12, "integer": True} for name in buyers}
    return {"stocks": {**buyers, "depot": vendor}, "decisions": counts}


def cpu_seconds(data: dict[str, Any]) -> float:
    instance = invopt.Instance.from_dict(data)
    began = time.process_time()
    result = invopt.solve(instance)
    assert result.solved, result.message
    return time.process_time() - began


def main() -> None:
    dairy, goyal = (row["instance"] for row in reference_rows("stocks")[:2])
    cpu_seconds(goyal)
    print(f"a vendor and a buyer: {cpu_seconds(dairy):.2f} s of CPU")
    print("stocks  one store  joint order  one vendor")
    for count in SIZES:
        store, joint, vendor = (cpu_seconds(kind(count)) for kind in (one_store, joint_order, one_vendor))
        print(f"{count:6}  {store:7.2f} s  {joint:9.2f} s  {vendor:8.2f} s", flush=True)


if __name__ == "__main__":
    main()
