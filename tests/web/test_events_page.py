"""The page of events, over HTTP."""

import re

import pytest
from openpyxl import Workbook


def version_of(client, form):
    return re.search(rf'action="[^"]*events/{form}".*?name="version" value="([^"]*)"', client.get("events").text, re.S)[
        1
    ]


def send(client, form, **fields):
    return client.post(f"events/{form}", data={"version": version_of(client, form), **fields})


def test_an_empty_folder_points_to_the_files(client, folder):
    assert "Go to your files" in client.get("events").text
    assert not list(folder.iterdir())


def test_an_event_is_added_explained_and_removed(client, cafe):
    before = (cafe / "events.csv").read_bytes()
    page = send(client, "add", name="<b>Fair</b>", first="2027-03-13", item=["Sandwich", "Croissant"]).text
    assert "“&lt;b&gt;Fair&lt;/b&gt;” on Sat 13 Mar was added. It has no past" in page and "<b>" not in page
    send(client, "remove", rows=re.search(r'name="rows" value="(\d+ \d+)"', page)[1])
    assert (cafe / "events.csv").read_bytes() == before
    assert len(list((cafe / "earlier").iterdir())) == 2


def test_a_slip_or_a_changed_file_saves_nothing_and_keeps_what_was_typed(client, cafe):
    refused = send(client, "add", name="Fair", first="2027-03-13", last="2027-03-01")
    assert refused.status_code == 422 and 'value="Fair"' in refused.text
    version = version_of(client, "close")
    (cafe / "events.csv").write_text("Date,Event\n")
    refused = client.post("events/close", data={"version": version, "first": "2027-03-13"})
    assert refused.status_code == 409 and 'value="2027-03-13"' in refused.text
    assert (cafe / "events.csv").read_text() == "Date,Event\n"


@pytest.mark.parametrize("options", ["", 'events = "events.xlsx"\n'])
def test_a_workbook_ends_as_one_file_of_events(client, cafe, options):
    (cafe / "events.csv").unlink()
    (cafe / "invopt.toml").write_text(options)
    book = Workbook()
    book.active.append(["Date", "Event"])
    book.active.append(["2027-03-09", "Gala"])
    book.save(cafe / "events.xlsx")
    before = (cafe / "events.xlsx").read_bytes()
    assert "Gala" in send(client, "close", first="2027-03-13").text
    assert [path.name for path in cafe.glob("events*")] == ["events.csv"]
    assert [path.read_bytes() for path in cafe.glob("earlier/events*")] == [before]
    assert (cafe / "invopt.toml").read_text() == options.replace("xlsx", "csv")


def test_the_holidays_are_kept(client, cafe):
    assert "Bayern" in send(client, "holidays", country="DE", region="GB-ENG").text
    send(client, "holidays", country="DE", region="DE-BY")
    assert 'holidays = "DE-BY"\nevents = "events.csv"' in (cafe / "invopt.toml").read_text()
    assert send(client, "holidays", country="Atlantis").status_code == 422
