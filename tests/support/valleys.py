"""Simulated terrain whose sites and catchments are known, and files that hold it."""

import json

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio import Affine
from rasterio.crs import CRS
from scipy import ndimage

from tameike_planning.terrain import Terrain

PLANE = CRS.from_epsg(6673)  # Japan's plane zone V
WEST, NORTH = 0.0, -60_000.0
LENGTH_M, WIDTH_M = 6000, 2050
RIVER_Y = NORTH - WIDTH_M / 2
KNICK_M, FOOT_M = 3000, 3600
GENTLE, STEEP = 0.01, 0.15


def bed_m(x_m):
    """Gentle, but for a steep reach from the knickpoint to its foot."""
    return 400 - GENTLE * x_m - (STEEP - GENTLE) * np.clip(x_m - KNICK_M, 0, FOOT_M - KNICK_M)


def valley(cell_m=10, crs=PLANE):
    """A V that drains east, all of it to the river along its middle."""
    x_m = np.arange(cell_m / 2, LENGTH_M, cell_m)
    across_m = np.abs(np.arange(cell_m / 2, WIDTH_M, cell_m) - WIDTH_M / 2)
    heights_m = (bed_m(x_m) + 0.6 * across_m[:, None]).astype(np.float32)
    return Terrain(heights_m, Affine(cell_m, 0, WEST, 0, -cell_m, NORTH), crs)


def mountains(side, cell_m, seed=1):
    """Random relief at many scales, on a tilt."""
    random = np.random.default_rng(seed)
    heights_m = np.zeros((side, side), np.float32)
    for span_m in (6400, 3200, 1600, 800, 400, 200):
        knots = random.normal(0, span_m / 40, (int(side * cell_m / span_m) + 2,) * 2)
        heights_m += ndimage.zoom(knots, side / len(knots), np.float32, order=1)
    heights_m += np.linspace(0, min(0.06 * side * cell_m, 5000), side, dtype=np.float32)
    heights_m -= heights_m.min()
    return Terrain(heights_m, Affine(cell_m, 0, WEST, 0, -cell_m, NORTH), PLANE)


def write_grid(path, values, transform, crs, dtype="float32", **options):
    driver, (rows, columns) = "AAIGrid" if path.suffix == ".asc" else "GTiff", values.shape
    with rasterio.open(
        path, "w", driver, columns, rows, 1, crs, transform, dtype, **options
    ) as file:
        file.write(values, 1)
    return path


def write_raster(path, terrain, **options):
    return write_grid(path, terrain.elevation_m, terrain.transform, terrain.crs, **options)


def degrees(xy):
    to_degrees = Transformer.from_crs(PLANE, 4326, always_xy=True)
    return [list(to_degrees.transform(x, y)) for x, y in xy]


def along_river(*x_m):
    return [(x, RIVER_Y) for x in x_m]


def write_lines(path, *lines, encoding="utf-8"):
    """GeoJSON in degrees, from pairs of plane points (or None) and properties."""
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": xy and {"type": "LineString", "coordinates": degrees(xy)},
        }
        for xy, properties in lines
    ]
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding)
    return path


def gml(points, *, south=35.0, west=134.0, size=(3, 2), start=(0, 0), datum="jgd2011"):
    """The parts of a GSI elevation model that place its points, in cells of 0.4 seconds."""
    north, east = south + size[1] / 9000, west + size[0] / 9000
    pairs = "\n".join(f"{kind},{height}" for kind, height in points)
    return f"""<?xml version="1.0"?>
<Dataset xmlns:gml="http://www.opengis.net/gml/3.2"><DEM>
<gml:Envelope srsName="fguuid:{datum}.bl"><gml:lowerCorner>{south} {west}</gml:lowerCorner>
<gml:upperCorner>{north} {east}</gml:upperCorner></gml:Envelope>
<gml:low>0 0</gml:low><gml:high>{size[0] - 1} {size[1] - 1}</gml:high>
<gml:tupleList>
{pairs}
</gml:tupleList>
<gml:sequenceRule order="+x-y">Linear</gml:sequenceRule>
<gml:startPoint>{start[0]} {start[1]}</gml:startPoint></DEM></Dataset>"""
