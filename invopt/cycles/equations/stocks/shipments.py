"""A vendor's shipments in symbols: when each leaves, and what they add up to."""

from collections.abc import Callable, Iterable, Iterator

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.rules import equal
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import Definition, Drops, Requirement


class WrittenShipments:
    """`notation` is the vendor's view, and `first` the age of its stock at the first shipments."""

    def __init__(self, buyers: Iterable[str], first: Expr, notation: Notation) -> None:
        self._notation = notation
        self.first = first
        self._index = notation.variable("index")
        self._buyers = {name: notation.of_stock(name) for name in buyers}
        self.drops = tuple(
            Drops(
                time=buyer.function("shipment_time", "tau s")(self._index),
                size=buyer.total("Q"),
                index=self._index,
                count=notation.value(f"supplies.{name}"),
            )
            for name, buyer in self._buyers.items()
        )
        self.last = notation.symbol("last_shipment", "t_L")

    def definitions(self) -> Iterator[Definition]:
        for drops, (name, buyer) in zip(self.drops, self._buyers.items(), strict=True):
            age = self.first + self._index * buyer.time("T")
            yield Definition(drops.time, age, f"time of each shipment to {name}")
        lasts = [drops.time.func(drops.count - 1) for drops in self.drops]
        yield Definition(self.last, sympy.Max(*lasts, evaluate=False), "time of the last shipment")

    def links(self) -> Iterator[Requirement]:
        length = self._notation.time("T")
        for drops, (name, buyer) in zip(self.drops, self._buyers.items(), strict=True):
            relation = equal(length, drops.count * buyer.time("T"))
            yield Requirement(f"supplies_{name}", relation, f"the cycle lasts a whole number of the cycles of {name}")

    def summed(self, weight: Callable[[Expr], Expr]) -> Expr:
        """The units of all shipments, each times a weight that goes with its time."""
        total = sympy.S.Zero
        for drops in self.drops:
            term = weight(drops.time)
            if term.has(drops.index):
                total += drops.size * sympy.Sum(term, (drops.index, 0, drops.count - 1))
            else:
                total += drops.size * drops.count * term
        return total

    def waiting(self) -> Expr:
        """The units shipped, each times its time since the first shipments."""
        parts = (
            drops.size * buyer.time("T") * drops.count * (drops.count - 1) / 2
            for drops, buyer in zip(self.drops, self._buyers.values(), strict=True)
        )
        return sympy.Add(*parts)
