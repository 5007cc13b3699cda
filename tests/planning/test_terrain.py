"""Reading terrain. Everything is simulated unless it comes from `real_data`."""

import io
import zipfile
from dataclasses import replace
from math import atan, degrees, pi, sinh

import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio import Affine
from rasterio.crs import CRS

from tameike.language.errors import InputError
from tameike_planning.terrain import Terrain, hillshade, read_dem
from tameike_planning.terrain.formats import read_sheets
from tameike_planning.terrain.grid import DEGREES, project
from tests.support.valleys import PLANE, gml, valley, write_raster

GROUND = [("地表面", height) for height in range(1, 7)]


def height_at(terrain, lon, lat):
    return terrain.heights_at(project(np.array([[lon, lat]]), DEGREES, terrain.crs))[0]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize("name", ["dem.tif", "dem.asc"])
def test_a_projected_grid_is_left_as_it_is(tmp_path, name):
    made = valley(50)
    terrain = read_dem([write_raster(tmp_path / name, made)])
    np.testing.assert_array_equal(terrain.elevation_m, made.elevation_m)
    assert (terrain.transform, terrain.cell_m, terrain.notes) == (made.transform, (50, 50), [])


def test_an_ascii_grid_saved_with_a_byte_order_mark_keeps_its_heights_and_crs(tmp_path):
    file = write_raster(tmp_path / "dem.asc", valley(50))
    plain = read_dem([file])
    file.write_text(file.read_text(), "utf-8-sig", newline="\r\n")
    np.testing.assert_array_equal(read_dem([file]).elevation_m, plain.elevation_m)
    assert read_dem([file]).crs == plain.crs is not None


def test_a_grid_with_no_crs_is_taken_as_metres_with_a_notice(tmp_path):
    terrain = read_dem([write_raster(tmp_path / "dem.asc", valley(50, crs=None))])
    assert (terrain.crs, terrain.cell_m) == (None, (50, 50))
    assert "taken as metres" in terrain.notes[0]


@pytest.mark.parametrize("crs", [CRS.from_epsg(6668), None])
def test_a_grid_in_degrees_keeps_its_heights_in_their_places(tmp_path, crs):
    lon, lat = np.meshgrid(134.00005 + np.arange(100) / 1e4, 35.00995 - np.arange(100) / 1e4)
    plane = (1e4 * (lon - 134) + 2e4 * (lat - 35)).astype(np.float32)
    made = Terrain(plane, Affine(1e-4, 0, 134, 0, -1e-4, 35.01), crs)
    terrain = read_dem([write_raster(tmp_path / "dem.tif", made)])
    assert terrain.cell_m == (10, 10)  # of 9.1 m by 11.1 m
    assert height_at(terrain, 134.002, 35.007) == pytest.approx(20 + 140, abs=1.5)


def test_a_grid_stored_from_the_south_is_turned_north_up(tmp_path):
    heights = np.array([[1, 2], [3, 4]], np.float32)
    made = Terrain(heights, Affine(10, 0, 0, 0, 10, 100), PLANE)
    terrain = read_dem([write_raster(tmp_path / "dem.tif", made)])
    assert terrain.elevation_m.tolist() == [[3, 4], [1, 2]]
    assert terrain.bounds == (0, 100, 20, 120)


def test_declared_and_undeclared_voids_become_nan(tmp_path):
    made = replace(valley(), elevation_m=np.array([[-3, -99], [-9999, 4]], np.float32))
    terrain = read_dem([write_raster(tmp_path / "dem.tif", made, nodata=-99)])
    np.testing.assert_array_equal(terrain.elevation_m, [[-3, np.nan], [np.nan, 4]])
    assert "-9999" in terrain.notes[0]


@pytest.mark.parametrize("crs", [PLANE, None])
def test_overlapping_files_in_a_folder_join_into_the_grid_they_were_cut_from(tmp_path, crs):
    whole = valley(50, crs)
    for name, first, last in (("a.tif", 50, 120), ("b.tif", 0, 60)):
        moved = whole.transform @ Affine.translation(first, 0)
        write_raster(tmp_path / name, Terrain(whole.elevation_m[:, first:last], moved, crs))
    (tmp_path / "README.txt").write_text("Not a tile, so left alone")
    terrain = read_dem([tmp_path])
    np.testing.assert_array_equal(terrain.elevation_m, whole.elevation_m)
    assert terrain.transform == whole.transform


def test_a_coarse_file_fills_only_the_voids_of_a_fine_one(tmp_path):
    fine, coarse = valley(10), valley(50)
    fine.elevation_m[:], coarse.elevation_m[:] = 1, 2
    fine.elevation_m[:, 300:] = np.nan
    terrain = read_dem(
        [write_raster(tmp_path / f"{i}.tif", t) for i, t in enumerate([coarse, fine])]
    )
    np.testing.assert_array_equal(terrain.elevation_m, np.nan_to_num(fine.elevation_m, nan=2))


def test_files_too_far_apart_are_refused_before_the_grid_is_made(tmp_path):
    near = valley()
    far = replace(near, transform=Affine.translation(1e5, 2e5) @ near.transform)
    with pytest.raises(InputError, match=r"far\.tif.*the limit is 100,000,000"):
        read_dem(
            [write_raster(tmp_path / "near.tif", near), write_raster(tmp_path / "far.tif", far)]
        )


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_gml_starts_at_its_start_point_and_has_no_height_at_sea(tmp_path, encoding):
    points = [("地表面", 5.5), ("海水面", 0), ("内水面", 7), ("データなし", "-9999.")]
    (tmp_path / "dem.xml").write_text(gml(points, start=(1, 0)), encoding)
    [sheet] = read_sheets([tmp_path / "dem.xml"], [])
    np.testing.assert_array_equal(sheet.elevation_m, [[np.nan, 5.5, np.nan], [7, np.nan, np.nan]])
    assert sheet.bounds == pytest.approx((134, 35, 134 + 3 / 9000, 35 + 2 / 9000), abs=1e-9)


def test_a_zip_of_zips_is_read_without_its_metadata(tmp_path):
    inner = [zipped({"a.xml": gml(GROUND, west=w), "fmdid.xml": "<m/>"}) for w in (134, 134.1)]
    (tmp_path / "pack.zip").write_bytes(zipped({"1.zip": inner[0], "2.zip": inner[1]}))
    assert [sheet.bounds[0] for sheet in read_sheets([tmp_path / "pack.zip"], [])] == [134, 134.1]


def test_a_png_tile_has_signed_centimetres_and_lies_where_its_path_says(tmp_path):
    pixels = np.zeros((256, 256, 3), np.uint8)
    pixels[0, :3] = (1, 2, 3), (255, 255, 156), (128, 0, 0)
    file = tmp_path / "14" / "14300" / "6460.png"
    file.parent.mkdir(parents=True)
    Image.fromarray(pixels).save(file)
    [sheet] = read_sheets([file], [])
    np.testing.assert_allclose(sheet.elevation_m[0, :3], [660.51, -1, np.nan], rtol=1e-6)
    corner = project(np.array([sheet.transform @ (0, 0)]), sheet.crs, DEGREES)[0]
    north = degrees(atan(sinh(pi * (1 - 2 * 6460 / 2**14))))
    assert corner == pytest.approx([14300 / 2**14 * 360 - 180, north], abs=1e-8)
    # Web Mercator's 9.55 m are 7.8 m of ground at this latitude.
    assert read_dem([file]).cell_m == (7.8, 7.8)


def test_the_real_tile_has_the_same_heights_as_text_and_as_png(real_data):
    text, png = read_sheets(sorted((real_data / "terrain").glob("gsi-dem-z8*"), reverse=True), [])
    assert np.isnan(text.elevation_m).any()
    np.testing.assert_allclose(text.elevation_m, png.elevation_m, atol=0.011)


def test_real_gml_sheets_join_without_a_seam(real_data):
    terrain = read_dem([real_data / "terrain" / "gsi_dem10b_6341-51_6341-61.zip"])
    across = [height_at(terrain, 141.13, lat) for lat in np.arange(42.499, 42.501, 1e-4)]
    assert np.abs(np.diff(across)).max() < 12
    assert np.isnan(height_at(terrain, 141.24, 42.42))  # the Pacific


ROW = ",".join(["1"] * 256) + "\n"
ASCII = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 10\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("dem.tif", "", "is empty"),
        ("dem.tif", "a shopping list", "is not GeoTIFF"),
        ("dem.tif", "II*\0broken", "damaged"),
        ("dem.asc", ASCII.format(3) + "1 2 3\n4", "4 values.*9 cells"),
        ("dem.asc", ASCII.format(1) + "1 2\n", "2 values.*1 cells"),
        ("dem.asc", ASCII.format(2) + "1 2\n3 NA\n", "line 7.*not a height"),
        ("dem.asc", ASCII.format(20_000) + "1 2 3\n", "the limit is"),
        ("dem.asc", ASCII.format(1) + "-9999\n", "only voids"),
        ("dem.zip", "PK broken", "cannot be unpacked"),
        ("dem.xml", "<roads/>", "holds no elevations"),
        ("dem.xml", gml(GROUND)[:-150], "not a whole GSI"),
        ("dem.xml", gml(GROUND * 2), "more values than cells"),
        ("tile.txt", ROW * 256, "zoom, x and y"),
        ("8-1-1.txt", ROW * 4 + "1,x\n" + ROW * 251, "line 5"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_by_name_with_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content, "utf-8")
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_dem([tmp_path / name])


def test_scaled_whole_numbers_become_metres(tmp_path):
    made, path = valley(), tmp_path / "dem.tif"
    with rasterio.open(path, "w", "GTiff", 2, 1, 1, PLANE, made.transform, "int32") as file:
        file.write(np.array([[12345, 0]]), 1)
        file.scales, file.offsets = [0.01], [100]
    assert read_dem([path]).elevation_m[0] == pytest.approx([223.45, 100])


def test_a_slope_that_faces_the_sun_is_brightest_and_its_back_is_dark():
    rows, columns = np.indices((3, 3), np.float32)
    facing = (rows + columns) * 10 / 2**0.5  # 45°, rising to the south-east
    shades = [hillshade(replace(valley(), elevation_m=facing * k))[1, 1] for k in (1, 0, -1)]
    assert shades == pytest.approx([1, 0.5**0.5, 0], abs=1e-6)
