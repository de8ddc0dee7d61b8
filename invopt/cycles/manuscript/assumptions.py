"""The assumptions of a model, made from its sections."""

from collections.abc import Iterable, Iterator, Mapping

from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.money_assumptions import money_assumptions
from invopt.cycles.manuscript.rate_assumptions import decay_assumption, demand_assumptions, shortage_assumption
from invopt.cycles.manuscript.warehouse_assumptions import warehouse_assumptions
from invopt.cycles.manuscript.wording import Sentence, exact, in_quotes, joined, paragraph, say, series, uncapitalised
from invopt.instance.commerce import Decision, Quantity
from invopt.instance.instance import Instance
from invopt.instance.named import TwoWarehouseModel
from invopt.instance.schema import System
from invopt.instance.stocks import StockGroup, VendorStock
from invopt.tables.documents.blocks import Bullets, DocumentBlock, DocumentPart, InlineMath, Prose, Subheading

_ONE_ITEM = say(
    "There is one item. The planning horizon is infinite, and the same cycle repeats, with time counted from its start."
)


def assumptions_part(instance: Instance, terms: Glossary) -> DocumentPart:
    spec = instance.spec
    blocks: list[DocumentBlock] = []
    if instance.named:
        source = (
            "The model follows {}. Its equations are derived here from the assumptions, with no series approximation, "
            "so they may differ from those that the paper prints."
        )
        blocks.append(paragraph(say(source, instance.named.paper)))
    if isinstance(spec, StockGroup):
        blocks += _group_blocks(spec, terms)
    elif isinstance(spec, TwoWarehouseModel):
        blocks.append(_bullets([_ONE_ITEM, *warehouse_assumptions(spec, terms), _aim(sells=False)]))
    else:
        chosen = _decisions(spec.decisions, terms)
        blocks.append(_bullets([_ONE_ITEM, *_system_assumptions(spec, terms), chosen, _aim(sells=bool(spec.sales))]))
    return DocumentPart("assumptions", "Assumptions", blocks)


def _bullets(sentences: Iterable[Sentence]) -> Bullets:
    return Bullets([sentence for sentence in sentences if sentence])


def _aim(*, sells: bool) -> Sentence:
    return say("The aim is the {} per unit time.", "greatest profit" if sells else "least total cost")


def _system_assumptions(system: System, terms: Glossary) -> Iterator[Sentence]:
    yield from demand_assumptions(system, terms)
    yield _supply(system, terms)
    origin = "the start of the cycle, whenever a unit was made" if system.production else "the delivery"
    decay = decay_assumption(system.decay, terms, origin=origin)
    yield _in_store("owned", decay) if system.storage and system.storage.rented_decay else decay
    yield shortage_assumption(system, terms)
    yield from _stores(system, terms)
    if system.screening:
        yield say(
            "Each lot is screened from its arrival, at {} units per unit time, while sales go on. When that ends, the "
            "share {} of the lot is rejected and leaves at once. Rejected units are paid for, and until then they are "
            "held like the rest.",
            terms.value("screening.rate"),
            terms.value("screening.defective"),
        )
    yield _cycle_rules(system, terms)
    if system.quantity:
        yield _quantity_rules(system.quantity, terms)
    yield from money_assumptions(system, terms)
    yield _constraints(system.constraints)


def _supply(system: System, terms: Glossary) -> Sentence:
    production = system.production
    if production is None:
        return say("Replenishment is instantaneous, and the lead time is zero.")
    if production.rate is None:
        speed = say("{} times the current demand rate", terms.value("production.multiple"))
    else:
        speed = say("the finite rate {}", terms.value("production.rate"))
    return say("The goods are made in one run a cycle, at {}. A run starts without lead time.", speed)


def _stores(system: System, terms: Glossary) -> Iterator[Sentence]:
    storage = system.storage
    if storage is None:
        return
    yield say(
        "The owned store holds {} units. The rest of a delivery goes to a rented store of unlimited capacity, where "
        "holding costs {} per unit and unit time. The rented store is emptied first, and moving goods is free. An "
        "order may also be small enough not to rent.",
        terms.value("storage.owned_capacity"),
        terms.value("storage.rented_holding"),
    )
    if storage.rented_decay:
        own_law = decay_assumption(storage.rented_decay, terms, origin="the delivery", key="storage.rented_decay")
        yield _in_store("rented", own_law)
    elif system.decay:
        yield say("The goods deteriorate alike in both stores.")


def _in_store(store: str, sentence: Sentence) -> Sentence:
    """The sentence must begin with our own words."""
    opening, *rest = sentence
    return (f"In the {store} store, {uncapitalised(str(opening))}", *rest)


def _cycle_rules(system: System, terms: Glossary) -> Sentence:
    cycle = system.cycle
    sentences = []
    if cycle and cycle.length is not None:
        sentences.append(say("The length of the cycle is fixed at {}.", terms.value("cycle.length")))
    if cycle and cycle.max_length is not None:
        sentences.append(say("The cycle lasts at most {}.", terms.value("cycle.max_length")))
    if cycle and cycle.ending_stock:
        sentences.append(
            say("The cycle ends with {} units in stock, which do not carry over.", terms.value("cycle.ending_stock"))
        )
    return joined(sentences)


def _quantity_rules(quantity: Quantity, terms: Glossary) -> Sentence:
    rules = []
    if quantity.min:
        rules.append(say("at least {}", terms.value("quantity.min")))
    if quantity.max is not None:
        rules.append(say("at most {}", terms.value("quantity.max")))
    if quantity.multiple:
        rules.append(say("a whole number of packs of {} units", terms.value("quantity.multiple")))
    return say("The quantity of a cycle is {}.", series(rules)) if rules else ()


def _constraints(constraints: Mapping[str, object]) -> Sentence:
    if not constraints:
        return ()
    noun = "constraint" if len(constraints) == 1 else "constraints"
    return say("The policy must meet the {} {}.", noun, in_quotes(constraints))


def _decisions(decisions: Mapping[str, Decision], terms: Glossary) -> Sentence:
    chosen: list[Prose] = []
    held: list[Prose] = []
    for name, decision in decisions.items():
        symbol = terms.symbol(name)
        if decision.min == decision.max:
            held.append(say("The decision {} is held at {}.", symbol, exact(decision.min)))
            continue
        within = InlineMath(rf"{terms.latex(name)} \in [{exact(decision.min).latex}, {exact(decision.max).latex}]")
        chosen.append(say("the whole number {}", within) if decision.integer else within)
    choice = say("Along with its times, the policy chooses {}.", series(chosen)) if chosen else ()
    return joined([choice, *held])


def _group_blocks(group: StockGroup, terms: Glossary) -> Iterator[DocumentBlock]:
    yield _bullets(_group_assumptions(group, terms))
    for name in terms.stocks_in_full:
        stock = group.stocks[name]
        own = terms.of_stock(name)
        yield Subheading(say("The stock {}", in_quotes([name])))
        yield _bullets(
            _vendor_assumptions(stock, own) if isinstance(stock, VendorStock) else _system_assumptions(stock, own)
        )
    yield from terms.stocks_left_out("assumptions")


def _group_assumptions(group: StockGroup, terms: Glossary) -> Iterator[Sentence]:
    yield say(
        "The model has the {} {}. The planning horizon is infinite, and each stock repeats a cycle of its own.",
        "stock" if len(group.stocks) == 1 else "stocks",
        in_quotes(group.stocks),
    )
    if group.vendors:
        yield say(
            "A shipment arrives at once, and counts as fresh at the buyer: its age and the clock of demand start "
            "again. Each party pays its own costs, and no price between them is implied."
        )
    if group.terms:
        subject = "The shared cost {} is" if len(group.terms) == 1 else "The shared costs {} are"
        yield say(subject + " charged per unit time.", in_quotes(group.terms))
    yield _constraints(group.constraints)
    yield _decisions(group.decisions, terms)
    yield joined(["All the stocks are optimised together.", _aim(sells=group.has_sales)])


def _vendor_assumptions(vendor: VendorStock, terms: Glossary) -> Iterator[Sentence]:
    shipments = [say("{} to {}", terms.value(f"supplies.{buyer}"), in_quotes([buyer])) for buyer in vendor.supplies]
    yield say(
        "It is a vendor, and sends equal shipments: in each of its cycles, {}. A shipment is the buyer's order "
        "quantity, and leaves once in each buyer's cycle. The vendor is never short, and is empty after the last one.",
        series(shipments),
    )
    if vendor.production:
        yield say(
            "It produces in one unbroken run at the rate {}. The run starts as late as it can without missing a "
            "shipment, but not before the last shipment of the cycle before. Its times count from that start.",
            terms.value("production.rate"),
        )
    else:
        yield say("Its stock arrives all at once, with no lead time, just before the first shipment.")
    origin = "the start of the run, whenever a unit was made" if vendor.production else "its arrival"
    yield decay_assumption(vendor.decay, terms, origin=origin)
    yield from money_assumptions(vendor.system, terms)
    yield _constraints(vendor.constraints)
