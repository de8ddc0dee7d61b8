"""Files that version 0.1.0 wrote or read, in tests/data/format1, must give the results that it gave."""

import json

import pytest
from samples import ROOT

KEPT = json.loads((ROOT / "tests" / "data" / "reference" / "format1.json").read_text())


@pytest.mark.parametrize("name", KEPT)
def test_a_released_file_keeps_its_meaning(cli, name):
    ran = cli("solve", ROOT / "tests" / "data" / "format1" / name, "--json")
    assert ran.code == 0
    for kept, fresh in zip(KEPT[name], ran.json, strict=True):
        for key in ("name", "status", "case", "extra"):
            assert fresh[key] == kept[key]
        for key in ("cost", "order_quantity", "times", "costs"):
            assert fresh[key] == pytest.approx(kept[key], rel=1e-6)
        assert fresh["profit"] is None


def test_carried_columns_keep_their_titles_in_the_output(cli, tmp_path):
    cli("solve", ROOT / "tests" / "data" / "format1" / "carried.csv", "-o", "out.csv")
    titles = (tmp_path / "out.csv").read_text().splitlines()[0].split(",")
    assert titles[1:17] == [*KEPT["carried.csv"][0]["extra"], "model"]
    assert "left_units" not in titles
