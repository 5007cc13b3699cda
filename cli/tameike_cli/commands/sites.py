from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from tameike.files import writing
from tameike.files.rain import read_rain
from tameike.language import mark, say
from tameike.language.errors import InputError, require_extra
from tameike.site.days import YEAR_H
from tameike_cli import options, output, values
from tameike_cli.options import option, shared

if TYPE_CHECKING:  # the rest is imported where it is used, since it needs the extra
    from tameike_planning.sites.pairs import Pair, Rules
    from tameike_planning.sites.profile import Profile
    from tameike_planning.sites.sites import Site
    from tameike_planning.sites.survey import Gain
    from tameike_planning.terrain.grid import Floats, Terrain
    from tameike_planning.terrain.layers import Layer

HELP = mark("Rank places for an intake and a powerhouse along the rivers of a terrain file.")
EXAMPLE = """
tameike sites dem.zip --rivers W05_Stream.shp --out sites
tameike sites dem.tif --exhaustive --min-power 20 --rain rain.csv --roads roads.geojson
"""


_MOST_SHOWN = 20
_LAYER_MARGIN_M = 10_000
_ENERGY_EFFICIENCY = 0.6
_RESULTS = ("sites.geojson", "sites.csv", "profiles.png", "map.html")


def configure(parser: ArgumentParser) -> None:
    options.add_dem(parser)
    add = parser.add_argument
    add("--rivers", metavar="FILE", type=Path, help="river lines (default: traced from the DEM)")
    add("--river-field", metavar="NAME", help="the field that tells one river from another")
    add(
        "--min-catchment",
        metavar="KM2",
        type=values.number(0.01, 10_000),
        help="where a traced river starts (default: 0.5)",
    )
    add("--out", metavar="DIR", type=Path, help=f"write {', '.join(_RESULTS)}")
    add(
        "--profiles",
        metavar="N",
        type=values.whole_number(1, 50),
        default=4,
        help="how many rivers to plot (default: 4)",
    )
    shared(parser, "json")
    _configure_search(parser)
    add = parser.add_argument_group("distances, from layers of lines").add_argument
    add("--roads", metavar="FILE", type=Path, help="from the intake and from the powerhouse")
    add("--power-lines", metavar="FILE", type=Path, help="from the powerhouse")
    shared(parser, "rain?")
    options.add_tank(parser, "paper")
    option(
        parser,
        "--maintenance-per-100km2 M3S",
        "with --rain, the flow left in the river for each 100 km² (default: 0)",
        values.number(0, 100),
    )
    options.add_table_hints(parser, "time", "rain")


def _configure_search(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    option(
        group,
        "--exhaustive",
        "try every pair of nodes, with pipe loss, in place of the paper's angle rule",
    )
    for name, metavar, kind, text in (
        ("--per-river", "N", values.whole_number(1, 100), "sites for each river (default: 3)"),
        ("--min-power", "KW", values.number(0, 1e6), "default: none; if exhaustive, 5"),
        ("--min-length", "M", values.number(0, 20_000), "default: none; if exhaustive, 100"),
        ("--max-length", "M", values.number(1, 20_000), "default: none; if exhaustive, 2000"),
        ("--diameter", "M", values.number(0.02, 10), "count the loss in a pipe of this bore"),
        ("--efficiency", "SHARE", values.share(0.05), "default: 1 for power, 0.6 for energy"),
    ):
        group.add_argument(name, metavar=metavar, type=kind, help=text)


def run(args: Namespace) -> None:
    require_extra("survey", "rasterio", "pyflwdir", "pyogrio", "pyproj", "shapely")
    _check_options(args)
    from tameike_planning.sites import export, pairs, sites, survey
    from tameike_planning.terrain import read_dem

    rules, terrain = _rules(args), read_dem(args.dem)
    notes = list(terrain.notes)
    flows_m3s_km2 = _flow_duration(args, notes) if args.rain else None
    layers = _layers(args, terrain, notes)
    profiles = _profiles(args, terrain, notes)
    found, gain = survey.search_rivers(profiles, pairs.by_angles, rules), None
    if args.exhaustive:
        by_angles, found = found, survey.search_rivers(profiles, pairs.exhaustively, rules)
        gain = survey.gain(found, by_angles)
    ranked, chosen = sites.rank_sites(found, terrain, rules)
    if "road" in layers:
        ranked = sites.with_roads(ranked, layers["road"])
    if "power" in layers:
        ranked = sites.with_power_lines(ranked, layers["power"])
    if flows_m3s_km2 is not None:
        ranked = _with_energy(args, ranked, flows_m3s_km2, rules, notes)
    notes += _remarks(args, ranked, terrain)
    if args.out:
        _write(args, terrain, profiles, ranked, chosen, layers, notes)
    if args.json:
        result = {"sites": list(map(export.as_json, ranked)), "rivers": len(profiles)}
        output.print_json(result | {"gain": gain and asdict(gain), "notes": notes})
    else:
        _print(ranked, len(profiles), gain, args.out)
    for text in notes:
        output.note(text)


def _check_options(args: Namespace) -> None:
    for flag, needed in (
        ("river_field", "rivers"),
        ("tank", "rain"),
        ("maintenance_per_100km2", "rain"),
    ):
        if getattr(args, flag) is not None and not getattr(args, needed):
            raise InputError(f"--{flag.replace('_', '-')} needs --{needed}")
    if args.rivers and args.min_catchment:
        raise InputError("--min-catchment is for traced rivers, so it cannot go with --rivers")
    if args.out:
        inputs = [*args.dem, args.rivers, args.roads, args.power_lines, *(args.rain or [])]
        writing.check_folder(args.out, _RESULTS, [path for path in inputs if path])


def _rules(args: Namespace) -> "Rules":
    from tameike_planning.sites.pairs import EXHAUSTIVE_RULES, Rules

    given = {
        "per_river": args.per_river,
        "efficiency": args.efficiency,
        "pipe_loss": args.diameter and True,
        "diameter_m": args.diameter,
        "min_power_w": args.min_power and args.min_power * 1000,
        "min_length_m": args.min_length,
        "max_length_m": args.max_length,
    }
    usual = EXHAUSTIVE_RULES if args.exhaustive else Rules()
    rules = replace(usual, **{key: value for key, value in given.items() if value is not None})
    if rules.min_length_m > rules.max_length_m:
        raise InputError(
            f"--min-length ({rules.min_length_m:g}) is over --max-length ({rules.max_length_m:g})"
        )
    return rules


def _layers(args: Namespace, terrain: "Terrain", notes: list[str]) -> dict[str, "Layer"]:
    from tameike_planning.terrain.layers import read_lines

    given = {"road": args.roads, "power": args.power_lines}
    return {
        kind: read_lines(file, terrain, notes, _LAYER_MARGIN_M)
        for kind, file in given.items()
        if file
    }


def _profiles(args: Namespace, terrain: "Terrain", notes: list[str]) -> list["Profile"]:
    from tameike_planning.sites import survey
    from tameike_planning.terrain.river_lines import read_rivers

    if not args.rivers:
        return survey.traced_profiles(terrain, args.min_catchment or 0.5)
    return survey.mapped_profiles(
        terrain, read_rivers(args.rivers, terrain, notes, args.river_field)
    )


def _flow_duration(args: Namespace, notes: list[str]) -> "Floats":
    from tameike_analytics.runoff.parameters import read_model
    from tameike_planning.sites.energy import flow_duration_m3s_km2

    record = read_rain(args.rain, ZoneInfo("Asia/Tokyo"), args.station, options.table_hints(args))
    notes += record.notes
    return flow_duration_m3s_km2(read_model(args.tank), record.daily(), args.rain[0])


def _with_energy(
    args: Namespace, sites: list["Site"], flows_m3s_km2: "Floats", rules: "Rules", notes: list[str]
) -> list["Site"]:
    from tameike_planning.sites.energy import LEAST_CAPACITY_FACTOR, with_energy

    rules = replace(rules, efficiency=args.efficiency or _ENERGY_EFFICIENCY)
    sites = with_energy(sites, flows_m3s_km2, (args.maintenance_per_100km2 or 0) / 100, rules)
    notes.append(
        say(
            "Rated power and annual energy come from the rain, not from the paper's flow. They "
            "are after pipe loss, at an efficiency of {:.0%}.",
            rules.efficiency,
        )
    )
    aim = LEAST_CAPACITY_FACTOR
    if any((site.annual_kwh or 0) < aim * (site.rated_kw or 0) * YEAR_H for site in sites):
        notes.append(
            say(
                "The river is too often dry for a capacity factor of {:.0%}, so each turbine "
                "is the largest that keeps that share of the best factor.",
                aim,
            )
        )
    else:
        notes.append(
            say("Each turbine is the largest that keeps a capacity factor of {:.0%}.", aim)
        )
    if not args.tank:
        notes.append(say("The tank model is the Mugi River's; --tank gives a local one."))
    return sites


def _remarks(args: Namespace, sites: list["Site"], terrain: "Terrain") -> list[str]:
    remarks = []
    if max(terrain.cell_m) > 50:
        remarks.append(
            say("With cells of {:.0f} m, heads and lengths are rough.", max(terrain.cell_m))
        )
    if not sites and args.exhaustive:
        remarks.append(say("No site was found. Try a lower --min-power or a longer --max-length."))
    elif not sites:
        remarks.append(
            say(
                "No site was found. The angle rule needs a river that steepens and then "
                "flattens, 250 m or more from its ends, within any limits given. --exhaustive "
                "needs no bend."
            )
        )
    if not sites and not args.rivers:
        remarks.append(say("A lower --min-catchment traces smaller streams."))
    return remarks


def _write(
    args: Namespace,
    terrain: "Terrain",
    profiles: list["Profile"],
    sites: list["Site"],
    pairs: list["Pair"],
    layers: dict[str, "Layer"],
    notes: list[str],
) -> None:
    from tameike_planning.sites import charts, export, site_map
    from tameike_planning.terrain.geojson import feature_collection

    features = feature_collection(export.as_features(sites, pairs), terrain)
    figure = charts.profiles_figure(sites, pairs, args.profiles)
    page = site_map.site_map(terrain, profiles, sites, pairs, layers, notes)
    writing.make_folder(args.out)
    geojson, table, picture, html = (args.out / name for name in _RESULTS)
    writing.write_whole(geojson, features)
    writing.write_csv(table, export.COLUMNS, (export.as_row(site).values() for site in sites))
    output.note(*writing.write_figure(picture, figure))
    writing.write_whole(html, page)


def _print(sites: list["Site"], rivers: int, gain: "Gain | None", out: Path | None) -> None:
    from tameike_planning.sites.export import as_table, warning_lines

    with_sites = len({site.river_id for site in sites})
    print(say("{:,} site(s) on {:,} of {:,} river(s).", len(sites), with_sites, rivers))
    if gain:
        print(say("Under the same limits the angle rule finds one on {:,}.", gain.rivers_by_angles))
    if gain and gain.median_score_ratio:
        print(
            say(
                "There the best site has {:.2f} times the angle rule's score and {:.2f} times "
                "its power (medians).",
                gain.median_score_ratio,
                gain.median_power_ratio,
            )
        )
    if shown := sites[:_MOST_SHOWN]:
        print(
            ("\n" + say("The best {} (--out and --json give all):", _MOST_SHOWN)) * (shown != sites)
        )
        rows = as_table(shown)
        output.print_table(rows, "<<" + ">" * (len(rows[0]) - 2))
        for line in warning_lines(shown):
            print(line)
    if out:
        print("\n" + say("Wrote {} in {}.", ", ".join(_RESULTS), out))
