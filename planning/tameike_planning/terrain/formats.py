"""Tell a terrain file's format from its first bytes, and read it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tameike.language import mark, say, say_count, sense
from tameike.language.errors import InputError
from tameike_planning.terrain import gsi_gml, gsi_tiles
from tameike_planning.terrain.esri_ascii import read_ascii
from tameike_planning.terrain.grid import Sheet, check_size
from tameike_planning.terrain.rasters import read_raster

_SUFFIXES = (".tif", ".tiff", ".asc", ".zip", ".xml", ".gml")
_TILE_SUFFIXES = (".txt", ".png")
_FORMATS = mark("GeoTIFF, ESRI ASCII, GSI's GML (zipped or not) or a GSI elevation tile")


def read_sheets(paths: Sequence[Path], notes: list[str]) -> list[Sheet]:
    """A folder stands for the terrain files under it."""
    sheets: list[Sheet] = []
    cells = 0
    for path in paths:
        before = len(sheets)
        for file in _files(path, notes):
            for sheet in _read(file, notes):
                cells += sheet.elevation_m.size
                check_size(cells, file)
                sheets.append(sheet)
        if len(sheets) == before:
            raise InputError(say("holds no elevations. Give {}", say(_FORMATS)), path)
    return sheets


def _files(path: Path, notes: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted(filter(_is_named_as_terrain, path.rglob("[!.]*")))
    notes.append(
        say_count("{:,} file was read from {}.", "{:,} files were read from {}.", len(found), path)
    )
    return found


def _is_named_as_terrain(file: Path) -> bool:
    suffix = file.suffix.lower()
    is_tile = suffix in _TILE_SUFFIXES and gsi_tiles.tile_address(file) is not None
    return (is_tile or suffix in _SUFFIXES) and file.is_file()


def _read(file: Path, notes: list[str]) -> Iterator[Sheet]:
    try:
        with file.open("rb") as source:
            start = source.read(200).removeprefix(b"\xef\xbb\xbf").lstrip()
    except OSError as error:
        raise InputError(say("cannot be read: {}", error), file) from None
    if start.startswith((b"II*", b"MM\0*", b"II+", b"MM\0+")):
        yield read_raster(file, "GTiff", notes)
    elif b"ncols" in start.lower():
        yield read_ascii(file, notes)
    elif start.startswith(b"PK"):
        yield from gsi_gml.read_zip(file)
    elif start.startswith(b"<"):
        yield from gsi_gml.read_gml(file)
    elif start.startswith(b"\x89PNG"):
        yield gsi_tiles.read_png_tile(file)
    elif file.suffix.lower() == ".txt" and b"," in start:
        yield gsi_tiles.read_text_tile(file)
    else:
        raise InputError(
            say(sense("format", "is not {}"), say(_FORMATS)) if start else say("is empty"), file
        )
