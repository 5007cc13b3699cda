"""The planning functions as a front door calls them: typed results, and nothing printed."""

from datetime import date

import pytest

from tameike.files.tables import Hints
from tameike.language import speaking
from tameike.language.errors import InputError
from tameike_analytics.runoff import calibration
from tameike_app.planning import plant
from tameike_app.planning.catchment import find_catchment
from tameike_app.planning.flood import simulate_flood
from tameike_app.planning.runoff import calibrate_tank, simulate_runoff
from tameike_app.planning.screen import screen_register
from tameike_app.planning.sites import RESULTS, SiteSearch, find_sites
from tameike_app.rain_files import RainFiles
from tests.support import valleys
from tests.support.rivers import river, write_table

pytestmark = pytest.mark.lengthy


@pytest.fixture(autouse=True)
def prints_nothing(capsys):
    yield
    assert capsys.readouterr() == ("", "")


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    path = tmp_path_factory.mktemp("valley") / "dem.tif"
    valleys.write_raster(path, valleys.valley(50))
    return path


@pytest.fixture(scope="module")
def gauged(tmp_path_factory):
    path = tmp_path_factory.mktemp("river") / "river.csv"
    return RainFiles([write_table(path, "date,rain_mm,flow_mm", *river(2))])


def test_a_plants_working_has_figures_and_answers_with_units():
    working = plant.output(flow_m3s=2, head_m=10)
    assert working.figures["theoretical_kw"] == pytest.approx(196)
    assert [step.answer for step in working.steps[:2]] == ["= 10 m", "= 196 kW"]


def test_screening_tells_its_progress_pond_by_pond(tmp_path, gauged):
    register, told = tmp_path / "register.csv", []
    register.write_text("name,capacity (m3)\na,20000\nb,\n")
    found = screen_register(register, gauged, Hints(), progress=lambda *step: told.append(step))
    assert ([pond.name for pond in found.ponds], told) == (["a", "b"], [(1, 2), (2, 2)])
    assert found.summary.endswith("2 not classed")


def test_a_fitted_tank_can_be_run(tmp_path, gauged, monkeypatch):
    monkeypatch.setattr(calibration, "GENERATIONS", 2)
    tank, told = tmp_path / "tank.toml", []
    fit = calibrate_tank(gauged, out=tank, progress=lambda *step: told.append(step))
    assert (type(fit.split), tank.read_text(), told) == (date, fit.toml, [(1, 2), (2, 2)])
    balance = simulate_runoff(gauged, tank=tank).balance
    assert balance.rain_mm == pytest.approx(sum(balance[1:]))


def test_a_search_for_sites_writes_its_results(tmp_path, dem):
    survey = find_sites(SiteSearch([dem], out=tmp_path))
    assert next(survey.summary).startswith("1 site on 1 of ")
    assert {path.name for path in tmp_path.iterdir()} == set(RESULTS)


def test_a_catchment_is_summed_up_in_the_readers_language(dem):
    with speaking("ja"):
        found = find_catchment([dem], x=2000, y=valleys.RIVER_Y)
        assert found.summary[0].startswith(f"流域面積は {found.catchment_km2:.3f} km²")


def test_a_floods_remarks_come_before_its_run(tmp_path, dem):
    scenario, told = tmp_path / "dry.toml", []
    scenario.write_text(f"dem = '{dem}'\nduration_s = 1")
    flood = simulate_flood(scenario, tmp_path, False, lambda *_: told.append(""), told.append)
    assert told[0].startswith("Nothing brings water")
    assert (flood.max_depth_m, flood.files[0]) == (0, "max_depth.tif")


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda _: plant.pipe(0.1, 100), "--diameter を指定してください"),
        (lambda dem: find_sites(SiteSearch([dem], river_field="a")), "--rivers も必要です"),
        (lambda dem: find_catchment([dem], lat=10, lon=10), "地形データの範囲（経度"),
        (lambda _: calibrate_tank(), "雨量と流量の FILE"),
    ],
)
def test_errors_come_in_japanese(dem, attempt, cause):
    with speaking("ja"), pytest.raises(InputError, match=cause):
        attempt(dem)
