"""Seeded catalogues of distinct items."""

import random
from pathlib import Path
from typing import Any

from invopt.instance.named import MODELS
from invopt.instance.templates import template_data
from invopt.records.documents import record_of
from invopt.tables.output.workbook import write_workbook
from invopt.views.inputs import inputs_table

# These keep an optimum in existence: gamma between 1 and 2, beta above 1, and a2/b2 after mu1.
_RANGES = {
    "ramp-epq": {"gamma": (1.1, 1.9), "beta": (1.3, 4), "n": (1, 5)},
    "two-warehouse": {"mu1": (2, 8), "b2": (3, 10), "n": (1, 5)},
    "two-warehouse-shortage-first": {"n": (1, 5)},
}


def random_item(model: str, number: int) -> dict[str, Any]:
    """The model's example with each parameter from half to twice its value."""
    draw, data = random.Random(number), template_data(model)
    for key, value in data["parameters"].items():
        if not isinstance(value, str):
            ends = _RANGES.get(model, {}).get(key)
            data["parameters"][key] = float(f"{draw.uniform(*ends) if ends else value * 2 ** draw.uniform(-1, 1):.5g}")
    return data | {"name": f"item-{number:06d}"}


def write_catalogue(path: Path, count: int) -> None:
    models = list(MODELS)
    records = (record_of(random_item(models[number % len(models)], number), "") for number in range(count))
    write_workbook([inputs_table(records)], path)
