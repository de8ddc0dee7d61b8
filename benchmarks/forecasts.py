"""The forecast against one boosted quantile model, by what a baker would lose. Usage: forecasts.py [DATA] [SHOP ...]

Each morning the shop bakes the quantile that suits a purchase price of 1 and a selling price of 3.5. The loss is the
price of what is left and the margin on what is missed. DATA is a folder with chain-sales.csv, chain-events.csv and
restaurant-sales.csv, from the ddop project (BSD-3). They are not part of invopt. Without it, only invented shops run.
With --sees-sales, the forecast also runs on what its own orders would have let it sell.
"""

import csv
import sys
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import lightgbm
import numpy as np

from invopt.records.distribution import LEVELS
from invopt.records.events import CLOSED, Event
from invopt.shop.forecasting import combined
from invopt.shop.forecasting.occasions import event_days, holiday_names
from invopt.shop.forecasting.panel import SalesPanel, ShopCalendar

MARGIN = 2.5
CHANCE = MARGIN / (MARGIN + 1)
TESTED_DAYS = 150
FIRST_WEEK = 7


def panel_of(names, first, sold):
    unknown = np.full(sold.shape, np.nan)
    return SalesPanel(tuple(names), first, sold, np.zeros(sold.shape, bool), unknown, unknown[:, 0])


def real(folder, name, holidays, dropped, kept=10_000):
    """A real shop without its last `dropped` days, and with at most `kept` days before those."""
    header, *lines = csv.reader((folder / f"{name}-sales.csv").read_text().splitlines())
    lines = lines[: len(lines) - dropped][-kept:]
    first = date.fromisoformat(lines[0][0])
    sold = np.full((len(header) - 1, (date.fromisoformat(lines[-1][0]) - first).days + 1), np.nan)
    for day, *cells in lines:
        sold[:, (date.fromisoformat(day) - first).days] = [float(cell or "nan") for cell in cells]
    path = folder / f"{name}-events.csv"
    rows = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    events = [Event(date.fromisoformat(a), date.fromisoformat(b), event, item or None) for a, b, event, item in rows]
    return panel_of(header[1:], first, sold), ShopCalendar(holidays, tuple(events))


def invented(days, size, summer=0.1, jump=1.0, count=12):
    """Items that share a week, a season, holidays and the weather, each to its own degree."""
    random = np.random.default_rng(days)
    first = date(2023, 10, 1) - timedelta(days)
    times = np.arange(-days, 0)
    degrees = random.uniform(0.6, 1.4, (3, count, 1))
    logs = degrees[0] * np.array([0.4, -0.2, -0.2, -0.1, -0.1, 0.0, 0.3])[times % 7]
    logs += degrees[1] * summer * np.exp(2 * np.cos((times + 65) / 365.25 * 2 * np.pi) - 2)
    logs += degrees[2] * 0.4 * np.array([bool(name) for name in holiday_names("FR", first, days)])
    logs += np.convolve(random.normal(0, 0.1, days), 0.6 ** np.arange(20))[:days]
    logs += random.normal(0, 0.01, (count, days)).cumsum(axis=1)
    logs[::2, -100:] += np.log(jump)
    logs[1::4, -60:] -= np.log(jump)
    means = size * random.lognormal(0, 0.7, (count, 1)) * np.exp(logs)
    sold = random.poisson(means * random.gamma(40, 1 / 40, means.shape)).astype(float)
    return panel_of(map(str, range(count)), first, sold), ShopCalendar("FR")


def rival_orders(panel, calendar, start):
    """One untuned LightGBM quantile model for all items, each divided by its mean of 28 days."""
    count, days = panel.sold.shape
    sold = np.nan_to_num(panel.sold)
    padded = np.pad(sold, ((0, 0), (364, 0)), constant_values=np.nan)
    lags = {lag: padded[:, 364 - lag :][:, :days] for lag in [*range(1, 57), 364]}
    means = {span: np.mean([lags[lag] for lag in range(1, span + 1)], axis=0) for span in (3, 7, 14, 28, 56)}
    scale = np.maximum(means[28], 0.1)
    weeks = [lags[7 * week] for week in range(1, 9)]
    sales = [lags[1], lags[2], lags[3], *means.values(), *weeks, np.mean(weeks[:4], 0), np.mean(weeks, 0), lags[364]]
    dates = [panel.first_day + timedelta(day) for day in range(days)]
    holidays = [bool(name) for name in holiday_names(calendar.holidays, dates[0] - timedelta(1), days + 3)]
    events = event_days(calendar.events, panel.names, dates[0], days)
    closed = events.pop(CLOSED, np.zeros(sold.shape, bool))
    known = [[day.weekday() for day in dates], [day.timetuple().tm_yday for day in dates], *events.values()]
    known += [holidays[shift:][:days] for shift in range(4)]
    table = np.stack([part / scale for part in sales] + [np.broadcast_to(part, sold.shape) for part in known], axis=-1)
    settings = {"objective": "quantile", "alpha": CHANCE, "learning_rate": 0.05, "num_threads": 1, "verbosity": -1}
    orders = np.zeros(sold.shape)
    for day in range(start, days, 30):
        usable = ~np.isnan(scale) & ~closed & (np.arange(days) < day)
        model = lightgbm.train(settings, lightgbm.Dataset(table[usable], (sold / scale)[usable]), 300)
        ahead = table[:, day : day + 30]
        shares = model.predict(ahead.reshape(-1, table.shape[-1]), num_threads=1).reshape(count, -1)
        orders[:, day : day + 30] = shares * scale[:, day : day + 30]
    return (orders.clip(0).round() * ~closed)[:, start:]


def own_quantiles(panel, calendar, start, sees_sales=False):
    """Each morning's quantiles for that day, and its orders."""
    seen = replace(panel, sold=panel.sold.copy(), sold_out=panel.sold_out.copy())
    quantiles, orders = [], []
    for day in range(start, panel.sold.shape[1]):
        today = panel.first_day + timedelta(day)
        if (day - start) % combined.RETRAIN_DAYS == 0:
            forecaster = combined.trained(seen, calendar, today)
        quantiles.append(forecaster.forecast(seen, calendar, today, 1).quantiles[:, 0])
        orders.append(np.round([np.interp(CHANCE, LEVELS, row) for row in quantiles[-1]]))
        if sees_sales:
            seen.sold_out[:, day] = panel.sold[:, day] >= orders[-1]
            seen.sold[:, day] = np.minimum(panel.sold[:, day], orders[-1])
    return np.stack(quantiles, axis=1), np.stack(orders, axis=1)


def loss(orders, demand):
    return np.nansum(np.maximum(orders - demand, MARGIN * (demand - orders))[:, FIRST_WEEK:])


def shops_in(folder):
    shops = {
        "summer": invented(600, 40, summer=1.3),
        "jump": invented(500, 40, jump=2.0),
        "slow": invented(500, 0.8),
        "short": invented(TESTED_DAYS + 42, 25),
    }
    if folder:
        shops["restaurant"] = real(folder, "restaurant", "DE-BW", 0)
        shops["chain-summer"] = real(folder, "chain", "DE-BY", 240, kept=450)
        shops["chain-year-before"] = real(folder, "chain", "DE-BY", 365)
        shops["chain"] = real(folder, "chain", "DE-BY", 0)
    return shops


def main(arguments):
    folder = next((Path(word) for word in arguments if Path(word).is_dir()), None)
    shops = shops_in(folder)
    print(
        "| Shop | Boosted model | invopt | Ratio | In the 80% range | CPU s | Seeing sales |\n|---" + "|--:" * 6 + "|"
    )
    for name in [word for word in arguments if word in shops] or shops:
        panel, calendar = shops[name]
        start = panel.sold.shape[1] - TESTED_DAYS
        demand = panel.sold[:, start:]
        rival = loss(rival_orders(panel, calendar, start), demand)
        began = time.process_time()
        quantiles, orders = own_quantiles(panel, calendar, start)
        seconds = time.process_time() - began
        own = loss(orders, demand)
        low, high = (quantiles[..., list(LEVELS).index(level)] for level in (0.1, 0.9))
        inside = ((low <= demand) & (demand <= high))[demand > 0].mean()
        line = f"| {name} | {rival:,.0f} | {own:,.0f} | {own / rival:.3f} | {inside:.0%} | {seconds:.0f} |"
        if "--sees-sales" in arguments:
            line += f" {loss(own_quantiles(panel, calendar, start, sees_sales=True)[1], demand) / own - 1:+.1%}"
        print(line, "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
