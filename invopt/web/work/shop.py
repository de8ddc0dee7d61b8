"""The shop in the worker's folder, which stays read and decided from one task to the next."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from invopt.shop.desk.figures import Changes, ItemOutlook, ShopSummary, SupplierEffect, TodaysOrders

if TYPE_CHECKING:
    from invopt.shop.desk.desk import OrderDesk


@cache
def desk() -> "OrderDesk":
    from invopt.shop.desk.desk import OrderDesk

    return OrderDesk(Path())


def shop_summary(day: date | None) -> ShopSummary:
    return desk().summary(day)


def todays_orders(day: date | None) -> TodaysOrders:
    return desk().orders(day)


def cost_of_changes(day: date | None, changes: Changes) -> list[SupplierEffect]:
    return desk().effects(day, changes)


def item_outlook(day: date | None, name: str, changes: Changes | None = None) -> ItemOutlook:
    return desk().outlook(day, name, changes)
