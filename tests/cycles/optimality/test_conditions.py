"""Which conditions apply, and what constraints are worth, on models that can be solved by hand."""

import pytest
from engine_support import paper, solved
from pydantic import TypeAdapter

import invopt
from invopt.base.options import Options
from invopt.cycles.optimality import analysis
from invopt.cycles.optimality.conditions import BorderKind, OptimumKind, SecondOrder
from invopt.cycles.optimality.sentences import conditions_in_words
from invopt.cycles.result import Result
from invopt.cycles.solving import solve_with_case_conditions
from invopt.instance.instance import Instance

# The cost is 50/T + 50*T and Q is 100*T, so the optimum is at T = 1.
LOT = {"demand": {"type": "constant", "rate": 100}, "costs": {"order": 50, "holding": 1}}
STORE = {"owned_capacity": 80, "rented_holding": 3}


def slope(length):
    return 50 - 50 / length**2


def conditions(**sections):
    return solved({**LOT, **sections}).optimality


@pytest.mark.parametrize(
    ("sections", "multipliers"),
    [
        ({"cycle": {"max_length": 0.5}}, {"cycle.max_length": -slope(0.5)}),
        ({"quantity": {"min": 200}}, {"quantity.min": slope(2) / 100}),
        ({"constraints": {"van": "2*Q <= 100"}}, {"van": -slope(0.5) / 200}),
        ({"decisions": {"x": {"min": 0.1, "max": 0.4}}, "cycle": {"length": "2*x"}}, {"x.max": -2 * slope(0.8)}),
        # The kink at the same time as the limit has no other side.
        (
            {"cycle": {"max_length": 0.5}, "decay": {"type": "constant", "rate": 0.3, "starts": 0.5}},
            {"cycle.max_length": -slope(0.5)},
        ),
    ],
)
def test_a_multiplier_is_the_gain_from_a_unit_of_room(sections, multipliers):
    found = conditions(**sections)
    assert found.multipliers == pytest.approx(multipliers)
    assert (found.kind, found.second_order) == (OptimumKind.CONSTRAINED, SecondOrder.NO_FREE_DIRECTION)
    assert not found.degenerate


@pytest.mark.parametrize(("equation", "raise_right_side"), [("Q == 200", False), ("200 == Q", True)])
def test_an_equation_says_which_way_to_move_it(equation, raise_right_side):
    (rule,) = conditions(constraints={"lot": equation}).binding
    assert rule.worth == pytest.approx(slope(2) / 100)
    assert rule.raise_right_side is raise_right_side


def test_limits_that_repeat_each_other_are_worth_nothing_alone():
    found = conditions(cycle={"max_length": 0.5}, quantity={"max": 50})
    assert {rule.name: rule.worth for rule in found.binding} == {"cycle.max_length": 0, "quantity.max": 0}
    assert found.degenerate
    assert not found.multipliers


def test_a_fixed_length_is_not_free():
    found = conditions(cycle={"length": 0.5})
    assert (found.kind, found.gradient, found.multipliers) == (OptimumKind.NOTHING_FREE, {}, {})
    assert found.fixed_slopes == pytest.approx({"T": slope(0.5)})


def test_whole_packs_are_named_as_what_constrains():
    found = conditions(quantity={"multiple": 30})
    assert (found.kind, found.multipliers) == (OptimumKind.CONSTRAINED, {})
    assert "held at 3 whole packs" in conditions_in_words(found)[0]


def test_a_smooth_border_is_no_constraint():
    found = conditions(storage={**STORE, "owned_capacity": 100})
    assert [border.kind for border in found.borders] == [BorderKind.SMOOTH]
    assert (found.kind, found.binding, found.slopes) == (OptimumKind.INTERIOR, [], {})


def test_a_kink_has_two_slopes_and_a_full_store_a_worth():
    found = conditions(storage=STORE, terms={"rent": "300*tr"})
    assert found.kind is OptimumKind.KINK
    assert (found.slopes["T"].below, found.slopes["T"].above) == pytest.approx((slope(0.8), slope(0.8) + 300 / 0.8))
    assert found.multipliers == pytest.approx({"storage.owned_capacity": -slope(0.8) / 100})


def test_a_jump_has_one_slope_and_no_worth():
    found = conditions(terms={"fee": "30*(1 - step(80 - Q))"})
    assert (found.kind, found.multipliers, found.slopes["T"].above) == (OptimumKind.JUMP, {}, None)
    assert found.slopes["T"].below == pytest.approx(slope(0.8))


def test_a_decision_with_no_effect_is_not_called_strict():
    found = conditions(decisions={"x": {"min": 0, "max": 1}}, terms={"fee": "0*x"})
    assert found.second_order is SecondOrder.FLAT
    assert "does not decide" in conditions_in_words(found)[-1]


def test_a_change_has_its_own_bounds_and_corners():
    assert invopt.solve(LOT, change=lambda model: model.Q.setub(50)).optimality.multipliers == pytest.approx(
        {"Q.max": -slope(0.5) / 100}
    )

    def with_corner(model):
        model.cost.expr += 3 * abs(model.Q - 80)

    slopes = invopt.solve(LOT, change=with_corner).optimality.slopes["T"]
    assert (slopes.below, slopes.above) == pytest.approx((slope(0.8) - 300, slope(0.8) + 300))


def test_each_case_has_its_borders_as_constraints():
    instance = Instance.from_dict({**LOT, "decay": {"type": "constant", "rate": 0.3, "starts": 0.5}})
    late, early = solve_with_case_conditions(instance, Options()).cases
    assert late.optimality.kind is OptimumKind.INTERIOR
    assert early.optimality.multipliers == pytest.approx({"T_le_decay_starts": -slope(0.5)})


def test_the_printed_formula_has_conditions_too():
    found = solved(paper("ramp-eoq"), formulation="published").optimality
    assert (list(found.gradient), found.second_order) == (["T"], SecondOrder.STRICT)


def test_several_stocks_name_what_is_their_own():
    stocks = {"a": {**LOT, "quantity": {"max": 50}}, "b": {**LOT, "terms": {"fee": "2*max(Q - 80, 0)"}}, "c": LOT}
    found = solved({"stocks": stocks, "constraints": {"lot": "50 == c.Q"}}).optimality
    assert found.multipliers == pytest.approx({"a.quantity.max": -slope(0.5) / 100, "lot": -slope(0.5) / 100})
    assert [rule.raise_right_side for rule in found.binding if rule.name == "lot"] == [False]
    assert list(found.slopes) == ["b.T"]
    assert found.slopes["b.T"].above == pytest.approx(slope(0.8) + 200 / 0.8)


def test_stocks_in_turn_have_their_own_conditions_and_pass_through_a_journal():
    vendor = {"supplies": {"shop": "n"}, "costs": {"order": 400, "holding": 1}}
    stocks = {"shop": {**LOT, "quantity": {"max": 50}}, "dairy": vendor}
    result = solved({"decisions": {"n": {"min": 1, "max": 9, "integer": True}}, "stocks": stocks}, in_turn=True)
    assert result.optimality.kind is OptimumKind.IN_TURN
    assert result.optimality.multipliers == pytest.approx({"shop.quantity.max": -slope(0.5) / 100})
    assert result.optimality.turns["dairy"].integers == result.decisions
    codec = TypeAdapter(Result)
    assert codec.validate_json(codec.dump_json(result)) == result


def test_a_failure_does_not_lose_the_result(monkeypatch):
    monkeypatch.setattr(analysis, "reduced", lambda _: 1 / 0)
    result = solved(LOT)
    assert result.optimality is None
    assert "the derivatives could not be computed" in result.warnings[-1]
    assert result.cost == pytest.approx(100)


def test_each_view_shows_the_worth(cli, write):
    path = write("lot.json", {**LOT, "constraints": {"van": "Q <= 50"}})
    words = "a unit more room in Q <= 50 lowers the cost by 1.5"
    assert words in cli("solve", path).out
    assert cli("solve", path, "--json").json[0]["optimality"]["multipliers"] == pytest.approx({"van": 1.5})
    assert words.replace("<", "&lt;") in invopt.solve(path)._repr_html_()
