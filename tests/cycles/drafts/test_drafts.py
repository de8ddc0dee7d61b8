"""A model's text in an editor: faults by line, numbers written back, sliders, and answers."""

import pytest

import invopt
from invopt.base import limits
from invopt.base.errors import UsageError
from invopt.cycles.drafts.answering import answer_draft, read_draft, symbol_faults
from invopt.cycles.drafts.draft import ModelDraft
from invopt.cycles.drafts.files import check_not_ordered
from invopt.cycles.drafts.names import download_stem, model_file_name, model_files_in
from invopt.cycles.drafts.shown import equations_document, key_figures, verdict_on
from invopt.cycles.drafts.sliders import sliders_of
from invopt.cycles.drafts.text import data_of, line_of, with_numbers
from invopt.instance.instance import Instance
from invopt.instance.named import MODELS

NAMED = """\
model = "ramp-eoq"

[parameters]
D0 = 100      # slope
mu = 0.12
theta = 0.01
C0 = 100      # an order
Ch = 10
Cd = 100
"""
SYSTEM = """\
# order = 1
decay = { type = "constant", rate = 0.1 }
costs.order = 50
costs.holding = 2

[demand]
type = "polynomial"
coefficients = [
  100,
  5,
]
"""
STOCKS = """\
[stocks.shop]
demand = { type = "constant", rate = 1000 }
costs = { order = 25, holding = 5 }

[stocks.dairy]
supplies = { shop = 3 }

[stocks.shop.decay]
type = "constant"
rate = 0.2

[stocks.dairy.costs]
order = 400
holding = 4
"""
SEASON = """\
[demand]
type = "table"
file = "weeks.csv"

[costs]
order = 10
holding = 1
"""
WEEKS = "period,demand\n1,10\n2,30\n3,20\n"


@pytest.mark.parametrize(
    ("text", "lines", "words"),
    [
        (NAMED.replace("mu = 0.12", "mu = 0,12"), [5], "not valid TOML"),
        (NAMED + 'x = "open', [10], "not valid TOML"),
        (NAMED.replace("theta", "thetta"), [6], "did you mean 'theta'"),
        (NAMED.replace("Ch = 10", "Ch = -1").replace("mu = 0.12", "mu = 0"), [5, 8], "greater than 0"),
        (NAMED.replace("Cd = 100\n", ""), [3], "Cd: missing"),
        (NAMED.replace("ramp-eoq", "ramp-eqo"), [1], "unknown model"),
        (SYSTEM.replace("0.1", '"0.1*(2"'), [2], "decay.rate"),
        (SYSTEM.replace("costs.holding", "costs.holdng"), [4], "unknown key"),
        (SYSTEM.replace("  5,", "  true,"), [10], "coefficients[2]"),
        (SYSTEM.replace("polynomial", "polly"), [7], "unknown type"),
        (SYSTEM + "[parameters]\n\nidle = 1\n", [14], "no formula uses it"),
        (SYSTEM + "[cots]\norder = 1\n", [12], "unknown key"),
        (SYSTEM + '[terms]\n"a b" = "T +"\n', [13], "terms.a b"),
        (STOCKS.replace("0.2", "-0.2"), [10], "stocks.shop.decay.rate"),
        (STOCKS.replace("order = 400", "order = 'x'"), [13], "stocks.dairy.costs.order"),
        (STOCKS.replace("shop = 3", "shoe = 3"), [6], "unknown stock"),
        (STOCKS + '[stocks."a farm"]\n', [15], "is no name"),
        (STOCKS.replace("0.2", "-0.2").replace("\n", "\r\n"), [10], "stocks.shop.decay.rate"),
        (SYSTEM + '[symbols]\nT = "x"\n"costs.order" = 3\n', [14], "must be text"),
        (SYSTEM.removesuffix("]\n") + "\n[cycle]\nlength = 1", [8], "not closed"),
        (NAMED.replace('"ramp-eoq"', '"""ramp-eoq"'), [1], "not closed"),
        (SYSTEM.replace("100,", "100"), [10], "at column"),
        (SYSTEM + "type = 'ramp'\n", [12], "at column"),
        (SEASON.replace("weeks", "../weeks"), [3], "not in the folder"),
        (SEASON, [3], "weeks.csv"),
        ("", [None], "no keys"),
        ("#" * (limits.MODEL_CHARACTERS + 1), [None], "too long"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_fault_is_traced_to_its_line(text, lines, words, tmp_path):
    answer = answer_draft(ModelDraft(text), tmp_path)
    assert [fault.line for fault in answer.faults] == lines
    assert words in answer.faults[0].message
    assert answer.result is None


@pytest.mark.parametrize(
    ("text", "key", "line"),
    [
        (NAMED, "C0", 7),
        (SYSTEM, "decay.rate", 2),
        (SYSTEM, "costs.holding", 4),
        (SYSTEM, "demand.coefficients.1", 10),
        (STOCKS, "stocks.shop.costs.holding", 3),
        (STOCKS, "stocks.shop.decay.rate", 10),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_number_changes_only_its_own_line(text, key, line):
    written = with_numbers(text, {key: 7.25})
    pairs = zip(text.splitlines(), written.splitlines(), strict=True)
    assert [number for number, (old, new) in enumerate(pairs, start=1) if old != new] == [line]
    assert "7.25" in written.splitlines()[line - 1]
    assert written.count("#") == text.count("#")
    assert line_of(text, key) == line


@pytest.mark.parametrize("renaming", ['"costs.holdng" = "h"', 'costs.holding = "K"', 'Q = "<b>"'])
def test_a_fault_in_the_symbols_has_its_line(renaming, tmp_path):
    text = 'demand = { type = "constant", rate = 10 }\ncosts = { order = 5, holding = 1 }\n[symbols]\n'
    answer = read_draft(ModelDraft(f'{text}"costs.order" = "K"\n{renaming}\n'), tmp_path)
    assert not answer.faults
    assert [fault.line for fault in symbol_faults(answer)] == [5]


def test_a_value_gives_what_a_setting_gives(tmp_path):
    answer = answer_draft(ModelDraft(NAMED, values=(("C0", "150"),)), tmp_path)
    expected = invopt.solve(Instance.from_dict(data_of(NAMED)).with_values({"C0": 150}))
    assert answer.result.cost == expected.cost
    assert "C0 = 150      # an order" in answer.text


@pytest.mark.parametrize("value", [("C0", "many"), ("C0", "nan"), ("C9", "1")])
def test_a_bad_value_leaves_the_text_alone(value, tmp_path):
    answer = answer_draft(ModelDraft(NAMED, values=(value,)), tmp_path)
    assert answer.faults
    assert answer.text == NAMED


def test_without_an_optimum_there_are_no_figures(tmp_path):
    text = 'demand = { type = "constant", rate = 10 }\ncosts = { order = 5 }\n'
    result = answer_draft(ModelDraft(text), tmp_path).result
    assert verdict_on(result).startswith("The model has no optimum")
    assert key_figures(result) == {}


def test_the_equations_end_with_the_optimum(tmp_path):
    text = 'demand = { type = "constant", rate = 10 }\ncosts = { order = 5, holding = 1 }\n'
    document = equations_document(answer_draft(ModelDraft(text), tmp_path))
    assert [part.name for part in document.parts] == ["notation", "assumptions", "phases", "costs", "optimum"]


@pytest.mark.parametrize("model", MODELS)
def test_each_end_of_a_slider_is_a_valid_value(model):
    values = {name: field.examples[0] for name, field in MODELS[model].model_fields.items()}
    instance = Instance.from_dict({"model": model, "parameters": values})
    sliders = sliders_of(instance)
    assert {slider.key for slider in sliders} == values.keys() - {"decay_from"}
    for slider in sliders:
        assert slider.low <= slider.value < slider.high
        instance.with_values({slider.key: slider.low})
        instance.with_values({slider.key: slider.high})


def test_a_slider_stops_where_a_formula_of_its_parameter_would_be_refused():
    data = data_of(SYSTEM.replace("0.1", '"1 - share"') + "[parameters]\nshare = 0.8\n")
    sliders = {slider.key: slider for slider in sliders_of(Instance.from_dict(data))}
    assert (sliders["parameters.share"].low, sliders["parameters.share"].high) == (0, 1)
    assert sliders["demand.coefficients.1"].value == 5


def test_a_season_is_planned_as_the_command_plans_it(tmp_path):
    (tmp_path / "weeks.csv").write_text(WEEKS)
    (tmp_path / "season.toml").write_text(SEASON)
    (plan,) = answer_draft(ModelDraft(SEASON), tmp_path).plans
    assert plan.solved
    assert plan.total_cost == invopt.plan(tmp_path / "season.toml").total_cost


def test_a_link_does_not_lead_a_season_out_of_the_folder(tmp_path):
    folder = tmp_path / "folder"
    folder.mkdir()
    (tmp_path / "weeks.csv").write_text(WEEKS)
    (folder / "weeks.csv").symlink_to(tmp_path / "weeks.csv")
    (fault,) = answer_draft(ModelDraft(SEASON), folder).faults
    assert "not in the folder" in fault.message


@pytest.mark.parametrize("typed", ["", "invopt", "InvOpt.toml", "../a", "a/b", ".hidden", "nul", "x" * 61])
def test_a_name_must_be_plain(typed):
    with pytest.raises(UsageError):
        model_file_name(typed)


@pytest.mark.parametrize(
    ("name", "stem"), [("my café", "my café"), ("..\\a\0b", "a-b"), ("..", "model"), ("x" * 250, "x" * 50)]
)
def test_a_download_has_a_plain_name(name, stem):
    assert download_stem(name) == stem


def test_the_options_of_a_shop_are_no_model(tmp_path):
    for name in ("invopt.toml", ".draft.toml", model_file_name(" my model ")):
        (tmp_path / name).write_text(NAMED)
    assert model_files_in(tmp_path) == ["my model.toml"]


def test_a_season_is_not_saved_among_items_to_order(tmp_path):
    check_not_ordered(SEASON, tmp_path / "new.toml")
    (tmp_path / "milk.toml").write_text(SEASON + "[stock]\non_hand = 3\n")
    check_not_ordered(NAMED, tmp_path / "new.toml")
    with pytest.raises(UsageError, match="items to order"):
        check_not_ordered(SEASON, tmp_path / "new.toml")
