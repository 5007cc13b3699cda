"""A scenario's grids in, and its maps out as GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike_planning.flood.cells import Floats
from tameike_planning.terrain import Terrain, read_dem


def exact_values(grid: Terrain, file: Path) -> Floats:
    """The grid with the digits that reading it as 32 bits dropped, if its file has them.

    Without them a level lake would be rough by some micrometres, and so not quite at rest.
    """
    try:
        with rasterio.open(file.resolve(), driver="GTiff") as source:
            if source.dtypes[0] == "float64" and source.shape == grid.elevation_m.shape:
                exact = source.read(1)
                with np.errstate(over="ignore"):
                    same = exact.astype(np.float32) == grid.elevation_m
                return np.where(same, exact, grid.elevation_m)
    except RasterioError:
        pass  # another of the formats that read_dem knows
    return grid.elevation_m.astype(np.float64)


def read_layer(file: Path, terrain: Terrain, highest: float, blank: float | None) -> Floats:
    """A value from 0 to `highest` for each cell of the terrain. `blank` stands for no data."""
    layer = read_dem([file])
    slack_m = min(terrain.cell_m) / 100
    if layer.elevation_m.shape != terrain.elevation_m.shape or not np.allclose(
        layer.bounds, terrain.bounds, rtol=0, atol=slack_m
    ):
        raise InputError(say("has {}, but the dem has {}", _extent(layer), _extent(terrain)), file)
    values = exact_values(layer, file)
    values[np.isnan(terrain.elevation_m)] = 0
    if blank is not None:
        values[np.isnan(values)] = blank
    if len(bad := np.argwhere(~((values >= 0) & (values <= highest)))):
        row, column = bad[0]
        cause = mark("row {}, column {} is {:g}, and must be from 0 to {:g}")
        raise InputError(say(cause, row + 1, column + 1, values[row, column], highest), file)
    return values


def geotiff(values: Floats, terrain: Terrain, unit: str) -> bytes:
    rows, columns = values.shape
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", height=rows, width=columns, count=1, dtype="float64", nodata=np.nan,
            transform=terrain.transform, crs=terrain.crs, compress="deflate",
        ) as target:  # fmt: skip
            target.write(values, 1)
            target.units = [unit]
        return bytes(memory.read())


def _extent(grid: Terrain) -> str:
    (rows, columns), (west, south, _, _) = grid.elevation_m.shape, grid.bounds
    corner = f"({west:.10g}, {south:.10g})"
    return say("{} × {} cells of {:g} m from {}", columns, rows, grid.cell_m[0], corner)
