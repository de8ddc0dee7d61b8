"""The points in time of a cycle, and the constraints between them."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.choices import Choice, Later
from invopt.numerics.calculus.algebra import ModelNumber, Symbol, Value, duration


class Moment(NamedTuple):
    """A decision time, a number, or their sum. A number that hangs on the policy must be resolved before use."""

    time: str | None = None
    offset: ModelNumber = None  # None for no fixed time

    def at(self, times: Mapping[str, Value]) -> ModelNumber:
        if self.time is None:
            return 0.0 if self.offset is None else self.offset
        return times[self.time] if self.offset is None else times[self.time] + self.offset

    @property
    def number(self) -> ModelNumber:
        """As a side of a condition."""
        if self.time is None:
            return 0.0 if self.offset is None else self.offset
        return Choice(self.time) if self.offset is None else Later(Choice(self.time), self.offset)

    def minus(self, other: "Moment", times: Mapping[str, Value]) -> ModelNumber:
        """Exact where both hang on the same decision time."""
        if self.time != other.time:
            return self.at(times) - other.at(times)
        return Moment(None, self.offset).at(times) - Moment(None, other.offset).at(times)

    def since(self, earlier: "Moment", times: Mapping[str, Value]) -> ModelNumber:
        return duration(self.minus(earlier, times))

    def label(self, for_numbers: str = "") -> str:
        """Such as "ts+credit_period". An offset with no name is shown as `for_numbers`, or else as a number."""
        if self.offset is None:
            return self.time or "0"
        unnamed = for_numbers or f"{self.offset:.10g}"
        offset = self.offset.name if isinstance(self.offset, Symbol) else unnamed
        return f"{self.time}+{offset}" if self.time else offset


ZERO = Moment()


class Limit(NamedTuple):
    """The constraint low <= high."""

    low: Moment
    high: Moment

    @property
    def name(self) -> str:
        """As a Pyomo component."""
        low = self.low.label("point").replace("+", "_plus_")
        high = self.high.label("point").replace("+", "_plus_")
        return f"zero_le_{high}" if low == "0" else f"{low}_le_{high}"

    @property
    def text(self) -> str:
        return f"{self.low.label()} <= {self.high.label()}"
