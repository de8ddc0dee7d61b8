"""What the tests of orders share: planning dictionaries, and seeded random items."""

import json
import random
from pathlib import Path

from invopt.instance.instance import Instance
from invopt.records.documents import record_of
from invopt.shop.planner import Ordering, order_group
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import item_of

REFERENCE = Path(__file__).parent / "data" / "reference"
ORDERS, UNCERTAIN = (json.loads((REFERENCE / f"{name}.json").read_text()) for name in ("orders", "uncertain"))


def plans_of(*instances, **settings):
    return order_group([record_of(instance, "item") for instance in instances], Ordering(**settings))


def plan_of(instance, **settings):
    (plan,) = plans_of(instance, **settings)
    assert plan.solved, plan.message
    return plan


def item(instance):
    return item_of(Instance.from_dict(instance), None)


def firm(own, quantities):
    """The item's deliveries, from their quantities by the period of arrival."""
    return [Delivery(arrival, int(own.placing[arrival]), quantity) for arrival, quantity in quantities.items()]


def daily(values, **sections):
    demand = {"type": "table", "start": "2027-03-01", "values": values, **sections.pop("demand", {})}
    return {"demand": demand, "horizon": {"time_unit": "day", **sections.pop("horizon", {})}, **sections}


def random_item(seed, periods=5, pack=10):
    draw = random.Random(seed)
    decays = [
        {},
        {"type": "constant", "rate": draw.uniform(0, 0.2), "starts": draw.choice([0, 1.5])},
        {"type": "weibull", "scale": draw.uniform(0, 0.05), "shape": draw.uniform(0.6, 2.5)},
        {"type": "formula", "expression": "0.2/(4.5 - t)"},
    ]
    costs = {"order": draw.uniform(2, 40), "purchase": 1, "holding": draw.uniform(0, 0.4), "holding_slope": 0.02}
    costs |= {"deterioration": draw.uniform(0, 2), "holding_rate": 0.01}
    return daily(
        [draw.choice([0, *[draw.uniform(3, 18)] * 5]) for _ in range(periods)],
        horizon={"lead_time": draw.randint(0, 1)},
        decay=decays[seed % 4] | {"shelf_life": draw.choice([1, 2, 3.5, 99])},
        stock={
            "on_hand": [[draw.uniform(0, 9), 2.5], [draw.uniform(0, 9), 0]],
            "on_order": [[draw.choice([0, 12]), 2]],
        },
        quantity={"min": draw.choice([0, 15]), "max": draw.choice([20, 40])} | ({"multiple": pack} if pack else {}),
        price_breaks={"type": draw.choice(["all-units", "incremental"]), "points": [[30, 0.8]]},
        deliveries={"closed": [f"2027-03-0{draw.randint(1, 9)}"]},
        costs=costs | ({"lost_sale": draw.uniform(1.5, 6)} if seed % 3 else {}),
    )


def random_group(seed, items, periods):
    """One supplier's items, with a least value, free delivery or both, at one to four days' worth of goods."""
    draw = random.Random(seed)
    group = []
    worth = 0.0
    for number in range(items):
        rate = draw.uniform(3, 20)
        price = round(draw.uniform(0.5, 4), 2)
        worth += rate * price
        costs = {"purchase": price, "holding": price * draw.uniform(0, 0.05), "lost_sale": price * draw.uniform(1.5, 4)}
        group.append(
            daily(
                [round(rate * draw.uniform(0.5, 1.5)) for _ in range(periods)],
                name=f"item {number}",
                decay={"shelf_life": draw.choice([2, 3, 5, 8])},
                quantity=draw.choice([{}, {"multiple": 1}, {"multiple": 6}]),
                costs=costs,
            )
        )
    least = {"min_value": round(worth * draw.uniform(1, 3))}
    free = {"free_from": round(worth * draw.uniform(2, 4))}
    supplier = {"name": "Mill", "order": round(worth * draw.uniform(0.05, 0.4))} | [least, free, least | free][seed % 3]
    return [own | {"supplier": supplier} for own in group]
