"""The reference rows, each with its optimal policy priced by the simulation, and its equations."""

import json
from functools import cache
from pathlib import Path

from invopt.cycles.equations.building import equations_of
from invopt.cycles.evaluation.pricing import priced_policy
from invopt.cycles.evaluation.several import priced_stocks
from invopt.cycles.model.layouts import cycle_of
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup

DATA = Path(__file__).parent / "data"
FILES = ("presets", "systems", "decisions", "hard", "switches", "far", "stocks")
# Every row but the seasons, by its file and its name.
ROWS = {
    f"{file}/{row['instance']['name']}": row
    for file in FILES
    for row in json.loads((DATA / "reference" / f"{file}.json").read_text())
    if "horizon" not in row["instance"]
}
# Few rows give all their times, so these were kept from one solve. Only an optimal policy has the row's cost.
POLICIES = json.loads((DATA / "reference_policies.json").read_text())


@cache
def priced_row(name):
    """The equations of a row, and the figures of its policy."""
    instance = Instance.from_dict(ROWS[name]["instance"])
    policy = dict(POLICIES[name])
    if isinstance(instance.spec, StockGroup):
        priced = priced_stocks(instance, instance.spec, policy)
    else:
        priced = priced_policy(instance, cycle_of(instance), policy, None)
    assert priced.cost is not None, priced.message
    return equations_of(instance), priced
