"""The page that stands in while work runs, in a browser."""

from functools import partial

import pytest
from starlette.responses import HTMLResponse
from starlette.routing import Route
from web.lane_work import wait_for
from web.web_support import serving

from invopt.web import app, tasks
from invopt.web.site import site_of


async def slow(request):
    name = request.query_params["until"]
    task = site_of(request).studies.task("Waiting", partial(wait_for, name), key=name)
    return HTMLResponse(f"""<link rel="icon" href="data:,">{await task.outcome_if_soon()}""")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One of its own, with a page whose work lasts as long as a test likes, and with no solver to load."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(app.working, "ROUTES", [*app.working.ROUTES, Route("/slow", slow)])
        patch.setattr(tasks, "_PATIENCE_SECONDS", 0.05)
        patch.setattr(tasks.Lane, "warm_up", lambda _: None)
        with serving(tmp_path_factory.mktemp("slow")) as running:
            yield running


def test_it_follows_the_work_and_leaves_the_focus_on_cancel(page, folder):
    page.goto("slow?until=go")
    page.get_by_role("button", name="Cancel").focus()
    page.wait_for_selector("progress[value='1'][max='4']")
    with page.expect_response(lambda response: "progress" in response.url):
        pass
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Start it again").click()
    page.get_by_role("heading", name="Waiting").wait_for()
    (folder / "go").touch()
    page.get_by_text("arrived").wait_for()


def test_it_goes_on_without_javascript(browser, server, folder):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        assert page.goto(server.address + "slow?until=on").status == 202
        (folder / "on").touch()
        page.get_by_text("arrived").wait_for()
