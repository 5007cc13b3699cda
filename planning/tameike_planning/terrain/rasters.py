"""Read a grid of elevations through GDAL."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike_planning.terrain.grid import DEGREES, Sheet, check_size

_LAND_M = (-500, 9000)
_FEET = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937}
_COARSEST_DEGREES = 0.005


def read_raster(file: Path, driver: str, notes: list[str], copy: Path | None = None) -> Sheet:
    """A `copy` is read in the file's place."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.open(copy or file.absolute(), driver=driver) as source,
        ):
            _check(source, file)
            heights_m = source.read(1, masked=True, out_dtype="float32").filled(np.nan)
            unit_m = _FEET.get((source.units[0] or "").lower(), 1.0)
            heights_m *= source.scales[0] * unit_m
            heights_m += source.offsets[0] * unit_m
            transform, crs = source.transform, source.crs
    except (RasterioError, CRSError) as error:
        cause = say("is damaged or cut short: {}", error.__cause__ or error)
        raise InputError(cause, file) from None
    if transform.e > 0:
        heights_m = heights_m[::-1].copy()
        transform @= Affine.translation(0, len(heights_m)) @ Affine.scale(1, -1)
    _void_the_impossible(heights_m, file, notes)
    if not crs or not (crs.is_projected or crs.is_geographic):
        crs = _assumed_crs(transform, file, notes)
    return Sheet(heights_m, transform, crs, file)


def _check(source: rasterio.DatasetReader, file: Path) -> None:
    check_size(source.width * source.height, file)
    if source.count >= 3 and source.dtypes[0] == "uint8":
        raise InputError(say("is a colour picture, not a grid of elevations"), file)
    if source.transform.is_identity or source.transform.is_degenerate:
        raise InputError(say("does not say where it lies or how large its cells are"), file)
    if source.transform.b or source.transform.d or source.transform.a < 0:
        raise InputError(say("is rotated. Save it with north up, as gdalwarp does"), file)


def _void_the_impossible(heights_m: NDArray[np.float32], file: Path, notes: list[str]) -> None:
    """Such as -9999 in a file that does not declare it."""
    impossible = (heights_m < _LAND_M[0]) | (heights_m > _LAND_M[1])
    if count := np.count_nonzero(impossible):
        note = mark("{}: {:,} cells outside {} to {:,} m, such as {:g}, are taken as voids.")
        notes.append(say(note, file.name, count, *_LAND_M, heights_m[impossible][0]))
        heights_m[impossible] = np.nan


def _assumed_crs(transform: Affine, file: Path, notes: list[str]) -> CRS | None:
    if transform.a < _COARSEST_DEGREES and 1 < abs(transform.c) <= 180 and abs(transform.f) <= 90:
        note = mark(
            "{} has no coordinate system. With cells of {:.2g} it is taken as longitude and "
            "latitude."
        )
        notes.append(say(note, file.name, transform.a))
        return CRS.from_string(DEGREES)
    notes.append(say("{} has no coordinate system, so its x and y are taken as metres.", file.name))
    return None
