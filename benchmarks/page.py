"""How long the page keeps a buyer or a student waiting, over HTTP. Usage: page.py [orders | slider]"""

import csv
import math
import re
import signal
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from html.parser import HTMLParser
from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import httpx
import numpy as np
import psutil
from measure import ROOT
from orders import CALENDARS, SALES_DAYS, TITLES, TODAY, WEEK

ITEMS = 50
NAMES = [f"item {number}" for number in range(ITEMS)]
REPEATS = 3
# Each named model, with the parameter that is moved.
SLIDERS = (("mandal-ramp.toml", "C0"), ("kumar-two-warehouse-case-1.toml", "C0"), ("rangarajan-model-1.toml", "A"))


class Wait(NamedTuple):
    """`cpu` is that of the server and its workers together."""

    wall: float
    cpu: float


class ServedPage:
    """A server of its own, asked as its pages ask it."""

    def __init__(self, process: psutil.Popen) -> None:
        self._process = process
        address = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
        origin = "http://" + httpx.URL(address).netloc.decode()
        self.client = httpx.Client(
            base_url=address, headers={"Origin": origin}, follow_redirects=True, trust_env=False, timeout=300
        )

    def cpu(self) -> float:
        times = [own.cpu_times() for own in (self._process, *self._process.children(recursive=True))]
        return sum(own.user + own.system for own in times)

    def shown(self, response: httpx.Response) -> str:
        """Once the server has stopped saying that it is working."""
        while response.status_code == HTTPStatus.ACCEPTED:
            response = self.client.get(response.url)
        return response.raise_for_status().text

    def timed(self, step: Callable[[], object]) -> Wait:
        cpu = self.cpu()
        began = time.perf_counter()
        step()
        return Wait(time.perf_counter() - began, self.cpu() - cpu)


@contextmanager
def served(folder: Path) -> Iterator[ServedPage]:
    command = [sys.executable, "-u", "-m", "invopt", "serve", str(folder), "--no-open"]
    process = psutil.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        yield ServedPage(process)
    finally:
        process.send_signal(signal.SIGTERM)
        process.wait()


def fields_in(page: str) -> dict[str, str]:
    """What a browser would send of the page's inputs."""
    fields = {}

    class Inputs(HTMLParser):
        def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
            own = dict(attributes)
            if tag == "input" and own.get("name") and own.get("type") != "checkbox":
                fields[own["name"]] = own.get("value") or ""

    Inputs().feed(page)
    return fields


def tell(what: str, waits: Sequence[Wait], target: float | None) -> None:
    wall, cpu = map(statistics.median, zip(*waits, strict=True))
    aim = f" (target {target:g} s)" if target else ""
    print(f"  {what}: {wall:.2f} s{aim}, {cpu:.2f} s of CPU", flush=True)


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def write_shop(folder: Path, suppliers: int) -> None:
    """Each supplier has a fee and takes an order today. The sales have a weekly and a yearly season."""
    draw = np.random.default_rng(0)
    dates = [TODAY - timedelta(before) for before in range(SALES_DAYS, 0, -1)]
    shape = np.array([WEEK[day.weekday()] * (1 + 0.2 * math.sin((day - TODAY).days * math.tau / 365)) for day in dates])
    items = [TITLES.split(",")]
    sales = [["Date", "Item", "Sold"]]
    stock = [["Item", "Quantity"]]
    for number, name in enumerate(NAMES):
        supplier = number % suppliers
        mean = draw.uniform(3, 60)
        cost = round(draw.uniform(0.4, 5), 2)
        terms = [f"supplier {supplier}", 20 + 15 * supplier, CALENDARS[supplier], 2 if supplier == 2 else 1]
        life = draw.choice((3, 5, 7, 10, 21))
        pack = draw.choice((1, 6, 12, 24))
        items.append([name, *terms, life, pack, 2 * (number % 2), cost, round(1.8 * cost, 2), round(0.005 * cost, 4)])
        level = mean * np.exp(draw.normal(0, 0.01, SALES_DAYS).cumsum()[::-1])
        sold = draw.poisson(level * shape * draw.gamma(25, 1 / 25, SALES_DAYS))
        sales += [[day, name, units] for day, units in zip(dates, sold.tolist(), strict=True)]
        stock.append([name, round(mean * draw.uniform(0.5, 2.5))])
    for name, rows in (("items", items), ("sales", sales), ("stock", stock)):
        write_csv(folder / f"{name}.csv", rows)


def quantities_in(page: str) -> dict[str, float]:
    """By its name in an address, each line's suggested quantity."""
    lines = {name.partition(":")[0]: float(value) for name, value in fields_in(page).items() if name.startswith("q-")}
    assert len(lines) >= ITEMS, "the page does not show the order"
    return lines


def count_again(page: ServedPage, counts: Sequence[float]) -> Wait:
    """From saving the count until the new order shows."""
    form = fields_in(page.shown(page.client.get("count")))
    boxes = [name for name in form if name.endswith(".units")]
    form |= {name: f"{units:g}" for name, units in zip(boxes, counts, strict=True)}
    return page.timed(lambda: quantities_in(page.shown(page.client.post("count", data=form))))


def change_quantities(page: ServedPage) -> list[Wait]:
    """One more line of a supplier is changed each time."""
    shown = page.shown(page.client.get(""))
    query = {"only": re.findall(r'name="place" value="(\w+)"', shown)[0]}
    waits = []
    for line, suggested in list(quantities_in(shown).items())[: REPEATS + 1]:
        query[line] = f"{suggested + 24:g}"
        waits.append(page.timed(lambda: page.shown(page.client.get("", params=query))))
    return waits


def morning(suppliers: int) -> None:
    print(f"{ITEMS} items, {SALES_DAYS} days of sales, suppliers: {suppliers}")
    draw = np.random.default_rng(1)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_shop(folder, suppliers)
        began = time.perf_counter()
        with served(folder) as page:
            quantities_in(page.shown(page.client.get("")))
            tell("today's order, from starting the server", [Wait(time.perf_counter() - began, page.cpu())], 5)
            counts = draw.integers(0, 60, (REPEATS, ITEMS))
            tell("every count changed", [count_again(page, own) for own in counts], 1)
            one_more = [[counts[-1, 0] + more + 1, *counts[-1, 1:]] for more in range(REPEATS)]
            tell("one count changed", [count_again(page, own) for own in one_more], 1)
            first, *later = change_quantities(page)
            tell("the first changed quantity", [first], 1)
            tell("a further changed quantity", later, 1)
            with (folder / "sales.csv").open("a", newline="") as file:
                csv.writer(file).writerows([TODAY, name, 20] for name in NAMES)
            (folder / "stock.csv").unlink()
            new_day = page.timed(lambda: page.shown(page.client.get("")))
            tell("the next day's order, from a new export", [new_day], 5)


def slide(page: ServedPage, text: str, name: str, was: float, value: float) -> None:
    live = {"X-Requested-With": "fetch"}
    form = {"text": text, f"value:{name}": f"{value:g}", f"was:{name}": f"{was:g}"}
    reply = page.client.post("models", data=form, headers=live).raise_for_status().json()
    while reply["working"]:
        reply = page.client.get("models", params={"draft": reply["draft"]}, headers=live).raise_for_status().json()
    assert reply["has_answer"] and not reply["faults"].strip(), "the model was not solved"


def sliders() -> None:
    print("A named model's slider")
    with TemporaryDirectory() as scratch, served(Path(scratch)) as page:
        for file, name in SLIDERS:
            text = (ROOT / "instances" / "papers" / file).read_text()
            usual = tomllib.loads(text)["parameters"][name]
            values = [usual * (1.05 + 0.05 * step) for step in range(2 * REPEATS)]
            first, *later = [page.timed(partial(slide, page, text, name, usual, value)) for value in values]
            tell(f"{file}, as it opens", [first], None)
            tell(f"{file}, {name} moved", later, 1)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["orders", "slider"]
    if "orders" in parts:
        morning(1)
        morning(5)
    if "slider" in parts:
        sliders()
