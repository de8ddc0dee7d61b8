"""What a model assumes of prices, costs and credit, in words."""

from collections.abc import Iterator

from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, in_quotes, joined, say, series
from invopt.instance.commerce import Credit, PriceBreaks
from invopt.instance.costs import COST_KEYS
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.tables.documents.blocks import Prose

# What each key of [costs] charges for. One that is not here is described by its own meaning.
_CHARGED = {
    "purchase": "{} for each unit bought or made",
    "holding": "{} for each unit held per unit time",
    "holding_slope": "{} times the age for each unit held per unit time",
    "holding_rate": "the share {} of its average price for each unit held per unit time",
    "deterioration": "{} for each unit that deteriorates",
    "amelioration": "a credit of {} for each unit that the stock gains",
    "shortage": "{} for each backlogged unit per unit time",
    "lost_sale": "{} for each lost sale",
}


def money_assumptions(system: System, terms: Glossary) -> Iterator[Sentence]:
    if system.sales:
        yield _selling(system, terms)
    yield _costs(system, terms)
    if system.production and system.production.unit_cost_scale:
        yield say(
            "Making a unit costs {} divided by the current demand rate to the power {}.",
            terms.value("production.unit_cost_scale"),
            terms.value("production.unit_cost_exponent"),
        )
    if system.learning:
        yield _learning(system, terms)
    if system.price_breaks:
        yield _price_breaks(system.price_breaks, terms)
    if system.credit:
        yield _credit(system, system.credit, terms)
    if system.costs.discount_rate:
        yield _discounting(system, terms)
    if system.terms:
        names = in_quotes(system.terms)
        subject = "The further term {} is" if len(system.terms) == 1 else "The further terms {} are"
        undiscounted = ", without discounting" if system.costs.discount_rate else ""
        yield say(subject + " added to the cost of each cycle{}.", names, undiscounted)


def _selling(system: System, terms: Glossary) -> Sentence:
    assert system.sales
    price = terms.value("sales.price")
    if not is_timed(system.sales.price):
        return say("Each unit sells at the price {}.", price)
    sentence = say("A unit of age {} sells at the price {}.", terms.clock, price)
    return joined([sentence, "Customers who waited pay the price at age zero." if system.shortages else ""])


def _costs(system: System, terms: Glossary) -> Sentence:
    charges: list[Prose] = []
    clocks = []
    for name, key in COST_KEYS.items():
        given = getattr(system.costs, name)
        if not given or not _applies(system, name):
            continue
        template = _CHARGED.get(name, "{} " + key.meaning)
        if name == "order":
            template = "{} for each production run" if system.production else "{} for each order"
        if name == "holding" and system.storage:
            template += " in the owned store"
        charges.append(say(template, terms.value(key.name)))
        if is_timed(given):
            meaning = "the age of the stock" if name == "holding" else "the time in the cycle"
            clocks.append(say("In the {} cost, {} is {}.", name.replace("_", " "), terms.clock, meaning))
    if not charges:
        return ()
    return joined([say("The costs are {}.", series(charges)), *clocks])


def _applies(system: System, name: str) -> bool:
    return bool(system.shortages) or name not in ("shortage", "lost_sale")


def _learning(system: System, terms: Glossary) -> Sentence:
    learned = [name for name in COST_KEYS if getattr(system.learning, name) and _applies(system, name)]
    parts = [say("{} for the {} cost", terms.value(f"learning.{name}"), name.replace("_", " ")) for name in learned]
    if not parts:
        return ()
    return say(
        "Costs fall with learning. In cycle number {}, a learnable part is divided by that number to the power {} and "
        "added to its cost. In the first cycle, that part is {}. Only this one cycle is optimised, as if it repeated.",
        terms.value("learning.cycle"),
        terms.value("learning.exponent"),
        series(parts),
    )


def _price_breaks(breaks: PriceBreaks, terms: Glossary) -> Sentence:
    points = [f"price_breaks.points.{place}" for place in range(len(breaks.points))]
    steps = series([say("{} from {} units on", terms.value(f"{key}.1"), terms.value(f"{key}.0")) for key in points])
    if breaks.type == "all-units":
        rule = "an all-units discount: the price that an order reaches applies to all of it"
    else:
        rule = "an incremental discount: a lower price applies only to the units past its break"
    return say(
        "The supplier gives {}. The price is {} for a small order, and {}.", rule, terms.value("costs.purchase"), steps
    )


def _credit(system: System, credit: Credit, terms: Glossary) -> Sentence:
    origin = "the start of the cycle" if system.production else "the delivery"
    period = terms.value("credit.period")
    sentences = [say("The supplier permits a delay in payment, of {} from {}.", period, origin)]
    if credit.min_quantity:
        sentences.append(say("An order of less than {} is paid for on delivery.", terms.value("credit.min_quantity")))
    if credit.interest_charged:
        sentences.append(
            say(
                "Stock that is still held when payment is due is financed at the interest rate {} on the price paid.",
                terms.value("credit.interest_charged"),
            )
        )
    if credit.interest_earned:
        value: Prose = "the selling price" if system.sales else "the price paid"
        if credit.value is not None:
            value = terms.value("credit.value")
        sentences.append(
            say(
                "Until payment is due, even if the cycle ends sooner, the takings earn interest at the rate {}, with "
                "each unit sold valued at {}.",
                terms.value("credit.interest_earned"),
                value,
            )
        )
        if system.shortages:
            sentences.append(say("Backlogged units count as sold at the delivery that fills them."))
    if credit.customer_period:
        sentences.append(
            say(
                "Customers get credit too: a sale before the age {} is paid for at that age, and a later one at once.",
                terms.value("credit.customer_period"),
            )
        )
    return joined(sentences)


def _discounting(system: System, terms: Glossary) -> Sentence:
    discounted = say(
        "Money is discounted continuously to the start of the cycle at the rate {}, which is interest less inflation. "
        "The cost of goods counts from when they arrive or are made.",
        terms.value("costs.discount_rate"),
    )
    if system.cycle and system.cycle.basis == "annuity":
        return joined([discounted, "The present value of a cycle is turned into the equivalent annuity."])
    return joined([discounted, "The present value of one cycle is divided by its length."])
