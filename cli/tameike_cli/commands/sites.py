from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.planning.sites import RESULTS, SiteSearch, find_sites
from tameike_cli import options, output
from tameike_cli.options import option, shared
from tameike_cli.values import number, share, whole_number

HELP = mark("Rank places for an intake and a powerhouse along the rivers of a terrain file.")
EXAMPLE = """
tameike sites dem.zip --rivers W05_Stream.shp --out sites
tameike sites dem.tif --exhaustive --min-power 20 --rain rain.csv --roads roads.geojson
"""

_MOST_SHOWN = 20


def configure(parser: ArgumentParser) -> None:
    options.add_dem(parser)
    option(parser, "--rivers FILE", "river lines (default: traced from the DEM)", Path)
    option(parser, "--river-field NAME", "the field that tells one river from another")
    meaning = say("where a traced river starts (default: 0.5)")
    option(parser, "--min-catchment KM2", meaning, number(0.01, 10_000), dest="min_catchment_km2")
    option(parser, "--out DIR", say("write {}", ", ".join(RESULTS)), Path)
    meaning = say("how many rivers to plot (default: {})", SiteSearch.profiles)
    option(parser, "--profiles N", meaning, whole_number(1, 50), default=SiteSearch.profiles)
    shared(parser, "json")

    group = parser.add_argument_group(say("the search"))
    meaning = say("try every pair of nodes, with pipe loss, in place of the paper's angle rule")
    option(group, "--exhaustive", meaning)
    option(group, "--per-river N", "sites for each river (default: 3)", whole_number(1, 100))
    limit = mark("leave out sites beyond this limit (default: none; if exhaustive, {})")
    option(group, "--min-power KW", say(limit, 5), number(0, 1e6), dest="min_power_kw")
    option(group, "--min-length M", say(limit, 100), number(0, 20_000), dest="min_length_m")
    option(group, "--max-length M", say(limit, 2000), number(1, 20_000), dest="max_length_m")
    meaning = say("count the loss in a pipe of this bore")
    option(group, "--diameter M", meaning, number(0.02, 10), dest="diameter_m")
    option(group, "--efficiency SHARE", "default: 1 for power, 0.6 for energy", share(0.05))

    group = parser.add_argument_group(say("distances, from layers of lines"))
    option(group, "--roads FILE", "from the intake and from the powerhouse", Path)
    option(group, "--power-lines FILE", "from the powerhouse", Path)

    shared(parser, "rain?")
    options.add_tank(parser, "paper")
    meaning = say("with --rain, the flow left in the river for each 100 km² (default: 0)")
    option(parser, "--maintenance-per-100km2 M3S", meaning, number(0, 100))
    options.add_table_hints(parser, "time", "rain")


def run(args: Namespace) -> None:
    with output.progress_bar(unit=say(" rivers")) as progress:
        survey = find_sites(options.call(SiteSearch, args), progress)

    def print_text() -> None:
        print(*survey.summary, sep="\n")
        if survey.sites:
            cut = len(survey.sites) > _MOST_SHOWN
            best = say("The best {} (--out and --json give all):", _MOST_SHOWN)
            print("\n" + best if cut else "")
            rows, warnings = survey.table(_MOST_SHOWN)
            output.print_table(rows, "<<" + ">" * (len(rows[0]) - 2))
            for line in warnings:
                print(line)
        if args.out:
            print("\n" + say("Wrote {} in {}.", list(RESULTS), args.out))

    output.show(args, survey, print_text, survey.notes)
