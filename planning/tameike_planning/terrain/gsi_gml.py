"""Read the elevation models of GSI's 基盤地図情報: GML files, loose or in zips."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.transform import from_bounds

from tameike.language import say
from tameike.language.errors import InputError
from tameike_planning.terrain.grid import Sheet

_MOST_BYTES = 300_000_000  # of one file unpacked; a DEM10B sheet has 16 MB
_MOST_SHEET_CELLS = 10_000_000
_NO_HEIGHT = -9999
_SEA = "海水"  # starts the kinds for the sea's surface and its bed


def read_zip(file: Path) -> Iterator[Sheet]:
    try:
        for name, content in _members(file, file, depth=1):
            if sheet := _parse(content, file, f"{name} "):
                yield sheet
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(say("cannot be unpacked: {}", error), file) from None


def read_gml(file: Path) -> Iterator[Sheet]:
    _check_length(file.stat().st_size, file)
    if sheet := _parse(file.read_bytes(), file, ""):
        yield sheet


def _members(source: Path | IO[bytes], file: Path, depth: int) -> Iterator[tuple[str, bytes]]:
    """GSI's download service packs several zips in one."""
    with zipfile.ZipFile(source) as archive:
        for member in archive.infolist():
            suffix = Path(member.filename).suffix.lower()
            if member.filename.startswith("__MACOSX") or suffix not in (".xml", ".gml", ".zip"):
                continue
            _check_length(member.file_size, file)
            if suffix != ".zip":
                yield member.filename, archive.read(member)
            elif depth:
                yield from _members(io.BytesIO(archive.read(member)), file, depth - 1)


def _check_length(size: int, file: Path) -> None:
    if size > _MOST_BYTES:
        raise InputError(say("holds a file of more than {} MB", _MOST_BYTES // 10**6), file)


def _parse(content: bytes, file: Path, member: str) -> Sheet | None:
    """None for XML that is no elevation model, such as the metadata that comes with one."""
    if b"<gml:tupleList" not in content:
        return None
    try:
        text = _decoded(content)
        south, west = map(float, _element(text, "lowerCorner").split())
        north, east = map(float, _element(text, "upperCorner").split())
        if not (-90 <= south < north <= 90 and -180 <= west < east <= 180):
            raise ValueError(say("its corners are not latitudes and longitudes"))
        heights_m = _grid(text)
    except ValueError as error:
        cause = say("{}is not a whole GSI elevation model: {}", member, error)
        raise InputError(cause, file) from None
    # JGD2024 changed heights only: its latitudes and longitudes are those of JGD2011.
    crs = CRS.from_epsg(4612 if "jgd2000.bl" in text[:10_000] else 6668)
    transform = from_bounds(west, south, east, north, *heights_m.shape[::-1])
    return Sheet(heights_m, transform, crs, file)


def _decoded(content: bytes) -> str:
    """Older files are in Shift_JIS."""
    for encoding in ("utf-8", "cp932"):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    raise ValueError(say("it is not text in UTF-8 or Shift_JIS"))


def _element(text: str, name: str) -> str:
    start, end = text.find(f"<gml:{name}>"), text.rfind(f"</gml:{name}>")
    if not 0 <= start < end:
        raise ValueError(say("gml:{} is missing", name))
    return text[start + len(f"<gml:{name}>") : end]


def _grid(text: str) -> NDArray[np.float32]:
    """Values run east, then south, from startPoint. Cells before and after them are left out."""
    columns, rows = (int(last) + 1 for last in _element(text, "high").split())
    if min(columns, rows) < 1 or columns * rows > _MOST_SHEET_CELLS:
        raise ValueError(say("it claims {} × {} cells", columns, rows))
    if not re.search(r'order="\+x ?-y"', text[-2000:]):
        raise ValueError(say("its cells are not in the order +x-y"))
    column, row = map(int, _element(text, "startPoint").split())
    values_m, first = _values(_element(text, "tupleList")), row * columns + column
    if first < 0 or first + len(values_m) > rows * columns:
        raise ValueError(say("it has more values than cells"))
    heights_m = np.full(rows * columns, np.nan, np.float32)
    heights_m[first : first + len(values_m)] = values_m
    return heights_m.reshape(rows, columns)


def _values(pairs: str) -> NDArray[np.float32]:
    """From lines of `kind,height`."""
    words = pairs.replace(",", " ").split()
    if len(words) % 2:
        raise ValueError(say("a point lacks its kind or its height"))
    values_m = np.array(words[1::2], np.float32)
    values_m[(values_m <= _NO_HEIGHT) | np.isinf(values_m)] = np.nan
    if _SEA in pairs:
        values_m[[kind.startswith(_SEA) for kind in words[::2]]] = np.nan
    return values_m
