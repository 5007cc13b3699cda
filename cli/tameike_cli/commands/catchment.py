import re
import unicodedata
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tameike.files import writing
from tameike.language import mark, say
from tameike.language.errors import InputError, require_extra
from tameike_cli import options, output, values
from tameike_cli.options import shared

if TYPE_CHECKING:  # the rest is imported where it is used, since it needs the extra
    from tameike_planning.terrain.grid import Floats, Terrain

HELP = mark("Outline the land that drains to a pond, from its coordinates and a terrain file.")
EXAMPLE = (
    "tameike catchment dem.zip --lat 35.4712 --lon 134.2391 --out pond.geojson --map pond.html"
)


_SEXAGESIMAL = re.compile(r"(\d{1,3})[°度:/ ] ?([0-5]?\d)['′分:/ ] ?([0-5]?\d(?:\.\d+)?)[\"′秒]*")


def configure(parser: ArgumentParser) -> None:
    options.add_dem(parser)
    add, metres = parser.add_argument, values.number(-1e8, 1e8)
    add("--lat", type=_degrees(90), help="of the dam, as 35.4712 or 35:28:16.3")
    add("--lon", type=_degrees(180), help="of the dam, as 134.2391 or 134:14:20.8")
    add("--x", type=metres, help="east, in the terrain's own metres, in place of --lon")
    add("--y", type=metres, help="north, in place of --lat")
    add(
        "--snap",
        metavar="M",
        type=values.number(0, 1000),
        default=50.0,
        help="the outlet is the cell within this distance that drains the most (default: 50)",
    )
    add("--out", metavar="FILE", type=Path, help="write the outline as GeoJSON")
    add("--map", metavar="FILE", type=Path, help="write a map as HTML")
    shared(parser, "json")


def run(args: Namespace) -> None:
    require_extra("survey", "rasterio", "pyflwdir", "pyproj", "shapely")
    if {key for key in ("lat", "lon", "x", "y") if getattr(args, key) is not None} not in (
        {"lat", "lon"},
        {"x", "y"},
    ):
        raise InputError("give the pond's --lat and --lon, or its --x and --y")
    for path, suffixes in ((args.out, (".geojson", ".json")), (args.map, (".html",))):
        if path:
            writing.check_output(path, suffixes, args.dem)
    from tameike_planning.terrain import catchment, drainage, geojson, read_dem

    terrain = read_dem(args.dem)
    point = _point(args, terrain)
    drained = drainage.drain(terrain)
    found = catchment.outline_catchment(drained, point, args.snap)
    x, y = found.outlet_xy.tolist()
    lon, lat = (
        terrain.to_degrees(found.outlet_xy[None])[0].tolist() if terrain.crs else (None, None)
    )
    figures = {"catchment_km2": found.area_km2, "moved_m": found.moved_m}
    place = f"{lat:.5f}, {lon:.5f}" if terrain.crs else f"x {x:.0f}, y {y:.0f}"
    lines = [
        say("The catchment is {:,.3f} km² ({:,.1f} ha).", found.area_km2, found.area_km2 * 100),
        say("Its outlet is {:.0f} m from the point given, at {}.", found.moved_m, place),
        *(say("Warning: {}.", warning) for warning in found.warnings),
    ]
    if args.out:
        properties = figures | {"warnings": "; ".join(found.warnings)}
        writing.write_whole(
            args.out, geojson.feature_collection([(found.outline, properties)], terrain)
        )
    if args.map:
        writing.write_whole(args.map, catchment.catchment_map(terrain, drained, found, lines))
    if args.json:
        outlet = {"lon": lon, "lat": lat, "x": x, "y": y}
        output.print_json(
            figures | {"outlet": outlet, "warnings": found.warnings, "notes": terrain.notes}
        )
    else:
        print("\n".join(lines))
    for text in terrain.notes:
        output.note(text)


def _degrees(most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if match := _SEXAGESIMAL.fullmatch(unicodedata.normalize("NFKC", text).strip()):
            text = str(int(match[1]) + int(match[2]) / 60 + float(match[3]) / 3600)
        return values.number(-most, most)(text)

    return parse


def _point(args: Namespace, terrain: "Terrain") -> "Floats":
    import numpy as np

    from tameike_planning.terrain.grid import DEGREES, project

    if args.lat is None:
        xy = np.array([[args.x, args.y]])
    elif terrain.crs is None:
        raise InputError("has no coordinate system, so give the pond's --x and --y", args.dem[0])
    else:
        xy = project(np.array([[args.lon, args.lat]]), DEGREES, terrain.crs)
    if not np.isfinite(xy).all() or terrain.cells_at(xy)[0] < 0:
        cause = f"the point is off the terrain, which covers {terrain.describe_extent()}"
        raise InputError(cause, args.dem[0])
    return np.asarray(xy[0])
