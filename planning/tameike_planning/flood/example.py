"""A simulated valley of the paper's size: 81 × 194 cells of 50 m."""

from importlib import resources

import numpy as np
from rasterio import Affine
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from tameike_planning.flood.cells import Floats
from tameike_planning.flood.rasters import geotiff
from tameike_planning.terrain import Terrain

COLUMNS, ROWS, CELL_M = 81, 194, 50.0
_BLOCKED_AT_M = (2225.0, 6675.0)
# Where each tributary joins (north, m), and how far east of there it rises.
_TRIBUTARIES = ((7900, -1500), (5200, 1500), (3300, -1400))


def example_files() -> dict[str, bytes]:
    ground_m = valley_m()
    transform = Affine(CELL_M, 0, 0, 0, -CELL_M, ROWS * CELL_M)
    return {
        "scenario.toml": resources.files(__package__).joinpath("example.toml").read_bytes(),
        "valley.tif": geotiff(ground_m, Terrain(ground_m.astype(np.float32), transform, None), "m"),
    }


def valley_m(fineness: float = 1.0) -> Floats:
    """A winding stream with three tributaries, which ends in a river across the south.

    The cells are 50 m over `fineness`.
    """
    shape = round(ROWS * fineness), round(COLUMNS * fineness)
    rows, columns = (np.indices(shape).reshape(2, -1) + 0.5) * CELL_M / fineness
    centres = np.column_stack([columns, ROWS * CELL_M - rows])
    roughness = gaussian_filter(np.random.default_rng(1).normal(size=shape), 3 * fineness).ravel()
    relief_m = 190 + 18 * roughness / roughness.std()
    ground_m = np.full(len(centres), np.inf)
    for east_m, north_m, bed_m, floor_m in _streams():
        distance_m, nearest = KDTree(np.column_stack([east_m, north_m])).query(centres)
        bank_m = relief_m * np.tanh(np.maximum(distance_m - floor_m, 0) / 600)
        ground_m = np.minimum(ground_m, bed_m[nearest] + 0.01 * distance_m + bank_m)
    return ground_m.reshape(shape)


def _main_stream(north_m: Floats) -> tuple[Floats, Floats]:
    """Its easting and its bed, which steepens upstream and has one step at 4.4 km."""
    along_m = north_m - _BLOCKED_AT_M[1]
    east_m = _BLOCKED_AT_M[0] - 280 * (1 - np.cos(along_m / 420)) + 130 * np.sin(along_m / 1300)
    step_m = 12 * (np.tanh((north_m - 4400) / 200) - 1)
    return east_m, 226 + 0.022 * along_m + 1.2e-6 * along_m**2 + step_m


def _streams() -> list[tuple[Floats, Floats, Floats, float]]:
    """Each one's eastings, northings and bed, and half the width of its floor."""
    share = np.linspace(0, 1, 1500)
    north_m = 600 + 9100 * share
    east_m, bed_m = _main_stream(north_m)
    river_m = share * COLUMNS * CELL_M
    river_bed_m = bed_m[0] + 0.004 * (river_m - east_m[0])
    streams = [
        (east_m, north_m, bed_m, 45.0),
        (river_m, 600 + 120 * np.sin((river_m - east_m[0]) / 600), river_bed_m, 220.0),
    ]
    for joins_m, reach_m in _TRIBUTARIES:
        mouth_east_m, mouth_bed_m = _main_stream(np.array([joins_m], float))
        course_m = joins_m + 900 * share + 90 * np.sin(9 * share)
        streams.append((mouth_east_m + reach_m * share, course_m, mouth_bed_m + 95 * share, 35.0))
    return streams
