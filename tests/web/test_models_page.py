"""The Models page, as a form with no script and in a browser."""

import re
from html import unescape
from io import BytesIO
from types import SimpleNamespace

import pytest
from openpyxl import load_workbook
from web.web_support import form_fields

import invopt
from invopt.base import limits
from invopt.web.examples import examples_folder
from invopt.web.pages.models import editing, editor
from invopt.web.tasks import PageTask, StillWorkingError

EXAMPLE = examples_folder() / "papers" / "mandal-ramp.toml"
TEXT = EXAMPLE.read_text()
CHANGED = {"text": TEXT, "value:C0": "150", "was:C0": "100"}


@pytest.fixture(scope="module")
def cost():
    """With C0 at 150."""
    return invopt.solve(invopt.load(EXAMPLE).with_values({"C0": 150})).cost


def settled(client, response):
    """The page asks again while the search goes on."""
    while "data-working" in response.text:
        response = client.get("models", params={"draft": re.search(r'data-draft="(\w+)"', response.text)[1]})
    return response.text


def test_the_form_solves_and_writes_the_value_into_the_text(client, folder, cost):
    html = settled(client, client.post("models", data=CHANGED))
    assert f"<dd>{cost:.7g}</dd>" in html
    assert "C0 = 150      # cost of an order" in html
    assert not list(folder.iterdir())


def test_the_sliders_show_during_the_search_and_after_it_is_cancelled(client, folder, monkeypatch):
    async def still_working():
        raise StillWorkingError(PageTask("Solving"))

    def with_endless_search(request, lane, kind, *others):
        if kind == editor._SOLVING:
            return SimpleNamespace(outcome_if_soon=still_working)
        task = editing.newest_task(request, lane, kind, *others)
        return SimpleNamespace(outcome_if_soon=task.outcome)

    monkeypatch.setattr(editor, "newest_task", with_endless_search)
    html = client.post("models", data={"text": TEXT}).text
    ticket = re.search(r'data-draft="(\w+)"', html)[1]
    assert "data-working" in html
    assert 'name="value:C0"' in html
    assert 'name="value:C0"' in client.get("models", params={"draft": ticket, "cancelled": "yes"}).text


def test_an_error_marks_its_line_and_a_name_stays_text(client, folder):
    html = settled(client, client.post("models", data={"text": TEXT + '"</textarea><b>" = 1\n'}))
    assert '<span class="marked">15</span>' in html
    assert "<b>" not in html
    assert "parameters.</textarea><b>: unknown key" in unescape(html)


def test_a_huge_text_is_refused_and_kept(client, folder):
    text = "#" * (limits.MODEL_CHARACTERS + 1)
    response = client.post("models", data={"text": text})
    assert response.status_code == 422
    assert "too long" in response.text
    assert text in response.text


def test_saving_keeps_a_copy_and_overwrites_nothing_unseen(client, folder):
    save = {"action": "save", "name": "mine"}
    opened = form_fields(settled(client, client.post("models", data={**CHANGED, **save})))
    assert (folder / "mine.toml").read_text() == TEXT.replace("C0 = 100", "C0 = 150")
    assert client.post("models", data={"text": TEXT, **save}).status_code == 422

    assert client.post("models", data={**opened, "text": TEXT, **save}).status_code == 200
    (copy,) = folder.glob("*/mine-*")
    assert "C0 = 150" in copy.read_text()

    stale = client.post("models", data={**opened, "text": TEXT + "# my words\n", **save})
    assert stale.status_code == 409
    assert "# my words" in stale.text
    assert (folder / "mine.toml").read_text() == TEXT


def test_only_a_model_of_the_folder_opens(client, cafe):
    for name in ("invopt.toml", "items.csv", "../x.toml"):
        assert client.get("models", params={"open": name}).status_code == 422


@pytest.mark.parametrize("target", ["items.csv", "invopt.toml"])
def test_a_link_does_not_make_a_model_of_another_file(client, server, cafe, target):
    before = (cafe / target).read_bytes()
    (cafe / "link.toml").symlink_to(target)
    opened = {"file": "link.toml", "version": server.site.folder.version("link.toml")}
    assert client.get("models", params={"open": "link.toml"}).status_code == 422
    assert client.post("models", data={**opened, "text": TEXT, "action": "save", "name": "link"}).status_code == 422
    assert (cafe / target).read_bytes() == before


def test_the_workbook_is_of_the_values_on_the_screen(client, server, folder, cost, monkeypatch):
    monkeypatch.setattr(server.site.studies, "task", None)  # it must not wait for a back-test
    ready = client.post("models", data={**CHANGED, "action": "workbook"})
    link = unescape(re.search(r'href="[^"]*/(models/download[^"]*)"', ready.text)[1])
    summary = load_workbook(BytesIO(client.get(link).content)).worksheets[0]
    assert pytest.approx(cost) in [cell for row in summary.values for cell in row]


def test_the_newest_position_wins_and_an_error_leads_to_its_line(page, folder, cost):
    page.route("**/models/part*", lambda route: route.fulfill(json={"working": False, "html": ""}))
    page.goto("models")
    slider = page.get_by_role("slider", name="C0")
    for position in ("20", "60", "150"):
        slider.fill(position)
    page.get_by_role("definition").filter(has_text=f"{cost:.7g}").wait_for()
    editor = page.get_by_label("The model's text")
    assert "C0 = 150 " in editor.input_value()

    editor.fill(TEXT.replace("theta", "thetta"))
    assert page.get_by_role("definition").count() == 0
    page.get_by_role("button", name="Solve").click()
    page.get_by_role("link", name="Line 11").click()
    assert editor.evaluate("area => area.value.slice(area.selectionStart)").startswith("thetta")


def test_earlier_work_is_dropped_if_it_waits_and_stopped_if_it_is_slow(monkeypatch):
    cancelled = []
    lane = SimpleNamespace(cancel=cancelled.append)
    running, waiting, newest = (PageTask("Solving") for _ in range(3))
    running.turn.set_running_or_notify_cancel()
    editings = editing.Editings()
    for task in (running, waiting, newest):
        editings.make_way(lane, "optimum", task)
    assert cancelled == [waiting.id]

    monkeypatch.setattr(editing, "_GRACE_SECONDS", -1)
    editings.make_way(lane, "optimum", newest)
    assert running.id in cancelled
    assert newest.id not in cancelled
