"""The assumptions of the two named models with two warehouses, which are no composed systems."""

from collections.abc import Iterator

from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, say
from invopt.instance.named import StockFirst, TwoWarehouseModel


def warehouse_assumptions(model: TwoWarehouseModel, terms: Glossary) -> Iterator[Sentence]:
    def told(template: str, *keys: str) -> Sentence:
        return say(template, *(terms.value(f"parameters.{key}") for key in keys))

    yield say("Replenishment is instantaneous, and the lead time is zero.")
    yield told(
        "Each delivery fills the owned store, which holds {} units. The rest goes to a rented store of unlimited "
        "capacity, which is emptied first.",
        "W",
    )
    if isinstance(model, StockFirst):
        yield told(
            "Demand is known. Its rate starts at {} and rises with the slope {} until the time {}, and is {} from then "
            "until the stock is gone. In the shortage it is {} less {} times the time. The rented store is empty by "
            "the time {}, and the owned store is not empty before it.",
            *("a1", "b1", "mu1", "D1", "a2", "b2", "mu1"),
        )
        yield say("Shortages are allowed, at the end of the cycle, and are fully backlogged.")
        weibull = ("alpha1", "beta1", "gamma1")
        kink = "mu1"
    else:
        yield say("The paper states this model's demand but not its equations, so those here are our reading of it.")
        yield told(
            "Demand is known. In the shortage its rate is {} less {} times the time. It is {} while the rented store "
            "serves, and {} plus {} times the time while the owned store does. The delivery comes by the time {}.",
            *("a3", "b3", "D2", "a4", "b4", "mu2"),
        )
        yield say("Shortages are allowed, at the start of the cycle, and are fully backlogged.")
        weibull = ("alpha2", "beta2", "gamma2")
        kink = "mu2"
    yield told(
        "Rented stock does not deteriorate. Owned stock deteriorates at a Weibull rate with the scale {}, the shape "
        "{} and the location {}, in the time since the start of the cycle. Deteriorated units are not replaced.",
        *weibull,
    )
    if model.decay_from == "mu":
        yield told("Deterioration acts only after the time {}, and only once the rented store is empty.", kink)
    else:
        yield say("Deterioration acts only once the rented store is empty.")
    yield told(
        "The costs are {} for each order, {} and {} for each unit held per unit time in the owned and the rented "
        "store, {} for each unit that deteriorates, and {} for each backlogged unit per unit time.",
        *("C0", "Ch1", "Ch2", "CD", "CS"),
    )
    if model.C1:
        yield told(
            "In cycle number {}, an order costs a further {} divided by that number to the power {}, for learning.",
            *("n", "C1", "learning"),
        )
    if model.discount_rate:
        yield told(
            "Money is discounted continuously to the start of the cycle at the rate {}. The present value of one "
            "cycle is divided by its length.",
            "discount_rate",
        )
