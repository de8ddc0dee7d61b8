"""The optimality conditions at a policy, as data."""

from dataclasses import dataclass, field
from enum import StrEnum


class OptimumKind(StrEnum):
    """Where the optimum lies, which tells the first-order conditions that apply."""

    INTERIOR = "interior"  # the gradient is zero
    CONSTRAINED = "constrained"  # the Karush-Kuhn-Tucker conditions
    KINK = "kink"  # the slopes differ on its two sides
    JUMP = "jump"  # a value steps beside it
    BORDER = "border"  # a kink or a jump, whose other side could not be examined
    NOTHING_FREE = "nothing free"  # no continuous variable is left
    IN_TURN = "in turn"  # each stock has conditions of its own


class SecondOrder(StrEnum):
    """What the curvature along the free directions shows."""

    STRICT = "strict"  # it is definite, so no nearby policy is as good
    NO_FREE_DIRECTION = "no free direction"  # the first-order conditions alone show the same
    FLAT = "flat"  # it vanishes in some direction
    UNKNOWN = "unknown"  # it is not finite, or the conditions could not be confirmed


class BorderKind(StrEnum):
    """What the objective does across the border of a case."""

    SMOOTH = "smooth"
    KINK = "kink"
    JUMP = "jump"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class BindingConstraint:
    """A constraint that holds with equality. `worth` is what the objective gains by a unit of room, and may be 0."""

    name: str
    text: str
    worth: float
    # Only for an equation: whether the gain comes from raising its right side, or from lowering it.
    raise_right_side: bool | None = None


@dataclass(frozen=True)
class TouchedBorder:
    """A border between two cases that the policy lies on."""

    text: str
    kind: BorderKind


@dataclass(frozen=True)
class OneSidedSlopes:
    """Of the objective in one variable. A side has None where there is a jump, or where it could not be examined."""

    below: float | None
    above: float | None


@dataclass(frozen=True)
class Optimality:
    """The conditions at one policy. They are local, and say nothing of convexity.

    All derivatives are those of `objective`, in the free times and continuous decisions, once the balances have
    removed the other times. On a border they are those of the policy's own case.
    """

    objective: str  # "cost" or "profit"
    kind: OptimumKind
    second_order: SecondOrder
    gradient: dict[str, float] = field(default_factory=dict)
    # It is empty where a second derivative is not finite, and so are the minors and the eigenvalues.
    hessian: dict[str, dict[str, float]] = field(default_factory=dict)
    # In the order of `gradient`. One that is too large for a float is None.
    minors: list[float | None] = field(default_factory=list)
    eigenvalues: list[float] = field(default_factory=list)
    # The worth of each binding constraint that has any.
    multipliers: dict[str, float] = field(default_factory=dict)
    binding: list[BindingConstraint] = field(default_factory=list)
    # Of the Lagrangian's Hessian, along the directions that the constraints and borders leave free.
    free_eigenvalues: list[float] = field(default_factory=list)
    borders: list[TouchedBorder] = field(default_factory=list)
    # For each variable that crosses a kink or a jump.
    slopes: dict[str, OneSidedSlopes] = field(default_factory=dict)
    # The whole numbers, which are held at these values.
    integers: dict[str, int] = field(default_factory=dict)
    # For each length that the model fixes, the slope of the best objective in it.
    fixed_slopes: dict[str, float] = field(default_factory=dict)
    # Whether a binding constraint has no worth, or the multipliers are not unique. Each is then the least possible.
    degenerate: bool = False
    # Without cooperation: the conditions of each stock's own objective. The fields above then gather theirs.
    turns: dict[str, "Optimality"] = field(default_factory=dict)
