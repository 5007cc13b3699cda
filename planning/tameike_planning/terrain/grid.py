"""A grid of elevations in metres, and where its cells are."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.transform import array_bounds
from rasterio.warp import Resampling, reproject

from tameike.language import mark, say
from tameike.language.errors import InputError

Floats = NDArray[np.float64]
DEGREES = "EPSG:4326"
MOST_CELLS = 100_000_000
_UNPLACED = CRS.from_wkt('LOCAL_CS["unplaced",UNIT["metre",1]]')  # GDAL resamples only with a CRS


@dataclass(frozen=True)
class Grid:
    elevation_m: NDArray[np.float32]  # north up; NaN for voids and sea
    transform: Affine  # in the units of the CRS
    crs: CRS | None

    @property
    def cell_m(self) -> tuple[float, float]:
        return self.transform.a, -self.transform.e

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        west, south, east, north = array_bounds(*self.elevation_m.shape, self.transform)
        return west, south, east, north


@dataclass(frozen=True)
class Sheet(Grid):
    """One file's elevations, on the file's own grid."""

    file: Path


@dataclass(frozen=True)
class Terrain(Grid):
    notes: list[str] = field(default_factory=list)
    file: Path | None = None  # the first, for messages

    def cells_at(self, xy: Floats) -> NDArray[np.intp]:
        """The flat index of the cell under each row of x, y; -1 off the grid."""
        columns, rows = np.floor(~self.transform @ (xy[:, 0], xy[:, 1]))
        height, width = self.elevation_m.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(inside, rows * width + columns, -1).astype(np.intp)

    def centres(self, cells: NDArray[np.intp]) -> Floats:
        rows, columns = np.divmod(cells, self.elevation_m.shape[1])
        return np.column_stack(self.transform @ (columns + 0.5, rows + 0.5))

    def heights_at(self, xy: Floats) -> Floats:
        cells = self.cells_at(xy)
        return np.where(cells < 0, np.nan, self.elevation_m.ravel()[cells]).astype(np.float64)

    def describe_extent(self) -> str:
        corners = self.to_degrees(np.reshape(self.bounds, (2, 2)))
        return describe_corners(corners, in_degrees=self.crs is not None)

    def to_degrees(self, xy: Floats) -> Floats:
        """Rows of x, y as rows of longitude, latitude. A grid with no CRS keeps its x, y."""
        return xy if self.crs is None else project(xy, self.crs, DEGREES)

    def from_degrees(self, lon_lat: Floats) -> Floats:
        return lon_lat if self.crs is None else project(lon_lat, DEGREES, self.crs)


def check_size(cells: int, file: Path) -> None:
    if cells > MOST_CELLS:
        cause = mark(
            "the terrain would have {:,} cells, and the limit is {:,}. Give a smaller area, or "
            "files that lie side by side"
        )
        raise InputError(say(cause, cells, MOST_CELLS), file)


def project(xy: Floats, source: CRS | str, target: CRS | str) -> Floats:
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def describe_corners(corners: Floats, in_degrees: bool) -> str:
    """`corners` are the south-west and the north-east."""
    if in_degrees:
        return say("longitude {:.3f} to {:.3f}, latitude {:.3f} to {:.3f}", *corners.T.flat)
    return say("x {:.7g} to {:.7g}, y {:.7g} to {:.7g}", *corners.T.flat)


def coarsened(terrain: Terrain, cell_m: float) -> Terrain:
    """Means over cells of about `cell_m`, on the same extent. A coarser grid is left as it is."""
    shrink = np.minimum(np.array(terrain.cell_m[::-1]) / cell_m, 1)
    if (shrink > 0.85).all():
        return terrain
    old_rows, old_columns = terrain.elevation_m.shape
    rows, columns = np.maximum(np.rint(shrink * (old_rows, old_columns)), 1).astype(int).tolist()
    transform = terrain.transform @ Affine.scale(old_columns / columns, old_rows / rows)
    means_m = resampled(terrain, transform, terrain.crs, (rows, columns), Resampling.average)
    return Terrain(means_m, transform, terrain.crs)


def resampled(
    source: Grid, transform: Affine, crs: CRS | None, shape: tuple[int, ...], method: Resampling
) -> NDArray[np.float32]:
    result_m = np.full(shape, np.nan, np.float32)
    reproject(
        source.elevation_m,
        result_m,
        src_transform=source.transform,
        src_crs=source.crs or _UNPLACED,
        src_nodata=np.nan,
        dst_transform=transform,
        dst_crs=crs or _UNPLACED,
        dst_nodata=np.nan,
        resampling=method,
    )
    return result_m


def hillshade(terrain: Terrain) -> NDArray[np.float32]:
    """Brightness from 0 to 1 under a sun 45° high in the north-west; NaN in voids."""
    heights_m = terrain.elevation_m
    south, east = (
        np.nan_to_num(np.gradient(heights_m, step_m, axis=axis))
        if heights_m.shape[axis] > 1
        else np.zeros_like(heights_m)
        for axis, step_m in enumerate(reversed(terrain.cell_m))
    )
    lit = (0.5**0.5 + 0.5 * (east + south)) / np.sqrt(1 + east**2 + south**2)
    return np.where(np.isnan(heights_m), np.nan, lit.clip(0, 1)).astype(np.float32)
