"""What a model assumes of demand, decay and shortages, in words."""

from collections.abc import Iterator

from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, counted, joined, say, series
from invopt.instance import schema
from invopt.instance.schema import System


def demand_assumptions(system: System, terms: Glossary) -> Iterator[Sentence]:
    demand = system.demand
    sentences = [_demand_shape(demand, terms)]
    named = dict.fromkeys(
        name for key, rule in system.formulas() if key.startswith("demand.") for name in rule.constants
    )
    chosen = [terms.symbol(name) for name in named if name in system.decisions or name in system.named_times]
    if chosen:
        sentences.append(say("So demand depends on the policy, through {}.", series(chosen)))
    yield joined(sentences)
    if demand.stock_effect:
        yield say(
            "Stock on display draws custom: each unit in stock adds {} to the rate of sales.",
            terms.value("demand.stock_effect"),
        )
    if demand.stock_power:
        yield say(
            "While there is stock, it sells at the demand rate times the stock level to the power {}.",
            terms.value("demand.stock_power"),
        )


def _demand_shape(demand: schema.Demand, terms: Glossary) -> Sentence:
    match demand:
        case schema.ConstantDemand():
            return say("Demand is known, and its rate {} is constant in time.", terms.value("demand.rate"))
        case schema.PolynomialDemand():
            degree = len(demand.coefficients) - 1
            shape = {0: "constant in", 1: "a linear function of", 2: "a quadratic function of"}.get(degree)
            return say("Demand is known, and its rate is {} time.", shape or f"a polynomial of degree {degree} in")
        case schema.ExponentialDemand():
            return say(
                "Demand is known. Its rate starts at {} and changes exponentially with time, at the rate {}.",
                terms.value("demand.initial"),
                terms.value("demand.growth"),
            )
        case schema.RampDemand():
            return say(
                "Demand is known and of ramp type. Its rate starts at {}, changes with the slope {} until the time {}, "
                "and is constant from then on.",
                terms.value("demand.initial"),
                terms.value("demand.slope"),
                terms.value("demand.until"),
            )
        case schema.PiecewiseDemand():
            times = {time for time, _ in demand.points}
            shape_in_words = say(
                "Demand is known. Its rate is given at {} in time. It is linear from one point to the next, and "
                "constant before the first and after the last.",
                counted(len(times), "point"),
            )
            jumps = "It jumps at a point that has two rates." if len(times) < len(demand.points) else ""
            return joined([shape_in_words, jumps])
    return say("Demand is known, and its rate at the time {} is {}.", terms.clock, terms.value("demand.expression"))


def decay_assumption(decay: schema.Decay | None, terms: Glossary, *, origin: str, key: str = "decay") -> Sentence:
    """`origin` is what the age counts from, and `key` the place of the section."""
    if decay is None:
        return say("The goods do not deteriorate.")
    law = _decay_law(decay, terms, key)
    sentences = [law or say("The goods do not deteriorate.")]
    if law and decay.starts:
        sentences.append(
            say("Deterioration is non-instantaneous: the rate is zero until the age {}.", terms.value(f"{key}.starts"))
        )
    if law:
        sentences.append(say("Deteriorated units are neither repaired nor replaced."))
    if decay.growth:
        sentences.append(
            say("The stock ameliorates: it grows by the share {} per unit time.", terms.value(f"{key}.growth"))
        )
    if decay.shelf_life:
        sentences.append(say("All stock must be gone by the age {}.", terms.value(f"{key}.shelf_life")))
    ages = not isinstance(decay, schema.ConstantDecay) or (law and decay.starts) or decay.shelf_life
    if ages:
        sentences.append(say("The age of the stock counts from {}.", origin))
    return joined(sentences)


def _decay_law(decay: schema.Decay, terms: Glossary, key: str) -> Sentence:
    """Empty where nothing spoils."""
    match decay:
        case schema.ConstantDecay() if decay.rate:
            return say("A constant share {} of the stock deteriorates per unit time.", terms.value(f"{key}.rate"))
        case schema.LinearDecay() if decay.slope:
            return say(
                "The rate of deterioration is proportional to the age of the stock, with the slope {}.",
                terms.value(f"{key}.slope"),
            )
        case schema.WeibullDecay() if decay.scale:
            scale = terms.value(f"{key}.scale")
            shape = terms.value(f"{key}.shape")
            law = "The time to deterioration has a Weibull distribution with the scale {}"
            if decay.location:
                return say(law + ", the shape {} and the location {}.", scale, shape, terms.value(f"{key}.location"))
            return say(law + " and the shape {}.", scale, shape)
        case schema.FormulaDecay():
            return say(
                "At the age {}, the stock deteriorates at the rate {}.", terms.clock, terms.value(f"{key}.expression")
            )
    return ()


def shortage_assumption(system: System, terms: Glossary) -> Sentence:
    shortages = system.shortages
    if shortages is None:
        return say("Shortages are not allowed.")
    place = "at the start of the cycle" if shortages.position == "start" else "at the end of the cycle"
    sentences = [say("Shortages are allowed, {}.", place), _who_waits(shortages, terms)]
    if not system.production:
        sentences.append(say("The next delivery fills the backlog at once."))
        return joined(sentences)
    sentences.append(say("The next run clears the backlog before it builds stock."))
    if not isinstance(shortages, schema.FullBacklog):
        sentences.append(say("A wait counts until that run starts, and no sale is lost while it clears the backlog."))
    return joined(sentences)


def _who_waits(shortages: schema.Shortages, terms: Glossary) -> Sentence:
    partly = "They are partially backlogged, and the rest of the demand is lost. The share that waits "
    match shortages:
        case schema.FractionBacklog():
            return say(partly + "is {}.", terms.value("shortages.fraction"))
        case schema.HyperbolicBacklog() | schema.ExponentialBacklog() if shortages.delta:
            return say(
                partly + "falls {} with the waiting time, with the parameter {}.",
                "exponentially" if isinstance(shortages, schema.ExponentialBacklog) else "hyperbolically",
                terms.value("shortages.delta"),
            )
        case schema.FormulaBacklog():
            return say(partly + "is a given function of the waiting time.")
    return say("They are fully backlogged.")
