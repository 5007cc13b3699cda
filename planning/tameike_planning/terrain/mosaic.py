"""Join terrain files into one grid in metres."""

from collections.abc import Sequence
from math import ceil, floor, isfinite, sqrt
from pathlib import Path

import numpy as np
from pyproj import Geod
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.warp import Resampling, transform_bounds

from tameike.language import say
from tameike.language.errors import InputError
from tameike_planning.terrain.formats import read_sheets
from tameike_planning.terrain.grid import DEGREES, Sheet, Terrain, check_size, project, resampled

# A coordinate system that stretches the ground by more, as Web Mercator does, is replaced.
_MOST_STRETCH = 0.02
_ROUNDING_CELLS = 1e-3


def read_dem(paths: Sequence[Path]) -> Terrain:
    """Where files overlap, the finest that has a height gives it, and of equals the first."""
    notes: list[str] = []
    sheets = read_sheets(paths, notes)
    unplaced = [sheet for sheet in sheets if sheet.crs is None]
    if 0 < len(unplaced) < len(sheets):
        cause = say("has no coordinate system, so it cannot join files that do")
        raise InputError(cause, unplaced[0].file)
    layers = sorted(_join_alike(sheets), key=lambda layer: sqrt(np.prod(_ground_cell_m(layer))))
    finest = layers[0]
    crs, cell_m = finest.crs, finest.cell_m
    if not np.allclose(ground_m := _ground_cell_m(finest), cell_m, rtol=_MOST_STRETCH, atol=0):
        side_m = float(f"{sqrt(np.prod(ground_m)):.2g}")
        crs, cell_m = _utm_zone(finest), (side_m, side_m)
        notes.append(say("The terrain was projected to {} (UTM), in cells of {:g} m.", crs, side_m))
    whole = _join(layers, crs, cell_m)
    if np.isnan(whole.elevation_m).all():
        raise InputError(say("holds only voids or sea"), finest.file)
    return Terrain(whole.elevation_m, whole.transform, crs, notes, paths[0])


def _join_alike(sheets: list[Sheet]) -> list[Sheet]:
    """Sheets of one grid are joined before they are projected, which leaves no seams."""
    alike: dict[tuple[str, ...], list[Sheet]] = {}
    for sheet in sheets:
        key = str(sheet.crs), f"{sheet.transform.a:.5g}", f"{sheet.transform.e:.5g}"
        alike.setdefault(key, []).append(sheet)
    return [_join(group, group[0].crs, group[0].cell_m) for group in alike.values()]


def _middle_cell_degrees(sheet: Sheet) -> list[list[float]]:
    """Three corners of the middle cell: north-west, north-east and south-west."""
    row, column = (side // 2 for side in sheet.elevation_m.shape)
    corners = [(column, row), (column + 1, row), (column, row + 1)]
    degrees = project(np.array([sheet.transform @ at for at in corners]), sheet.crs, DEGREES)
    if not (np.abs(degrees) <= (360, 90)).all():
        raise InputError(say("its coordinates do not fit its coordinate system"), sheet.file)
    return list(degrees.tolist())


def _ground_cell_m(sheet: Sheet) -> tuple[float, float]:
    if sheet.crs is None:
        return sheet.cell_m
    (lon, lat), east, south = _middle_cell_degrees(sheet)
    earth = Geod(ellps="WGS84")
    return earth.inv(lon, lat, east[0], east[1])[2], earth.inv(lon, lat, south[0], south[1])[2]


def _utm_zone(sheet: Sheet) -> CRS:
    lon, lat = _middle_cell_degrees(sheet)[0]
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6))


def _join(sheets: list[Sheet], crs: CRS | None, cell: tuple[float, float]) -> Sheet:
    """On a grid that starts from the first sheet's corner. Earlier sheets cover later ones."""
    if len(sheets) == 1 and sheets[0].crs == crs:
        return sheets[0]
    boxes = [
        sheet.bounds if sheet.crs == crs else transform_bounds(sheet.crs, crs, *sheet.bounds)
        for sheet in sheets
    ]
    anchor = Affine(cell[0], 0, boxes[0][0], 0, -cell[1], boxes[0][3])
    spans = np.array([_span(box, anchor, s.file) for box, s in zip(boxes, sheets, strict=True)])
    left, top = spans[:, :2].min(axis=0).tolist()
    spans -= (left, top, left, top)
    columns, rows = spans[:, 2:].max(axis=0).tolist()
    check_size(rows * columns, sheets[-1].file)
    transform = anchor @ Affine.translation(left, top)
    heights_m = np.full((rows, columns), np.nan, np.float32)
    for sheet, (west, north, east, south) in zip(sheets, spans.tolist(), strict=True):
        window = heights_m[north:south, west:east]
        corner = transform @ Affine.translation(west, north)
        patch = resampled(sheet, corner, crs, window.shape, Resampling.bilinear)
        np.copyto(window, patch, where=np.isnan(window))
    return Sheet(heights_m, transform, crs, sheets[0].file)


def _span(box: Sequence[float], anchor: Affine, file: Path) -> tuple[int, int, int, int]:
    """The columns and rows that a box takes: left, top, right, bottom."""
    if not all(map(isfinite, box)):
        raise InputError(say("lies too far from the other terrain to share a map with it"), file)
    (left, top), (right, bottom) = ~anchor @ (box[0], box[3]), ~anchor @ (box[2], box[1])
    slack = _ROUNDING_CELLS
    return floor(left + slack), floor(top + slack), ceil(right - slack), ceil(bottom - slack)
