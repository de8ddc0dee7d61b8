"""What a worker's readers say of a file outside the folder is the same whether or not it is there."""

import os
import shutil
from functools import partial
from pathlib import Path

import pytest

import invopt
from invopt.base.errors import InvoptError
from invopt.web.examples import examples_folder
from invopt.web.work.preparing import done_in

MODEL = '[demand]\ntype = "table"\nfile = "{}"\n[costs]\norder = 10\nholding = 1\n'
FORECAST = "Period,Demand\n1,5\n2,6\n3,7\n"


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(examples_folder() / "cafe", tmp_path / "outside")
    (tmp_path / "outside/demand.csv").write_text(FORECAST)
    return Path(shutil.copytree(tmp_path / "outside", tmp_path / "shop")).resolve()


def complaint(shop, work):
    try:
        answers = done_in(shop, work)
    except InvoptError as error:
        return str(error)
    return " ".join(answer.message for answer in answers)


def assert_kept_in(shop, work):
    said = complaint(shop, work)
    assert "outside the folder" in said
    shutil.rmtree(shop.parent / "outside")
    assert complaint(shop, work) == said


@pytest.mark.parametrize(
    "name",
    ["../outside/demand.csv", "{outside}/demand.csv", "../outside", "link/demand.csv", "../outside/../shop/demand.csv"],
)
def test_a_models_demand_file(shop, name):
    outside = shop.parent / "outside"
    (shop / "link").symlink_to(outside)
    (shop / "model.toml").write_text(MODEL.format(name.format(outside=outside)))
    assert_kept_in(shop, partial(invopt.plan_all, "model.toml"))


def test_a_demand_file_inside_is_read(shop):
    (shop / "models").mkdir()
    (shop / "models/model.toml").write_text(MODEL.format("../demand.csv"))
    plan = done_in(shop, partial(invopt.plan, "models/model.toml"))
    assert plan.status == "solved"


def test_the_events_that_the_options_name(shop):
    (shop / "invopt.toml").write_text('events = "../outside/events.csv"')
    assert_kept_in(shop, partial(invopt.order, "."))


@pytest.mark.parametrize("name", ["items.csv", "sales.csv", "events.csv", "invopt.toml", "stock.csv", "placed.csv"])
def test_a_link_in_the_place_of_a_file(shop, name):
    (shop / name).unlink(missing_ok=True)
    (shop.parent / "outside" / name).touch()
    (shop / name).symlink_to(shop.parent / "outside" / name)
    assert_kept_in(shop, partial(invopt.order, "."))


def test_a_link_in_the_place_of_the_folder_of_sales(shop):
    (shop / "sales.csv").unlink()
    (shop / "sales").symlink_to(shop.parent / "outside")
    assert_kept_in(shop, partial(invopt.order, "."))


def test_a_pipe_is_refused_unopened(shop):
    (shop / "sales.csv").unlink()
    os.mkfifo(shop / "sales.csv")
    assert "not an ordinary file" in complaint(shop, partial(invopt.order, "."))
