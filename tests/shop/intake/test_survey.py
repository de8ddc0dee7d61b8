"""Each column's use, as the readers give it, and the corrections that a buyer may make."""

import pytest

from invopt.base.errors import UsageError
from invopt.records.kept import KeptFile, keep_options
from invopt.records.shop_folder import lacking_in, shop_in
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.intake.corrections import changes_of
from invopt.shop.intake.survey import survey_of

ITEMS = "Item,Supplier,Colour,Shelf life (days),Unit cost,Selling price\nRye loaf,Mill,brown,2,1,3\n"


def surveyed(folder, **files):
    for stem, text in files.items():
        (folder / f"{stem}.csv").write_text(text)
    return survey_of(folder, OrderDesk(folder).read(None))


def uses(survey, kind, place=0):
    file = survey.kinds[kind].files[place]
    return {file.preview.names[index]: noun for index, noun in file.uses.items()}


def rows(header, row, days=range(1, 15)):
    return "\n".join([header, *(row.format(day=f"2027-02-{day:02}", number=day) for day in days)]) + "\n"


def test_each_file_tells_what_its_own_columns_are(tmp_path):
    survey = surveyed(
        tmp_path,
        items=ITEMS,
        sales=rows("Date,Item,Qty,Net sales", "{day},Rye loaf,1{number},£30.50"),
        sales_2=rows("Qty,Void,Item,Date,Net sales", "9,no,Rye loaf,{day},£27.50", [15, 16]),
        stock="Item,Shelf,On hand\nRye loaf,top,3\n",
    )
    assert uses(survey, "items")["Item"] == "name"
    assert uses(survey, "items")["Unit cost"] == "unit cost"
    assert "Colour" not in uses(survey, "items")
    plain = {"Date": "date or period", "Item": "item", "Qty": "quantity"}
    assert uses(survey, "sales") == plain
    assert uses(survey, "sales", 1) == plain | {"Void": "mark of rows that are no sale"}
    assert uses(survey, "stock") == {"Item": "name", "On hand": "quantity"}
    assert survey.kinds["sales"].files[1].preview.first_rows[0] == ("9", "no", "Rye loaf", "2027-02-15", "£27.50")
    assert survey.ready == 1


def test_sales_are_read_before_there_is_an_item_list(tmp_path):
    survey = surveyed(tmp_path, sales=rows("Date,Rye loaf,Plum tart,Total", "{day},10,4,14"))
    assert uses(survey, "sales") == {"Date": "date or period", "Rye loaf": "quantity", "Plum tart": "quantity"}
    assert survey.lacking == ["There is no item list yet."]
    assert not survey.problems


def test_a_column_that_has_gone_is_a_problem_that_can_be_corrected(tmp_path):
    keep_options(tmp_path / "invopt.toml", {"columns": {"costs.purchase": "Buy", "stock.age": "Old"}})
    survey = surveyed(tmp_path, items=ITEMS, sales=rows("Date,Rye loaf", "{day},10"))
    assert "Buy" in survey.problems[0]
    chosen = {own.key: own.value for group in survey.corrections.groups.values() for own in group if own.value}
    assert chosen == {"columns.costs.purchase": "Buy", "columns.stock.age": "Old"}
    changes = changes_of(KeptFile.of([tmp_path]).options, dict.fromkeys(chosen, ""), {})
    keep_options(tmp_path / "invopt.toml", changes)
    assert surveyed(tmp_path).ready == 1


def test_a_column_can_be_named_with_the_unit_that_its_title_lacks(tmp_path):
    items = "Item,Keeps,Unit cost,Selling price\nRye loaf,2,1,3\n"
    survey = surveyed(tmp_path, items=items, sales=rows("When,What,Out,Back", "{day},Rye loaf,10,1"))
    chosen = {"decay.shelf_life": "Keeps in weeks", "name": "Item", "date": "When", "item": "What", "quantity": "Back"}
    chosen = {f"columns.{key}": title for key, title in chosen.items()}
    offered = {own.key: own.choices for group in survey.corrections.groups.values() for own in group}
    assert all(title in offered[key] for key, title in chosen.items())
    keep_options(tmp_path / "invopt.toml", changes_of({}, chosen, {}))
    assert OrderDesk(tmp_path).read(None).summary.items[0].shelf_life_days == 14
    assert surveyed(tmp_path).kinds["sales"].extent.startswith("14 units")


def test_a_list_with_no_costs_is_pointed_out(tmp_path):
    sales = rows("Date,Item,Qty", "{day},Rye loaf,10")
    assert not surveyed(tmp_path, items=ITEMS, sales=sales).warnings
    assert "no costs or prices" in surveyed(tmp_path, items="Item,Supplier\nRye loaf,Mill\n").warnings[0]


def test_options_are_kept_beside_what_the_file_has(tmp_path):
    path = tmp_path / "invopt.toml"
    path.write_text('# Mine\nperiod = "week"\n[columns]\ncosts.order = "Fee"\n')
    keep_options(path, {"period": None, "decimal": ",", "columns": {"costs.order": "Charge"}})
    assert KeptFile.of([tmp_path]).options == {"decimal": ",", "columns": {"costs.order": "Charge"}}
    before = path.read_text()
    assert "# Mine" in before
    with pytest.raises(UsageError):
        keep_options(path, {"period": "now and then"})
    assert path.read_text() == before


@pytest.mark.parametrize(
    "names",
    [
        "",
        "items.csv",
        "items.csv sales-may.xlsx",
        "items.csv items.ods sales.csv",
        "items.csv forecast.csv sales.csv",
        "items.csv forecast.csv stock.csv",
    ],
)
def test_a_folder_lacks_nothing_exactly_when_it_is_a_shop(tmp_path, names):
    for name in names.split():
        (tmp_path / name).touch()
    assert bool(lacking_in(tmp_path)) == (shop_in(tmp_path) is None)
