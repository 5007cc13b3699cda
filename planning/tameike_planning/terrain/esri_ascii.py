"""Read ESRI ASCII grids, checking first what GDAL would misread without a word."""

import re
import shutil
from codecs import BOM_UTF8
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tameike.language import say
from tameike.language.decoding import read_bytes
from tameike.language.errors import InputError, excerpt
from tameike_planning.terrain.grid import Sheet, check_size
from tameike_planning.terrain.rasters import read_raster

_MOST_MB = 1000
_HEADER = re.compile(rb"(?:\s*(?:ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)\s+\S+)*", re.I)
_SIDES = re.compile(rb"n(?:cols|rows)\s+([0-9]{1,9})\b", re.I)
_NOT_A_NUMBER = re.compile(rb"[^-+.,0-9e\s\x1a]\S*")


def read_ascii(file: Path, notes: list[str]) -> Sheet:
    content = read_bytes(file, _MOST_MB)
    text = content.removeprefix(BOM_UTF8)
    _check(text, file)
    if len(text) == len(content):
        return read_raster(file, "AAIGrid", notes)
    with TemporaryDirectory() as folder:  # GDAL refuses a byte-order mark
        copy = Path(folder, "grid.asc")
        copy.write_bytes(text)
        if file.with_suffix(".prj").is_file():
            shutil.copy(file.with_suffix(".prj"), copy.with_suffix(".prj"))
        return read_raster(file, "AAIGrid", notes, copy)


def _check(text: bytes, file: Path) -> None:
    """GDAL takes a word for 0 m, and lets one value too many shift every row after it."""
    header = next(_HEADER.finditer(text))[0]
    if len(sides := _SIDES.findall(header)) != 2:
        raise InputError(say("its header must give ncols and nrows"), file)
    cells = int(sides[0]) * int(sides[1])
    check_size(cells, file)
    body = text[len(header) :].lower().replace(b"nan", b"0")
    if stray := _NOT_A_NUMBER.search(body):
        line = header.count(b"\n") + body.count(b"\n", 0, stray.start()) + 1
        word = stray[0].decode("utf-8", "replace")
        raise InputError(say("{} is not a height", excerpt(word)), file, line)
    ink = np.frombuffer(body, np.uint8) > ord(" ")
    if (count := np.count_nonzero(ink[1:] > ink[:-1])) != cells:
        raise InputError(say("has {:,} values between spaces, for {:,} cells", count, cells), file)
