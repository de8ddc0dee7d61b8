import pytest

from invopt import Instance, InstanceError
from invopt.cycles.equations.building import equations_of
from invopt.cycles.equations.notation.letters import read_letter
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.polyline import demand_through_points
from invopt.cycles.equations.notation.printing import latex
from invopt.numerics.calculus.algebra import Symbol

PLAIN = {
    "demand": {"type": "ramp", "slope": 10, "until": 3},
    "decay": {"type": "constant", "rate": 0.1},
    "costs": {"order": 8, "holding": 0.2},
}
MANDAL = {"model": "ramp-eoq", "parameters": {"D0": 100, "mu": 0.12, "theta": 0.01, "C0": 100, "Ch": 10, "Cd": 100}}
STOCK = {"demand": {"type": "constant", "rate": 50}, "costs": {"order": 8, "holding": 0.2}}


def symbols_of(data, symbols=None):
    return {entry.key: entry.symbol.name for entry in equations_of(Instance.from_dict(data), symbols).notation}


def with_demand(expression, **parameters):
    return {**PLAIN, "demand": {"type": "formula", "expression": expression}, "parameters": parameters}


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["theta", "θ", r"\theta", r"$\theta$"], r"\theta"),
        (["Ch1", "C_h1", "C_{h1}"], "C_{h1}"),
        (["t1", "t_1", "t₁"], "t_{1}"),
        (["lambda1", "λ₁"], r"\lambda_{1}"),
        (["hat(D)", r"\hat{D}", "D\u0302"], r"\hat{D}"),
        (["T'", "T′"], "T'"),
        (["C'_h", "C_h'"], "C_{h}'"),
        (["Q_max"], r"Q_{\mathrm{max}}"),
        (["cooling"], r"\mathrm{cooling}"),
        (["full_price"], r"\mathrm{full\_price}"),
        (["größe"], r"\text{größe}"),
    ],
)
def test_spellings_of_a_symbol(texts, expected):
    assert {read_letter(text).latex for text in texts} == {expected}


@pytest.mark.parametrize("text", ["", "2", r"\input{x}", r"\foo", r"x_\foo", "a b", "x^2", "x_{", "x_", "50%", "цена"])
def test_what_is_no_symbol_is_refused(text):
    with pytest.raises(InstanceError, match="is no symbol"):
        symbols_of(PLAIN, {"costs.order": text})


def test_default_symbols():
    assert symbols_of(PLAIN) == {
        "demand.slope": "b",
        "demand.until": r"\mu",
        "decay.rate": r"\theta",
        "costs.order": "A",
        "costs.holding": "C_{h}",
        "T": "T",
    }
    assert symbols_of(MANDAL)["Cd"] == "C_{d}"


def test_our_symbols_give_way_to_the_names_of_a_user():
    names = ["D", "I", "u", "A", "theta", "Ch", "HC", "x1", "x_1", "цена", "z"]
    data = with_demand(" + ".join(names) + " + t", **dict.fromkeys(names, 1.0))
    equations = equations_of(Instance.from_dict(data))
    layout = equations.stocks[0].layouts[0]
    solution = layout.phases[0].solution
    printed = [entry.symbol.name for entry in equations.notation]
    printed += [cost.left.name for cost in layout.costs]
    printed += [layout.rates[0].left.name, solution.left.name, solution.right.variables[0].name]
    assert len(set(printed)) == len(printed)
    own = symbols_of(data)
    assert [own[f"parameters.{name}"] for name in ("D", "I", "u", "A", "z")] == ["D", "I", "u", "A", "z"]


@pytest.mark.parametrize("key", ["costs.holding", "C_h", "C_{h}"])
def test_renaming_by_key_or_by_symbol(key):
    assert symbols_of(PLAIN, {key: "h"})["costs.holding"] == "h"
    assert symbols_of(MANDAL, {key: "h"})["Ch"] == "h"


def test_two_symbols_can_be_swapped_and_a_taken_one_gives_way():
    swapped = symbols_of(PLAIN, {"A": "b", "b": "A", "T": "mu"})
    assert [swapped[key] for key in ("costs.order", "demand.slope", "T")] == ["b", "A", r"\mu"]
    assert swapped["demand.until"] == r"\tilde{\mu}"


def test_the_caller_wins_over_the_file():
    data = {**PLAIN, "symbols": {"costs": {"order": "K", "holding": "h"}}}
    renamed = symbols_of(data, {"A": "S"})
    assert (renamed["costs.order"], renamed["costs.holding"]) == ("S", "h")


@pytest.mark.parametrize(
    ("symbols", "message"),
    [
        ({"costs.ordr": "K"}, "no key, name or symbol 'costs.ordr'.*costs.order"),
        ({"costs.order": "K", "costs.holding": "K"}, "would both be K"),
        ({"costs.order": "k"}, "parameters.k and costs.order would both be k"),
        ({"costs.order": "pi"}, "the number pi and costs.order"),
        ({"demand.expression": "R"}, "is the formula"),
    ],
)
def test_a_renaming_that_cannot_hold_is_refused(symbols, message):
    with pytest.raises(InstanceError, match=message):
        symbols_of(with_demand("k + sin(pi*t)", k=3), symbols)


def test_a_formula_of_parameters_and_a_learned_cost_stay_formulas():
    data = {**PLAIN, "decay": {"type": "constant", "rate": "2*k"}, "parameters": {"k": 0.05}}
    notation = Notation(Instance.from_dict({**data, "learning": {"order": 4, "exponent": 1, "cycle": 2}}))
    assert latex(notation.expression_of(Symbol("decay_rate", 0.1))) == "2 k"
    assert latex(notation.expression_of(Symbol("costs_order", 10.0))) == r"A + \frac{A'}{n^{\varphi}}"
    assert {entry.key: entry.meaning for entry in notation.entries()}["parameters.k"] == "constant in the decay rate"


def test_demand_points_keep_their_parameters():
    demand = {"type": "piecewise", "points": [[1, 10], ["end", "2*k"], ["end", 5]]}
    notation = Notation(Instance.from_dict({**PLAIN, "demand": demand, "parameters": {"k": 15, "end": 3}}))
    rate = demand_through_points(notation)
    values = {entry.symbol: entry.value for entry in notation.entries()}
    assert notation.named("k") in rate.free_symbols
    assert [float(rate.subs(notation.variable("t"), t).subs(values)) for t in (0.5, 2, 3)] == [10, 20, 5]


def test_a_number_that_is_not_that_of_its_key_is_printed_as_it_is():
    assert latex(Notation(Instance.from_dict(PLAIN)).expression_of(Symbol("costs_order", 9.5))) == "9.5"


@pytest.mark.parametrize(
    ("names", "symbols", "expected"),
    [
        (("milk", "tea"), {}, ["A_{m}", "A_{t}"]),
        (("milk", "malt"), {}, ["A_{1}", "A_{2}"]),
        (("milk", "tea"), {"costs.order": "K"}, ["K_{m}", "K_{t}"]),
        (("milk", "tea"), {"tea.costs.order": "S", "costs.order": "K"}, ["K_{m}", "S"]),
    ],
)
def test_each_stock_has_its_mark(names, symbols, expected):
    notation = Notation(Instance.from_dict({"stocks": dict.fromkeys(names, STOCK)}), symbols)
    assert [notation.of_stock(name).value("costs.order").name for name in names] == expected
    assert [entry.stock for entry in notation.entries()] == list(names)


@pytest.mark.parametrize("data", [PLAIN, MANDAL, {"stocks": {"milk": STOCK, "tea": STOCK}}])
def test_the_table_of_symbols_is_no_part_of_the_model(data):
    plain = Instance.from_dict(data)
    renamed = Instance.from_dict({**data, "symbols": {"T": "tau"}})
    assert (renamed.spec, renamed.values()) == (plain.spec, plain.values())
    with pytest.raises(InstanceError, match=r"symbols\.T: must be text"):
        Instance.from_dict({**data, "symbols": {"T": 3}})
