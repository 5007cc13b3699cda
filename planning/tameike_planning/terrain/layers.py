"""Read a layer of lines, such as rivers or roads, into the terrain's coordinates."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from tameike.language import say, say_count
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike_planning.terrain.grid import DEGREES, Terrain, describe_corners, project

_SUFFIXES = (".shp", ".zip", ".geojson", ".json", ".gpkg")
_MOST_MB = 500
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)

Objects = NDArray[np.object_]


@dataclass(frozen=True)
class Layer:
    lines: Objects  # of LineString
    fields: dict[str, Objects]  # a value for each line


def read_lines(file: Path, terrain: Terrain, notes: list[str], margin_m: float = 0) -> Layer:
    """The lines that come within `margin_m` of the terrain's extent."""
    meta, shapes, columns = _read(file)
    usable = np.isin(shapely.get_type_id(shapes), _LINES) & (shapely.length(shapes) > 0)
    if not usable.any():
        raise InputError(say("holds no lines"), file)
    if count := int(np.count_nonzero(~usable)):
        features = say_count("{:,} feature has no line.", "{:,} features have no line.", count)
        notes.append(f"{file.name}: {features}")
    lines, feature = shapely.get_parts(shapes[usable], return_index=True)
    extent = shapely.total_bounds(lines).reshape(2, 2)
    in_degrees = bool((np.abs(extent) <= (180, 90)).all())
    if crs := _source_crs(meta["crs"], in_degrees, terrain, file, notes):
        try:
            lines = shapely.transform(lines, lambda xy: project(xy, crs, terrain.crs))
            extent, in_degrees = project(extent, crs, DEGREES), True
        except ProjError:
            raise InputError(say("its coordinate system is not one on the Earth"), file) from None
    near = np.isfinite(shapely.bounds(lines)).all(axis=1)
    near[near] = shapely.dwithin(shapely.box(*terrain.bounds), lines[near], margin_m)
    if not near.any():
        extents = describe_corners(extent, in_degrees), terrain.describe_extent()
        cause = say("does not overlap the terrain. It covers {}; the terrain covers {}", *extents)
        raise InputError(cause, file)
    rows = np.flatnonzero(usable)[feature[near]]
    fields = {name: column[rows] for name, column in zip(meta["fields"], columns, strict=True)}
    return Layer(lines[near], fields)


def _source_crs(
    declared: str | None, in_degrees: bool, terrain: Terrain, file: Path, notes: list[str]
) -> str | None:
    """None where the layer is taken to be in the terrain's coordinates already."""
    if terrain.crs is None:
        return None
    # GeoJSON that names no system counts as degrees, whatever its numbers.
    if declared and (in_degrees or declared not in (DEGREES, "EPSG:4979")):
        return declared
    notes.append(
        say("{} has no coordinate system, so it is taken as longitude and latitude.", file.name)
        if in_degrees
        else say("{} has no coordinate system, so it is taken as the terrain's.", file.name)
    )
    return DEGREES if in_degrees else None


def _read(file: Path) -> tuple[dict[str, Any], Objects, list[Objects]]:
    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(say("the name of a layer must end in {}", list(_SUFFIXES)), file)
    if not file.is_file():
        raise InputError(say("no such file"), file)
    if file.stat().st_size > _MOST_MB * 10**6:
        cause = say("is larger than the limit of {} MB. Clip it to the area", _MOST_MB)
        raise InputError(cause, file)
    source: Path | bytes = file.resolve()
    if file.suffix.lower().endswith("json"):
        source = decode(read_bytes(file, _MOST_MB), file).encode()
        if not source.lstrip().startswith(b"{"):
            raise InputError(say("is not GeoJSON"), file)
    try:
        with warnings.catch_warnings(action="ignore"):
            meta, _, wkb, columns = _read_line_layer(source)
            return meta, shapely.from_wkb([] if wkb is None else wkb, "ignore"), columns
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        cause = str(error).partition(";")[0]
        if file.suffix.lower() == ".shp" and ".shx" in cause:
            cause = say("its .shx file must lie beside it")
        elif file.suffix.lower() == ".zip":
            cause = say("it is not a whole zip with a Shapefile at its top")
        elif isinstance(source, bytes):
            cause = say("it is not whole GeoJSON")
        raise InputError(say("cannot be read: {}", cause), file) from None


def _read_line_layer(source: Path | bytes) -> Any:
    """W05 comes as a zip of a line layer and a point layer, in cp932 that it does not declare."""
    layers = pyogrio.list_layers(source)
    layer = next((i for i, (_, kind) in enumerate(layers) if "LineString" in (kind or "")), 0)
    for encoding in ("utf-8", "cp932"):
        with suppress(UnicodeDecodeError):
            return pyogrio.raw.read(source, layer=layer, force_2d=True, encoding=encoding)
    return pyogrio.raw.read(source, layer=layer, force_2d=True)
