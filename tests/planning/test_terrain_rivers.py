"""River lines and drainage on simulated terrain."""

import zipfile
from dataclasses import replace
from math import pi

import numpy as np
import pyogrio
import pytest
import shapely

from tameike.language.errors import InputError
from tameike_planning.terrain.catchment import CUT_OFF, outline_catchment
from tameike_planning.terrain.drainage import drain
from tameike_planning.terrain.river_lines import read_rivers
from tameike_planning.terrain.rivers import trace_rivers
from tests.support.valleys import NORTH, RIVER_Y, along_river, degrees, valley, write_lines

TERRAIN = valley(50)


def ends(rivers):
    return sorted((*river.xy[0].round(), *river.xy[-1].round()) for river in rivers)


def test_reversed_broken_repeated_and_empty_lines_make_one_river_that_runs_downhill(tmp_path):
    pieces = [(5900, 4000), (100, 2000), (4000, 2080), (100, 2000), ()]
    lines = [(along_river(*x_m) or None, {"name": "模擬川"}) for x_m in pieces]
    notes = []
    [river] = read_rivers(
        write_lines(tmp_path / "r.geojson", *lines, encoding="cp932"), TERRAIN, notes
    )
    assert ends([river]) == [(100, RIVER_Y, 5900, RIVER_Y)]
    assert (np.diff(river.xy[:, 0]) > 0).all()
    assert (river.name, notes) == ("模擬川", ["r.geojson: 1 feature has no line."])


def test_a_branch_of_the_same_name_is_a_river_that_ends_at_the_junction(tmp_path):
    branch = [(3000, RIVER_Y), (3000, RIVER_Y + 900)]
    file = write_lines(tmp_path / "r.json", (along_river(100, 3000, 5900), {}), (branch, {}))
    expected = [(100, RIVER_Y, 5900, RIVER_Y), (3000, RIVER_Y + 900, 3000, RIVER_Y)]
    assert ends(read_rivers(file, TERRAIN, [])) == expected


def test_a_river_that_starts_and_ends_off_the_terrain_still_runs_downhill(tmp_path):
    file = write_lines(tmp_path / "r.json", (along_river(9000, -9000), {}))
    assert ends(read_rivers(file, TERRAIN, [])) == [(-9000, RIVER_Y, 9000, RIVER_Y)]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("code", "name"), [("W05_002", "W05_004"), ("河川コード", "河川名")], ids=["usual", "hokkaido"]
)
def test_w05_is_read_without_prj_or_cpg_and_split_by_river_code(tmp_path, packed, code, name):
    lines = [shapely.linestrings(degrees(along_river(*x))) for x in ((100, 3000), (3000, 5900))]
    fields = {code: ["8707010001", "8707010002"], name: ["上ノ川", "表川"]}
    values = [np.array(column, object) for column in fields.values()]
    file = tmp_path / "Stream.shp"
    options = {"geometry_type": "LineString", "crs": "EPSG:4612", "encoding": "cp932"}
    pyogrio.raw.write(file, shapely.to_wkb(lines), values, list(fields), **options)
    for suffix in (".prj", ".cpg"):
        file.with_suffix(suffix).unlink()
    if packed:
        parts, file = list(tmp_path.iterdir()), tmp_path / "W05.zip"
        with zipfile.ZipFile(file, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    rivers = read_rivers(file, TERRAIN, [])
    assert [(river.code, river.name) for river in rivers] == list(
        zip(*fields.values(), strict=True)
    )
    assert [end[::2] for end in ends(rivers)] == [(100, 3000), (3000, 5900)]


def test_rivers_elsewhere_are_refused_with_both_extents(tmp_path):
    file = write_lines(tmp_path / "r.json", (along_river(50_000, 51_000), {}))
    with pytest.raises(InputError, match=r"r\.json: does not overlap.*134\.88.*covers.*134\.33"):
        read_rivers(file, TERRAIN, [])


def test_the_traced_river_follows_the_valley_floor_from_the_least_catchment():
    [river] = trace_rivers(drain(TERRAIN), 2.0)
    assert (river.xy[:, 1] == RIVER_Y).all()
    assert river.xy[0, 0] == pytest.approx(2.0e6 / 2050, abs=50)


def test_a_traced_river_ends_at_a_sea_that_is_stored_as_zero():
    heights_m = TERRAIN.elevation_m.copy()
    heights_m[:, 100:] = 0
    [river] = trace_rivers(drain(replace(TERRAIN, elevation_m=heights_m)), 2.0)
    assert river.xy[-1].tolist() == [4975, RIVER_Y]


def test_a_river_passes_through_a_lake_that_has_no_heights():
    heights_m = TERRAIN.elevation_m.copy()
    heights_m[18:23, 30:40] = np.nan
    drainage = drain(replace(TERRAIN, elevation_m=heights_m))
    found = outline_catchment(drainage, np.array([4975, RIVER_Y]), 0)
    assert found.area_km2 == pytest.approx(5 * 2.05, rel=0.01)
    assert found.warnings == [CUT_OFF]


def test_a_crater_drains_the_circle_inside_its_rim_and_is_not_cut_off():
    rows, columns = np.indices((201, 201)) - 100
    radius_m = 10 * np.hypot(rows, columns)
    heights_m = 500 - 0.3 * np.abs(radius_m - 700)
    heights_m[100, 100:] = 290 - 0.1 * np.arange(101)  # a cut through the rim, to the east
    drainage = drain(replace(valley(), elevation_m=heights_m.astype(np.float32)))
    found = outline_catchment(drainage, np.array([1705.0, NORTH - 1005 + 20]), 25)
    assert found.area_km2 == pytest.approx(pi * 0.7**2, rel=0.02)
    assert found.outline.area == pytest.approx(found.area_km2 * 1e6)
    assert CUT_OFF not in found.warnings
