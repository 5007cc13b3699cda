"""One file's elevations, on the file's own grid."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.transform import array_bounds

from tameike.language.errors import InputError

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Sheet:
    elevation_m: NDArray[np.float32]
    transform: Affine  # in the units of the CRS
    crs: CRS | None
    file: Path

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        west, south, east, north = array_bounds(*self.elevation_m.shape, self.transform)
        return west, south, east, north


def check_size(cells: int, file: Path) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"the terrain would have {cells:,} cells, and the limit is {MOST_CELLS:,}. "
            "Give a smaller area, or files that lie side by side",
            file,
        )
