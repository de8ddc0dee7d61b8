"""What a report says. That its equations are true is tested with the equations."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from invopt.answers.status import Status
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cycles.manuscript import building
from invopt.cycles.manuscript.building import manuscript_of, solved_document
from invopt.cycles.manuscript.each_case import with_each_case_solved
from invopt.cycles.manuscript.rounding import sizes_of
from invopt.cycles.manuscript.wording import in_column, number_latex
from invopt.cycles.result import CaseResult, Result
from invopt.cycles.solving import solve_item
from invopt.instance.instance import Instance
from invopt.instance.named import MODELS
from invopt.tables.documents import blocks

EOQ = {"demand": {"type": "constant", "rate": 1000}, "costs": {"order": 100, "holding": 5}}
BACKLOG = {**EOQ, "shortages": {}, "costs": {"order": 100, "holding": 5, "shortage": 20}}


def plain(cell):
    return "".join(span if isinstance(span, str) else f"${span.latex}$" for span in blocks.spans_of(cell))


def lines_of(block):
    match block:
        case blocks.DisplayMath():
            return block.lines
        case blocks.Bullets():
            return map(plain, block.items)
        case blocks.CaptionedTable():
            return [" | ".join(map(plain, row)) for row in (block.headings, *block.rows)]
        case blocks.CaptionedFigure():
            return [plain(block.caption)]
    return [plain(block.text)]


def texts_of(document):
    return {part.name: "\n".join(line for block in part.blocks for line in lines_of(block)) for part in document.parts}


def stated(data):
    """The parts of a report whose solve fails at once. They still state the model."""
    instance = Instance.from_dict(data)
    failed = Result(instance.name, Status.FAILED, "not tried")
    with patch.object(building, "solve_with_case_conditions", return_value=failed):
        return texts_of(solved_document(instance, Options()))


@pytest.fixture
def reported(monkeypatch):
    """The parts of a report with one trial. The surface has tests of its own."""
    monkeypatch.setattr(building, "surface_figure", lambda *arguments: None)

    def report(data, **options):
        manuscript = manuscript_of(Instance.from_dict(data), Options(**options), values={"costs.order": [400]})
        assert not manuscript.warnings
        return texts_of(manuscript.document)

    return report


def test_the_classic_order_has_its_textbook_figures(reported):
    """T = sqrt(2A/hD), the second derivative is 2A/T^3, and four times the order cost doubles everything."""
    texts = reported(EOQ)
    assert list(texts) == ["notation", "assumptions", "phases", "costs", "optimum", "sensitivity", "figures"]
    assert "$T$ | length of the cycle | $0.2$" in texts["notation"]
    assert r"T^{*} = 0.2, \quad Q^{*} = 200, \quad \mathrm{TC}^{*} = 1000." in texts["optimum"]
    assert r"{\partial T} = 0," in texts["optimum"]
    assert r"{\partial T^{2}} = 25000." in texts["optimum"]
    assert "best found. No bound was computed" in texts["optimum"]
    assert "--" not in texts["optimum"]
    row = "$A$ | $+300$ | $400$ | $0.40000$ | $400.00$ | $2000.00$ | $+100.00$ | $+100.00$ | $+100.00$"
    assert row in texts["sensitivity"]


def test_a_binding_constraint_has_its_multiplier_and_a_proof_its_bound(reported):
    """The cost 100000/Q + 2.5 Q has the slope -7.5 at Q = 100, where it is 1250."""
    optimum = reported({**EOQ, "constraints": {"room": "Q <= 100"}}, prove=True)["optimum"]
    assert "Karush-Kuhn-Tucker" in optimum
    assert r"The multiplier is $7.5$ for $Q \le 100$." in optimum
    assert "no policy has a cost below $1249.9" in optimum
    assert "proved within 0.01%" in optimum


def test_each_case_has_its_optimum_and_its_conditions(reported):
    texts = reported({**EOQ, "decay": {"type": "constant", "rate": 0.1, "starts": 0.5}})
    assert "Case 1: $t_{d} \\le T$.\nCase 2: $T \\le t_{d}$." in texts["costs"]
    assert r"2 (best) | $T \le t_{d}$ | $0.200000$ | $200.000$ | $1000.000$" in texts["optimum"]
    rival = texts["optimum"].partition("Conditions in case 1")[2]
    assert r"\mathrm{TC}^{*} = 1450." in rival
    assert r"$2100$ for $t_{d} \le T$" in rival


def test_a_case_that_the_search_passes_over_is_solved(reported):
    """With Q = 1000 T, a band whose price is c costs 1000 c + 100/T + 2500 T. There are too many for the search."""
    breaks = {"type": "all-units", "points": [[100 * step, 10 - step / 100] for step in range(1, 8)]}
    texts = reported({**EOQ, "price_breaks": breaks, "costs": {**EOQ["costs"], "purchase": 10}})
    assert "no optimum is reported" not in texts["optimum"]
    assert r"8 | $q_{7} \le Q$ | $0.700000$ | $700.000$ | $11822.86$" in texts["optimum"]
    assert "a limit that the case approaches" in texts["optimum"]
    assert "the cost changes with $A$" in texts["sensitivity"]


def test_a_case_that_beats_the_search_is_not_hidden():
    breaks = {"type": "all-units", "points": [[150, 9]]}
    instance = Instance.from_dict({**EOQ, "price_breaks": breaks, "costs": {**EOQ["costs"], "purchase": 10}})
    dearer = solve_item(instance, Options(case="1"))
    result = with_each_case_solved(instance, dearer, Options())
    assert [case.order_quantity for case in result.cases] == pytest.approx([150, 200])
    assert "missed a better policy" in result.warnings[-1]


def test_a_model_with_no_optimum_keeps_its_equations_and_says_so(reported):
    texts = reported({**BACKLOG, "costs": {**BACKLOG["costs"], "discount_rate": 0.1}})
    assert list(texts) == ["notation", "assumptions", "phases", "costs", "optimum"]
    assert texts["notation"].startswith("The model has no optimum")
    assert "The best local optimum" in texts["optimum"]
    assert "Best value" not in texts["notation"]


def test_equations_that_miss_the_solver_open_the_report_with_a_warning(monkeypatch):
    solve = building.solve_with_case_conditions
    monkeypatch.setattr(building, "solve_with_case_conditions", lambda *given: replace(solve(*given), cost=1001.0))
    monkeypatch.setattr(building, "surface_figure", lambda *arguments: None)
    manuscript = manuscript_of(Instance.from_dict(EOQ), Options(), values={"costs.order": [400]})
    (warning,) = manuscript.warnings
    assert warning in texts_of(manuscript.document)["notation"]


@pytest.mark.parametrize(
    ("sections", "sentence"),
    [
        ({}, "Shortages are not allowed."),
        ({}, "The goods do not deteriorate."),
        ({}, "the lead time is zero"),
        ({"shortages": {"type": "hyperbolic", "delta": 0}}, "They are fully backlogged."),
        ({"shortages": {"type": "exponential", "delta": 2, "position": "start"}}, "at the start of the cycle"),
        ({"decay": {"growth": 0.1}}, "do not deteriorate. The stock ameliorates: it grows by the share $g$"),
        ({"decay": {"type": "constant", "rate": 0.1, "starts": 1}}, "zero until the age $t_{d}$"),
        ({"production": {"multiple": 2}}, "at $k$ times the current demand rate"),
        ({"storage": {"owned_capacity": 9, "rented_holding": 6}}, "The owned store holds $W$ units."),
        (
            {"storage": {"owned_capacity": 9, "rented_holding": 6, "rented_decay": {"type": "constant", "rate": 0.1}}},
            "In the owned store, the goods do not deteriorate.",
        ),
        ({"screening": {"defective": 0.1, "rate": 9000}}, "the share $q$ of the lot is rejected"),
        ({"credit": {"period": 0.1, "customer_period": 0.05}}, "a sale before the age $N$"),
        ({"quantity": {"min": 5, "multiple": 5}}, "and a whole number of packs"),
        ({"cycle": {"length": 2}}, "The length of the cycle is fixed at $T$."),
        ({"sales": {"price": 9}}, "the greatest profit"),
        ({"terms": {"fee": "3*step(Q - 9)"}}, "“fee” is added to the cost of each cycle"),
    ],
)
def test_the_assumptions_follow_the_sections(sections, sentence):
    assert sentence in stated({**EOQ, **sections})["assumptions"]


@pytest.mark.parametrize("name", MODELS)
def test_a_named_model_is_stated_in_the_symbols_of_its_paper(name):
    parameters = {key: field.examples[0] for key, field in MODELS[name].model_fields.items()}
    assumptions = stated({"model": name, "parameters": parameters})["assumptions"]
    assert MODELS[name].paper in assumptions
    assert r"\text" not in assumptions


def test_a_break_keeps_its_symbol_where_the_greatest_order_equals_it():
    breaks = {"type": "incremental", "points": [[200, 9.5], [400, 9]]}
    costs = {**EOQ["costs"], "purchase": 10}
    text = stated({**EOQ, "costs": costs, "price_breaks": breaks, "quantity": {"max": 400}})["costs"]
    assert r"Case 2: $q_{1} \le Q < q_{2}$." in text
    assert r"$Q \le Q_{\mathrm{max}}$" in text


def test_the_end_of_a_model_has_its_cause_in_one_bracket():
    text = stated({**EOQ, "demand": {"type": "polynomial", "coefficients": [100, -10]}})["costs"]
    assert "(the model holds no further, because of demand: " in text


def test_what_two_layouts_share_is_printed_once():
    texts = stated({**BACKLOG, "storage": {"owned_capacity": 9, "rented_holding": 6}})
    assert texts["phases"].count("With the boundary condition $B(") == 1
    assert texts["costs"].count("The ordering cost is") == 1
    assert texts["costs"].count("The order quantity is") == 2


def test_many_cases_and_many_stocks_are_cut_short_and_it_says_so():
    points = [[time, 100 + time % 2] for time in range(20)]
    costs = stated({**EOQ, "demand": {"type": "piecewise", "points": points}})["costs"]
    assert costs.count("\nCase ") == 12
    assert "Only the first 12 cases are listed." in costs
    phases = stated({"stocks": {**dict.fromkeys("abcd", EOQ), "e": BACKLOG}})["phases"]
    assert "The stock “a”" in phases
    assert "The stock “e”" in phases
    assert "the equations of “b”, “c” and “d” are left out" in phases


def test_a_parameter_that_hides_the_quantity_is_kept_apart_from_it(reported):
    texts = reported({**EOQ, "parameters": {"Q": 2}, "demand": {"type": "constant", "rate": "500*Q"}})
    assert "its rate $500 Q$" in texts["assumptions"]
    assert "^{*} = 200" in texts["optimum"]
    assert " Q^{*} = 200" not in texts["optimum"]


def test_what_has_no_report_is_refused():
    with pytest.raises(UsageError, match="formulation"):
        manuscript_of(Instance.from_dict(EOQ), Options(formulation="published"))
    with pytest.raises(UsageError, match=r"costs\.order"):
        manuscript_of(Instance.from_dict(EOQ), Options(), parameters=["costs.ordr"])
    with pytest.raises(InstanceError, match="season"):
        manuscript_of(Instance.from_dict({**EOQ, "horizon": {"length": 3}}), Options())


def test_numbers_show_no_more_and_no_fewer_digits_than_they_have():
    assert number_latex(1952547798.0, 5) == r"1.9525 \times 10^{9}"
    assert number_latex(-2e-7) == r"-2 \times 10^{-7}"
    assert in_column(7609.9, 7608.34).latex == "7609.90"
    assert in_column(0.00123, 7608.34).latex == "0.00123"
    assert in_column(5, 5).latex == "5"


def test_a_row_says_when_a_decision_reaches_its_bound(reported):
    """The best x is sqrt(100000 T), and a dearer order makes T longer."""
    sections = {"decisions": {"x": {"min": 1, "max": 200}}, "terms": {"outlay": "x + 100000*T/x"}}
    sensitivity = reported({**EOQ, **sections})["sensitivity"]
    assert "(1) The decision $x$ is at an end of its range." in sensitivity


def test_traces_of_the_tolerance_become_zero_and_small_findings_stay():
    policy = CaseResult("", Status.SOLVED, 1000.0, {"t1": 3e-10, "t2": 1e-4, "T": 0.5})
    sizes = sizes_of(policy, {})
    assert sizes.values == {"t1": 0, "t2": 1e-4, "T": 0.5}
    assert sizes.slope(1e-6, "T") == 0
    assert sizes.slope(0.01, "T") == 0.01
