"""Read GSI's elevation tiles (標高タイル), as text or PNG. A tile's name says where it lies."""

import re
from math import pi
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from rasterio import Affine
from rasterio.crs import CRS

from tameike.language import say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError, excerpt
from tameike_planning.terrain.grid import Sheet

_SIDE = 256
_EQUATOR_M = 2 * pi * 6378137
_MOST_TEXT_MB = 4
_ADDRESS = re.compile(r"(?<![0-9])([0-9]{1,2})[-_/]x?([0-9]{1,7})[-_/]y?([0-9]{1,7})$")


def read_text_tile(file: Path) -> Sheet:
    lines = decode(read_bytes(file, _MOST_TEXT_MB), file).strip().splitlines()
    heights_m = np.empty((_SIDE, _SIDE), np.float32)
    if len(lines) != _SIDE:
        cause = say("has {:,} lines, and a GSI elevation tile has {}", len(lines), _SIDE)
        raise InputError(cause, file)
    for row, line in enumerate(lines):
        cells = ["nan" if cell.strip() == "e" else cell for cell in line.split(",")]
        try:
            heights_m[row] = np.array(cells, np.float32).reshape(_SIDE)
        except ValueError:
            cause = say(
                "expected {} heights or e, with commas between, not {}", _SIDE, excerpt(line)
            )
            raise InputError(cause, file, row + 1) from None
    return _placed(heights_m, file)


def read_png_tile(file: Path) -> Sheet:
    """A colour is a signed 24-bit number of centimetres. Its lowest value means no height."""
    try:
        with Image.open(file) as picture:
            if picture.size != (_SIDE, _SIDE):
                cause = say("is not a GSI elevation tile of {} × {} pixels", _SIDE, _SIDE)
                raise InputError(cause, file)
            red, green, blue, alpha = np.moveaxis(np.array(picture.convert("RGBA"), np.int32), 2, 0)
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(say("is damaged or cut short: {}", error), file) from None
    height_cm = (red.astype(np.int8).astype(np.int32) << 16) + (green << 8) + blue
    void = (height_cm == -(2**23)) | (alpha == 0)
    return _placed(np.where(void, np.nan, height_cm / 100).astype(np.float32), file)


def tile_address(file: Path) -> tuple[int, int, int] | None:
    """Zoom, x and y."""
    if found := _ADDRESS.search(file.absolute().with_suffix("").as_posix().lower()):
        zoom, x, y = map(int, found.groups())
        if zoom <= 22 and max(x, y) < 2**zoom:
            return zoom, x, y
    return None


def _placed(heights_m: NDArray[np.float32], file: Path) -> Sheet:
    if (np.abs(heights_m) > 12_000).any():
        cause = say("holds impossible heights. Is it a map tile, not an elevation tile?")
        raise InputError(cause, file)
    if not (address := tile_address(file)):
        examples = "14/14547/6463.png", "dem-14-14547-6463.png"
        cause = say("a tile's name must give its zoom, x and y, as {} or {} do", *examples)
        raise InputError(cause, file)
    zoom, x, y = address
    tile_m = _EQUATOR_M / 2**zoom
    corner = Affine.translation(x * tile_m - _EQUATOR_M / 2, _EQUATOR_M / 2 - y * tile_m)
    scale = Affine.scale(tile_m / _SIDE, -tile_m / _SIDE)
    return Sheet(heights_m, corner @ scale, CRS.from_epsg(3857), file)
