"""The dashboards as Grafana's own components draw them."""

from copy import deepcopy

import pytest

from tests.support.grafana import boards
from tests.support.grafana_demo import fill
from tests.support.grafana_pictures import DRAWING, WIDE, bundle, draw_all, easel
from tests.support.programs import chromium

pytestmark = [pytest.mark.stack, pytest.mark.timeout(1200)]


def test_no_text_is_cut_off_at_either_width_in_either_language(influx, tmp_path):
    if not (chromium() and (DRAWING / "node_modules/@grafana").is_dir()):
        pytest.skip("Chromium or Grafana's npm packages are missing (`make test-stack` has these)")
    summer = fill(tmp_path / "data", influx)
    bundle(tmp_path / "page")
    plain = deepcopy(boards()["ja/fleet"])  # with Grafana's own widths and heights, it must fail
    for panel in plain["panels"]:
        for override in panel["fieldConfig"]["overrides"]:
            kept = (
                one for one in override["properties"] if not one["id"].lower().endswith("width")
            )
            override["properties"] = [one for one in kept if one["id"] != "custom.cellOptions"]
    with easel(tmp_path / "page") as draw:
        assert draw_all(draw, summer, tmp_path) == {}
        faults = " ".join(draw(summer, plain, WIDE, tmp_path / "plain.png"))
    assert ("cuts" in faults, "is wider" in faults) == (True, True)
