"""The seven named models, in their papers' symbols. The one-warehouse models only map onto `System`."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator

from invopt.instance import schema
from invopt.instance.schema import System
from invopt.instance.values import CycleNumber, NonNegative, Number, Positive, Section


def _symbol(meaning: str, example: object, **options: Any) -> Any:
    return Field(description=meaning, examples=[example], **options)


class NamedModel(Section):
    """A paper's model. Its fields are the paper's parameters, and `times` names the times that it decides."""

    title: ClassVar[str]
    paper: ClassVar[str]
    times: ClassVar[tuple[str, ...]]
    # The paper's names for keys of the general cycle, for case names, Pyomo parameters and messages.
    symbols: ClassVar[dict[str, str]] = {}


class OneWarehouseModel(NamedModel):
    def as_system(self) -> System:
        raise NotImplementedError


class RampEpq(OneWarehouseModel):
    title = "Production with ramp demand, decay that grows with time, and learning"
    paper = "Jayshree and Singh (2016)"
    times = ("t1", "t2")
    symbols: ClassVar = {
        "demand.slope": "D0",
        "demand.until": "mu",
        "decay.slope": "theta",
        "production.multiple": "beta",
    }

    D0: Positive = _symbol("slope of the demand ramp", 20)
    mu: Positive = _symbol("time at which demand levels off", 1.2)
    beta: Annotated[Number, Field(gt=1)] = _symbol("production rate as a multiple of demand, above 1", 2)
    theta: NonNegative = _symbol("decay rate is theta*t", 1.3)
    alpha1: NonNegative = _symbol("unit production cost is alpha1*demand^(-gamma)", 2)
    gamma: NonNegative = _symbol("exponent of the unit production cost, below 2", 1.3)
    c01: NonNegative = _symbol("holding cost per unit and time, fixed part", 3)
    c1: NonNegative = _symbol("holding cost, part that falls with learning", 4)
    c03: NonNegative = _symbol("cost of a spoiled unit, fixed part", 1)
    c3: NonNegative = _symbol("cost of a spoiled unit, part that falls with learning", 1)
    alpha2: NonNegative = _symbol("learning exponent", 1)
    n: CycleNumber = _symbol("number of the cycle", 2)

    @field_validator("gamma")
    @classmethod
    def _finite_cost(cls, gamma: float) -> float:
        if gamma >= 2:
            raise ValueError(
                f"must be below 2, not {gamma:g}: demand starts at zero, so the production cost is infinite"
            )
        return gamma

    def as_system(self) -> System:
        return System(
            demand=schema.RampDemand(slope=self.D0, until=self.mu),
            decay=schema.LinearDecay(slope=self.theta),
            production=schema.Production(
                multiple=self.beta, unit_cost_scale=self.alpha1, unit_cost_exponent=self.gamma
            ),
            costs=schema.Costs(holding=self.c01, deterioration=self.c03),
            learning=schema.Learning(holding=self.c1, deterioration=self.c3, exponent=self.alpha2, cycle=self.n),
        )


class _Mandal(OneWarehouseModel):
    times = ("T",)

    theta: NonNegative = _symbol("constant decay rate", 0.01)
    C0: NonNegative = _symbol("cost of an order", 100)
    Ch: NonNegative = _symbol("holding cost per unit and time", 10)
    Cd: NonNegative = _symbol("cost of a spoiled unit", 100)

    def _with_demand(self, demand: schema.Demand) -> System:
        costs = schema.Costs(order=self.C0, holding=self.Ch, deterioration=self.Cd)
        return System(demand=demand, decay=schema.ConstantDecay(rate=self.theta), costs=costs)


_MANDAL_SYMBOLS = {"decay.rate": "theta", "costs.order": "C0", "costs.holding": "Ch", "costs.deterioration": "Cd"}


class RampEoq(_Mandal):
    title = "Orders with ramp demand and constant decay"
    paper = "Mandal, model 1"
    symbols: ClassVar = {"demand.slope": "D0", "demand.until": "mu", **_MANDAL_SYMBOLS}

    D0: Positive = _symbol("slope of the demand ramp", 100)
    mu: Positive = _symbol("time at which demand levels off", 0.12)

    def as_system(self) -> System:
        return self._with_demand(schema.RampDemand(slope=self.D0, until=self.mu))


class QuadraticEoq(_Mandal):
    title = "Orders with quadratic demand and constant decay"
    paper = "Mandal, model 2"
    symbols: ClassVar = {
        "demand.coefficients.0": "a",
        "demand.coefficients.1": "b",
        "demand.coefficients.2": "c",
        **_MANDAL_SYMBOLS,
    }

    a: NonNegative = _symbol("demand is a + b*t + c*t^2", 5)
    b: Number = _symbol("linear term of demand", 3)
    c: Number = _symbol("quadratic term of demand", 2)

    def as_system(self) -> System:
        return self._with_demand(schema.PolynomialDemand(coefficients=[self.a, self.b, self.c]))


class AmelioratingEoq(OneWarehouseModel):
    title = "Orders of goods that both grow and decay, with exponential demand"
    paper = "Gwanda and others (2019)"
    times = ("T",)
    symbols: ClassVar = {
        "demand.growth": "a",
        "decay.growth": "alpha",
        "decay.rate": "beta",
        "costs.order": "C0",
        "costs.holding": "lambda1",
        "costs.holding_slope": "lambda2",
    }

    a: Number = _symbol("demand is exp(a*t)", 10)
    alpha: NonNegative = _symbol("growth (amelioration) rate", 0.4)
    beta: NonNegative = _symbol("decay rate", 0.2)
    C: NonNegative = _symbol("value of a unit, charged when spoiled and credited when grown", 200)
    C0: NonNegative = _symbol("cost of an order", 100000)
    lambda1: NonNegative = _symbol("holding cost is lambda1 + lambda2*t", 2)
    lambda2: NonNegative = _symbol("slope of the holding cost", 2000)

    def as_system(self) -> System:
        return System(
            demand=schema.ExponentialDemand(initial=1.0, growth=self.a),
            decay=schema.ConstantDecay(rate=self.beta, growth=self.alpha),
            costs=schema.Costs(
                order=self.C0,
                holding=self.lambda1,
                holding_slope=self.lambda2,
                deterioration=self.C,
                amelioration=self.C,
            ),
        )


class RampBacklog(OneWarehouseModel):
    title = "A fixed cycle with ramp demand, delayed decay and a partial backlog"
    paper = "Rangarajan and Karthikeyan (2017)"
    times = ("t1",)
    symbols: ClassVar = {
        "demand.slope": "a",
        "demand.until": "mu",
        "decay.slope": "theta",
        "decay.starts": "td",
        "costs.order": "A",
        "costs.holding_slope": "h",
        "costs.deterioration": "c1",
        "costs.shortage": "c2",
        "costs.lost_sale": "c3",
    }

    a: Positive = _symbol("slope of the demand ramp", 800)
    mu: Positive = _symbol("time at which demand levels off", 1)
    theta: NonNegative = _symbol("decay rate is theta*t", 0.01)
    td: NonNegative = _symbol("time at which decay starts", 0.5)
    delta: NonNegative = _symbol("a share 1/(1 + delta*wait) waits; 0 is a full backlog", 0.5)
    T: Positive = _symbol("length of the cycle", 20)
    A: NonNegative = _symbol("cost of an order", 200)
    h: NonNegative = _symbol("holding cost is h*t", 0.03)
    c1: NonNegative = _symbol("cost of a spoiled unit", 20)
    c2: NonNegative = _symbol("shortage cost per waiting unit and time", 25)
    c3: NonNegative = _symbol("cost of a lost sale", 70)

    def as_system(self) -> System:
        return System(
            demand=schema.RampDemand(slope=self.a, until=self.mu),
            decay=schema.LinearDecay(slope=self.theta, starts=self.td),
            shortages=schema.HyperbolicBacklog(delta=self.delta),
            cycle=schema.Cycle(length=self.T),
            costs=schema.Costs(
                order=self.A, holding_slope=self.h, deterioration=self.c1, shortage=self.c2, lost_sale=self.c3
            ),
        )


class TwoWarehouseModel(NamedModel):
    W: NonNegative = _symbol("capacity of the owned store", 500)
    C0: NonNegative = _symbol("cost of an order, fixed part", 100)
    Ch1: NonNegative = _symbol("holding cost in the owned store", 0.3)
    Ch2: NonNegative = _symbol("holding cost in the rented store", 0.6)
    CD: NonNegative = _symbol("cost of a spoiled unit", 0.5)
    CS: NonNegative = _symbol("shortage cost per waiting unit and time", 3)
    decay_from: Literal["tr", "mu"] = _symbol('owned stock decays from "tr", or from "mu" if that is later', "tr")
    C1: NonNegative = _symbol("cost of an order, part that falls with learning", 0, default=0.0)
    learning: NonNegative = _symbol("learning exponent: an order costs C0 + C1/n^learning", 0, default=0.0)
    n: CycleNumber = _symbol("number of the cycle", 1, default=1.0)
    discount_rate: NonNegative = _symbol("each cost is weighted by exp(-discount_rate*t)", 0, default=0.0)

    @property
    def order_cost(self) -> float:
        return float(self.C0 + self.C1 * self.n**-self.learning)


class StockFirst(TwoWarehouseModel):
    title = "Two warehouses, trapezoidal demand, Weibull decay, the shortage last"
    paper = "Kumar, Singh and Bansal, model 1"
    times = ("tr", "t0", "ts")

    a1: Positive = _symbol("demand is a1 + b1*t until mu1", 200)
    b1: NonNegative = _symbol("slope of the first demand", 5)
    mu1: NonNegative = _symbol("time at which demand becomes D1", 10)
    D1: Positive = _symbol("demand from mu1 until the stock is gone", 500)
    a2: Positive = _symbol("demand is a2 - b2*t during the shortage", 220)
    b2: NonNegative = _symbol("fall of demand during the shortage", 10)
    alpha1: NonNegative = _symbol("Weibull scale", 0.002)
    beta1: Positive = _symbol("Weibull shape", 2)
    gamma1: NonNegative = _symbol("Weibull location", 0.5)


class ShortageFirst(TwoWarehouseModel):
    title = "Two warehouses, trapezoidal demand, Weibull decay, the shortage first"
    paper = "Kumar, Singh and Bansal, model 2"
    times = ("ts", "tr", "t0")

    a3: Positive = _symbol("demand is a3 - b3*t during the shortage", 220)
    b3: NonNegative = _symbol("fall of demand during the shortage", 10)
    mu2: NonNegative = _symbol("latest time of the delivery", 10)
    D2: Positive = _symbol("demand while the rented store serves", 500)
    a4: Positive = _symbol("demand is a4 + b4*t while the owned store serves", 200)
    b4: NonNegative = _symbol("slope of the last demand", 5)
    alpha2: NonNegative = _symbol("Weibull scale", 0.002)
    beta2: Positive = _symbol("Weibull shape", 2)
    gamma2: NonNegative = _symbol("Weibull location", 0.5)


MODELS: dict[str, type[NamedModel]] = {
    "ramp-epq": RampEpq,
    "ramp-eoq": RampEoq,
    "quadratic-eoq": QuadraticEoq,
    "ameliorating-eoq": AmelioratingEoq,
    "ramp-backlog": RampBacklog,
    "two-warehouse": StockFirst,
    "two-warehouse-shortage-first": ShortageFirst,
}
SYSTEM = "system"
