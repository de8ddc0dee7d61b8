import sys
from datetime import date, timedelta


def test_sales_beside_a_forecast_are_not_passed_over_in_silence(cli, write):
    write("shop/items.csv", "Item,Order cost,Holding cost per day\nBun,5,0.1\n")
    write("shop/forecast.csv", "Date,Item,Forecast\n2027-03-01,Bun,5\n2027-03-02,Bun,7\n")
    write("shop/sales.csv", "Date,Item,Quantity\n2027-02-28,Bun,40\n")
    write("shop/stock.csv", "Item,Quantity\nBun,0\n")
    ran = cli("order", "shop", "--json")
    assert "sales.csv: is not used, since the folder has a forecast" in ran.err
    assert ran.json[0]["forecast"] == [5, 7]


def test_an_export_in_utf8_keeps_its_names_beside_one_in_a_named_code_page(cli, write):
    days = [date(2027, 2, 1) + timedelta(later) for later in range(28)]
    rows = [f"{day},Crème,10\n" for day in days]
    write("sales/1.csv", "Date,Item,Quantity\n" + "".join(rows[:21]), encoding="cp1252")
    write("sales/2.csv", "Date,Item,Quantity\n" + "".join(rows[21:]), encoding="utf-8")
    ran = cli("forecast", "sales", "--encoding", "cp1252", "--json")
    assert [item["name"] for item in ran.json] == ["Crème"]
    assert "2.csv: was read as UTF-8" in ran.err


def test_a_missing_openmp_library_is_named(cli, write, monkeypatch):
    class WithoutOpenMP:
        def find_spec(self, name, *_):
            if name == "lightgbm":
                raise OSError("libgomp.so.1: cannot open shared object file")

    days = [date(2025, 1, 1) + timedelta(later) for later in range(500)]
    write("sales.csv", "Date,Item,Quantity\n" + "".join(f"{day},Bun,{20 + day.day % 5}\n" for day in days))
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.setattr(sys, "meta_path", [WithoutOpenMP(), *sys.meta_path])
    ran = cli("forecast", "sales.csv")
    assert ran.code == 2
    assert "install OpenMP" in ran.err
