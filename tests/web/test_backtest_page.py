"""The page of the back-test, over HTTP."""

import time
from datetime import date, timedelta
from io import BytesIO

from openpyxl import load_workbook

import invopt

DAYS = {"start": "2027-03-15", "end": "2027-03-18"}


def test_a_backtest_is_cancelled_run_again_and_outdated(client, folder):
    assert "nothing to test" in client.get("backtest").text
    (folder / "items.csv").write_text("Item,Shelf life (days),Unit cost,Selling price\nRoll,1,1,3\n")
    rows = [f"{date(2027, 3, 1) + timedelta(day)},{20 + day * 7 % 11}\n" for day in range(18)]
    (folder / "sales.csv").write_text("Date,Sold\n" + "".join(rows))
    refused = client.post("backtest/start", data={**DAYS, "start": "2027-03-02"})
    assert refused.status_code == 422 and 'value="2027-03-02"' in refused.text

    client.post("backtest/start", data=DAYS, follow_redirects=False)
    assert "was cancelled" in client.post("backtest/cancel").text
    assert client.get("backtest/workbook").status_code == 422

    client.post("backtest/start", data=DAYS)
    while client.get("backtest/progress").json()["running"]:
        time.sleep(0.05)
    (expected,) = invopt.backtest(folder, **DAYS)
    saved = expected.rivals["weekday_mean"].loss - expected.loss
    page = client.get("backtest").text
    assert (f"saved {saved:.2f} against" if saved > 0 else f"lost {-saved:.2f} more than") in page
    assert "have changed" not in page
    assert client.get("backtest/plot.png").content.startswith(b"\x89PNG")
    assert "Total" in load_workbook(BytesIO(client.get("backtest/workbook").content)).sheetnames

    (folder / "stock.csv").write_text("Item,Qty\nRoll,3\n")
    (folder / "placed.csv").write_text("Item,Quantity,Due\nRoll,3,2027-03-20\n")
    assert "have changed" not in client.get("backtest").text
    (folder / "events.csv").write_text("Date,Event\n")
    assert "have changed" in client.get("backtest").text
