import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tameike.files import writing
from tameike.language import mark, number, say
from tameike.language.errors import InputError, require_extra
from tameike_cli import output
from tameike_cli.options import option, shared

if TYPE_CHECKING:
    from tameike_planning.flood.hazard import Exposure
    from tameike_planning.flood.model import Flood
    from tameike_planning.flood.reader import Study

HELP = mark(
    """Simulate a flood, a blocked valley or a pond's breach on a terrain file, in two dimensions.

It is a screening tool, and its result is not an official hazard map."""
)
EXAMPLE = """
tameike flood --example valley
tameike flood valley/scenario.toml --out valley/result
"""


_MAPS = {
    "max_depth.tif": ("max_depth_m", "m"),
    "final_depth.tif": ("final_depth_m", "m"),
    "max_speed.tif": ("max_speed_ms", "m/s"),
    "arrival_time.tif": ("arrival_s", "s"),
    "power.tif": ("power_w", "W"),
    "water_table.tif": ("water_table_m", "m"),
}
_RESULTS = (*_MAPS, "gauges.csv", "site_hazard.csv", "maps.png", "gauges.png", "flood.gif")
_MOST_SHOWN = 40


def configure(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    option(what, "SCENARIO", "a TOML file", Path, nargs="?")
    option(what, "--example DIR", "write a simulated valley and its scenario", Path)
    option(parser, "--out DIR", "the folder for the results", Path)
    option(parser, "--no-pictures", "write only the GeoTIFF and CSV files")
    shared(parser, "json")


def run(args: Namespace) -> None:
    require_extra("survey", "numba", "pyproj", "rasterio")
    if args.example:
        _write_example(args.example)
        return
    if args.out is None:
        raise InputError("give --out DIR, the folder for the results")
    from tqdm import tqdm

    from tameike_planning.flood.hazard import exposure
    from tameike_planning.flood.model import simulate
    from tameike_planning.flood.reader import load_study
    from tameike_planning.flood.summary import summarise

    study = load_study(args.scenario)
    writing.check_folder(args.out, _RESULTS, study.files)
    for text in study.notes:
        output.note(text)
    layout = "{l_bar}{bar}| {n:,.0f} of {total:,.0f} s [{elapsed}<{remaining}]"
    with tqdm(total=study.scenario.duration_s, bar_format=layout, disable=None, leave=False) as bar:
        flood = simulate(study.scenario, lambda time_s: bar.update(time_s - bar.n))
    sites = [exposure(candidate, flood) for candidate in study.candidates]
    written = _write(args.out, study, flood, sites, pictures=not args.no_pictures)
    summary = summarise(study, flood, sites) | {"files": written}
    if args.json:
        output.print_json(summary)
    else:
        _print(summary, args.out)


def _write_example(folder: Path) -> None:
    from tameike_planning.flood.example import example_files

    writing.check_folder(folder)
    contents = example_files()
    for name in contents:
        if os.path.lexists(folder / name):
            raise InputError("exists already, and was left as it is", folder / name)
    writing.make_folder(folder)
    for name, content in contents.items():
        writing.write_whole(folder / name, content)
    print(say("Wrote a simulated valley to {}. Next:", folder))
    print(f"  tameike flood {folder / 'scenario.toml'} --out {folder / 'result'}")


def _write(
    folder: Path, study: "Study", flood: "Flood", sites: list["Exposure"], *, pictures: bool
) -> list[str]:
    from tameike_planning.flood.rasters import geotiff

    contents = {
        name: geotiff(values, study.terrain, unit)
        for name, (field, unit) in _MAPS.items()
        if (values := getattr(flood, field)) is not None
    }
    figures = {}
    if pictures:
        from tameike_planning.flood.pictures import animation_gif, gauges_figure, maps_figure

        contents["flood.gif"] = animation_gif(study, flood)
        figures["maps.png"] = maps_figure(study, flood)
        if flood.readings:
            figures["gauges.png"] = gauges_figure(study, flood)
    writing.make_folder(folder)
    written = [*contents, *figures]
    for name, content in contents.items():
        writing.write_whole(folder / name, content)
    for name, figure in figures.items():
        output.note(*writing.write_figure(folder / name, figure))
    for name, rows in (("gauges.csv", flood.readings), ("site_hazard.csv", sites)):
        if rows:
            writing.write_csv(folder / name, rows[0]._fields, rows)
            written.append(name)
    for name in set(_RESULTS).difference(written):  # or an earlier run's would pass for this one's
        (folder / name).unlink(missing_ok=True)
    return written


def _print(summary: dict[str, Any], folder: Path) -> None:
    duration_s, cells, steps = (summary[key] for key in ("duration_s", "cells", "steps"))
    print(say("{:,.10g} s on {:,} cells, in {:,} steps", duration_s, cells, steps), end="\n\n")
    initial, rain, inflow, *left = map(number, summary["volumes_m3"].values())
    totals = [
        [say("Greatest depth"), f"{summary['max_depth_m']:,.2f} m"],
        [say("Greatest speed"), f"{summary['max_speed_ms']:,.2f} m/s"],
        [say("Flooded area"), f"{summary['flooded_m2'] / 1e4:,.2f} ha"],
        [say("Best cell's power"), f"{summary['max_power_w'] / 1000:,.1f} kW"],
        [say("Water in, m³"), say("{} at the start, {} rain, {} inflow", initial, rain, inflow)],
        [
            say("Water out, m³"),
            say("{} outflow; left: {} surface, {} unsaturated, {} saturated", *left),
        ],
        [say("Mass error"), f"{summary['mass_error']:.1e}"],
    ]
    output.print_table(totals, "<<")
    gauges = [(f"G{n}", one["name"], one) for n, one in enumerate(summary["gauges"], 1)]
    _print_places([say("Gauge"), say("Name")], gauges)
    hit = [one for one in summary["sites"] if one["hazard"] != "none"]
    sites = [(f"{one['rank']} {say(one['part'])}", say(one["hazard"]), one) for one in hit]
    _print_places([say("Site"), say("Hazard")], sites)
    if spared := len(summary["sites"]) - len(hit):
        print("\n" + say("This flood does not reach {:,} of the intakes and powerhouses.", spared))
    print("\n" + say("Wrote {} in {}.", ", ".join(summary["files"]), folder))
    print(summary["notes"][-1])


def _print_places(headings: list[str], places: list[tuple[str, str, dict[str, Any]]]) -> None:
    if not places:
        return
    rows = [[*headings, say("Depth m"), say("Speed m/s"), say("Arrival s")]]
    figures = (("max_depth_m", 2), ("max_speed_ms", 2), ("arrival_s", 0))
    for *labels, place in places[:_MOST_SHOWN]:
        rows.append([*labels, *(number(place[key], digits) for key, digits in figures)])
    print()
    output.print_table(rows, "<<>>>")
    if rest := places[_MOST_SHOWN:]:
        print(say("and {:,} more in the CSV file", len(rest)))
