from datetime import date

import pytest

from invopt.web import formats
from invopt.web.rendering import download


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (formats.number(1200.04), "1,200"),
        (formats.number(3.54), "3.5"),
        (formats.number(100.2, 0), "100"),
        (formats.number(-0.01), "0"),
        (formats.money(1234.5), "1,234.50"),
        (formats.money(-0.001), "0.00"),
        (formats.money(None), "–"),
        (formats.percent(0.123), "12%"),
        (formats.day(date(2027, 3, 1)), "Mon 1 Mar"),
        (formats.long_day(date(2027, 3, 1)), "Monday 1 March 2027"),
    ],
)
def test_numbers_and_dates(shown, expected):
    assert shown == expected


def test_the_name_of_a_download_cannot_break_its_header():
    assert download(b"", "orders.xlsx").headers["content-disposition"] == 'attachment; filename="orders.xlsx"'
    odd = download(b"", 'é"\r\n/.zip').headers["content-disposition"]
    assert odd == "attachment; filename*=utf-8''%C3%A9%22%0D%0A%2F.zip"


def test_a_notice_is_shown_once_and_as_text(server, client, page):
    ticket = server.site.notices.ticket_for("<b>Saved</b>")
    page.goto(f"cancelled?notice={ticket}")
    assert page.get_by_role("status").first.inner_text() == "<b>Saved</b>"
    assert "Saved" not in client.get(page.url).text
