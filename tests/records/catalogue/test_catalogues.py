import datetime
import zipfile

import openpyxl
import pytest
from samples import EOQ, INSTANCES, RAMP_COST, ramp, sheet_rows

import invopt
from invopt.base import limits
from invopt.instance.named import MODELS
from invopt.records.files import read_sources
from invopt.records.reading import Reading
from invopt.tables.columns.numbers import readings_of

HEADER = "name,model,D0,mu,theta,C0,Ch,Cd"
ROW = "crème,ramp-eoq,100,0.12,0.01,1250,10,100"
CLEAN = ramp("crème", C0=1250)
GERMAN = f"{HEADER}\n{ROW}\n".replace(",", ";").replace(".", ",")


def records(path, **how):
    return read_sources([path], Reading(**how)).records


def workbook(path, rows, **sheets):
    book = openpyxl.Workbook()
    for title, content in {"Sheet": rows, **sheets}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{HEADER}\r\n{ROW}\r\n", "utf-8-sig"),
        (f"{HEADER}\n{ROW}".replace(",", "\t"), "utf-16"),
        (GERMAN, "cp1252"),
        (GERMAN.replace("1250", "1.250,00 €"), "cp1252"),
        (GERMAN.replace("1250", "1.250"), "utf-8"),
        (GERMAN.replace("1250", "1\u202f250"), "utf-8"),
        (f"sep=|\n{HEADER}\n{ROW}".replace(",", "|"), "utf-8"),
        (f"{HEADER}\n{ROW}".replace("1250", '"$1,250"').replace("0.01", "1%"), "utf-8"),
        (f"Stock list, May\nmodel,ramp-eoq\n\n,{HEADER},,\n,,,\n,{ROW},,\n,{HEADER}\n\n", "utf-8"),
        (f"{HEADER}\n{ROW}".replace(",", " , ").replace("100", "100\xa0"), "utf-8"),
        (f"NAME,Model,d₀,μ,Θ,c0,CH,cd\n{ROW.replace('ramp-eoq', 'Ramp EOQ')}", "utf-8"),
    ],
    ids=range(11),
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(write, text, encoding):
    assert [(record.data, record.error) for record in records(write("a.csv", text, encoding))] == [(CLEAN, "")]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234", 1234, 1.234),
        ("0,125", None, 0.125),
        ("1,234,567.5", 1234567.5, None),
        ("12,34,567", 1234567, None),
        ("1'234.5", 1234.5, None),
        ("(£5.50)", -5.5, None),
        ("−1,5E-3", None, -0.0015),
        ("12,5 %", None, 0.125),
        ("EUR 7", 7, 7),
        ("1,23,4", None, None),
        ("1 2", None, None),
        ("01.02.2024", None, None),
        ("1_000", None, None),
        ("nan", None, None),
        ("10²", None, None),
    ],
)
def test_the_two_readings_of_a_number(text, point, comma):
    assert readings_of(text) == (point, comma)


@pytest.mark.parametrize(
    ("cell", "words"),
    [("#DIV/0!", "cell error"), ("01/02/2024", "is a date"), ("ten", "not a number"), ("-1", "must not be negative")],
)
def test_a_bad_cell_is_named_and_the_other_rows_solve(cli, write, cell, words):
    write("a.csv", f"Title\n{HEADER}\n{ROW.replace('1250', cell)}\n{ROW}\n")
    ran = cli("solve", "a.csv", "--json")
    assert (ran.code, [result["status"] for result in ran.json]) == (1, ["invalid", "solved"])
    assert ran.json[0]["message"].startswith("a.csv, row 3: column C0: ")
    assert words in ran.json[0]["message"]


def test_an_ambiguous_number_is_not_guessed(write):
    path = write("a.csv", f"{HEADER}\nx,ramp-eoq,100,1,0,1.250,10,100".replace(",", ";"))
    assert "column C0: '1.250' is ambiguous" in records(path)[0].error
    assert [records(path, decimal=mark)[0].data["parameters"]["C0"] for mark in ".,"] == [1.25, 1250]


@pytest.mark.parametrize(
    ("rows", "words"), [(ROW.replace("0.12", "0,12"), "has 9 cells"), (f'"{ROW}\n{ROW}\n{ROW}', "not closed")]
)
def test_shifted_or_swallowed_cells_are_not_read(write, rows, words):
    assert words in records(write("a.csv", f"{HEADER}\n{rows}\n"))[0].error


@pytest.mark.parametrize(
    ("value", "words"), [("#N/A", "cell error"), (datetime.date(2024, 1, 2), "date"), ("=1+1", "no saved value")]
)
def test_a_workbook_cell_with_no_number_is_never_taken_for_empty(tmp_path, value, words):
    header = ["demand.type", "demand.rate", "costs.order", "costs.holding", "costs.purchase"]
    (record,) = records(workbook(tmp_path / "a.xlsx", [header, ["constant", 1300, 8, 0.225, value]]))
    assert record.error.startswith("column costs.purchase: ")
    assert words in record.error


def test_mixed_rows_keep_their_order_and_their_other_columns(cli, write):
    header = f"SKU,{HEADER},cost,demand.type,demand.rate,costs.order,costs.holding"
    write("a.csv", f"{header}\n007,flour,,,,,,,,9,constant,1300,8,0.225\n010,{ROW.replace('1250', '100')},=1\n")
    ran = cli("solve", "a.csv", "-o", "out.xlsx")
    assert ran.err.count("SKU, cost") == 1
    rows = sheet_rows("out.xlsx")
    assert [(row["SKU"], row["input_cost"]) for row in rows] == [("007", "9"), ("010", "=1")]
    assert [row["cost"] for row in rows] == pytest.approx([68.410526, RAMP_COST], abs=1e-4)


def test_zeros_from_a_number_format_are_kept(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", [["SKU", *HEADER.split(",")], [7, *ROW.split(",")]]))
    book.active["A2"].number_format = "00000"
    book.save(tmp_path / "a.xlsx")
    assert records(tmp_path / "a.xlsx")[0].extras == {"SKU": "00007"}


@pytest.mark.parametrize(
    ("old", "new"), [("theta", "thetta"), ("theta", "tehta"), ("D0", "DO"), ("theta", "theta (%)"), ("Cd", "Cdd")]
)
def test_a_misspelt_column_stops_the_file(write, old, new):
    (record,) = records(write("a.csv", f"{HEADER.replace(old, new)}\n{ROW}"))
    assert record.unreadable
    assert f"did you mean {old!r}?" in record.error


@pytest.mark.parametrize(
    "title",
    ["costs.holdng", "cost.holding", "holding", "decay.speed", "purchase cost (€)", "max_length", "Discount rate %"],
)
def test_a_misspelt_optional_key_is_never_passed_over(write, title):
    assert records(write("a.csv", f"demand.type,demand.rate,costs.order,{title}\nconstant,1,1,1"))[0].unreadable


def test_everyday_columns_are_not_taken_for_slips(write):
    titles = ["ID", "No", "SKU", "Supplier", "Date", "Notes", "Mode", "Unit", "Category", "Price", "Qty"]
    (record,) = records(write("a.csv", f"{HEADER},{','.join(titles)}\n{ROW}"))
    assert list(record.extras) == titles


def test_letter_case_matters_only_where_two_keys_differ_by_it(write):
    assert records(write("a.csv", "model,A,a,t\nramp-backlog,1,2,3"))[0].data["parameters"] == {"A": 1, "a": 2, "T": 3}
    assert "a second time" in records(write("a.csv", "model,A,A\nramp-backlog,1,2"))[0].error
    assert "no such key" in records(write("a.csv", "model,c1,C1\ntwo-warehouse,1,"))[0].error


def test_model_and_set_fill_only_what_is_left_out(cli, write):
    write("a.csv", "D0,mu,theta,C0,Ch\n100,0.12,,100,10\n100,0.12,0.1,100,10\n")
    ran = cli("solve", "a.csv", "--model", "ramp-eoq", "--set", "Cd=100", "--set", "theta=0.05", "--json")
    assert [result["cost"] for result in ran.json] == pytest.approx([190.97805, 221.74476], abs=1e-5)
    assert "--model" in cli("solve", "a.csv").err


def test_sheets_are_chosen_openly(cli, tmp_path):
    table = [HEADER.split(","), ROW.split(",")]
    workbook(tmp_path / "a.xlsx", [["Read me"]], May=table, June=[*table, ROW.split(",")])
    assert "read sheet 'May' and not 'June'" in cli("solve", "a.xlsx").err
    assert len(cli("solve", "a.xlsx", "--sheet", "june", "--json").json) == 2
    assert "May, June" in cli("solve", "a.xlsx", "--sheet", "July").err


@pytest.mark.parametrize("call", [invopt.load, invopt.solve, invopt.solve_all])
def test_a_warning_names_the_line_of_the_caller(cli, call):
    cli("new", "ramp-eoq", "-o", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book.copy_worksheet(book["Items"])
    book.save("a.xlsx")
    with pytest.warns(UserWarning, match="--sheet picks another") as caught:
        call("a.xlsx")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("model", [*MODELS, "system"])
def test_each_template_reads_as_its_toml(cli, model):
    for name in ("a.xlsx", "a.csv", "a.toml"):
        assert cli("new", model, "-o", name).code == 0
    assert invopt.load("a.xlsx").spec == invopt.load("a.csv").spec == invopt.load("a.toml").spec


@pytest.mark.xdist_group("shipped")
def test_a_result_workbook_reads_back_as_its_inputs(cli, write):
    points = [[index / 7, 100 + index % 9 / 3] for index in range(1500)]
    long = {**EOQ, "name": "=x", "demand": {"type": "piecewise", "points": points}, "cycle": {"length": 0.1}}
    sources = [INSTANCES / "papers", INSTANCES / "systems", write("a.json", [long, {**EOQ, "shortages": {}}])]
    cli("solve", *sources, "-o", "out.xlsx")
    given = invopt.load_all(sources)
    again = invopt.load_all("out.xlsx")
    assert [(item.name, item.spec) for item in again] == [(item.name, item.spec) for item in given]


def test_the_limits_refuse_before_reading(write, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert len(records(write("a.csv", "\n\n".join([HEADER, *[ROW] * 3])))) == 3
    assert "limit is 3 rows" in records(write("a.csv", "\n".join([HEADER, *[ROW] * 4])))[0].error
    path = workbook(tmp_path / "a.xlsx", [HEADER.split(","), *[ROW.split(",")] * 4])
    assert "limit is 3 rows" in records(path)[0].error
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "too large unpacked" in records(path)[0].error


def test_a_damaged_workbook_is_a_clear_error(cli, write, tmp_path):
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as archive:
        archive.writestr("notes.txt", "")
    for path in (write("a.xlsx", HEADER), "b.xlsx"):
        ran = cli("solve", path)
        assert (ran.code, len(ran.err.splitlines())) == (2, 1)
        assert "not a readable .xlsx" in ran.err


@pytest.mark.parametrize(
    ("name", "encoding"), [("Молоко свежее", "cp1251"), ("Żółty ser łagodny", "cp1250"), ("Süßrahm à 5 €", "cp1252")]
)
def test_a_code_page_is_recognised_and_named(write, name, encoding):
    reading = Reading()
    (record,) = read_sources([write("a.csv", f"{HEADER}\n{ROW.replace('crème', name)}", encoding)], reading).records
    assert record.name == name
    assert encoding in reading.warnings[0]


def test_a_stray_comma_is_noticed_before_an_empty_last_column(write):
    good, shifted = records(write("a.csv", f"{HEADER},note\n{ROW},\n{ROW.replace('1250', '1,250')},\n"))
    assert good.error == ""
    assert "has 10 cells" in shifted.error
    assert records(write("a.csv", f"{HEADER}\n{ROW},\n{ROW},\n"))[1].data == CLEAN


def test_a_cell_merged_over_rows_holds_for_each(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", [HEADER.split(","), *[ROW.split(",")] * 2]))
    book.active.merge_cells("H2:H3")
    book.save(tmp_path / "a.xlsx")
    assert [record.data for record in records(tmp_path / "a.xlsx")] == [CLEAN, CLEAN]


def test_a_second_header_in_another_order_stops_the_file(write):
    (record,) = records(write("a.csv", f"{HEADER}\n{ROW}\n{HEADER.replace('C0,Ch', 'Ch,C0')}\n{ROW}"))
    assert "row 3: is a second header" in record.error


@pytest.mark.parametrize(("cell", "terms"), [("5; 3", [5, 3]), ("5, 0.5", [5, 0.5]), ("[5,3]", [5, 3]), ("5,3", None)])
def test_coefficients_are_never_run_together(write, cell, terms):
    (record,) = records(write("a.csv", f'demand.type,demand.coefficients\npolynomial,"{cell}"'))
    if terms:
        assert record.data["demand"]["coefficients"] == terms
    else:
        assert "one number or several" in record.error


@pytest.mark.parametrize("command", [["compare"], ["evaluate", "--at", "T=1"]])
def test_other_commands_carry_columns_too(cli, write, tmp_path, command):
    cli(*command, write("a.csv", f"SKU,{HEADER}\n007,{ROW}"), "-o", "out.csv")
    assert ",007," in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("until", [" to ", " - ", "–", " bis ", "/"])
def test_closed_dates_may_be_a_range(write, until):
    path = write("a.csv", f"demand.type,demand.rate,deliveries.closed\nconstant,1,2027-03-26{until}2027-03-28")
    assert records(path)[0].data["deliveries"]["closed"] == ["2027-03-26", "2027-03-27", "2027-03-28"]
